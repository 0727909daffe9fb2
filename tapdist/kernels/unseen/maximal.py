"""The maximal spaces and the plateaus of a surface. Their number does not grow with resolution.

A *space* is a rectangle with nothing above its height, which cannot grow without meeting something
higher. Every place where a box can land lies in one. A *plateau* is a level rectangle of the
surface that cannot grow either. Tops that differ by no more than `level` are taken together, at the
height of the lowest.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numba.extending import register_jitable

from tapdist.kernels.compiled import as_int, helper, hot
from tapdist.kernels.dtypes import dtype_of
from tapdist.kernels.records import Array, Record, Rect, Top

_SPACES_A_TOP = 4  # room for the lists. A surface with more loses some, which is never illegal.


class Space(Record):
    x0: int
    y0: int
    x1: int
    y1: int
    z: int
    level: int  # the area in it that is as high as `z`
    level_x0: int  # the bounds of that area
    level_y0: int
    level_x1: int
    level_y1: int


SPACE = dtype_of(Space)


class Lists(NamedTuple):
    """Scratch."""

    spaces: Array  # SPACE
    plateaus: Array  # SPACE, of which only the rectangle and `z` are set
    rects: Array  # int64 [any, 4]: those that are being cut
    pieces: Array  # the same


@register_jitable
def new_lists(room: int) -> Lists:
    rows = _SPACES_A_TOP * room
    rects, pieces = np.empty((rows, 4), np.int64), np.empty((rows, 4), np.int64)
    return Lists(np.empty(rows, SPACE), np.empty(rows, SPACE), rects, pieces)


@hot
def _get(rects: Array, row: int) -> Rect:
    return Rect(rects[row, 0], rects[row, 1], rects[row, 2], rects[row, 3])


@hot
def _put(rects: Array, row: int, rect: Rect) -> None:
    rects[row, 0], rects[row, 1], rects[row, 2], rects[row, 3] = rect


@hot
def overlap(one: Top | Space | Rect, other: Top | Space | Rect) -> bool:
    return (one.x0 < other.x1) & (other.x0 < one.x1) & (one.y0 < other.y1) & (other.y0 < one.y1)


@hot
def _within(inner: Rect, outer: Rect) -> bool:
    along = (outer.x0 <= inner.x0) & (inner.x1 <= outer.x1)
    return along & (outer.y0 <= inner.y0) & (inner.y1 <= outer.y1)


@hot
def _cut_out(lists: Lists, count: int, top: Top, least: tuple[int, int], door: int) -> int:
    """Keep the first `count` rectangles maximal and clear of `top`. Returns their new count."""
    rects, pieces, kept, made = lists.rects, lists.pieces, 0, 0
    for row in range(count):
        x0, y0, x1, y1 = rect = _get(rects, row)
        if not overlap(rect, top):
            _put(rects, kept, rect)
            kept += 1
        elif kept + made + 4 + count - row < len(rects):
            _put(pieces, made, Rect(x0, y0, top.x0, y1))
            made += top.x0 - x0 >= least[0] and top.x0 >= door
            _put(pieces, made, Rect(top.x1, y0, x1, y1))
            made += x1 - top.x1 >= least[0]
            _put(pieces, made, Rect(x0, y0, x1, top.y0))
            made += top.y0 - y0 >= least[1]
            _put(pieces, made, Rect(x0, top.y1, x1, y1))
            made += y1 - top.y1 >= least[1]
    for row in range(made):
        piece, is_inside = _get(pieces, row), False
        for other in range(kept):
            is_inside |= _within(piece, _get(rects, other))
        for other in range(row + 1, made):
            is_inside |= _within(piece, _get(pieces, other))
        _put(rects, kept, piece)
        kept += not is_inside
    return kept


@hot
def _level_start(tops: Array, end: int, level: int) -> int:
    start = end - 1
    while start and tops[start - 1].z >= tops[end - 1].z - level:
        start -= 1
    return start


@hot
def _rest_on(space: Space, rect: Rect, level: Array) -> None:
    area, x0, y0, x1, y1 = 0, rect.x1, rect.y1, rect.x0, rect.y0
    for top in level:
        left, front = max(top.x0, rect.x0), max(top.y0, rect.y0)
        right, back = min(top.x1, rect.x1), min(top.y1, rect.y1)
        if left < right and front < back:
            area += (right - left) * (back - front)
            x0, y0, x1, y1 = min(x0, left), min(y0, front), max(x1, right), max(y1, back)
    space.x0, space.y0, space.x1, space.y1 = rect
    space.z, space.level = level[0].z, area
    space.level_x0, space.level_y0, space.level_x1, space.level_y1 = x0, y0, x1, y1


@helper
def find_spaces(
    tops: Array, floor: Rect, least: tuple[int, int], door: int, level: int, lists: Lists
) -> int:
    """Write the spaces of at least this width and depth that reach the x of `door`, highest first.

    Returns how many.
    """
    _put(lists.rects, as_int(0), floor)
    free, found, end = 1, 0, len(tops)
    while end and free:
        start = _level_start(tops, end, level)
        for row in range(min(free, len(lists.spaces) - found)):
            _rest_on(lists.spaces[found], _get(lists.rects, row), tops[start:end])
            found += lists.spaces[found].level > 0
        for top in tops[start : end * (start > 0)]:
            free = _cut_out(lists, free, top, least, door)
        end = start
    return found


@helper
def find_plateaus(tops: Array, least: tuple[int, int], level: int, lists: Lists) -> int:
    """The same for the plateaus."""
    found, end = 0, len(tops)
    while end:
        start = _level_start(tops, end, level)
        first = tops[start]
        x0, y0, x1, y1 = first.x0, first.y0, first.x1, first.y1
        for top in tops[start + 1 : end]:
            x0, y0, x1, y1 = min(x0, top.x0), min(y0, top.y0), max(x1, top.x1), max(y1, top.y1)
        bounds = Rect(x0, y0, x1, y1)
        _put(lists.rects, as_int(0), bounds)
        count = int(x1 - x0 >= least[0] and y1 - y0 >= least[1])
        for top in tops[: len(tops) * (end - start > 1)]:
            if not first.z <= top.z <= tops[end - 1].z and overlap(top, bounds):
                count = _cut_out(lists, count, top, least, as_int(0))
        for row in range(min(count, len(lists.plateaus) - found)):
            plateau = lists.plateaus[found]
            plateau.x0, plateau.y0, plateau.x1, plateau.y1 = _get(lists.rects, row)
            plateau.z = first.z
            found += 1
        end = start
    return found
