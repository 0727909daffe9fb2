"""The spaces of a surface with what they stand on, and how a move changes them."""

from __future__ import annotations

import numpy as np

from tapdist.kernels.compiled import approximate, as_flag, as_int, helper
from tapdist.kernels.copying import copy_record
from tapdist.kernels.dtypes import dtype_of
from tapdist.kernels.landing import envelope_of
from tapdist.kernels.records import Array, Move, Record, Rect, Site
from tapdist.kernels.unseen.maximal import overlap
from tapdist.policies.stream.bearing import borne_by
from tapdist.policies.stream.firmness import nothing, with_firm
from tapdist.policies.stream.history import History

Real = np.float32
_NARROWEST = 0.8  # of the narrowest box seen: a space that is narrower is left out


class Shelf(Record):
    """A space, in units of the mean box. Heights are over the surface's mean."""

    x0: Real
    y0: Real
    x1: Real
    y1: Real
    z: Real
    level_width: Real  # of the bounds of the area in it that is as high as `z`
    level_depth: Real
    solid: Real  # that area's share of its bounds
    firm_x0: Real  # the bounds of what is firm of it
    firm_y0: Real
    firm_x1: Real
    firm_y1: Real
    drop: Real  # the mean depth of the rest, near that area
    bearing: Real  # the most weight that it can take
    fitting: Real  # turns of recent boxes that fit in it
    resting: Real  # and that could rest in it


SHELF = dtype_of(Shelf)


@approximate
def least_space(site: Site, history: History) -> tuple[int, int]:
    side = max(int(_NARROWEST * history.narrowest), 1)
    return side, side if site.setting.dims == 3 else as_int(1)


@helper
def set_shelf(
    shelf: Shelf, site: Site, history: History, tops: Array, bearings: Array, room: Rect, z: int
) -> bool:
    """For a rectangle with nothing in it above height `z`. False if nothing in it is that high."""
    area, bearing, lowest, end = 0, 0.0, z - site.setting.level, len(tops)
    x0, y0, x1, y1, firm = room.x1, room.y1, room.x0, room.y0, nothing()
    while end and tops[end - 1].z > z + site.setting.level:
        end -= 1
    while end and tops[end - 1].z >= lowest:
        top, end = tops[end - 1], end - 1
        left, front = max(top.x0, room.x0), max(top.y0, room.y0)
        right, back = min(top.x1, room.x1), min(top.y1, room.y1)
        if left < right and front < back:
            area += (right - left) * (back - front)
            x0, y0, x1, y1 = min(x0, left), min(y0, front), max(x1, right), max(y1, back)
            bearing = max(bearing, borne_by(site, top, bearings)[0])
            firm = with_firm(firm, Rect(left, front, right, back), top.carrier, bearings)
    if area == 0:
        return False
    more, below, volume = int(history.across / 2), 0.0, 0.0
    left, front = max(room.x0, x0 - more), max(room.y0, y0 - more)
    right, back = min(room.x1, x1 + more), min(room.y1, y1 + more)
    for top in tops[:end]:
        along = max(min(top.x1, right) - max(top.x0, left), 0)
        shared = float(along * max(min(top.y1, back) - max(top.y0, front), 0))
        below, volume = below + shared, volume + shared * (z - top.z)
    per_side, per_height = 1 / history.across, 1 / history.tall
    per_depth = per_side if site.setting.dims == 3 else 1.0
    shelf.x0, shelf.x1 = Real(room.x0 * per_side), Real(room.x1 * per_side)
    shelf.y0, shelf.y1 = Real(room.y0 * per_depth), Real(room.y1 * per_depth)
    shelf.level_width, shelf.level_depth = Real((x1 - x0) * per_side), Real((y1 - y0) * per_depth)
    shelf.firm_x0, shelf.firm_x1 = Real(firm.x0 * per_side), Real(firm.x1 * per_side)
    shelf.firm_y0, shelf.firm_y1 = Real(firm.y0 * per_depth), Real(firm.y1 * per_depth)
    shelf.z = Real((z - history.mean_level) * per_height)
    shelf.solid = Real(area / (float(x1 - x0) * (y1 - y0)))
    shelf.drop = Real(volume / max(below, 1.0) * per_height)
    shelf.bearing = Real(bearing if bearing > 0 else -1.0)
    return True


@approximate
def _widened(site: Site, tops: Array, rect: Rect, z: int, is_along: bool) -> Rect:
    """As far as it goes along x, or along y, before it meets anything higher than `z`."""
    x0, y0, x1, y1 = rect
    low, high = as_int(0), site.slot.width if is_along else site.slot.depth
    for index in range(len(tops) - 1, -1, -1):
        top = tops[index]
        if top.z <= z + site.setting.level:
            break
        if is_along and top.y0 < y1 and y0 < top.y1:
            low, high = (max(low, top.x1), high) if top.x1 <= x0 else (low, min(high, top.x0))
        elif not is_along and top.x0 < x1 and x0 < top.x1:
            low, high = (max(low, top.y1), high) if top.y1 <= y0 else (low, min(high, top.y0))
    return Rect(low, y0, high, y1) if is_along else Rect(x0, low, x1, high)


@helper
def shelves_after(
    site: Site, history: History, spaces: Array, before: Array, move: Move, tops: Array,
    bearings: Array, after: Array,
) -> int:  # fmt: skip
    """From the `spaces` and their shelves `before`. `tops` and `bearings` are the move's.

    Only the spaces that the box cuts are worked out again. On its top, it finds the two that reach
    furthest along x and along y. Returns how many there are.
    """
    base, lid, level = envelope_of(move), move.z + move.height, site.setting.level
    (width, depth), door, count = least_space(site, history), site.slot.width * site.slot.door, 0
    for index in range(len(spaces)):
        space = spaces[index]
        x0, y0, x1, y1 = room = Rect(space.x0, space.y0, space.x1, space.y1)
        if not overlap(space, base) and not history.has_limits:
            copy_record(after[count], before[index])
            count += 1
        elif not overlap(space, base) or space.z >= lid - level:
            count += set_shelf(after[count], site, history, tops, bearings, room, space.z)
        else:
            bounds = Rect(space.level_x0, space.level_y0, space.level_x1, space.level_y1)
            for piece in (
                Rect(x0, y0, base.x0, y1), Rect(base.x1, y0, x1, y1),
                Rect(x0, y0, x1, base.y0), Rect(x0, base.y1, x1, y1),
            ):  # fmt: skip
                is_wide = piece.x1 - piece.x0 >= width and piece.y1 - piece.y0 >= depth
                if is_wide and piece.x1 >= door and overlap(piece, bounds):
                    count += set_shelf(after[count], site, history, tops, bearings, piece, space.z)
    last = base
    for is_along in (as_flag(True), as_flag(False)):
        room = _widened(site, tops, _widened(site, tops, base, lid, is_along), lid, not is_along)
        if (is_along or room != last) and room.x1 >= door:
            count += set_shelf(after[count], site, history, tops, bearings, room, lid)
        last = room
    return count
