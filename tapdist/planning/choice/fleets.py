"""The fleets that are worth trying. Each is a tuple of slots, with one entry for each copy."""

from __future__ import annotations

import math
from functools import lru_cache
from itertools import chain, combinations_with_replacement

import numpy as np

from tapdist.kernels.constraints.target import ANY_TARGET
from tapdist.kernels.encoding import possible_heights
from tapdist.kernels.records import NO_LIMIT, Array, Problems
from tapdist.planning.room import room_of

Fleet = tuple[int, ...]

_SIZES_TRIED = 6  # as the lead
_MOST_FLEETS = 20_000  # of each number of containers that are weighed up
_MOST_LISTED = 1000  # and that are kept
_MOST_CONTAINERS = 6  # that may replace fewer, dearer ones
_TIE = 1e-9
_ALLOWANCES = (
    "width", "depth", "height", "max_weight", "opening_width", "opening_height", "balance"
)  # fmt: skip


class Stock:
    """The containers of one problem, and which of its boxes fit which."""

    def __init__(self, problems: Problems) -> None:
        setting = problems.settings[0]
        self.kinds = kinds = problems.kinds[0, : setting["kinds"]]
        self.slots = slots = problems.slots[0, : setting["slots"]]
        self.started = len(np.unique(problems.placed["slot"][0, : setting["placed"]]))
        self._spaces = room_of(slots)
        self._rooms = self._spaces * (slots["height"] < NO_LIMIT)  # as Outcome counts them
        heights = possible_heights(problems.settings[:1], kinds[None])[0]
        gap = setting["gap"]
        floors = np.sort(np.c_[slots["width"] - gap, slots["depth"] - gap * (setting["dims"] == 3)])
        self.fits = np.zeros((len(slots), len(kinds)), bool)
        for up in range(3):
            base = np.sort(np.delete(kinds["size"], up, axis=1))
            is_low = (heights[:, up] > 0) & (heights[:, up] <= slots["height"][:, None])
            passes = heights[:, up] <= slots["opening_height"][:, None]
            passes &= base[:, 0] <= slots["opening_width"][:, None]
            is_inside = (base[:, 0] <= floors[:, :1]) & (base[:, 1] <= floors[:, 1:])
            self.fits |= is_low & passes & is_inside
        self.fits &= kinds["weight"] <= slots["max_weight"][:, None]
        self.fits &= (kinds["target"] == ANY_TARGET) | (kinds["target"] == slots["index"][:, None])

    def no_larger_than(self, slot: int) -> list[int]:
        """The slots in which boxes are no better off than in this one."""
        slots, own = self.slots, self.slots[slot]
        within = [slots[name] <= own[name] for name in _ALLOWANCES]
        within.append((own["front_max"] == 0) | (slots["index"] == own["index"]))
        within += [slots[name] >= own[name] for name in ("door", "walls")]
        return np.flatnonzero(np.all(within, axis=0)).tolist()

    def openings(self) -> list[Fleet]:
        """Orders in which to use up whole slots: the started ones, a lead, then the largest."""
        unused = [slot for slot in range(self.started, len(self.slots)) if self.fits[slot].any()]
        if not unused:
            return [tuple(range(max(self.started, 1)))]
        unused.sort(key=lambda slot: -self._spaces[slot])
        needed, replaceable = [], set()  # a larger one of which there are enough can replace it
        for slot in unused:
            if slot not in replaceable or self.slots["index"][slot] in self.kinds["target"]:
                needed.append(slot)
                if self.slots["copies"][slot] >= self.kinds["count"].sum():
                    replaceable.update(self.no_larger_than(slot))
        return [
            (*range(self.started), lead, *(slot for slot in needed if slot != lead))
            for lead in self._leads(np.array(unused))
        ]

    def _leads(self, unused: Array) -> list[int]:
        """The largest; the best by the fewest and by the cheapest copies; and a range of sizes."""
        counts, slots = 1.0 * self.kinds["count"], self.slots[unused]
        volumes = self.fits[unused] @ (counts * self.kinds["volume"])
        weights = self.fits[unused] @ (counts * self.kinds["weight"])
        copies = np.ceil(np.maximum(volumes / self._spaces[unused], weights / slots["max_weight"]))
        fewest = np.lexsort((-self._spaces[unused], copies, -volumes))[0]
        cheapest = np.lexsort((-self._spaces[unused], copies * slots["cost"] / volumes))[:2]
        spread = np.linspace(0, len(unused) - 1, _SIZES_TRIED).astype(int)
        return list(dict.fromkeys(unused[[0, fewest, *cheapest, *spread]].tolist()))

    def _ranks(self, fleets: Array) -> Array:
        """float [fleets, 3]: cost, count and volume."""
        count = np.full(len(fleets), fleets.shape[1])
        return np.c_[self.slots["cost"][fleets].sum(axis=1), count, self._rooms[fleets].sum(axis=1)]

    def _is_better(self, ranks: Array, than: Fleet) -> Array:
        cost, count, room = self._ranks(np.array([than]))[0]
        is_smaller = ranks[:, 2] < room * (1 - _TIE)
        is_fewer = (ranks[:, 1] < count) | (ranks[:, 1] == count) & is_smaller
        return (ranks[:, 0] < cost * (1 - _TIE)) | (ranks[:, 0] <= cost * (1 + _TIE)) & is_fewer

    def better_than(self, fleet: Fleet, counts: Array, spare: Array) -> list[Fleet]:
        """The fleets that might hold `counts` of each kind, best first. Each slot has `spare`."""
        fits = np.unique(self.fits[:, counts > 0], axis=1)
        volume, weight = (self.kinds[name] @ (1.0 * counts) for name in ("volume", "weight"))
        costs = self.slots["cost"]
        is_affordable = costs <= costs[list(fleet)].sum() * (1 + _TIE)
        useful = np.flatnonzero(fits.any(axis=1) & (spare > 0) & is_affordable)
        useful = useful[np.argsort(-self._spaces[useful], kind="stable")]
        found: list[tuple[list[float], Fleet]] = []
        for size in range(1, (_MOST_CONTAINERS if costs.any() else len(fleet)) + 1):
            fleets = _multisets(useful, size)
            ranks = self._ranks(fleets)
            keep = self._is_better(ranks, fleet)
            keep &= self._spaces[fleets].sum(axis=1) >= volume * (1 - _TIE)
            keep &= self.slots["max_weight"][fleets].sum(axis=1, dtype=float) >= weight * (1 - _TIE)
            fleets, ranks = fleets[keep], ranks[keep]
            copies = (fleets[:, :, None] == fleets[:, None]).sum(axis=2)
            keep = (copies <= spare[fleets]).all(axis=1)
            for column in fits.T:
                keep &= column[fleets].any(axis=1)
            ranks, fleets = ranks[keep], fleets[keep]
            some = np.lexsort(ranks.T[::-1])[:: len(ranks) // _MOST_LISTED + 1]
            found += zip(ranks[some].tolist(), map(tuple, fleets[some].tolist()), strict=True)
        return [fleet for _, fleet in sorted(found)]


def _multisets(slots: Array, size: int) -> Array:
    """int64 [any, size]: all of them; or, where that is too many, all of an even sample."""
    count = len(slots)
    while math.comb(count + size - 1, size) > _MOST_FLEETS:
        count -= 1
    sample = slots[np.linspace(0, len(slots) - 1, count).round().astype(int)]
    return sample[_combinations(count, size)]


@lru_cache(maxsize=32)
def _combinations(count: int, size: int) -> Array:
    members = chain.from_iterable(combinations_with_replacement(range(count), size))
    return np.fromiter(members, np.int64).reshape(-1, size)
