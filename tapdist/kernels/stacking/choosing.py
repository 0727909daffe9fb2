"""Which space to fill next, and which blocks suit it best."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numba.extending import register_jitable

from tapdist.kernels.compiled import helper, hot
from tapdist.kernels.constraints.stop import NO_STOP
from tapdist.kernels.records import NO_LIMIT, Array, Rect
from tapdist.kernels.stacking.catalogue import Entry
from tapdist.kernels.stacking.hold import (
    PLACING,
    Hold,
    Job,
    Space,
    distance_of,
    gaps_to_walls,
    remove_space,
)

_NEAR = 0.04  # a face counts as touching what is within this share of the block's size
_SCORING_WORK = 12  # of one block, where a look at its size is 1


class Shortlist(NamedTuple):
    """Scratch: the best blocks for one space, best first, and the blocks around that space."""

    blocks: Array
    scores: Array
    near: Array  # PLACING
    work: Array  # int64 [1]: a count of what has been done, which stands in for the time


@register_jitable
def new_shortlist(length: int, placings: int, work: Array) -> Shortlist:
    near = np.empty(placings, PLACING)
    return Shortlist(np.empty(length, np.int64), np.empty(length), near, work)


@hot
def corner_for(job: Job, space: Space, block: Entry) -> tuple[int, int]:
    """The block's position in that corner of the space which is nearest to one of the floor."""
    back, front, left, right = gaps_to_walls(job, space)
    x = space.x0 if back <= front else space.x1 - block.width
    return x, space.y0 if left <= right else space.y1 - block.depth


@hot
def _nearest_space(hold: Hold) -> int:
    best, least, largest = -1, NO_LIMIT - 1, 0
    for index in range(hold.tallies[0].spaces):
        space = hold.spaces[index]
        if space.distance <= least:
            area = (space.x1 - space.x0) * (space.y1 - space.y0)
            if space.distance < least or area > largest:
                best, least, largest = index, space.distance, area
    return best


@hot
def _find_neighbours(job: Job, hold: Hold, space: Space, near: Array) -> tuple[int, int]:
    """List the blocks beside a space, then those of later stops that are between it and a door."""
    tally, count = hold.tallies[0], 0
    margin = int(_NEAR * max(space.x1 - space.x0, space.y1 - space.y0))
    for other in hold.placings[: tally.placings]:
        gap = max(
            other.x0 - space.x1, space.x0 - other.x1, other.y0 - space.y1, space.y0 - other.y1
        )
        if other.top > space.z and gap <= margin:
            near[count] = other
            count += 1
    beside = count
    if job.slots[0].door and tally.stop != job.stops[0]:
        for other in hold.placings[: tally.placings]:
            if other.stop > tally.stop and other.x1 > space.x0 and other.top > space.z:
                near[count] = other
                count += 1
    return beside, count


@hot
def _is_shut_in(later: Array, base: Rect, z: int, top: int) -> bool:
    shut = False
    for other in later:
        in_line = other.y0 < base.y1 and base.y0 < other.y1 and other.z < top and z < other.top
        shut |= in_line and other.x0 > base.x0
    return shut


@hot
def _is_braced(near: Array, base: Rect, rows: int) -> bool:
    """Whether each row of a block on the floor has the wall or another block just ahead."""
    depth, braced = (base.y1 - base.y0) // rows, 0
    for y in range(base.y0, base.y1, depth):
        found = base.x0 == 0
        for other in near:
            found |= other.z == 0 and other.x1 == base.x0 and other.y0 < y + depth and y < other.y1
        braced += found
    return braced == rows


@hot
def _touching(job: Job, near: Array, base: Rect, z: int, top: int) -> float:
    """The share of a block's surface that touches a wall or another block, or nearly does."""
    slot, width, depth, height = job.slots[0], base.x1 - base.x0, base.y1 - base.y0, top - z
    slack_x, slack_y = _NEAR * width, _NEAR * depth
    ends, sides, lid = float(depth) * height, float(width) * height, float(width) * depth
    area = lid * (1 + (slot.height - top <= _NEAR * height))
    area += ends * ((base.x0 <= slack_x) + (job.length - base.x1 <= slack_x))
    area += sides * ((base.y0 <= slack_y) + (slot.depth - base.y1 <= slack_y))
    for other in near:
        along = min(other.x1, base.x1) - max(other.x0, base.x0)  # below 0, it is the gap
        across = min(other.y1, base.y1) - max(other.y0, base.y0)
        length = max(across, 0) * (-along <= slack_x) + max(along, 0) * (-across <= slack_y)
        area += float(length) * max(min(other.top, top) - max(other.z, z), 0)
    return min(area / (2 * (ends + sides + lid)), 1.0)


@hot
def _usable(job: Job, axis: int, side: int, room: int) -> float:
    """How much of a space's length a block and the boxes after it can fill."""
    return float(side + job.usable[axis, (room - side) >> job.cell_bits])


@hot
def _first_small_enough(job: Job, volume: float) -> int:
    low, high = 0, len(job.blocks)
    while low < high:
        middle = (low + high) // 2
        if job.blocks[middle].appeal > 1.000001 * volume * job.density:
            low = middle + 1
        else:
            high = middle
    return low


@hot
def _enter(best: Shortlist, count: int, length: int, block: int, score: float) -> int:
    place = min(count, length - 1)
    while place and best.scores[place - 1] < score:
        best.scores[place], best.blocks[place] = best.scores[place - 1], best.blocks[place - 1]
        place -= 1
    best.scores[place], best.blocks[place] = score, block
    return min(count + 1, length)


@hot
def _rank_blocks(job: Job, hold: Hold, space: Space, best: Shortlist, length: int) -> int:
    slot, tally, blocks, left = job.slots[0], hold.tallies[0], job.blocks, hold.left
    width, depth, height = space.x1 - space.x0, space.y1 - space.y0, slot.height - space.z
    volume, payload = float(width) * depth * height, slot.max_weight - tally.weight
    count, bar, beside, listed = 0, 0.0, -1, 0
    must_brace = job.settings[0].braced and space.z == 0
    index = first = _first_small_enough(job, volume)
    while index < len(blocks) and blocks[index].appeal > bar:
        block = blocks[index]
        index += 1
        fits = (block.width <= width) & (block.depth <= depth) & (block.height <= height)
        if not fits & (block.boxes <= left[block.kind]):
            continue
        if block.stop not in (tally.stop, NO_STOP) or block.weight > payload:
            continue
        if block.pressure > space.strength or not block.least_z <= space.z <= block.most_z:
            continue
        score = block.appeal * _usable(job, 0, block.width, width) / volume
        score *= _usable(job, 1, block.depth, depth) * _usable(job, 2, block.height, height)
        if score <= bar:
            continue
        if beside < 0:
            beside, listed = _find_neighbours(job, hold, space, best.near)
        x, y = corner_for(job, space, block)
        base, top = Rect(x, y, x + block.width, y + block.depth), space.z + block.height
        if must_brace and not _is_braced(best.near[:beside], base, block.across):
            continue
        touching = _touching(job, best.near[:beside], base, space.z, top)
        score *= (touching * touching) * (touching * touching)
        best.work[0] += _SCORING_WORK
        if score > bar and not _is_shut_in(best.near[beside:listed], base, space.z, top):
            count = _enter(best, count, length, index - 1, score)
            bar = best.scores[count - 1] if count == length else 0.0
    best.work[0] += index - first + 4 * (tally.spaces + tally.placings + _SCORING_WORK)
    return count


@hot
def _start_next_stop(job: Job, hold: Hold) -> bool:
    tally = hold.tallies[0]
    for stop in job.stops:
        if stop < tally.stop:
            tally.stop = stop
            for space in hold.spaces[: tally.spaces]:
                space.distance = distance_of(job, space, space.z)
            return True
    return False


@helper
def choose(job: Job, hold: Hold, best: Shortlist, length: int) -> tuple[int, int]:
    """The nearest space that takes a block, and how many blocks are listed for it; 0 if none."""
    while True:
        index = _nearest_space(hold)
        if index < 0:
            if not _start_next_stop(job, hold):
                return index, 0
            continue
        count = _rank_blocks(job, hold, hold.spaces[index], best, length)
        if count:
            return index, count
        if hold.tallies[0].stop == job.stops[-1]:
            remove_space(hold, index)
        else:
            hold.spaces[index].distance = NO_LIMIT
