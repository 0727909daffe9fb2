"""What a surface offers to the boxes that might come."""

from __future__ import annotations

from typing import Annotated

import numpy as np

from tapdist.kernels.compiled import approximate, as_int, helper
from tapdist.kernels.copying import write
from tapdist.kernels.dtypes import dtype_of
from tapdist.kernels.records import MILLION, Array, Record, Site
from tapdist.policies.branchless import either, least
from tapdist.policies.scaling import squash
from tapdist.policies.stream.context import ceiling_of, must_balance
from tapdist.policies.stream.history import History, Shape, floor_sides
from tapdist.policies.stream.layout import (
    EXTREMES,
    GROUPS,
    IN_SIGHT,
    PROBES,
    PROSPECT,
    RECENT,
    UNSEEN,
    WHOLE,
    Prospect,
)
from tapdist.policies.stream.shelves import Shelf

_real = np.float32
_LANES = 2 * PROBES  # each probe, and then each turned
_POINTS = 32
_NONE = 1e6  # in place of a level or a waste, where a probe has no place
_LOOSE = 1e18  # wider than any bounds
_SLACK = 1 - 1e-5  # so that rounding does not spoil an exact fit
_MARGIN = 0.05  # of a probe's side, by which its middle must be within what carries it
_LEVEL_COST = 0.35
_Lanes = Annotated[Array, _real, _LANES]
_Points = Annotated[Array, _real, _POINTS]


class Probes(Record):
    """In units of the mean box. Arrays of fixed length in one record compile to vector code."""

    width: _Lanes
    depth: _Lanes
    per_area: _Lanes
    height: _Lanes
    weight: _Lanes
    is_recent: _Lanes
    fitting_level: _Lanes
    resting_level: _Lanes
    waste: _Lanes
    cost: _Lanes
    places: _Lanes
    x: _Points  # the middles of some tops
    y: _Points
    reachable: _Points  # and the lowest levels over them, as Whole says
    handy: _Points
    supported: _Points


PROBES_TYPE = dtype_of(Probes)


@approximate
def set_probe(
    probes: Probes, place: int, site: Site, history: History, shape: Shape, growth: float
) -> None:
    is_3d, per_side = site.setting.dims == 3, growth * _SLACK / history.across
    long, short = shape.long * per_side, shape.short * per_side if is_3d else _SLACK
    for lane in (place, place + PROBES):
        is_turned = lane != place and is_3d
        probes.width[lane], probes.depth[lane] = (short, long) if is_turned else (long, short)
        probes.per_area[lane] = 1 / (long * short)
        probes.height[lane] = shape.height * _SLACK / history.tall
        probes.weight[lane], probes.is_recent[lane] = shape.weight, place >= RECENT


@approximate
def _recent(history: History, number: int) -> int:
    """The shapes of the recent probes are spread over all, and denser among the newest."""
    share = number / (PROBES - RECENT)
    return max(int(history.count * share * (1 + share) / 2), number) % history.count


@approximate
def set_waiting(probes: Probes, site: Site, history: History, shapes: Array, moved: int) -> None:
    """The boxes in sight but for the one that moves. Recent ones stand in for those beyond."""
    for number in range(EXTREMES - IN_SIGHT):
        index = (number + (number >= moved)) % history.count
        set_probe(probes, IN_SIGHT + number, site, history, shapes[index], 1.0)


@helper
def set_usual(probes: Probes, site: Site, history: History, shapes: Array) -> None:
    """All but those that depend on the move. The last of `shapes` is scratch."""
    largest = longest = smallest = tallest = 0
    for index in range(history.count):
        shape, area = shapes[index], shapes[index].long * shapes[index].short
        largest = index if area > shapes[largest].long * shapes[largest].short else largest
        smallest = index if area < shapes[smallest].long * shapes[smallest].short else smallest
        longest = index if shape.long > shapes[longest].long else longest
        tallest = index if shape.height > shapes[tallest].height else tallest
    for place, index in enumerate((largest, longest, smallest, tallest)):
        set_probe(probes, EXTREMES + place, site, history, shapes[index], 1.0)
    set_probe(probes, as_int(UNSEEN), site, history, shapes[largest], 1.25)
    (length, breadth), panel = floor_sides(site, history), shapes[-1]
    for place, (along, across) in enumerate(((0.55, 0.45), (0.85, 0.65))):
        panel.long, panel.short = along * length, across * breadth
        panel.height, panel.weight = history.tall, shapes[largest].weight
        set_probe(probes, UNSEEN + 1 + place, site, history, panel, 1.0)
    for number in range(PROBES - RECENT):
        set_probe(probes, RECENT + number, site, history, shapes[_recent(history, number)], 1.0)


@approximate
def _try_shelf(probes: Probes, shelf: Shelf, headroom: float, support: float, loose: float) -> None:
    """`loose` is 0 where a box must balance, and else large."""
    x0, y0, x1, y1, z, none = shelf.x0, shelf.y0, shelf.x1, shelf.y1, shelf.z, _real(_NONE)
    left, right = shelf.firm_x0 - _real(loose), shelf.firm_x1 + _real(loose)
    front, back = shelf.firm_y0 - _real(loose), shelf.firm_y1 + _real(loose)
    along, across = shelf.level_width, shelf.level_depth
    solid, drop, bearing = shelf.solid, shelf.drop, shelf.bearing
    room, need, half, margin = _real(headroom), _real(support), _real(0.5), _real(_MARGIN)
    x_room, y_room, zero = x1 - x0, y1 - y0, _real(0)
    # With its middle within the firm part by the margin, a box needs so much of the room.
    x_room_to_rest = least(x_room, least(right - x0, x1 - left) / (half + margin))
    y_room_to_rest = least(y_room, least(back - y0, y1 - front) / (half + margin))
    fitting = resting = zero
    for lane in range(_LANES):
        width, depth, height = probes.width[lane], probes.depth[lane], probes.height[lane]
        fits = (width <= x_room) & (depth <= y_room) & (height <= room)
        share = least(width, along) * least(depth, across) * solid * probes.per_area[lane]
        rests = fits & (width <= x_room_to_rest) & (depth <= y_room_to_rest) & (share >= need)
        rests &= probes.weight[lane] <= bearing
        waste = either(rests, drop - share * drop, none)
        probes.fitting_level[lane] = least(probes.fitting_level[lane], either(fits, z, none))
        probes.resting_level[lane] = least(probes.resting_level[lane], either(rests, z, none))
        probes.waste[lane] = least(probes.waste[lane], waste)
        probes.cost[lane] = least(probes.cost[lane], waste + _real(_LEVEL_COST) * z)
        probes.places[lane] += either(rests, share * share, zero)
        fitting += either(fits, probes.is_recent[lane], zero)
        resting += either(rests, probes.is_recent[lane], zero)
    shelf.fitting, shelf.resting = fitting, resting


@approximate
def _level(level: float) -> float:
    return squash(level) if level < _NONE / 2 else 3.0


@helper
def describe_prospects(
    site: Site, history: History, probes: Probes, shelves: Array, row: Array
) -> None:
    """Write each group's Prospect into an outlook, and note on each shelf who could use it."""
    for lane in range(_LANES):
        probes.fitting_level[lane] = probes.resting_level[lane] = _NONE
        probes.waste[lane], probes.cost[lane], probes.places[lane] = _NONE, _NONE, 0
    lid = (site.slot.height - history.mean_level) / history.tall
    support, loose = site.setting.support / MILLION, _LOOSE * (not must_balance(site.setting))
    for shelf in shelves:
        _try_shelf(probes, shelf, min(lid - shelf.z, _NONE), support, loose)
    for group in range(len(GROUPS) - 1):
        rests = fitting = resting = waste = cost = places = 0.0
        for one in range(GROUPS[group], GROUPS[group + 1]):
            other = one + PROBES
            lowest = min(probes.resting_level[one], probes.resting_level[other])
            rests, resting = rests + (lowest < _NONE / 2), resting + _level(lowest)
            fitting += _level(min(probes.fitting_level[one], probes.fitting_level[other]))
            waste += _level(6.0 * min(probes.waste[one], probes.waste[other]))
            cost += _level(3.0 * min(probes.cost[one], probes.cost[other]))
            places += squash((probes.places[one] + probes.places[other]) / 6)
        each = 1 / (GROUPS[group + 1] - GROUPS[group])
        half = each / 2
        prospect = Prospect(
            each * rests - 1,
            half * fitting,
            half * resting,
            half * waste,
            half * cost,
            half * places,
        )
        write(row, WHOLE + group * PROSPECT, prospect)


@helper
def stranded(
    site: Site, history: History, probes: Probes, shelves: Array, tops: Array
) -> tuple[float, float, float]:
    """The unreachable, awkward and unsupported volumes of Whole, after `describe_prospects`."""
    per_side, per_height = 1 / history.across, 1 / history.tall
    per_depth = per_side if site.setting.dims == 3 else 1.0
    ceiling = min(ceiling_of(site, history), site.bin.peak + 3 * history.tall)
    none, half = _real((ceiling - history.mean_level) * per_height), PROBES - RECENT - 1
    unreachable = awkward = unsupported = 0.0
    for first in range(0, len(tops), _POINTS):
        some = tops[first : first + _POINTS]
        for point in range(_POINTS):
            top = some[min(point, len(some) - 1)]
            probes.x[point] = (top.x0 + top.x1) * per_side / 2
            probes.y[point] = (top.y0 + top.y1) * per_depth / 2
            probes.reachable[point] = probes.handy[point] = probes.supported[point] = none
        for shelf in shelves:
            if shelf.fitting > 0:
                _cover_points(probes, shelf, none, half)
        for point in range(len(some)):
            top = some[point]
            area = float(top.x1 - top.x0) * (top.y1 - top.y0)
            level = (top.z - history.mean_level) * per_height
            unreachable += area * max(probes.reachable[point] - level, 0.0)
            awkward += area * max(probes.handy[point] - level, 0.0)
            unsupported += area * max(probes.supported[point] - level, 0.0)
    floor = float(site.slot.width) * site.slot.depth
    return unreachable / floor, awkward / floor, unsupported / floor


@approximate
def _cover_points(probes: Probes, shelf: Shelf, none: np.float32, half: int) -> None:
    x0, y0, x1, y1, z = shelf.x0, shelf.y0, shelf.x1, shelf.y1, shelf.z
    handy, supported = z if shelf.fitting >= half else none, z if shelf.resting >= half else none
    for point in range(_POINTS):
        x, y = probes.x[point], probes.y[point]
        is_in = (x0 <= x) & (x <= x1) & (y0 <= y) & (y <= y1)
        probes.reachable[point] = least(probes.reachable[point], either(is_in, z, none))
        probes.handy[point] = least(probes.handy[point], either(is_in, handy, none))
        probes.supported[point] = least(probes.supported[point], either(is_in, supported, none))
