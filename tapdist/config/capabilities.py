"""What each policy can do. Other modules ask this table, and do not test a policy's name."""

from typing import NamedTuple


class Capabilities(NamedTuple):
    has_network: bool  # so there is something to learn
    explores: bool  # its moves are drawn at random in training
    # It reads a window of single boxes, and remembers its earlier steps. So it suits only the
    # dimensions that it was trained on, and equal boxes stay apart.
    has_window: bool
    has_values: bool  # it predicts the merit that a packing will end in
    # It reads only the boxes in sight, and learns what the rest will bring.
    expects_unseen: bool = False


CAPABILITIES = {
    "tapnet": Capabilities(has_network=True, explores=True, has_window=True, has_values=False),
    "ptrnet": Capabilities(has_network=True, explores=True, has_window=True, has_values=False),
    "lookahead": Capabilities(has_network=True, explores=True, has_window=False, has_values=True),
    "surface": Capabilities(
        has_network=True, explores=False, has_window=False, has_values=False, expects_unseen=True
    ),
    "stream": Capabilities(
        has_network=True, explores=True, has_window=False, has_values=True, expects_unseen=True
    ),
    "random": Capabilities(has_network=False, explores=True, has_window=False, has_values=False),
    "greedy": Capabilities(has_network=False, explores=False, has_window=False, has_values=False),
}
