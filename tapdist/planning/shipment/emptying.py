"""Do without the emptiest container of a few large boxes, by trading them for smaller ones."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import combinations

import numpy as np

from tapdist.kernels.records import Array
from tapdist.planning.room import room_of
from tapdist.planning.shipment.repacker import Repacker, slot_of

_MOST_BOXES = 6  # in the mean container


def _trades(repacker: Repacker, loads: list[Array], pool: Array) -> Iterator[tuple[int, Array]]:
    """A container, and a change to its boxes that leaves less in the pool; the greatest first."""
    volumes, ones, found = repacker.kinds["volume"], np.eye(len(pool), dtype=np.int64), {}
    for home, load in enumerate(loads):
        inside = np.arange(len(pool)).repeat(repacker.counts(load)).tolist()
        for out in {some for count in range(3) for some in combinations(inside, count)}:
            for kind in np.flatnonzero(pool):
                if (gain := volumes[kind] - volumes[list(out)].sum()) > 0:
                    found[len(out), -gain, home, kind, out] = ones[kind] - ones[list(out)].sum(
                        axis=0
                    )
    return ((key[2], found[key]) for key in sorted(found))


def _without(repacker: Repacker, loads: list[Array], pool: Array) -> list[Array] | None:
    while pool.any():
        for home, change in _trades(repacker, loads, pool):
            if repacker.is_spent:
                return None
            load = repacker.all_of(slot_of(loads[home]), repacker.counts(loads[home]) + change)
            if load is not None:
                loads[home], pool = load, pool - change
                break
        else:
            return None
    return loads


def empty_one(repacker: Repacker, loads: list[Array]) -> list[Array]:
    """The loads with one fewer, or else as they are."""
    counts = np.array(list(map(repacker.counts, loads)))
    volumes, slots = counts @ repacker.kinds["volume"], repacker.slots[list(map(slot_of, loads))]
    if counts.sum() > _MOST_BOXES * len(loads):
        return loads
    for home in np.argsort(volumes, kind="stable").tolist():
        others = np.delete(slots, home)
        has_payload = others["max_weight"].sum(dtype=float) >= repacker.weight(counts.sum(axis=0))
        if not has_payload or room_of(others).sum() < volumes.sum():
            continue
        if fewer := _without(repacker, loads[:home] + loads[home + 1 :], counts[home]):
            return fewer
    return loads
