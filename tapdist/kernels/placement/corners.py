"""The paper's placement rules, LB, MUL and MACS: one position for each turn."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numba.extending import register_jitable

from tapdist.kernels.compiled import as_flag, as_int, helper, hot
from tapdist.kernels.dtypes import TOP
from tapdist.kernels.placement.sifting import SPOT, Spot, Trial, empty_spots, sifter
from tapdist.kernels.records import (
    Array,
    Kind,
    Rect,
    Site,
    Slot,
    Turn,
)
from tapdist.kernels.scores import reward_after
from tapdist.kernels.surface import NEW_TOP, cover, set_top, shared_edge

LB, MUL, MACS = range(3)
_TIE = 1e-12


class Corners(NamedTuple):
    """Scratch: the surface's steps, and where they let a box start along each axis."""

    steps: Array  # TOP: a line segment each
    xs: Array
    ys: Array
    trial: Array  # TOP: a surface with a box tried on it
    best: Array  # SPOT [1]


@register_jitable
def new_corners(room: int) -> Corners:
    # The tops and their shared edges form a planar graph, which bounds the edges.
    xs, ys = np.empty(12 * room, np.int64), np.empty(12 * room, np.int64)
    return Corners(np.empty(3 * room, TOP), xs, ys, np.empty(room, TOP), np.empty(1, SPOT))


@helper
def find_steps(site: Site, steps: Array) -> int:
    tops, floor = site.tops[: site.bin.tops], Rect(0, 0, site.slot.width, site.slot.depth)
    count = 0
    for one in tops:
        for other in tops:
            if one.z != other.z and (one.x1 == other.x0 or one.y1 == other.y0):
                edge = shared_edge(one, other, floor)
                if edge.x1 or edge.y1:
                    step = steps[count]
                    step.x0, step.y0, step.x1, step.y1 = edge
                    count += 1
    return count


@hot
def _insert(starts: Array, count: int, start: int, last: int) -> int:
    """Add `start` to a sorted set, if it is from 0 to `last`."""
    if start < 0 or start > last:
        return count
    place = 0
    while place < count and starts[place] < start:
        place += 1
    if place < count and starts[place] == start:
        return count
    for index in range(count, place, -1):
        starts[index] = starts[index - 1]
    starts[place] = start
    return count + 1


@hot
def _starts(
    site: Site, steps: Array, along_x: bool, side: int, floor: int, both: bool, starts: Array
) -> int:
    last, inset = floor - side, max(site.slot.leeway, 0)
    count = _insert(starts, as_int(0), as_int(0), last)
    if both:
        count = _insert(starts, count, last, last)
    for start in range(1 + both if inset else 0):  # flush with the floor's own edges
        count = _insert(starts, count, last - inset if start else inset, last)
    for step in steps:
        if (step.x0 == step.x1) == along_x:
            at = step.x0 if along_x else step.y0
            count = _insert(starts, count, at, last)
            if both:
                count = _insert(starts, count, at - side, last)
    return count


@hot
def _edges_met(slot: Slot, steps: Array, base: Rect, both: bool) -> tuple[bool, bool]:
    inset = max(slot.leeway, 0)
    in_x = base.x0 <= inset or (both and base.x1 >= slot.width - inset)
    in_y = base.y0 <= inset or (both and base.y1 >= slot.depth - inset)
    for step in steps:
        if in_x and in_y:
            break
        if step.x0 == step.x1:
            beside = step.y0 < base.y1 and base.y0 < step.y1
            in_x |= beside and (step.x0 == base.x0 or (both and step.x0 == base.x1))
        else:
            beside = step.x0 < base.x1 and base.x0 < step.x1
            in_y |= beside and (step.y0 == base.y0 or (both and step.y0 == base.y1))
    return in_x, in_y


@helper
def _largest_free_rect(slot: Slot, low: Array, high: Array) -> float:
    """The largest rectangle over the `low` tops that misses the `high` ones."""
    largest = 0.0
    for left in low:
        for front in low:
            x0, y0 = left.x0, front.y0
            for right in low:
                x1, y1 = right.x1, slot.depth
                if float(x1 - x0) * (y1 - y0) > largest:
                    for top in high:
                        if top.x0 < x1 and x0 < top.x1 and y0 < top.y1:
                            y1 = min(y1, top.y0)
                    largest = max(largest, float(x1 - x0) * (y1 - y0))
    return largest


@helper
def _convex_space(site: Site, trial: Array, base: Rect, lid: int) -> float:
    """MACS's measure after a move, less that of an empty container."""
    for index in range(site.bin.tops):
        trial[index] = site.tops[index]
    set_top(trial[NEW_TOP], base, lid)
    count = cover(trial, site.bin.tops)
    space = -float(site.slot.width) * site.slot.depth * trial[count - 1].z
    for index in range(1, count):
        thickness = trial[index].z - trial[index - 1].z
        if thickness:
            space += thickness * _largest_free_rect(site.slot, trial[:index], trial[index:count])
    return space


class _Search(NamedTuple):
    steps: Array
    trial: Array
    rule: int


@hot
def _admits(site: Site, search: _Search, base: Rect) -> bool:
    """Whether walls or steps run along an x edge and a y edge."""
    in_x, in_y = _edges_met(site.slot, search.steps, base, search.rule != LB)
    return in_x and in_y


@hot
def _ranks(site: Site, search: _Search, kind: Kind, trial: Trial, cost: float) -> float:
    turn, _, landing = trial
    volume, lid = float(turn.width) * turn.depth * turn.height, landing.z + turn.height
    return reward_after(site, volume, turn.high, lid, landing.sealed, landing.stable) - cost


@hot
def _beats(site: Site, search: _Search, trial: Trial, rank: float, spot: Spot) -> bool:
    """By R, then for MACS by the space that is left, and then by height."""
    turn, base, landing = trial
    if abs(rank - spot.rank) > _TIE:
        return rank > spot.rank
    if search.rule == MACS:
        if np.isnan(spot.tiebreak):
            other = Rect(spot.x, spot.y, spot.x + turn.width, spot.y + turn.depth)
            spot.tiebreak = _convex_space(site, search.trial, other, spot.z + turn.height)
        space = _convex_space(site, search.trial, base, landing.z + turn.height)
        if space != spot.tiebreak:
            return space > spot.tiebreak
    return landing.z < spot.z


_sift = sifter(_admits, _ranks, _beats)


@helper
def best_corner(
    site: Site, scratch: Corners, step_count: int, kind: Kind, turn: Turn, rule: int
) -> tuple[int, int]:
    """The (x, y) that a rule gives a turn, or (-1, -1) if the limits allow none."""
    slot, tops, steps = site.slot, site.tops[: site.bin.tops], scratch.steps[:step_count]
    both, best = rule != LB, scratch.best
    xs = scratch.xs[: _starts(site, steps, as_flag(True), turn.width, slot.width, both, scratch.xs)]
    ys = scratch.ys[
        : _starts(site, steps, as_flag(False), turn.depth, slot.depth, both, scratch.ys)
    ]
    empty_spots(best)
    if _sift(site, _Search(steps, scratch.trial, rule), tops, kind, turn, xs, ys, best, False):
        return best[0].x, best[0].y
    return -1, -1
