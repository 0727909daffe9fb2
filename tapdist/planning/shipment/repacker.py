"""Packing chosen boxes into one container, within a budget."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from tapdist.kernels.encoding import restrict
from tapdist.kernels.episodes import Episodes
from tapdist.kernels.records import Array, Problems
from tapdist.planning.choice.chooser import Solve
from tapdist.planning.homes import joined
from tapdist.planning.ranking import boxes_by_kind, made
from tapdist.planning.room import room_of
from tapdist.planning.stopping import Stop

_BOXES_A_CALL = 20  # what a call costs beside its boxes
_LEAST_BOXES, _TIMES_OVER = 5000, 3  # the budget: this, or so many times the order
_SEARCH_SHARE, _MOST_SEARCHES = 0.15, 8


def slot_of(load: Array) -> int:
    return int(load["slot"][0])


class Repacker:
    """For one order, with no pile and nothing placed. A *load* is one container's STEPs."""

    def __init__(self, problems: Problems, solve: Solve, stop: Stop) -> None:
        self.problems, self._solve, self._stop = problems, solve, stop
        self.kinds = problems.kinds[0, : problems.settings["kinds"][0]]
        self.slots = problems.slots[0]
        self._known: dict[tuple[int, bytes, bool], Array] = {}
        self.renew()

    def renew(self) -> None:
        """Allow as much work again."""
        self._left = max(_LEAST_BOXES, _TIMES_OVER * int(self.kinds["count"].sum()))
        self._searches = _MOST_SEARCHES * self._stop.searches

    @property
    def is_spent(self) -> bool:
        return self._left <= 0 or not self._stop.has_time

    def counts(self, load: Array) -> Array:
        return boxes_by_kind(load, len(self.kinds))

    def weight(self, counts: Array) -> float:
        return float(self.kinds["weight"] @ (1.0 * counts))

    def most_of(self, slot: int, counts: Array, searches: bool = False) -> Array:
        """A load with as many of the boxes as go in: by first passes, or by a short search."""
        key = slot, counts.tobytes(), searches and self._searches > 0
        if key not in self._known:
            self._left -= int(counts.sum()) + _BOXES_A_CALL
            self._searches -= key[-1]
            stop = self._stop.portion(_SEARCH_SHARE) if key[-1] else self._stop.first_passes(True)
            part = restrict(self.problems, counts, np.array([slot]), np.ones(1, np.int64))
            load = self._known[key] = made(self._solve(part, stop).steps[0])
            load["kind"], load["slot"] = np.flatnonzero(counts)[load["kind"]], slot
        return self._known[key]

    def all_of(self, slot: int, counts: Array, searches: bool = False) -> Array | None:
        room = room_of(self.slots[slot])
        if (
            self.kinds["volume"] @ counts > room
            or self.weight(counts) > self.slots[slot]["max_weight"]
        ):
            return None
        load = self.most_of(slot, counts, searches)
        return load if (self.counts(load) == counts).all() else None

    def follow(self, loads: Sequence[Array]) -> Episodes | None:
        """The finished state, if the loads keep every limit."""
        episodes, steps = Episodes(self.problems, "lb"), joined(loads)
        is_kept = episodes.follow(steps) == len(steps) and not episodes.outcomes()["excess"][0]
        return episodes if is_kept else None
