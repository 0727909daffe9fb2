"""Summaries of the boxes that are left, from which the lookahead policy's features are made."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numba.extending import register_jitable

from tapdist.kernels.compiled import approximate, as_int
from tapdist.kernels.dtypes import dtype_of
from tapdist.kernels.hooks import accepts
from tapdist.kernels.precedence import is_free
from tapdist.kernels.records import (
    TOP_FACE,
    Array,
    Kind,
    Move,
    Problems,
    Record,
    Setting,
    Site,
    Slot,
    X,
    Y,
    Z,
)
from tapdist.kernels.transition import edge_range
from tapdist.policies.lookahead.layout import SHAPES

_WIDTH_BINS = 60  # across the floor: a box "matches" a gap if both fall in one bin
_BINS = 256


class _Pool(Record):
    """Sums over a set of boxes."""

    boxes: float
    short: float  # of each box's sorted sides
    middle: float
    long: float
    volume: float
    depth: float  # of the chain that each covers in the pile


_POOL = dtype_of(_Pool)


class Summary(NamedTuple):
    """Scratch: the boxes that are left, and the sides that those free to be taken can offer."""

    pools: Array  # _POOL: left, then free
    widths: Array  # how many free boxes can lie with a side in each bin of widths
    heights: Array  # the same for heights, hashed, since a height has to match exactly


@approximate
def _sorted_sides(setting: Setting, kind: Kind) -> tuple[float, float, float]:
    x, z = float(kind.size[X]), float(kind.size[Z])
    if setting.dims == 2:
        return min(x, z), (x + z) / 2, max(x, z)
    y = float(kind.size[Y])
    return min(x, y, z), x + y + z - min(x, y, z) - max(x, y, z), max(x, y, z)


@approximate
def cube(setting: Setting) -> float:
    return setting.side * setting.side * (setting.side if setting.dims == 3 else 1.0)


@approximate
def size_class(setting: Setting, length: float) -> int:
    """0 for nothing, then 1 to 4: on the paper's floor, the length itself."""
    return min(int(length * 2.5 / setting.side + 0.5), 4)


@approximate
def _shape(setting: Setting, kind: Kind) -> int:
    sides = _sorted_sides(setting, kind)
    short = max(size_class(setting, sides[0]) - 1, 0)
    middle = max(size_class(setting, sides[1]) - 1, 0) if setting.dims == 3 else short
    long = max(size_class(setting, sides[2]) - 1, 0)
    return long * (long + 1) * (long + 2) // 6 + middle * (middle + 1) // 2 + short


@approximate
def _pool(setting: Setting, pool: _Pool, kind: Kind, boxes: int) -> None:
    short, middle, long = _sorted_sides(setting, kind)
    pool.boxes += boxes
    pool.short += boxes * short
    pool.middle += boxes * middle
    pool.long += boxes * long
    pool.volume += boxes * kind.volume
    pool.depth += boxes * kind.depth


@approximate
def width_bin(slot: Slot, length: int) -> int:
    return min(int(float(length) * _WIDTH_BINS / slot.width + 0.5), _BINS - 1)


@approximate
def height_bin(setting: Setting, length: int) -> int:
    return int(length / setting.grain + 0.5) & (_BINS - 1)


@approximate
def _count_free(site: Site, summary: Summary, kind: Kind, boxes: int) -> None:
    _pool(site.setting, summary.pools[1], kind, boxes)
    for axis in range(0, 3, 4 - site.setting.dims):
        side = as_int(kind.size[axis])
        if kind.up >> axis & 1:
            summary.heights[height_bin(site.setting, side)] += boxes
        if kind.up != 1 << axis:
            summary.widths[width_bin(site.slot, side)] += boxes


@approximate
def summarise(
    site: Site, summary: Summary, kinds: Array, counts: Array, row: Array
) -> tuple[float, float]:
    """Pool the boxes that may go into this container, and count them by shape into `row`.

    The counts are of all of them, of the free ones, and of those at the bottom of the pile.

    Returns the shortest side that any of them can lie on, and the largest of their least bases.
    """
    setting = site.setting
    for pool in summary.pools:
        pool.boxes = pool.short = pool.middle = pool.long = pool.volume = pool.depth = 0.0
    for index in range(_BINS):
        summary.widths[index] = summary.heights[index] = 0
    for index in range(3 * SHAPES):
        row[index] = 0
    narrowest, widest_base = float(site.slot.width), 1.0
    for index in range(setting.kinds):
        kind, boxes = kinds[index], counts[index].left
        if boxes == 0 or not accepts(site.setting, site.slot, kind):
            continue
        _pool(setting, summary.pools[0], kind, boxes)
        free, tallest = is_free(counts[index]), 1
        if free:
            _count_free(site, summary, kind, boxes)
        shape = _shape(setting, kind)
        row[shape] += boxes
        row[SHAPES + shape] += boxes * free
        row[2 * SHAPES + shape] += boxes * (kind.depth == 0 and not free)
        for axis in range(0, 3, 4 - setting.dims):
            if kind.up != 1 << axis:
                narrowest = min(narrowest, kind.size[axis])
            if kind.up >> axis & 1:
                tallest = max(tallest, kind.size[axis])
        widest_base = max(widest_base, kind.volume / tallest)
    for index in range(3 * SHAPES):  # counts while the boxes are few, and shares once many
        row[index] *= 6 / (6 + summary.pools[index // SHAPES % 2].boxes)
    return narrowest, widest_base


@approximate
def lift(
    problems: Problems, site: Site, summary: Summary, counts: Array, move: Move, sign: int
) -> int:
    """Take a move's boxes out of `summary` (sign 1) or put them back (-1). Counts those freed."""
    kinds, boxes = problems.kinds[site.run.problem], move.along * move.across * move.high
    _pool(site.setting, summary.pools[0], kinds[move.kind], -sign * boxes)
    _count_free(site, summary, kinds[move.kind], -sign * boxes)
    uncovered = 0
    first, last = edge_range(problems, site.run.problem, move.kind)
    for edge in problems.edges[first:last]:
        if edge.face == TOP_FACE and counts[edge.blocked].blockers[TOP_FACE] == 1:
            uncovered += 1
            if accepts(site.setting, site.slot, kinds[edge.blocked]):
                _count_free(site, summary, kinds[edge.blocked], sign)
    return uncovered


@register_jitable
def new_summary() -> Summary:
    return Summary(np.zeros(2, _POOL), np.zeros(_BINS, np.int32), np.zeros(_BINS, np.int32))
