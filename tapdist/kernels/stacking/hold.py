"""A container that is part full of fully supported blocks, and the level spaces that are left."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numba.extending import register_jitable

from tapdist.kernels.compiled import as_int, helper, hot
from tapdist.kernels.constraints.stop import NO_STOP
from tapdist.kernels.dtypes import dtype_of
from tapdist.kernels.hashing import scramble
from tapdist.kernels.records import NO_LIMIT, Array, Record, Rect


class Space(Record):
    """A largest level rectangle, with nothing over it. Spaces at one height may overlap."""

    x0: int
    y0: int
    x1: int
    y1: int
    z: int
    strength: float  # the pressure that it can take
    distance: int  # from the nearest corner of the floor, or NO_LIMIT while no block suits it


class Placing(Record):
    block: int  # its index in the catalogue
    x0: int
    y0: int
    x1: int
    y1: int
    z: int
    top: int
    stop: int


class Tally(Record):
    spaces: int
    placings: int
    weight: int
    stop: int  # that which is being loaded: all of a later one go in before any of an earlier
    worth: float
    taken: int  # a hash of the boxes packed


SPACE, PLACING, TALLY = dtype_of(Space), dtype_of(Placing), dtype_of(Tally)


class Hold(NamedTuple):
    tallies: Array  # TALLY [1]
    left: Array  # int64 [kinds]
    spaces: Array
    placings: Array


class Job(NamedTuple):
    """What does not change while one container is filled."""

    settings: Array  # SETTING [1]
    slots: Array  # SLOT [1]
    length: int  # of the floor that may be used
    blocks: Array  # ENTRY, from the most appealing down
    left: Array  # int64 [kinds]: the boxes to choose from
    stops: Array  # int64: theirs, from the latest down
    usable: Array  # int64 [3, cells]: along each axis, how much of a gap boxes can fill
    cell_bits: int  # a cell of that table is 2 to this power long
    smallest: int  # the shortest side that a box can have along x or y
    lowest: int  # and along z
    density: float  # the most worth in a unit of volume


@register_jitable
def new_hold(job: Job) -> Hold:
    boxes = job.left.sum()
    spaces, placings = np.empty(4 * boxes + 64, SPACE), np.empty(boxes, PLACING)
    return Hold(np.zeros(1, TALLY), job.left.copy(), spaces, placings)


@hot
def gaps_to_walls(job: Job, space: Space | Rect) -> tuple[int, int, int, int]:
    """To the back, the front and each side. A braced load, or one behind a door, starts at 0."""
    slot = job.slots[0]
    front = NO_LIMIT if slot.door or job.settings[0].braced else slot.width - space.x1
    return space.x0, front, space.y0, slot.depth - space.y1


@hot
def distance_of(job: Job, space: Space | Rect, z: int) -> int:
    back, front, left, right = gaps_to_walls(job, space)
    return min(back, front) + min(left, right) + z


@hot
def _contains(outer: Space | Rect, inner: Space | Rect) -> bool:
    return (
        outer.x0 <= inner.x0
        and outer.y0 <= inner.y0
        and inner.x1 <= outer.x1
        and inner.y1 <= outer.y1
    )


@hot
def remove_space(hold: Hold, index: int) -> None:
    tally = hold.tallies[0]
    tally.spaces -= 1
    hold.spaces[index] = hold.spaces[tally.spaces]


@helper
def _add_space(job: Job, hold: Hold, rect: Rect, z: int, strength: float) -> None:
    """Unless it is too small for any box, or lies in another."""
    tally = hold.tallies[0]
    if min(rect.x1 - rect.x0, rect.y1 - rect.y0) < job.smallest or tally.spaces == len(hold.spaces):
        return
    for other in hold.spaces[: tally.spaces]:
        if other.z == z and other.strength >= strength and _contains(other, rect):
            return
    space = hold.spaces[tally.spaces]
    space.x0, space.y0, space.x1, space.y1 = rect
    space.z, space.strength, space.distance = z, strength, distance_of(job, rect, z)
    tally.spaces += 1


@hot
def _drop_covered(hold: Hold, first: int, z: int) -> None:
    """Remove the spaces at one height that lie in one of those from `first` on."""
    tally, spaces = hold.tallies[0], hold.spaces
    for index in range(tally.spaces):
        space = spaces[index]
        for other in range(first if space.z == z else tally.spaces, tally.spaces):
            outer = spaces[other]
            if other != index and outer.z == z and _contains(outer, space):
                space.z = -1 if outer.strength >= space.strength else space.z
    for index in range(tally.spaces - 1, -1, -1):
        if spaces[index].z < 0:
            remove_space(hold, index)


@hot
def _cut_spaces(job: Job, hold: Hold, base: Rect, z: int) -> float:
    """Take a footprint out of the spaces at its height. Returns the strength under it."""
    first, strength = hold.tallies[0].spaces, -np.inf
    for space in hold.spaces[:first]:
        meets = space.x0 < base.x1 and base.x0 < space.x1 and space.y0 < base.y1
        if space.z == z and meets and base.y0 < space.y1:
            strength = max(strength, space.strength) if _contains(space, base) else strength
            space.z = -1
    for space in hold.spaces[:first]:
        if space.z < 0:
            x0, y0, x1, y1 = space.x0, space.y0, space.x1, space.y1
            for rect in (
                Rect(base.x1, y0, x1, y1), Rect(x0, y0, base.x0, y1),
                Rect(x0, base.y1, x1, y1), Rect(x0, y0, x1, base.y0),
            ):  # fmt: skip
                _add_space(job, hold, rect, z, space.strength)
    _drop_covered(hold, first, z)
    return strength


@hot
def _add_top(job: Job, hold: Hold, base: Rect, z: int, strength: float) -> None:
    """Add a block's top, and every larger space that it makes with others at its height."""
    tally = hold.tallies[0]
    first = index = tally.spaces
    _add_space(job, hold, base, z, strength)
    while index < tally.spaces:
        new = hold.spaces[index]
        for old in hold.spaces[:first]:
            if old.z == z:
                x0, x1 = max(old.x0, new.x0), min(old.x1, new.x1)
                y0, y1 = max(old.y0, new.y0), min(old.y1, new.y1)
                if x0 <= x1 and y0 <= y1:
                    weaker = min(old.strength, new.strength)
                    wide = Rect(min(old.x0, new.x0), y0, max(old.x1, new.x1), y1)
                    deep = Rect(x0, min(old.y0, new.y0), x1, max(old.y1, new.y1))
                    _add_space(job, hold, wide, z, weaker)
                    _add_space(job, hold, deep, z, weaker)
        index += 1
    if tally.spaces > first + 1:
        _drop_covered(hold, first, z)


@helper
def empty(job: Job, hold: Hold) -> None:
    tally, slot = hold.tallies[0], job.slots[0]
    tally.spaces = tally.placings = tally.weight = tally.taken = 0
    tally.worth, tally.stop = 0.0, job.stops[0]
    for kind in range(len(job.left)):
        hold.left[kind] = job.left[kind]
    _add_space(job, hold, Rect(as_int(0), as_int(0), job.length, slot.depth), as_int(0), np.inf)


@helper
def put(job: Job, hold: Hold, index: int, x: int, y: int, z: int) -> None:
    """Set a block down where a space holds it."""
    tally, block = hold.tallies[0], job.blocks[index]
    base, placing = Rect(x, y, x + block.width, y + block.depth), hold.placings[tally.placings]
    placing.x0, placing.y0, placing.x1, placing.y1 = base
    placing.block, placing.z, placing.top, placing.stop = index, z, z + block.height, block.stop
    tally.placings += 1
    tally.weight += block.weight
    tally.worth += block.worth
    tally.taken += block.boxes * scramble(block.kind)
    tally.stop = tally.stop if block.stop == NO_STOP else block.stop
    hold.left[block.kind] -= block.boxes
    strength = min(_cut_spaces(job, hold, base, z) - block.pressure, block.strength)
    if strength >= 0 and placing.top + job.lowest <= job.slots[0].height:
        _add_top(job, hold, base, placing.top, strength)


@helper
def copy_hold(source: Hold, target: Hold) -> None:
    target.tallies[0] = source.tallies[0]
    for index in range(len(source.left)):
        target.left[index] = source.left[index]
    for index in range(source.tallies[0].spaces):
        target.spaces[index] = source.spaces[index]
    for index in range(source.tallies[0].placings):
        target.placings[index] = source.placings[index]
