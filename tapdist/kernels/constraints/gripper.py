"""The instance's `gripper`: its plate keeps the gap from all that is higher than the box's top.

The test is cautious. It tries a grid of places for the plate, each way round.
"""

from __future__ import annotations

from tapdist.kernels.bodies import is_under, may_be_inside
from tapdist.kernels.compiled import as_int, helper, hot
from tapdist.kernels.constraints.protocol import Constraint, Field
from tapdist.kernels.records import (
    Array,
    BlockLimits,
    Kind,
    Landing,
    Rect,
    Setting,
    Site,
    Turn,
)

_PLACES = 7  # along each axis, so that the grid fits in the bits of one integer
_ALL_PLACES = (1 << _PLACES * _PLACES) - 1


@hot
def _starts(site: Site, low: int, high: int, side: int, room: int) -> tuple[int, int]:
    """The least and the greatest start of the plate, over a box from `low` to `high`."""
    first, last = high - side, low
    if side < high - low:  # the box's middle stays under the middle half of the plate
        first = max(low, -((3 * side - 2 * (low + high)) // 4))
        last = min(high - side, (2 * (low + high) - side) // 4)
    if site.slot.walls:
        return max(first, 0), min(last, room - site.setting.gap - side)
    return first, last


@hot
def _meeting(starts: tuple[int, int], side: int, low: int, high: int, stride: int) -> int:
    """A bit in every `stride` for each place at which the plate would reach between two ends."""
    (first, last), bits = starts, 0
    for place in range(_PLACES):
        start = first + (last - first) * place // (_PLACES - 1)
        bits |= ((start < high) & (low < start + side)) << place * stride
    return bits


@helper
def _has_room(site: Site, base: Rect, lid: int, width: int, depth: int) -> bool:
    gap, blocked = site.setting.gap, 0
    xs = _starts(site, base.x0, base.x1, width, site.slot.width)
    ys = _starts(site, base.y0, base.y1, depth, site.slot.depth)
    if xs[0] > xs[1] or ys[0] > ys[1]:
        return False
    if width <= base.x1 - base.x0 and depth <= base.y1 - base.y0:
        return True
    swept = Rect(xs[0] - gap, ys[0] - gap, xs[1] + width + gap, ys[1] + depth + gap)
    for other in may_be_inside(site):
        if other.top > lid + site.setting.level and is_under(site, other, swept):
            rows = _meeting(xs, width, other.x0 - gap, other.x1 + gap, as_int(_PLACES))
            blocked |= rows * _meeting(ys, depth, other.y0 - gap, other.y1 + gap, as_int(1))
    return blocked != _ALL_PLACES


@hot
def _allows_place(
    site: Site, kind: Kind, turn: Turn, tops: Array, base: Rect, landing: Landing
) -> bool:
    lid = landing.z + turn.height // turn.high  # of a column, the lowest box is the most hemmed in
    one, other = site.setting.plate_length, site.setting.plate_width
    return _has_room(site, base, lid, one, other) or _has_room(site, base, lid, other, one)


@hot
def _limit_block(site: Site, kind: Kind, limits: BlockLimits) -> BlockLimits:
    return BlockLimits(1, 1, limits.high, limits.boxes)


CONSTRAINT = Constraint(
    name="gripper",
    fields=(
        Field(Setting, "plate_length", int, 0),
        Field(Setting, "plate_width", int, 0),
    ),
    allows_place=_allows_place,
    limit_block=_limit_block,
    needs_contacts=True,
    is_cautious=True,
)
