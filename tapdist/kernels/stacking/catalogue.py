"""The blocks that can be made of a load's boxes."""

from __future__ import annotations

import numpy as np

from tapdist.kernels.compiled import as_int, helper, hot, kernel
from tapdist.kernels.dtypes import dtype_of
from tapdist.kernels.records import NO_LIMIT, Array, Kind, Record, Slot, Turn
from tapdist.kernels.statics.sharing import FIRM

_FULL_DETAIL = 64
_MOST_BLOCKS = 10_000  # beside the single boxes, which are always listed
_FAVOUR_FEW = 0.2  # small boxes fill gaps later, so a block of many is worth less


class Entry(Record):
    """A block of equal boxes, turned alike."""

    width: int
    depth: int
    height: int
    kind: int
    boxes: int
    appeal: float  # its score where it fits perfectly
    stop: int
    weight: int
    pressure: float  # the weight that it puts on a unit of area
    least_z: float  # at which it may stand
    most_z: int
    strength: float  # the pressure that it can take; below 0 if nothing may rest on it
    worth: float  # of its boxes
    along: int  # boxes along x
    across: int
    high: int


ENTRY = dtype_of(Entry)


@hot
def _most_high(slot: Slot, kind: Kind, turn: Turn) -> int:
    high = slot.height // turn.height if kind.stackable and not kind.floor_only else 1
    return min(high, 1 + kind.max_load // kind.weight) if kind.weight else high


@hot
def _next_count(count: int, most: int, detail: int) -> int:
    """Counts go up in ones at each end of their range, and between those they double."""
    if count < detail or count >= most - detail:
        return count + 1
    return min(2 * count, most - detail + 1)


@hot
def _set_grid(entry: Entry, kind: Kind, turn: Turn, along: int, across: int, high: int) -> None:
    entry.width, entry.depth = along * turn.width, across * turn.depth
    entry.height, entry.boxes = high * turn.height, along * across * high
    entry.along, entry.across, entry.high = along, across, high
    entry.kind, entry.stop, entry.weight = turn.kind, kind.stop, entry.boxes * kind.weight
    entry.most_z = 0 if kind.floor_only else NO_LIMIT
    base = float(turn.width) * turn.depth
    entry.pressure = high * kind.weight / base
    entry.strength = np.inf if kind.max_load == NO_LIMIT else kind.max_load / base
    entry.strength = entry.strength - (high - 1) * kind.weight / base if kind.stackable else -1.0


@helper
def _list_grids(
    slot: Slot, kinds: Array, left: Array, turns: Array, tilt: float, detail: int, entries: Array
) -> int:
    """Returns how many were listed, or -1 if `entries` is too short."""
    count = 0
    for turn in turns:
        # A column from here to the lid must not tip by itself.
        least_z = slot.height - FIRM * min(turn.width, turn.depth) / tilt
        kind, boxes = kinds[turn.kind], left[turn.kind]
        boxes = min(boxes, slot.max_weight // kind.weight) if kind.weight else boxes
        high, most_high = 1, min(_most_high(slot, kind, turn), boxes)
        while high <= most_high:
            across, most_across = 1, min(slot.depth // turn.depth, boxes // high)
            while across <= most_across:
                along, most_along = 1, min(slot.width // turn.width, boxes // (high * across))
                while along <= most_along:
                    if count == len(entries):
                        return -1
                    _set_grid(entries[count], kind, turn, along, across, high)
                    entries[count].least_z = least_z
                    count += 1
                    along = _next_count(along, most_along, detail) if detail else NO_LIMIT
                across = _next_count(across, most_across, detail) if detail else NO_LIMIT
            high = _next_count(high, most_high, detail) if detail else NO_LIMIT
    return count


@kernel
def _list_blocks(slots: Array, kinds: Array, left: Array, turns: Array, tilt: float) -> Array:
    """In as much detail as there is room for."""
    entries, detail, count = np.zeros(_MOST_BLOCKS + len(turns), ENTRY), as_int(_FULL_DETAIL), -1
    while count < 0:
        count = _list_grids(slots[0], kinds, left, turns, tilt, detail, entries)
        detail //= 2
    return entries[:count]


def list_blocks(
    slots: Array, kinds: Array, left: Array, turns: Array, worths: Array, tilt: float
) -> Array:
    """ENTRY: the blocks for `slots[0]`, from the most appealing down."""
    blocks = _list_blocks(slots, kinds, left, turns, tilt)
    blocks["worth"] = blocks["boxes"] * worths[blocks["kind"]]
    blocks["appeal"] = blocks["worth"] * blocks["boxes"] ** -_FAVOUR_FEW
    return blocks.take(np.argsort(-blocks["appeal"], kind="stable"))
