"""The surface of a packing, as rectangles that tile the floor, and how a box lands on it.

Nothing here depends on the size of the numbers, so millimetres cost what a 5 × 5 grid does.
"""

from __future__ import annotations

from typing import NamedTuple

from tapdist.kernels.compiled import helper, hot
from tapdist.kernels.records import Array, Record, Rect, Site


class Landing(NamedTuple):
    z: int
    contact: int  # area
    sealed: float  # the volume shut in below
    squares: float  # the integral of the old surface's squared height over the footprint
    stable: bool
    bare: bool  # it touches a box that may carry nothing


@hot
def shared_area(one: Record, other: Record) -> int:
    width = min(one.x1, other.x1) - max(one.x0, other.x0)
    depth = min(one.y1, other.y1) - max(one.y0, other.y0)
    return max(width, 0) * max(depth, 0)


@hot
def area_of(rect: Record) -> int:
    return (rect.x1 - rect.x0) * (rect.y1 - rect.y0)


@helper
def _from_centre(top: Record, base: Rect) -> Rect:
    """The part of `top` under `base`, in doubled coordinates around the centre of `base`."""
    x, y = base.x0 + base.x1, base.y0 + base.y1
    return Rect(
        2 * max(top.x0, base.x0) - x,
        2 * max(top.y0, base.y0) - y,
        2 * min(top.x1, base.x1) - x,
        2 * min(top.y1, base.y1) - y,
    )


@helper
def _contact_on_both_sides(tops: Array, base: Rect, z: int, x: int, y: int) -> bool:
    """Whether there is contact on each side of the line from the centre in direction (x, y)."""
    most = least = 0
    for top in tops:
        if top.z == z and shared_area(top, base):
            part = _from_centre(top, base)
            most = max(most, max(x * part.y0, x * part.y1) - min(y * part.x0, y * part.x1))
            least = min(least, min(x * part.y0, x * part.y1) - max(y * part.x0, y * part.x1))
    return least < 0 < most


@helper
def is_balanced(tops: Array, base: Rect, z: int) -> bool:
    """Whether the centre is strictly inside the hull of the contacts at height `z`.

    If it is not, the box tips over some line through its centre and a corner of a contact.
    """
    touching = False
    for top in tops:
        if top.z == z and shared_area(top, base):
            touching = True
            part = _from_centre(top, base)
            if part.x0 < 0 < part.x1 and part.y0 < 0 < part.y1:
                return True
            for x in (part.x0, part.x1):
                for y in (part.y0, part.y1):
                    if (x != 0 or y != 0) and not _contact_on_both_sides(tops, base, z, x, y):
                        return False
    return touching


@hot
def land(tops: Array, base: Rect) -> Landing:
    """Drop a footprint onto the surface."""
    z, contact, bare = -1, 0, False
    under = squares = 0.0
    for top in tops:
        area = shared_area(top, base)
        if area:
            under += float(area) * top.z
            squares += float(area) * top.z * top.z
            if top.z > z:
                z, contact, bare = top.z, area, top.bare
            elif top.z == z:
                contact += area
                bare |= top.bare
    whole = area_of(base)
    # More than half of the base cannot lie on one side of its centre.
    stable = 2 * contact > whole or is_balanced(tops, base, z)
    sealed = 0.0 if contact == whole else float(whole) * z - under
    return Landing(z, contact, sealed, squares, stable, bare)


@helper
def _add_top(tops: Array, first: int, count: int, rect: Rect, like: Record) -> int:
    """Append `rect` at the height of `like`, joined with each top that makes one rectangle with it.

    Only tops from `first` on are joined. Returns the new count.
    """
    x0, y0, x1, y1 = rect
    if x0 >= x1 or y0 >= y1:
        return count
    z, owner, bare, dead = like.z, like.owner, like.bare, like.dead
    index = first
    while index < count:
        top = tops[index]
        index += 1
        if top.z != z or top.owner != owner or top.bare != bare:
            continue
        in_row = top.y0 == y0 and top.y1 == y1 and (top.x1 == x0 or top.x0 == x1)
        in_column = top.x0 == x0 and top.x1 == x1 and (top.y1 == y0 or top.y0 == y1)
        if in_row or in_column:
            x0, y0, x1, y1 = min(x0, top.x0), min(y0, top.y0), max(x1, top.x1), max(y1, top.y1)
            dead = False
            count -= 1
            tops[index - 1] = tops[count]
            index = first
    new = tops[count]
    new.x0, new.y0, new.x1, new.y1 = x0, y0, x1, y1
    new.z, new.owner, new.bare, new.dead = z, owner, bare, dead
    return count + 1


@helper
def cover(tops: Array, count: int, base: Rect, z: int, owner: int, bare: bool) -> int:
    """Raise the surface over `base` to `z`, keeping it sorted by height. Returns the new count.

    `tops` needs room for `room_for(count)` entries.
    """
    spare = tops[len(tops) - 1]
    covered = 0  # the tops that get cut are gathered at the front
    for index in range(count):
        if shared_area(tops[index], base):
            _swap(tops, index, covered)
            covered += 1
    for index in range(covered):
        old = tops[index]
        x0, x1 = max(old.x0, base.x0), min(old.x1, base.x1)
        count = _add_top(tops, covered, count, Rect(old.x0, old.y0, x0, old.y1), old)
        count = _add_top(tops, covered, count, Rect(x1, old.y0, old.x1, old.y1), old)
        count = _add_top(tops, covered, count, Rect(x0, old.y0, x1, base.y0), old)
        count = _add_top(tops, covered, count, Rect(x0, base.y1, x1, old.y1), old)
    spare.z, spare.owner, spare.bare, spare.dead = z, owner, bare, False
    count = _add_top(tops, covered, count, base, spare) - covered
    for index in range(count):
        tops[index] = tops[index + covered]
        while index and tops[index - 1].z > tops[index].z:
            _swap(tops, index - 1, index)
            index -= 1
    return count


@hot
def _swap(tops: Array, one: int, other: int) -> None:
    last = len(tops) - 1
    tops[last] = tops[one]
    tops[one] = tops[other]
    tops[other] = tops[last]


@helper
def room_for(count: int) -> int:
    """The entries that `cover` may use: a cut top leaves two pieces, and one more at a corner."""
    return 3 * count + 8


@hot
def shared_edge(one: Record, other: Record, within: Rect) -> Rect:
    """Where `one` meets `other` to its right or behind it, inside `within`; empty if nowhere."""
    x0, x1 = max(one.x0, other.x0, within.x0), min(one.x1, other.x1, within.x1)
    y0, y1 = max(one.y0, other.y0, within.y0), min(one.y1, other.y1, within.y1)
    if (one.x1 == other.x0 and x0 == x1 and y0 < y1) or (
        one.y1 == other.y0 and y0 == y1 and x0 < x1
    ):
        return Rect(x0, y0, x1, y1)
    return Rect(0, 0, 0, 0)


@helper
def roughness(tops: Array, within: Rect) -> tuple[float, float]:
    """The length and the area of the surface's steps in `within`, its border included."""
    seams = relief = 0.0
    for one in tops:
        if one.x1 < within.x0 or one.x0 > within.x1 or one.y1 < within.y0 or one.y0 > within.y1:
            continue
        for other in tops:
            if one.z != other.z and (one.x1 == other.x0 or one.y1 == other.y0):
                edge = shared_edge(one, other, within)
                length = float(edge.x1 - edge.x0 + edge.y1 - edge.y0)
                seams += length
                relief += length * abs(one.z - other.z)
    return seams, relief


@hot
def survey(site: Site, move: Record) -> None:
    """Describe what would surround a move.

    Along its outline: the length that is `flush` with its top, `level` with its base or on the
    `walls`, the area of its sides that would `touch` boxes, and the change in `seams` and
    `relief`. The gaps `left`, `right`, `front` and `back` reach to whatever is above its base.
    `rise` and `drop` are the smallest steps up and down from its top, or 0.
    """
    slot = site.slot
    x0, y0, x1, y1 = move.x, move.y, move.x + move.width, move.y + move.depth
    base, lid = move.z, move.z + move.height
    left, right, front, back = x0, slot.width - x1, y0, slot.depth - y1
    walls = move.depth * ((left == 0) + (right == 0))
    if site.setting.dims == 3:
        walls += move.width * ((front == 0) + (back == 0))
    flush = level = rise = drop = 0
    relief = touch = 0.0
    for top in site.tops[: site.bin.tops]:
        along, across = min(top.x1, x1) - max(top.x0, x0), min(top.y1, y1) - max(top.y0, y0)
        length = 0
        if across > 0:
            length += across * ((top.x0 < x0 <= top.x1) + (top.x0 <= x1 < top.x1))
            if top.z > base and top.x1 <= x0:
                left = min(left, x0 - top.x1)
            elif top.z > base:
                right = min(right, top.x0 - x1)
        if along > 0:
            length += along * ((top.y0 < y0 <= top.y1) + (top.y0 <= y1 < top.y1))
            if top.z > base and top.y1 <= y0:
                front = min(front, y0 - top.y1)
            elif top.z > base:
                back = min(back, top.y0 - y1)
        if length == 0:
            continue
        flush += length * (top.z == lid)
        level += length * (top.z == base)
        relief += float(length) * (abs(lid - top.z) - abs(base - top.z))
        touch += float(length) * min(max(top.z - base, 0), move.height)
        if top.z < lid:
            drop = lid - top.z  # tops come lowest first
        elif rise == 0:
            rise = top.z - lid
    seams = level - flush
    move.left, move.right, move.front, move.back = left, right, front, back
    move.flush, move.level, move.walls, move.touch = flush, level, walls, touch
    move.seams, move.relief, move.rise, move.drop = seams, relief, rise, drop
