"""How a box comes to rest on a surface: its height, its contact and its balance."""

from __future__ import annotations

from tapdist.kernels.compiled import helper, hot
from tapdist.kernels.records import (
    Array,
    Carrier,
    Contact,
    Landing,
    Move,
    Rect,
    Top,
)

Footprint = Top | Rect | Carrier | Contact


@hot
def shared_area(one: Footprint, other: Footprint) -> int:
    width = min(one.x1, other.x1) - max(one.x0, other.x0)
    depth = min(one.y1, other.y1) - max(one.y0, other.y0)
    return max(width, 0) * max(depth, 0)


@hot
def area_of(rect: Footprint) -> int:
    return (rect.x1 - rect.x0) * (rect.y1 - rect.y0)


@hot
def envelope_of(move: Move) -> Rect:
    return Rect(move.x, move.y, move.x + move.width, move.y + move.depth)


@helper
def _from_centre(top: Top, base: Rect) -> Rect:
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
        if top.z >= z and shared_area(top, base):
            part = _from_centre(top, base)
            most = max(most, max(x * part.y0, x * part.y1) - min(y * part.x0, y * part.x1))
            least = min(least, min(x * part.y0, x * part.y1) - max(y * part.x0, y * part.x1))
    return least < 0 < most


@helper
def is_balanced(tops: Array, base: Rect, z: int) -> bool:
    """Whether the centre is strictly inside the hull of the contacts from height `z` up.

    If it is not, the box tips over some line through its centre and a corner of a contact.
    """
    touching = False
    for top in tops:
        if top.z >= z and shared_area(top, base):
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
def land(tops: Array, base: Rect, level: int) -> Landing:
    """Drop a footprint onto the surface. It touches the tops that are up to `level` below it."""
    z, contact = -1, 0
    under = squares = 0.0
    for top in tops:
        area = shared_area(top, base)
        if area:
            under += float(area) * top.z
            squares += float(area) * top.z * top.z
            if top.z > z:
                z, contact = top.z, area
            elif top.z == z:
                contact += area
    whole = area_of(base)
    for top in tops[: len(tops) * (level > 0)]:
        contact += shared_area(top, base) * (z - level <= top.z < z)
    # More than half of the base cannot lie on one side of its centre.
    stable = 2 * contact > whole or is_balanced(tops, base, z - level)
    sealed = 0.0 if contact == whole else float(whole) * z - under
    return Landing(z, contact, sealed, squares, stable)
