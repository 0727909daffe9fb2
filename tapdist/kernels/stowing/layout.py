"""From an order of stacks to their places on the floor, and how good that layout is."""

from __future__ import annotations

from typing import NamedTuple

from tapdist.kernels.compiled import as_flag, as_int, helper, hot
from tapdist.kernels.dtypes import dtype_of
from tapdist.kernels.records import NO_LIMIT, Array, Record, Rect
from tapdist.kernels.weighing import (
    ANYWHERE,
    Mass,
    lawful_slides,
    miss,
    narrowed,
    to_middle,
    with_more,
)

# Where a stack goes across the floor. The first two take the lane that reaches furthest forward.
LANES = FOREMOST_LEFT, FOREMOST_RIGHT, LEFT_WALL, RIGHT_WALL, CENTRE_LINE = tuple(range(5))


class Shape(Record):
    """One way to turn a stack."""

    width: int
    depth: int
    x: float  # its centre of gravity
    y: float


class Entry(Record):
    """A stack in the order of loading, with the choices made for it."""

    stack: int
    first_shape: int
    shapes: int
    weight: float
    bulk: float  # what counts for the centre line: its weight, or its volume if none has one
    worth: float
    first_stop: int  # NO_LIMIT for boxes that stay aboard
    last_stop: int
    shape: int  # which of its own
    lane: int
    x: int  # where that puts it
    y: int


SHAPE, ENTRY = dtype_of(Shape), dtype_of(Entry)


class Floor(NamedTuple):
    settings: Array  # SETTING [1]
    slots: Array  # SLOT [1]
    shapes: Array
    # Scratch, int64 [2, any]: lane n runs from edges[n] to edges[n + 1], and is full to ends[n].
    edges: Array
    ends: Array


class Verdict(NamedTuple):
    """All but `worth` are lengths."""

    worth: float
    fault: float  # 0 if it keeps every limit
    length: float  # once it has been slid as far back as it must be
    off_line: float  # of its centre of gravity from the centre line, after the best slide
    mean_length: float  # over the width of the floor


@hot
def _end_under(floor: Floor, side: int, lanes: int, y: int, depth: int) -> int:
    end = 0
    for lane in range(lanes):
        if floor.edges[side, lane] < y + depth and y < floor.edges[side, lane + 1]:
            end = max(end, floor.ends[side, lane])
    return end


@hot
def _place(floor: Floor, side: int, lanes: int, entry: Entry, depth: int) -> None:
    room = floor.slots[0].depth - depth
    if entry.lane > FOREMOST_RIGHT:
        entry.y = 0 if entry.lane == LEFT_WALL else room if entry.lane == RIGHT_WALL else room // 2
        entry.x = _end_under(floor, side, lanes, entry.y, depth)
        return
    entry.x = NO_LIMIT
    for lane in range(lanes):
        if entry.lane == FOREMOST_LEFT:
            y = floor.edges[side, lane]
        else:
            y = floor.edges[side, lanes - lane] - depth
        x = _end_under(floor, side, lanes, y, depth) if 0 <= y <= room else NO_LIMIT
        if x < entry.x:
            entry.x, entry.y = x, y


@hot
def _add_lane(floor: Floor, side: int, lanes: int, edge: int, end: int) -> int:
    if lanes and floor.ends[side, lanes - 1] == end:
        return lanes
    floor.edges[side, lanes], floor.ends[side, lanes] = edge, end
    return lanes + 1


@hot
def _cover(floor: Floor, side: int, lanes: int, y0: int, y1: int, end: int) -> int:
    """Write the lanes with a new one to the other side of the scratch. Returns their number."""
    count, other = as_int(0), 1 - side
    for lane in range(lanes):
        low, high = floor.edges[side, lane], floor.edges[side, lane + 1]
        if low < y0:
            count = _add_lane(floor, other, count, low, floor.ends[side, lane])
        if low <= y0 < high:
            count = _add_lane(floor, other, count, y0, end)
        if high > y1:
            count = _add_lane(floor, other, count, max(low, y1), floor.ends[side, lane])
    floor.edges[other, count] = floor.slots[0].depth
    return count


@helper
def lay_out(floor: Floor, entries: Array) -> Verdict:
    """Give each entry its `x` and `y`."""
    setting, slot = floor.settings[0], floor.slots[0]
    floor.edges[0, 0], floor.edges[0, 1], floor.ends[0, 0] = 0, slot.depth, 0
    side, lanes, length, y0, y1 = as_int(0), as_int(1), 0, slot.depth, 0
    mass, bulk, slides = Mass(0.0, 0.0, 0.0), Mass(0.0, 0.0, 0.0), ANYWHERE
    worth, fault, stop = 0.0, 0.0, NO_LIMIT
    for entry in entries:
        shape = floor.shapes[entry.first_shape + entry.shape]
        _place(floor, side, lanes, entry, shape.depth)
        end, far = entry.x + shape.width, entry.y + shape.depth
        lanes, side = _cover(floor, side, lanes, entry.y, far, end), 1 - side
        length, y0, y1 = max(length, end), min(y0, entry.y), max(y1, far)
        fault += slot.width * (slot.door and stop < entry.last_stop < NO_LIMIT)
        if entry.first_stop < stop:
            slides, stop = narrowed(setting, slot, mass, as_flag(False), slides), entry.first_stop
        mass = with_more(mass, entry.weight, entry.x + shape.x, entry.y + shape.y)
        bulk = with_more(bulk, entry.bulk, entry.x + shape.x, entry.y + shape.y)
        worth += entry.worth
    if bulk.weight == 0:
        return Verdict(worth, fault, float(length), 0.0, 0.0)
    extent = Rect(as_int(0), y0, min(length, slot.width), y1)
    slides = lawful_slides(setting, slot, mass, extent, slides)
    fault += miss(slides) + max(length - slot.width, 0)
    fault += slot.width * max(mass.weight / slot.max_weight - 1, 0.0)
    wanted, area = to_middle(setting, slot, bulk)[1], 0.0
    for lane in range(lanes):
        area += floor.ends[side, lane] * (floor.edges[side, lane + 1] - floor.edges[side, lane])
    off_line = max(slides.y0 - wanted, wanted - slides.y1, 0.0)
    return Verdict(
        worth, fault, length + min(slides.x0, max(slides.x1, 0.0)), off_line, area / slot.depth
    )
