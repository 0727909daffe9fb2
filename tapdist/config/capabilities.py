"""What each policy can do. Other modules ask this table, and do not test a policy's name."""

from typing import NamedTuple


class Capabilities(NamedTuple):
    has_network: bool  # so there is something to learn
    explores: bool  # its moves are drawn at random in training
    # It reads a window of single boxes, and remembers its earlier steps. So it suits only the
    # dimensions that it was trained on, and equal boxes stay apart.
    has_window: bool
    has_values: bool  # it predicts how a packing will end


CAPABILITIES = {
    "tapnet": Capabilities(has_network=True, explores=True, has_window=True, has_values=False),
    "ptrnet": Capabilities(has_network=True, explores=True, has_window=True, has_values=False),
    "lookahead": Capabilities(has_network=True, explores=True, has_window=False, has_values=True),
    "random": Capabilities(has_network=False, explores=True, has_window=False, has_values=False),
    "greedy": Capabilities(has_network=False, explores=False, has_window=False, has_values=False),
}
