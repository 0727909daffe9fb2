"""The surface of a packing, as rectangles that tile the floor.

Nothing here depends on the size of the numbers, so millimetres cost what a 5 × 5 grid does.
"""

from __future__ import annotations

from tapdist.kernels.compiled import helper, hot
from tapdist.kernels.copying import copy_record
from tapdist.kernels.hooks import reset_top, tops_alike
from tapdist.kernels.landing import shared_area
from tapdist.kernels.records import (
    GROUND,
    Array,
    Move,
    Rect,
    Site,
    Top,
)

NEW_TOP = -2  # scratch at the end of an array of tops; `_swap` has the last entry


@helper
def _add_top(tops: Array, first: int, count: int, rect: Rect, like: Top) -> int:
    """Append `rect` at the height of `like`, joined with each top that makes one rectangle with it.

    Only tops from `first` on are joined. Returns the new count.
    """
    x0, y0, x1, y1 = rect
    if x0 >= x1 or y0 >= y1:
        return count
    dead = like.dead
    index = first
    while index < count:
        top = tops[index]
        index += 1
        if top.z != like.z or not tops_alike(top, like):
            continue
        in_row = top.y0 == y0 and top.y1 == y1 and (top.x1 == x0 or top.x0 == x1)
        in_column = top.x0 == x0 and top.x1 == x1 and (top.y1 == y0 or top.y0 == y1)
        if in_row or in_column:
            x0, y0, x1, y1 = min(x0, top.x0), min(y0, top.y0), max(x1, top.x1), max(y1, top.y1)
            dead = False
            count -= 1
            copy_record(tops[index - 1], tops[count])
            index = first
    copy_record(tops[count], like)
    new = tops[count]
    new.x0, new.y0, new.x1, new.y1, new.dead = x0, y0, x1, y1, dead
    return count + 1


@hot
def set_top(top: Top, base: Rect, z: int) -> None:
    top.x0, top.y0, top.x1, top.y1 = base
    top.z, top.dead, top.carrier = z, False, GROUND
    reset_top(top)


@helper
def cover(tops: Array, count: int) -> int:
    """Lay `tops[NEW_TOP]` over the surface, keeping it sorted by height. Returns the new count.

    `tops` needs room for `room_for(count)` entries. An envelope may overlap a higher one, if a box
    was measured a little off its place. The higher then stays, where there is room to spare.
    """
    new = tops[NEW_TOP]
    base = Rect(new.x0, new.y0, new.x1, new.y1)
    covered = 0  # the tops that get cut are gathered at the front
    is_shaded = False
    for index in range(count):
        if shared_area(tops[index], base):
            is_shaded |= tops[index].z > new.z
            _swap(tops, index, covered)
            covered += 1
    is_shaded &= room_for(covered) + count <= len(tops)
    for index in range(covered):
        old = tops[index]
        if is_shaded and old.z > new.z:
            count = _add_top(tops, covered, count, Rect(old.x0, old.y0, old.x1, old.y1), old)
            continue
        x0, x1 = max(old.x0, base.x0), min(old.x1, base.x1)
        count = _add_top(tops, covered, count, Rect(old.x0, old.y0, x0, old.y1), old)
        count = _add_top(tops, covered, count, Rect(x1, old.y0, old.x1, old.y1), old)
        count = _add_top(tops, covered, count, Rect(x0, old.y0, x1, base.y0), old)
        count = _add_top(tops, covered, count, Rect(x0, base.y1, x1, old.y1), old)
        if is_shaded:
            under = Rect(x0, max(old.y0, base.y0), x1, min(old.y1, base.y1))
            count = _add_top(tops, covered, count, under, new)
    count = (count if is_shaded else _add_top(tops, covered, count, base, new)) - covered
    for index in range(count):
        copy_record(tops[index], tops[index + covered])
        while index and tops[index - 1].z > tops[index].z:
            _swap(tops, index - 1, index)
            index -= 1
    return count


@hot
def _swap(tops: Array, one: int, other: int) -> None:
    last = len(tops) - 1
    copy_record(tops[last], tops[one])
    copy_record(tops[one], tops[other])
    copy_record(tops[other], tops[last])


@helper
def room_for(count: int) -> int:
    """The entries that `cover` may use: a cut top leaves two pieces, and one more at a corner."""
    return 3 * count + 8


@hot
def shared_edge(one: Top, other: Top, within: Rect) -> Rect:
    """Where `one` meets `other` to its right or behind it, inside `within`; empty if nowhere."""
    x0, x1 = max(one.x0, other.x0, within.x0), min(one.x1, other.x1, within.x1)
    y0, y1 = max(one.y0, other.y0, within.y0), min(one.y1, other.y1, within.y1)
    if (one.x1 == other.x0 and x0 == x1 and y0 < y1) or (
        one.y1 == other.y0 and y0 == y1 and x0 < x1
    ):
        return Rect(x0, y0, x1, y1)
    return Rect(0, 0, 0, 0)


@helper
def roughness(tops: Array, within: Rect, level: int) -> tuple[float, float]:
    """The length and the area of the steps over `level` in `within`, its border included."""
    seams = relief = 0.0
    for one in tops:
        if one.x1 < within.x0 or one.x0 > within.x1 or one.y1 < within.y0 or one.y0 > within.y1:
            continue
        for other in tops:
            if (one.x1 == other.x0 or one.y1 == other.y0) and abs(one.z - other.z) > level:
                edge = shared_edge(one, other, within)
                length = float(edge.x1 - edge.x0 + edge.y1 - edge.y0)
                seams += length
                relief += length * abs(one.z - other.z)
    return seams, relief


@hot
def survey(site: Site, tops: Array, move: Move) -> None:
    """Fill in the fields of a move that describe what would surround it.

    `tops` has all that touch it, lowest first. A gap is measured up to one of those, or to a wall.
    Within the tolerances, boxes count as touching and tops as equally high.
    """
    slot, near, even = site.slot, site.setting.gap // 2, site.setting.level
    x0, y0, x1, y1 = move.x, move.y, move.x + move.width, move.y + move.depth
    base, lid = move.z, move.z + move.height
    left, right, front, back = x0, slot.width - x1, y0, slot.depth - y1
    walls = move.depth * ((left <= near) + (right <= near))
    if site.setting.dims == 3:
        walls += move.width * ((front <= near) + (back <= near))
    flush = level = rise = drop = 0
    relief = touch = 0.0
    for top in tops:
        along, across = min(top.x1, x1) - max(top.x0, x0), min(top.y1, y1) - max(top.y0, y0)
        length, is_higher = 0, top.z > base + even
        if across > 0:
            length += across * ((top.x0 < x0 - near <= top.x1) + (top.x0 <= x1 + near < top.x1))
            if is_higher and top.x1 <= x0:
                left = min(left, x0 - top.x1)
            elif is_higher:
                right = min(right, top.x0 - x1)
        if along > 0:
            length += along * ((top.y0 < y0 - near <= top.y1) + (top.y0 <= y1 + near < top.y1))
            if is_higher and top.y1 <= y0:
                front = min(front, y0 - top.y1)
            elif is_higher:
                back = min(back, top.y0 - y1)
        if length == 0:
            continue
        z = base if abs(top.z - base) <= even else lid if abs(top.z - lid) <= even else top.z
        flush += length * (z == lid)
        level += length * (z == base)
        relief += float(length) * (abs(lid - z) - abs(base - z))
        touch += float(length) * min(max(z - base, 0), move.height)
        if z < lid:
            drop = lid - z  # tops come lowest first
        elif rise == 0:
            rise = z - lid
    seams = level - flush
    move.left, move.right, move.front, move.back = left, right, front, back
    move.flush, move.level, move.walls, move.touch = flush, level, walls, touch
    move.seams, move.relief, move.rise, move.drop = seams, relief, rise, drop
