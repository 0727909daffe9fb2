"""The fleets that are worth trying. Each is a tuple of slots, with one entry for each copy."""

from __future__ import annotations

import math
from itertools import chain, combinations_with_replacement

import numpy as np

from tapdist.kernels.constraints.target import ANY_TARGET
from tapdist.kernels.encoding import possible_heights
from tapdist.kernels.records import NO_LIMIT, Array, Problems

Fleet = tuple[int, ...]

_MOST_LEADS = 6
_MOST_FLEETS = 50_000  # that are weighed up at once, which limits the containers in each
_MOST_CONTAINERS = 6
_TIE = 1e-9


class Stock:
    """The containers of one problem, and which of its boxes fit which."""

    def __init__(self, problems: Problems) -> None:
        setting = problems.settings[0]
        self.kinds = kinds = problems.kinds[0, : setting["kinds"]]
        self.slots = slots = problems.slots[0, : setting["slots"]]
        self.started = len(np.unique(problems.placed["slot"][0, : setting["placed"]]))
        self._floors = 1.0 * slots["width"] * slots["depth"]
        self._spaces = self._floors * slots["height"]
        self._rooms = self._spaces * (slots["height"] < NO_LIMIT)  # as Outcome counts them
        heights = possible_heights(problems.settings[:1], kinds[None])[0]
        floors = np.sort(np.c_[slots["width"], slots["depth"]])
        self.fits = np.zeros((len(slots), len(kinds)), bool)
        for up in range(3):
            base = np.sort(np.delete(kinds["size"], up, axis=1))
            is_low = (heights[:, up] > 0) & (heights[:, up] <= slots["height"][:, None])
            self.fits |= is_low & (base[:, 0] <= floors[:, :1]) & (base[:, 1] <= floors[:, 1:])
        self.fits &= kinds["weight"] <= slots["max_weight"][:, None]
        self.fits &= (kinds["target"] == ANY_TARGET) | (kinds["target"] == slots["index"][:, None])

    def holds_more(self, slot: int) -> Array:
        """bool [slots]: those in which a box is no worse off than in this one."""
        names = ("width", "depth", "height", "max_weight")
        larger = np.logical_and.reduce(
            [self.slots[name] >= self.slots[name][slot] for name in names]
        )
        return larger & (self.slots["door"] <= self.slots["door"][slot])

    def openings(self) -> list[Fleet]:
        """Orders in which to use up whole slots: each has another lead, and then the largest."""
        unused = [slot for slot in range(self.started, len(self.slots)) if self.fits[slot].any()]
        unused.sort(key=lambda slot: -self._spaces[slot])
        needed: list[int] = []  # without those that an endless supply of a larger one can replace
        for slot in unused:
            endless = [
                other
                for other in needed
                if self.slots["copies"][other] >= self.kinds["count"].sum()
            ]
            is_target = (self.kinds["target"] == self.slots["index"][slot]).any()
            if is_target or not self.holds_more(slot)[endless].any():
                needed.append(slot)
        leads = self._leads(np.array(unused)) if unused else [self.started] * (self.started == 0)
        rests = ([slot for slot in needed if slot != lead] for lead in leads)
        started = range(self.started)
        return [(*started, lead, *rest) for lead, rest in zip(leads, rests, strict=True)] or [
            (*started,)
        ]

    def _leads(self, unused: Array) -> list[int]:
        """The largest; the best by the fewest and by the cheapest copies; and a range of sizes."""
        counts, slots = 1.0 * self.kinds["count"], self.slots[unused]
        volumes = self.fits[unused] @ (counts * self.kinds["volume"])
        weights = self.fits[unused] @ (counts * self.kinds["weight"])
        copies = np.ceil(np.maximum(volumes / self._spaces[unused], weights / slots["max_weight"]))
        fewest = np.lexsort((-self._spaces[unused], copies, -volumes))[0]
        cheapest = np.lexsort((-self._spaces[unused], copies * slots["cost"] / volumes))[:2]
        spread = np.linspace(0, len(unused) - 1, _MOST_LEADS).astype(int)
        return list(dict.fromkeys(unused[[0, fewest, *cheapest, *spread]].tolist()))[
            : _MOST_LEADS + 2
        ]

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
        """Those that might hold `counts` of each kind, the best first, from `spare` of each slot."""
        fits = np.unique(self.fits[:, counts > 0], axis=1)
        volume, weight = (self.kinds[name] @ (1.0 * counts) for name in ("volume", "weight"))
        useful = np.flatnonzero(fits.any(axis=1) & (spare > 0))
        useful = useful[np.argsort(-self._spaces[useful], kind="stable")]
        found: list[tuple[list[float], Fleet]] = []
        for size in range(1, (_MOST_CONTAINERS if self.slots["cost"].any() else len(fleet)) + 1):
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
            found += zip(ranks[keep].tolist(), map(tuple, fleets[keep].tolist()), strict=True)
        return [fleet for _, fleet in sorted(found)]


def _multisets(slots: Array, size: int) -> Array:
    """int64 [any, size]: all of them; or, where that is too many, all of an even sample."""
    count = len(slots)
    while math.comb(count + size - 1, size) > _MOST_FLEETS:
        count -= 1
    sample = slots[np.linspace(0, len(slots) - 1, count).round().astype(int)].tolist()
    members = chain.from_iterable(combinations_with_replacement(sample, size))
    return np.fromiter(members, np.int64).reshape(-1, size)
