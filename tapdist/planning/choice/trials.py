"""Which of the better fleets get a try, and how hard. Most of them cannot hold the boxes."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from tapdist.kernels.records import Array
from tapdist.planning.choice.fleets import Fleet, Stock
from tapdist.planning.stopping import Stop

# Passes are made over about so many boxes in all, but no fewer or more of them than this.
_BOXES_TRIED, _FEWEST_PASSES, _MOST_PASSES = 4000, 8, 200
_PASSES_A_SWEEP = 24
_MOST_SEARCHES, _SEARCHES_A_SWEEP = 6, 2
_SEARCH_SHARE = 0.15  # of the effort, for each


class Trials(ABC):
    """A number of tries, and a record of those that failed."""

    ways: tuple[int, ...] = (1,)  # in which a fleet is filled: 1 from its largest, -1 its smallest

    def __init__(self, stop: Stop, stock: Stock, left: int) -> None:
        self._stop, self._stock = stop, stock
        self.left = self._allowed = left
        self._failed: dict[bytes, set[Fleet]] = defaultdict(set)  # by the boxes

    def renew(self) -> None:
        """Allow as many tries again, on fleets that have not failed yet."""
        self.left = self._allowed

    def go_on(self) -> bool:
        return self.left > 0 and self._stop.has_time

    def among(self, fleets: list[Fleet], counts: Array) -> Iterator[Fleet]:
        """Some of these, which come best first. Asking for the next says that the last failed."""
        failed = self._failed[counts.tobytes()]
        for fleet in self._sweep([fleet for fleet in fleets if fleet not in failed]):
            if fleet not in failed and self.go_on():
                self.left -= 1
                yield fleet
                failed.add(fleet)
                if len(fleet) == 1:  # no smaller container is then worth a try
                    failed.update((slot,) for slot in self._stock.no_larger_than(fleet[0]))

    @abstractmethod
    def _sweep(self, fleets: list[Fleet]) -> list[Fleet]: ...

    @abstractmethod
    def stop(self) -> Stop:
        """That of one try."""


class Passes(Trials):
    """The first passes alone, on many fleets from the best down."""

    ways = (1, -1)

    def __init__(self, stop: Stop, stock: Stock) -> None:
        affordable = _BOXES_TRIED // int(stock.kinds["count"].sum())
        super().__init__(stop, stock, min(max(affordable, _FEWEST_PASSES), _MOST_PASSES))

    def _sweep(self, fleets: list[Fleet]) -> list[Fleet]:
        """All of a short list. Of a long one, an even sample, which the next sweep fills in."""
        count = min(len(fleets), _PASSES_A_SWEEP, max(self.left // 3, 1))
        return [fleets[pick] for pick in np.linspace(len(fleets) - 1, 0, count).astype(int)[::-1]]

    def stop(self) -> Stop:
        return self._stop


class Searches(Trials):
    """A search in each of a few fleets: those that gain the least, and so are the likeliest."""

    def __init__(self, stop: Stop, stock: Stock) -> None:
        super().__init__(stop, stock, _MOST_SEARCHES)

    def _sweep(self, fleets: list[Fleet]) -> list[Fleet]:
        return fleets[::-1][:_SEARCHES_A_SWEEP]

    def stop(self) -> Stop:
        return self._stop.portion(_SEARCH_SHARE)
