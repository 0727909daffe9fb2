"""What a move does to the chances of the other free boxes, read off the moves listed beside it.

A move is *clean* if it is stable, seals nothing off and stays under the best height still possible.
Comparing a state's moves with each other looks one box further ahead at no cost in geometry.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numba.extending import register_jitable

from tapdist.kernels.compiled import approximate, as_int
from tapdist.kernels.dtypes import dtype_of
from tapdist.kernels.records import (
    Array,
    Move,
    Record,
    Setting,
)
from tapdist.policies.lookahead.layout import Rivalry
from tapdist.policies.lookahead.remaining import cube

MOST_MOVES = 128  # the work is quadratic, and among more moves no box is short of a place
_BITS = 63  # sets of kinds are bits of one word, which kinds may have to share
_NONE = 1e30


class _Box(Record):
    """A kind that has a move."""

    bit: int
    short: int  # its sorted sides
    middle: int
    long: int
    volume: float


class _Place(Record):
    """The footprint of a clean move."""

    bit: int  # of its kind
    x0: int
    y0: int
    x1: int
    y1: int
    relief: float


_BOX, _PLACE = dtype_of(_Box), dtype_of(_Place)


class Rivals(NamedTuple):
    """Each kind that has a move into one container, and each clean move."""

    boxes: Array  # _BOX
    places: Array  # _PLACE


@register_jitable
def new_rivals() -> Rivals:
    return Rivals(np.empty(MOST_MOVES, _BOX), np.empty(MOST_MOVES, _PLACE))


@approximate
def _sort(one: int, two: int, three: int) -> tuple[int, int, int]:
    short, long = min(one, two, three), max(one, two, three)
    return short, one + two + three - short - long, long


@approximate
def _bit(move: Move) -> int:
    return 1 << move.kind % _BITS


@approximate
def find_rivals(moves: Array, scratch: Rivals) -> Rivals:
    """Among at most MOST_MOVES moves. The result is a view of `scratch`."""
    boxes = places = seen = as_int(0)
    ceiling = moves[0].ceiling
    for move in moves:
        ceiling = min(ceiling, move.ceiling)
    for move in moves:
        if not seen & _bit(move):
            box = scratch.boxes[boxes]
            box.bit, box.volume = _bit(move), move.volume
            box.short, box.middle, box.long = _sort(move.width, move.depth, move.height)
            boxes, seen = boxes + 1, seen | box.bit
        place = scratch.places[places]
        place.bit, place.relief = _bit(move), move.relief
        place.x0, place.x1 = move.x, move.x + move.width
        place.y0, place.y1 = move.y, move.y + move.depth
        places += move.stable & (move.sealed == 0) & (move.z + move.height <= ceiling)
    return Rivals(scratch.boxes[:boxes], scratch.places[:places])


@approximate
def _places_left(move: Move, places: Array) -> tuple[int, int, int, float]:
    """The kinds with a clean move, and the others that keep one beside `move`; the number of its
    own kind's clean moves; and the least roughness that one of those kept would add."""
    before = after = own = as_int(0)
    bit, relief, x1, y1 = _bit(move), _NONE, move.x + move.width, move.y + move.depth
    for place in places:  # no branches: which way they would go is close to random
        gap = max(place.x0 - x1, move.x - place.x1, place.y0 - y1, move.y - place.y1)
        kept = place.bit & ~bit & ~(gap >> 63)
        before, after, own = before | place.bit, after | kept, own + (place.bit == bit)
        relief = min(relief, place.relief + _NONE * (kept == 0))
    return before, after, own, relief


@approximate
def describe_rivals(setting: Setting, rivals: Rivals, move: Move) -> Rivalry:
    """A box has a place if it keeps a clean move, or fits on this one."""
    before, after, own, relief = _places_left(move, rivals.places)
    short, middle, long = _sort(move.width, move.depth, move.ceiling - move.z - move.height)
    homeless = displaced = on_top = exact_sides = as_int(0)
    bit, largest_homeless = _bit(move), 0.0
    for box in rivals.boxes:
        other = box.bit != bit
        fits = other & (min(short - box.short, middle - box.middle, long - box.long) >= 0)
        exact = (box.short == short) + (box.middle == middle) + (box.long == long)
        has_none = other & (not fits) & (after & box.bit == 0)
        on_top, exact_sides = on_top + fits, max(exact_sides, fits * exact)
        homeless, displaced = homeless + has_none, displaced + (has_none & (before & box.bit != 0))
        largest_homeless = max(largest_homeless, has_none * box.volume)
    return Rivalry(
        with_a_place=(len(rivals.boxes) - 1 - homeless) / 2,
        homeless=1.0 * homeless,
        displaced=1.0 * displaced,
        largest_homeless=largest_homeless / cube(setting),
        own_places=own / 2,
        least_relief=min(relief * setting.side / cube(setting) / 4, 2.0),
        fit_on_top=on_top / 2,
        exact_sides=exact_sides / 2,
    )
