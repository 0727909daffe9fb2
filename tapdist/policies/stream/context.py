"""The features that all moves into one container share."""

from __future__ import annotations

import math

from tapdist.kernels.compiled import approximate, helper
from tapdist.kernels.records import MILLION, NO_LIMIT, Array, Setting, Site
from tapdist.policies.scaling import squash
from tapdist.policies.stream.history import History, floor_sides, is_alike, latest
from tapdist.policies.stream.layout import Context

_WINDOW = 4  # mean boxes over the highest top, beyond which an open top counts as a lid


@approximate
def must_balance(setting: Setting) -> bool:
    return setting.stable or setting.stands or setting.tilt > 0


@approximate
def may_tip(kinds: Array, seen: Array) -> bool:
    """Whether the first box in sight has more than one way up."""
    return kinds[seen[0]].up & kinds[seen[0]].up - 1 != 0


@approximate
def ceiling_of(site: Site, history: History) -> float:
    is_open = site.slot.height == NO_LIMIT
    return site.bin.peak + _WINDOW * history.tall if is_open else float(site.slot.height)


@approximate
def _spread(total: float, squares: float, count: int) -> float:
    """The standard deviation over the mean."""
    return math.sqrt(max(squares * count / max(total * total, 1e-30) - 1, 0.0))


@approximate
def _likeness(site: Site, shapes: Array) -> tuple[float, float]:
    repeats = equal = 0
    for index in range(1, len(shapes)):
        repeats += is_alike(site, shapes[index], shapes[index - 1])
        for other in shapes[:index]:
            equal += abs(other.height - shapes[index].height) <= site.setting.level
    return repeats / len(shapes), 2 * equal / len(shapes) ** 2


@helper
def describe_context(site: Site, history: History, shapes: Array, tips: bool) -> Context:
    setting, slot, count = site.setting, site.slot, history.count
    per_side, per_height, is_3d = 1 / history.across, 1 / history.tall, setting.dims == 3
    length, breadth = floor_sides(site, history)
    longest = widest = highest = 0.0
    sides = side_squares = heights = height_squares = densities = density_squares = 0.0
    for shape in shapes[:count]:
        longest, widest = max(longest, shape.long), max(widest, shape.short)
        highest, area = max(highest, shape.height), shape.long * shape.short
        sides, side_squares = sides + math.sqrt(area), side_squares + area
        heights, height_squares = heights + shape.height, height_squares + shape.height**2
        density = shape.weight / (area * shape.height)
        densities, density_squares = densities + density, density_squares + density**2
    repeats, equal_heights = _likeness(site, latest(history, shapes))
    ceiling, is_open = ceiling_of(site, history), slot.height == NO_LIMIT
    in_reach = setting.reach or history.in_sight
    return Context(
        is_flat=1.0 * (not is_3d),
        must_balance=1.0 * must_balance(setting),
        min_support=setting.support / MILLION,
        tilt=5 * setting.tilt,
        gap=squash(10 * setting.gap * per_side),
        level=squash(10 * setting.level * per_height),
        plate=squash(setting.plate_length * per_side),
        door=1.0 * slot.door,
        is_open=1.0 * is_open,
        may_tip=1.0 * tips,
        choice=1 - 1 / in_reach,
        foresight=1 - 1 / history.in_sight,
        length=squash(length * per_side / 3 - 1.5),
        breadth=squash(breadth * per_side / 3 - 1) * is_3d,
        headroom=squash((ceiling - history.mean_level) * per_height / 3) - 1,
        fullness=(2 * history.mean_level / ceiling - 1) * (not is_open),
        newness=3 / (2 + count),
        weight_left=1 - site.bin.weight / max(slot.max_weight, 1) * (slot.max_weight != NO_LIMIT),
        flatness=squash(math.log(history.across * per_height)),
        narrowest=2 * history.narrowest * per_side - 1,
        longest=3 * min(longest / length, 1.0) - 1,
        widest=(3 * min(widest / breadth, 1.0) - 1) * is_3d,
        lowest=2 * history.lowest * per_height - 1,
        highest=squash(highest * per_height - 1),
        footprint_spread=squash(3 * _spread(sides, side_squares, count)),
        height_spread=squash(3 * _spread(heights, height_squares, count)),
        density_spread=squash(_spread(densities, density_squares, count)),
        repeats=repeats,
        equal_heights=equal_heights,
        has_limits=1.0 * history.has_limits,
    )
