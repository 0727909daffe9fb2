"""Spread the weight evenly over containers of one kind, where that costs nothing else."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Hashable, Iterator
from itertools import combinations

import numpy as np

from tapdist.kernels.records import Array
from tapdist.planning.homes import boxes_in
from tapdist.planning.room import room_of
from tapdist.planning.shipment.groups import Groups
from tapdist.planning.shipment.repacker import Repacker, slot_of

_EVEN_ENOUGH = 0.05  # of the heavier one's weight
_MOST_TRIES = 24  # pairs of containers
_SAME_REWARD = 0.005  # about what two runs of one search differ by
# Many boxes in two full containers take long to repack, and seldom go in again as tightly.
_MOST_REPACKED, _ROOMY = 200, 0.7
_PARTS = (1.0, 0.5)  # of the difference, that a repacking tries to take away
_TRAITS = ["up", "size", "fixed_width", "stop", "target", "floor_only"]


def _places(kinds: Array, load: Array) -> dict[Hashable, list[int]]:
    """The steps of a load, by all that a box must have in common to take another's place."""
    places: dict[Hashable, list[int]] = defaultdict(list)
    traits = np.column_stack([kinds[name] for name in _TRAITS])
    for number, (kind, boxes) in enumerate(zip(load["kind"], boxes_in(load), strict=True)):
        places[traits[kind].tobytes(), boxes].append(number)
    return places


def _swapped(repacker: Repacker, heavy: Array, light: Array) -> Iterator[tuple[Array, Array]]:
    """With boxes of one size exchanged where they lie."""
    kinds, heavy, light = repacker.kinds, heavy.copy(), light.copy()
    ours, theirs = (1.0 * kinds["weight"][one["kind"]] * boxes_in(one) for one in (heavy, light))
    places, before = _places(kinds, light), ours.sum() - theirs.sum()
    gap = before
    for place, numbers in _places(kinds, heavy).items():
        for one in sorted(numbers, key=lambda number: -ours[number]) if place in places else ():
            gaps = gap - 2 * (ours[one] - theirs[places[place]])
            if abs(gaps[best := np.abs(gaps).argmin()]) < abs(gap):
                gap, other = gaps[best], places[place][best]
                heavy["kind"][one], light["kind"][other] = light["kind"][other], heavy["kind"][one]
                theirs[other] = ours[one]
    if gap != before:
        yield heavy, light


def _repacked(repacker: Repacker, heavy: Array, light: Array) -> Iterator[tuple[Array, Array]]:
    """With the densest boxes of the heavy one moved over; or else traded for light ones."""
    kinds, ours, theirs = repacker.kinds, repacker.counts(heavy), repacker.counts(light)
    fill = kinds["volume"] @ (ours + theirs) / (2 * room_of(repacker.slots[slot_of(heavy)]))
    if (ours + theirs).sum() > _MOST_REPACKED and fill > _ROOMY:
        return
    densest = np.argsort(-kinds["weight"] / kinds["volume"], kind="stable")
    for part, trades in ((part, trades) for trades in (False, True) for part in _PARTS):
        wanted, moved = part * repacker.weight(ours - theirs) / 2, 0 * ours
        back = iter(densest[::-1].repeat(theirs[densest[::-1]]).tolist() if trades else ())
        weight = volume = 0.0
        for kind in densest.repeat(ours[densest]).tolist():
            if weight + kinds["weight"][kind] / 2 < wanted:
                moved[kind] += 1
                weight, volume = weight + kinds["weight"][kind], volume + kinds["volume"][kind]
                while volume > 0 and (other := next(back, None)) is not None:
                    moved[other] -= 1
                    weight, volume = (
                        weight - kinds["weight"][other],
                        volume - kinds["volume"][other],
                    )
        if 0 < weight < repacker.weight(ours - theirs) and not repacker.is_spent:
            wishes = (slot_of(light), theirs + moved), (slot_of(heavy), ours - moved)
            if all(repacker.all_of(*wish) is not None for wish in wishes):
                for searches in (False, True):
                    lighter, heavier = (repacker.all_of(*wish, searches) for wish in wishes)
                    if lighter is not None and heavier is not None:
                        yield heavier, lighter


def _even_pair(
    repacker: Repacker, groups: Groups, loads: list[Array], heavy: int, light: int
) -> list[Array] | None:
    def pairs(some: list[Array]) -> int:
        return groups.pairs(list(map(repacker.counts, some))) if groups else 0

    old = repacker.follow([loads[heavy], loads[light]])
    for change in (_swapped, _repacked) if old else ():
        for changed in change(repacker, loads[heavy], loads[light]):
            new, others = repacker.follow(changed), list(loads)
            others[heavy], others[light] = changed
            if old and new and pairs(others) <= pairs(loads):
                before, after = old.outcomes()[0], new.outcomes()[0]
                is_as_good = after["reward"] >= before["reward"] - _SAME_REWARD
                if is_as_good and after["length"] <= before["length"]:
                    return others
    return None


def even_out(repacker: Repacker, groups: Groups, loads: list[Array]) -> list[Array]:
    """The same containers, with no more pairs of groups, no more length and the same reward."""
    failed = set()
    for _ in range(_MOST_TRIES):
        weights = [repacker.weight(repacker.counts(load)) for load in loads]
        order = sorted(range(len(loads)), key=lambda home: -weights[home])
        order = (
            order
            if len(order) <= _MOST_TRIES
            else order[: _MOST_TRIES // 2] + order[-_MOST_TRIES // 2 :]
        )
        uneven = [
            (weights[light] - weights[heavy], heavy, light)
            for heavy, light in combinations(order, 2)
            if weights[light] < (1 - _EVEN_ENOUGH) * weights[heavy]
            and slot_of(loads[heavy]) == slot_of(loads[light])
            and (weights[heavy], weights[light]) not in failed
        ]
        if not uneven or repacker.is_spent:
            break
        _, heavy, light = min(uneven)
        failed.add((weights[heavy], weights[light]))
        loads = _even_pair(repacker, groups, loads, heavy, light) or loads
    return loads
