"""Which nodes can be counted on, going by what they deliver and not by what Ray lists."""

from __future__ import annotations

import time
from collections import Counter
from collections.abc import Callable, Collection

from tapdist.training.distributed.layout import Node

STRIKES = 3  # failures in a row that end a run, if there is no other node to turn to
LONGEST_REST_SECONDS = 300


class Standing:
    """A node that owes work for long is overdue. One that fails rests, and is then tried again."""

    def __init__(self, first_rest: float, clock: Callable[[], float] = time.monotonic) -> None:
        self.strikes: Counter[Node] = Counter()
        self._first_rest, self._clock = first_rest, clock
        self._owes_since: dict[Node, float] = {}
        self._rests: dict[Node, tuple[float, float]] = {}  # how long, and until when

    def asked(self, node: Node) -> None:
        self._owes_since.setdefault(node, self._clock())

    def answered(self, node: Node) -> None:
        self._owes_since.pop(node, None)

    def worked(self, node: Node) -> None:
        self.strikes.pop(node, None)
        self._rests.pop(node, None)

    def failed(self, node: Node) -> bool:
        """Whether it counts. What fails during the rest is part of the same fault."""
        if self.is_resting(node):
            return False
        self.strikes[node] += 1
        rest = 2 * self._rests[node][0] if node in self._rests else self._first_rest
        rest = min(rest, LONGEST_REST_SECONDS)
        self._rests[node] = rest, self._clock() + rest
        return True

    def excuse_all(self) -> None:
        """For a fault that is no node's own."""
        self._owes_since = dict.fromkeys(self._owes_since, self._clock())

    def expect_only(self, nodes: Collection[Node]) -> None:
        """The others have no worker left that could answer."""
        self._owes_since = {node: at for node, at in self._owes_since.items() if node in nodes}

    def is_resting(self, node: Node) -> bool:
        return node in self._rests and self._clock() < self._rests[node][1]

    def is_overdue(self, node: Node, seconds: float) -> bool:
        return node in self._owes_since and self._clock() - self._owes_since[node] > seconds
