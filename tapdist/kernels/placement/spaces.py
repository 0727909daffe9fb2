"""Several positions for each turn, in the corners of the lowest free spaces.

A space is a top grown sideways until it meets something higher. The work is bounded by the number
of offers wanted, so a pile of ten is offered every space and a large order only the lowest.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numba.extending import register_jitable

from tapdist.kernels.compiled import as_int, helper, hot
from tapdist.kernels.dtypes import TOP, TURN
from tapdist.kernels.landing import area_of, shared_area
from tapdist.kernels.objective import box_units
from tapdist.kernels.placement.blocks import BLOCK_SHAPES, block_limits, is_new_block, shape_block
from tapdist.kernels.placement.sifting import (
    SPOT,
    Spot,
    Trial,
    empty_spots,
    rests_on,
    sifter,
    starts_in,
)
from tapdist.kernels.records import (
    Array,
    Kind,
    Rect,
    Site,
    Slot,
    Top,
    Turn,
)

MOST_TURNS = 400  # offered at one step, largest first
MOST_BLOCKS = 200
_FEWEST_TURNS = 16
_STEP_WORK = 2_000_000  # turns × tops²: a move costs a look at each top, so many tops get fewer
_ENOUGH_PAIRS = 32  # of a turn and a space, after which no higher space is tried
# Among so many free boxes one nearly always suits the lowest space, so no other is offered.
# Filling that space first makes waste show at once.
_MANY_BOXES = 20
# Behind a door, a top counts as so much higher for each unit that it is nearer to the door. The
# load then grows as a ramp from the far wall, and leaves the way to its open spaces free.
_RAMP = 3.0
_FORWARD_COST = 2.0  # of a position that leaves a gap of the box's own length behind it
_MARGIN = 0.6  # a position that ranks so far below the best of its turn is not worth scoring


class Offers(NamedTuple):
    """Scratch. Each row of `spots` holds the best positions of that row of `turns`, best first."""

    turns: Array  # TURN [MOST_TURNS + MOST_BLOCKS]
    spots: Array  # SPOT [the same, positions]
    row_of: Array  # for each legal turn, its row or -1
    near: Array  # TOP: those under the space at hand
    queue: Array  # the tops, in the order in which they are tried


class _Space(NamedTuple):
    x0: int
    y0: int
    x1: int
    y1: int
    level: int  # the area in it that is as high as the top it grew from


@register_jitable
def new_offers(turns: int, positions: int, room: int) -> Offers:
    rows = MOST_TURNS + MOST_BLOCKS + 1
    spots, row_of = np.empty((rows, positions), SPOT), np.empty(turns, np.int64)
    return Offers(
        np.empty(rows, TURN), spots, row_of, np.empty(room, TOP), np.empty(room, np.int64)
    )


@hot
def _widen(slot: Slot, higher: Array, rect: Rect) -> Rect:
    x0, x1 = 0, slot.width
    for top in higher:
        if top.y0 < rect.y1 and rect.y0 < top.y1:
            x0 = max(x0, top.x1) if top.x1 <= rect.x0 else x0
            x1 = min(x1, top.x0) if top.x0 >= rect.x1 else x1
    return Rect(x0, rect.y0, x1, rect.y1)


@hot
def _deepen(slot: Slot, higher: Array, rect: Rect) -> Rect:
    y0, y1 = 0, slot.depth
    for top in higher:
        if top.x0 < rect.x1 and rect.x0 < top.x1:
            y0 = max(y0, top.y1) if top.y1 <= rect.y0 else y0
            y1 = min(y1, top.y0) if top.y0 >= rect.y1 else y1
    return Rect(rect.x0, y0, rect.x1, y1)


class _Search(NamedTuple):
    top: Top
    least: int  # of contact with it
    room: Rect


@hot
def _ranks(site: Site, search: _Search, kind: Kind, trial: Trial, cost: float) -> float:
    """The higher, the less it is likely to waste, in boxes."""
    setting, slot, room, (turn, base, landing) = site.setting, site.slot, search.room, trial
    snug = (base.x0 == room.x0 or base.x1 == room.x1) + (base.y0 == room.y0 or base.y1 == room.y1)
    walls = (base.x0 == 0 or base.x1 == slot.width) + (base.y0 == 0 or base.y1 == slot.depth)
    seal_cost = setting.pyramid_weight * setting.boxes / setting.volume
    waste = seal_cost * landing.sealed + (not landing.stable)
    waste += slot.door * _FORWARD_COST * (base.x0 - room.x0) / turn.width
    waste += box_units(setting.boxes) * cost
    return 0.05 * snug + 0.01 * walls - waste - 0.2 * search.top.z / setting.side


_sift = sifter(rests_on, _ranks, margin=_MARGIN)


@hot
def _try_space(
    site: Site, near: Array, top: Top, space: _Space, kind: Kind, turn: Turn, spots: Array
) -> bool:
    """Rank the turn's positions in one space into `spots`. Returns whether there is any."""
    least = max(turn.need - (space.level - area_of(top)), 1)
    if min(turn.width, top.x1 - top.x0) * min(turn.depth, top.y1 - top.y0) < least:
        return False
    room = Rect(space.x0, space.y0, space.x1, space.y1)
    xs, ys = starts_in(site, room, top, turn, False)
    return _sift(site, _Search(top, least, room), near, kind, turn, xs, ys, spots, True)


@hot
def _start_row(offers: Offers, row: int, turn: Turn) -> None:
    offers.turns[row] = turn
    empty_spots(offers.spots[row])


@helper
def is_offered(spot: Spot, best: Spot) -> bool:
    return spot.rank > best.rank - _MARGIN


@helper
def _offer_blocks(
    site: Site, offers: Offers, rows: int, near: Array, top: Top, space: _Space,
    turn: Turn, kind: Kind, boxes: int,
) -> int:  # fmt: skip
    """Offer the largest blocks of one turn in a space. Returns the new number of rows."""
    is_flat = space.level == area_of(Rect(space.x0, space.y0, space.x1, space.y1))
    width = space.x1 - space.x0 if is_flat else top.x1 - top.x0
    depth = space.y1 - space.y0 if is_flat else top.y1 - top.y0
    limits, first = block_limits(site, kind, turn, boxes, width, depth, top.z), rows
    for shape in range(BLOCK_SHAPES):
        if rows == len(offers.turns) - 1:
            break
        _start_row(offers, rows, turn)
        block = offers.turns[rows]
        shape_block(site.setting, block, limits, shape)
        if is_new_block(block, offers.turns[first:rows]) and _try_space(
            site, near, top, space, kind, block, offers.spots[rows, :1]
        ):
            rows += 1
    return rows


@helper
def _offer_space(
    site: Site, offers: Offers, rows: int, lower: Array, top: Top, rect: Rect,
    turns: Array, kinds: Array, remaining: Array,
) -> tuple[int, int]:  # fmt: skip
    """Try each turn in one space. Returns the new number of rows and how many turns fit."""
    count = level = fitting = 0
    for other in lower:
        area = shared_area(other, rect)
        if area:
            offers.near[count] = other
            count += 1
            level += area * (other.z >= top.z - site.setting.level)
    near = offers.near[:count]
    space = _Space(rect.x0, rect.y0, rect.x1, rect.y1, level)
    width, depth, height = space.x1 - space.x0, space.y1 - space.y0, site.slot.height - top.z
    most = max(min(MOST_TURNS, _STEP_WORK // site.bin.tops**2), _FEWEST_TURNS)
    for index in range(len(turns)):
        turn = turns[index]
        if turn.width > width or turn.depth > depth or turn.height > height or turn.need > level:
            continue
        row = offers.row_of[index]
        if row < 0:
            if rows >= len(offers.turns) - 1 or fitting >= most:
                break
            row = rows
            _start_row(offers, row, turn)
        kind = kinds[turn.kind]
        if _try_space(site, near, top, space, kind, turn, offers.spots[row]):
            fitting += 1
            offers.row_of[index] = row
            rows += row == rows
            boxes = remaining[turn.kind].left
            if boxes > 1:
                rows = _offer_blocks(site, offers, rows, near, top, space, turn, kind, boxes)
    return rows, fitting


@hot
def _queue_tops(slot: Slot, tops: Array, queue: Array) -> int:
    """List the tops lowest first; or behind a door, the live ones up the ramp. Returns how many."""
    count = 0
    for index in range(len(tops)):
        top, place = tops[index], count
        if slot.door and top.dead:
            continue
        while slot.door and place and _on_ramp(tops[queue[place - 1]]) > _on_ramp(top):
            queue[place] = queue[place - 1]
            place -= 1
        queue[place] = index
        count += 1
    return count


@hot
def _on_ramp(top: Top) -> float:
    return top.z + _RAMP * top.x0


@helper
def offer_positions(
    site: Site, offers: Offers, turns: Array, kinds: Array, remaining: Array, is_all: bool
) -> int:
    """Fill `offers` and return its number of rows.

    If `turns` is all that the bin could be given, this also notes the space that none can use.
    """
    slot, bin, tops = site.slot, site.bin, site.tops[: site.bin.tops]
    for index in range(len(turns)):
        offers.row_of[index] = -1
    rows = tried = as_int(0)
    idle_area = idle_volume = 0.0
    enough = _ENOUGH_PAIRS if site.setting.has_pile or site.setting.boxes < _MANY_BOXES else 1
    for index in offers.queue[: _queue_tops(slot, tops, offers.queue)]:
        top, above, fitting = tops[index], index, 0
        if not top.dead:
            while above < len(tops) and tops[above].z <= top.z + site.setting.level:
                above += 1
            lower, higher, rect = tops[:above], tops[above:], Rect(top.x0, top.y0, top.x1, top.y1)
            wide = _deepen(slot, higher, _widen(slot, higher, rect))
            deep = _widen(slot, higher, _deepen(slot, higher, rect))
            for space in (wide, deep):
                rows, more = _offer_space(
                    site, offers, rows, lower, top, space, turns, kinds, remaining
                )
                fitting += more
                if wide == deep:
                    break
            top.dead = fitting == 0 and is_all and not site.setting.has_pile
        if tried == 0 and fitting and is_all:
            bin.level, bin.stranded_area = top.z, idle_area
            bin.stranded = idle_area * top.z - idle_volume
        if not slot.door:  # behind one, the tops that come first are not the lowest
            idle_area += area_of(top)
            idle_volume += float(area_of(top)) * top.z
        tried += fitting
        if tried >= enough or rows >= len(offers.turns) - 1:
            break
    return rows
