"""The boxes that have been seen, as the only guide to those that have not."""

from __future__ import annotations

import math
from typing import Annotated

import numpy as np

from tapdist.kernels.bodies import gaps_of
from tapdist.kernels.compiled import approximate, as_flag, as_int, helper, inlined
from tapdist.kernels.dtypes import dtype_of
from tapdist.kernels.precedence import turned
from tapdist.kernels.records import NO_LIMIT, Array, Kind, Record, Site, X, Y, Z
from tapdist.kernels.scores import floor_area
from tapdist.kernels.unseen.sight import MOST_SEEN

_REMEMBERED = 64  # placed boxes
_LATEST = 12  # boxes, from which tables and shares are made
_WIDEST = 12.0  # mean boxes across a floor: training has few that are wider
_CELLS = 16  # of a table, to the mean box's side or height
_TABLE = 64  # cells
_GIVING_UP = 0.35  # the weight of a box that does not fit a gap, against one that does


class Shape(Record):
    """An envelope as it stands."""

    long: float
    short: float
    height: float
    weight: float


class History(Record):
    """Of the Shapes of those in sight, followed by the placed ones from the newest back."""

    count: int
    in_sight: int
    across: float  # the side of the mean footprint
    tall: float  # the mean height
    density: float
    narrowest: float
    lowest: float
    mean_level: float  # of the container's surface, where it is being loaded
    has_limits: bool
    # For each length of a gap, and each headroom, what such boxes would leave of it.
    gap_waste: Annotated[Array, np.float32, _TABLE]
    headroom_waste: Annotated[Array, np.float32, _TABLE]


SHAPE, HISTORY = dtype_of(Shape), dtype_of(History)
MOST_SHAPES = MOST_SEEN + _REMEMBERED


@approximate
def floor_sides(site: Site, history: History) -> tuple[float, float]:
    """The longer and the shorter, as far as they matter to one box."""
    slot, most = site.slot, _WIDEST * history.across
    return min(max(slot.width, slot.depth), most), min(slot.width, slot.depth, most)


@approximate
def set_shape(shape: Shape, site: Site, width: int, depth: int, height: int, weight: int) -> None:
    is_turned = depth > width and site.setting.dims == 3
    shape.long, shape.short = (depth, width) if is_turned else (width, depth)
    shape.height, shape.weight = height, weight


@approximate
def _set_flattest(shape: Shape, site: Site, kind: Kind) -> None:
    (along, across), shape.height = gaps_of(site.setting), math.inf
    for up in (Z, X, Y):
        width, depth, height = turned(kind, up, as_int(0))
        if kind.up >> up & 1 and height < shape.height and (up != Y or site.setting.dims == 3):
            set_shape(shape, site, width + along, depth + across, height, kind.weight)


@approximate
def is_alike(site: Site, one: Shape, other: Shape) -> bool:
    """Within a scanner's error, which the cell's tolerances allow for."""
    sides = max(abs(one.long - other.long), abs(one.short - other.short))
    return (sides <= site.setting.gap) & (abs(one.height - other.height) <= site.setting.level)


@inlined
def latest(history: History, shapes: Array) -> Array:
    return shapes[: min(history.count, _LATEST)]


@approximate
def _fill_table(table: Array, shapes: Array, cell: float, is_upward: bool, turns: bool) -> None:
    """A box that fits takes the way round that wastes less. One that does not may end the row."""
    for length in range(_TABLE):
        total = weight = 0.0
        for shape in shapes:
            long = shape.height if is_upward else shape.long
            more = max(int(long / cell), 1)
            less = max(int(shape.short / cell), 1) if turns else more
            if less <= length:
                total += min(
                    table[length - less], table[length - (more if more <= length else less)]
                )
                weight += 1
            else:
                total += _GIVING_UP * length / _CELLS
                weight += _GIVING_UP
        table[length] = total / weight


@approximate
def waste_in(table: Array, length: float) -> float:
    """Both are in units of the mean box."""
    return table[int(min(length * _CELLS + 0.5, _TABLE - 1))]


@helper
def recall(site: Site, kinds: Array, seen: Array, history: History, shapes: Array) -> None:
    """Fill in `history` and its `shapes`."""
    (along, across), count, has_limits = gaps_of(site.setting), 0, False
    for index in seen:
        _set_flattest(shapes[count], site, kinds[index])
        has_limits |= kinds[index].max_load != NO_LIMIT or not kinds[index].stackable
        count += 1
    for index in range(site.run.carriers - 1, max(site.run.carriers - _REMEMBERED, 0) - 1, -1):
        box = site.carriers[index]
        width, depth = box.x1 - box.x0 + along, box.y1 - box.y0 + across
        set_shape(shapes[count], site, width, depth, box.top - box.z, box.weight)
        count += 1
    area = height = volume = weight = 0.0
    is_3d, history.narrowest, history.lowest = site.setting.dims == 3, math.inf, math.inf
    for shape in shapes[:count]:
        area, height = area + shape.long * shape.short, height + shape.height
        volume, weight = volume + shape.long * shape.short * shape.height, weight + shape.weight
        history.narrowest = min(history.narrowest, shape.short if is_3d else shape.long)
        history.lowest = min(history.lowest, shape.height)
    history.count, history.in_sight, history.has_limits = count, len(seen), has_limits
    history.across = math.sqrt(area / count) if is_3d else area / count
    history.tall, history.density = height / count, weight / volume
    history.mean_level = site.bin.under / floor_area(site.slot)
    if site.slot.door:  # the load is a ramp, however long the container is
        history.mean_level = min(site.slot.height, site.bin.peak) / 2
    some = latest(history, shapes)
    _fill_table(history.gap_waste, some, history.across / _CELLS, as_flag(False), is_3d)
    _fill_table(history.headroom_waste, some, history.tall / _CELLS, as_flag(True), as_flag(False))
