"""Several positions for each turn, in the corners of the lowest free spaces.

A space is a top grown sideways until it meets something higher. The work is bounded by the number
of offers wanted, so a pile of ten is offered every space and a large order only the lowest.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numba.extending import register_jitable

from tapdist.kernels.compiled import as_flag, as_int, helper, hot
from tapdist.kernels.limits import contact_needed, is_allowed
from tapdist.kernels.records import TOP, TURN, Array, Record, Rect, Site, record
from tapdist.kernels.scores import best_in_reach
from tapdist.kernels.surface import area_of, land, shared_area

MOST_TURNS = 400  # offered at one step, largest first
_FEWEST_TURNS, _STEP_WORK = 16, 2_000_000  # a move costs a look at each top, so many tops get fewer
MOST_BLOCKS = 200
# Pairs of a turn and a space, after which no higher space is tried. Among many free boxes one
# nearly always suits the lowest space, and filling that first makes waste show at once.
_ENOUGH, _MANY_BOXES = 32, 20
_FILL_ORDERS = ((0, 1, 2), (1, 0, 2), (2, 0, 1), (2, 1, 0), (0, 2, 1), (1, 2, 0))
_NOWHERE = -1e30
_MARGIN = 0.6  # a position that ranks so far below the best of its turn is not worth scoring
SPOT = record("x y", "rank")


class Offers(NamedTuple):
    """Scratch. Each row of `spots` holds the best positions of that row of `turns`, best first."""

    turns: Array  # TURN [MOST_TURNS + MOST_BLOCKS]
    spots: Array  # SPOT [the same, positions]
    row_of: Array  # for each legal turn, its row or -1
    near: Array  # TOP: those under the space at hand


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
    return Offers(np.empty(rows, TURN), spots, row_of, np.empty(room, TOP))


@hot
def _widen(slot: Record, higher: Array, rect: Rect) -> Rect:
    x0, x1 = 0, slot.width
    for top in higher:
        if top.y0 < rect.y1 and rect.y0 < top.y1:
            x0 = max(x0, top.x1) if top.x1 <= rect.x0 else x0
            x1 = min(x1, top.x0) if top.x0 >= rect.x1 else x1
    return Rect(x0, rect.y0, x1, rect.y1)


@hot
def _deepen(slot: Record, higher: Array, rect: Rect) -> Rect:
    y0, y1 = 0, slot.depth
    for top in higher:
        if top.x0 < rect.x1 and rect.x0 < top.x1:
            y0 = max(y0, top.y1) if top.y1 <= rect.y0 else y0
            y1 = min(y1, top.y0) if top.y0 >= rect.y1 else y1
    return Rect(rect.x0, y0, rect.x1, y1)


@hot
def _keep(spots: Array, x: int, y: int, rank: float) -> None:
    place = len(spots)
    for spot in spots:
        if spot.rank > _NOWHERE and spot.x == x and spot.y == y:
            return
    while place and spots[place - 1].rank < rank:
        if place < len(spots):
            spots[place] = spots[place - 1]
        place -= 1
    if place < len(spots):
        spots[place].x, spots[place].y, spots[place].rank = x, y, rank


@hot
def _stops(low: int, high: int, top_low: int, top_high: int, side: int) -> tuple[int, ...]:
    """Starts along one axis: against each end of the space, and flush with each end of the top.

    A repeat is given as -1.
    """
    last = high - side
    near, far = min(top_low, last), max(top_high - side, low)
    return (
        low,
        last if last != low else -1,
        near if low < near < last else -1,
        far if low < far < last and far != near else -1,
    )


@hot
def _try_space(
    site: Site, near: Array, top: Record, space: _Space, turn: Record, spots: Array
) -> bool:
    """Rank the turn's positions in one space into `spots`. Returns whether there is any."""
    setting, found = site.setting, False
    least = max(turn.need - (space.level - area_of(top)), 1)  # of contact with `top` itself
    if min(turn.width, top.x1 - top.x0) * min(turn.depth, top.y1 - top.y0) < least:
        return False
    seal_cost = setting.pyramid_weight * setting.boxes / setting.volume
    height_cost = 0.2 * top.z / setting.side
    for y in _stops(space.y0, space.y1, top.y0, top.y1, turn.depth):
        for x in _stops(space.x0, space.x1, top.x0, top.x1, turn.width):
            base = Rect(x, y, x + turn.width, y + turn.depth)
            if x < 0 or y < 0 or shared_area(top, base) < least:
                continue
            landing = land(near, base)
            if not is_allowed(site, near, turn, base, landing):
                continue
            if site.bin.boxes == 0 and found:
                return True  # the corners of an empty floor are mirror images
            found = True
            snug = (x == space.x0 or base.x1 == space.x1) + (y == space.y0 or base.y1 == space.y1)
            walls = (x == 0 or base.x1 == site.slot.width) + (y == 0 or base.y1 == site.slot.depth)
            waste = seal_cost * landing.sealed + (not landing.stable)
            _keep(spots, x, y, 0.05 * snug + 0.01 * walls - waste - height_cost)
    return found


@hot
def _start_row(offers: Offers, row: int, turn: Record) -> None:
    offers.turns[row] = turn
    for spot in offers.spots[row]:
        spot.rank = _NOWHERE


@helper
def is_offered(spot: Record, best: Record) -> bool:
    return spot.rank > best.rank - _MARGIN


@helper
def _shape_block(block: Record, most: tuple[int, int, int], boxes: int, order: int) -> None:
    """Use up to `boxes` boxes, filling the axes in one of _FILL_ORDERS up to `most` each."""
    for axis in _FILL_ORDERS[order]:
        count = min(most[axis], boxes)
        boxes //= count
        if axis == 0:
            block.along, block.width = count, block.width * count
        elif axis == 1:
            block.across, block.depth = count, block.depth * count
        else:
            block.high, block.height = count, block.height * count
        block.weight *= count


@helper
def _block_limits(
    site: Site, kind: Record, top: Record, space: _Space, turn: Record
) -> tuple[int, int, int]:
    """The most boxes that a block on `top` may have along each axis."""
    ceiling = min(site.slot.height, best_in_reach(site, top.z, 0.0, as_flag(True))[1])
    high = max((ceiling - top.z) // turn.height, 1) if kind.stackable else 1
    if kind.weight:
        high = min(high, 1 + kind.max_load // kind.weight)
    if site.setting.has_loads:  # a column passes its load down as one box does; a wall does not
        return 1, 1, high
    flat = space.level == area_of(space)
    room = (
        Rect(space.x0, space.y0, space.x1, space.y1)
        if flat
        else Rect(top.x0, top.y0, top.x1, top.y1)
    )
    along, across = (room.x1 - room.x0) // turn.width, (room.y1 - room.y0) // turn.depth
    return max(along, 1), max(across, 1), high


@helper
def _offer_blocks(
    site: Site, offers: Offers, rows: int, near: Array, top: Record, space: _Space,
    turn: Record, kind: Record, boxes: int,
) -> int:  # fmt: skip
    """Offer the largest blocks of one turn in a space. Returns the new number of rows."""
    most, first = _block_limits(site, kind, top, space, turn), rows
    if kind.weight:
        boxes = min(boxes, (site.slot.max_weight - site.bin.weight) // kind.weight)
    for order in range(len(_FILL_ORDERS) + 1):
        if rows == len(offers.turns) - 1:
            break
        _start_row(offers, rows, turn)
        block, is_layer = offers.turns[rows], order == len(_FILL_ORDERS)
        limits = (most[0], most[1], 1 if is_layer else most[2])
        _shape_block(block, limits, boxes, order % len(_FILL_ORDERS))
        is_new = block.along * block.across * block.high > 1
        for other in offers.turns[first:rows]:
            is_new &= (other.along, other.across, other.high) != (
                block.along,
                block.across,
                block.high,
            )
        area = block.width * block.depth
        # Only full support makes every box of a wider block as safe as the block.
        block.need = area if block.along * block.across > 1 else contact_needed(site.setting, area)
        if is_new and _try_space(site, near, top, space, block, offers.spots[rows, :1]):
            rows += 1
    return rows


@helper
def _offer_space(
    site: Site, offers: Offers, rows: int, lower: Array, top: Record, rect: Rect,
    turns: Array, kinds: Array, remaining: Array,
) -> tuple[int, int]:  # fmt: skip
    """Try each turn in one space. Returns the new number of rows and how many turns fit."""
    count = level = fitting = 0
    for other in lower:
        area = shared_area(other, rect)
        if area:
            offers.near[count] = other
            count += 1
            level += area * (other.z == top.z)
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
        if _try_space(site, near, top, space, turn, offers.spots[row]):
            fitting += 1
            offers.row_of[index] = row
            rows += row == rows
            boxes = remaining[turn.kind].left
            if boxes > 1:
                kind = kinds[turn.kind]
                rows = _offer_blocks(site, offers, rows, near, top, space, turn, kind, boxes)
    return rows, fitting


@helper
def offer_positions(
    site: Site, offers: Offers, turns: Array, kinds: Array, remaining: Array
) -> int:
    """Fill `offers` and return its number of rows. Also notes the bin's stranded space."""
    slot, bin, tops = site.slot, site.bin, site.tops[: site.bin.tops]
    for index in range(len(turns)):
        offers.row_of[index] = -1
    rows = tried = above = as_int(0)
    idle_area = idle_volume = 0.0
    enough = _ENOUGH if site.setting.has_pile or site.setting.boxes < _MANY_BOXES else 1
    for top in tops:
        while above < len(tops) and tops[above].z <= top.z:
            above += 1
        fitting = 0
        if not (top.bare or top.dead):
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
            top.dead = fitting == 0 and not site.setting.has_pile
        if tried == 0 and fitting:
            bin.level, bin.stranded_area = top.z, idle_area
            bin.stranded = idle_area * top.z - idle_volume
        idle_area += area_of(top)
        idle_volume += float(area_of(top)) * top.z
        tried += fitting
        if tried >= enough or rows >= len(offers.turns) - 1:
            break
    return rows
