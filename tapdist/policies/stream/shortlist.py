"""The moves that the screening network ranks highest, from every corner and edge of the surface."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from tapdist.kernels.compiled import as_int, helper, hot, kernel
from tapdist.kernels.copying import copy_record, write
from tapdist.kernels.dtypes import BIN, MOVE, TOP, TURN
from tapdist.kernels.enumeration import suits
from tapdist.kernels.hashing import scramble
from tapdist.kernels.hooks import reset_bin
from tapdist.kernels.kept import Kept
from tapdist.kernels.landing import land, shared_area
from tapdist.kernels.moves import emit
from tapdist.kernels.placement.sifting import (
    NO_START,
    NOWHERE,
    SPOT,
    empty_spots,
    sifter,
    starts_in,
)
from tapdist.kernels.records import Array, Kind, Problems, Rect, Site, States, Top, Turn
from tapdist.kernels.surface import survey
from tapdist.kernels.unseen.maximal import Lists, Space, new_lists, overlap
from tapdist.kernels.unseen.sharing import Shortlisted, most_moves, shortlister
from tapdist.kernels.unseen.sight import MOST_SEEN
from tapdist.policies.dense import dense, dot
from tapdist.policies.stream.bearing import BEARING, find_bearings
from tapdist.policies.stream.context import describe_context, may_tip, must_balance
from tapdist.policies.stream.firmness import find_firmness
from tapdist.policies.stream.fit import FAR, describe_fit, matches_of
from tapdist.policies.stream.history import HISTORY, MOST_SHAPES, SHAPE, recall, set_shape
from tapdist.policies.stream.layout import AFTER, CONTEXT

_ENOUGH = 384  # positions of a box, from the lowest spaces up. More are tried only if none is legal
_MOST = 1024
_KNOWN = 4096  # entries in the table of positions that have been tried


class ScreenWeights(NamedTuple):
    """Matrices are [inputs, outputs], padded for `dense`."""

    fit: Array
    context: Array
    bias: Array  # [1, outputs]
    head: Array
    direct: Array


class _Scratch(NamedTuple):
    legal: Array  # TURN: all that can be taken
    seen: Array
    lists: Lists
    passing: Array
    empty: Array  # BIN [1], with nothing in it
    screen: ScreenWeights
    history: Array  # HISTORY [1]
    shapes: Array  # SHAPE, of which the last is the box at hand
    bearings: Array
    under: Array  # TOP: those that a box in the space at hand may cover
    near: Array  # TOP: those, and all that may bound its gaps
    trial: Array  # MOVE [1]
    spots: Array  # SPOT [1]
    known: Array  # int64: a hash of each position tried, and last a count of the boxes
    places: Array  # int64 [_MOST, 3]: each position's turn, x and y
    rows: Array  # float32 [_MOST, CONTEXT]
    context: Array  # float32 [1, any]
    bias: Array  # float32 [1, any]: the context's part of the hidden layer
    hidden: Array
    ranks: Array
    zeros: Array


_sift = sifter()


@helper
def _summarise(site: Site, scratch: _Scratch, kinds: Array, seen: Array) -> int:
    """Into the scratch, so the summary that it returns is empty."""
    history, screen, zero = scratch.history[0], scratch.screen, as_int(0)
    recall(site, kinds, seen, history, scratch.shapes)
    history.has_limits |= find_bearings(site, scratch.bearings)
    find_firmness(site, scratch.bearings)
    context = describe_context(site, history, scratch.shapes, may_tip(kinds, seen))
    write(scratch.context[0], zero, context)
    least = np.float32(-np.inf)
    dense(scratch.context, screen.context, screen.bias, scratch.zeros, least, scratch.bias)
    return 0


@hot
def _gather(site: Site, scratch: _Scratch, space: Space, turn: Turn) -> tuple[int, int]:
    """Fill `scratch.under` and `scratch.near`. Returns how many tops each has."""
    covered = Rect(
        max(space.x0, space.level_x0 - turn.width), max(space.y0, space.level_y0 - turn.depth),
        min(space.x1, space.level_x1 + turn.width), min(space.y1, space.level_y1 + turn.depth),
    )  # fmt: skip
    touch, far = site.setting.gap // 2 + 1, int(FAR * scratch.history[0].across) + 1
    under = near = 0
    for top in site.tops[: site.bin.tops]:
        more = far if top.z > space.z else touch
        along = Rect(covered.x0 - more, covered.y0, covered.x1 + more, covered.y1)
        across = Rect(covered.x0, covered.y0 - more, covered.x1, covered.y1 + more)
        if overlap(top, along) | overlap(top, across):
            copy_record(scratch.near[near], top)
            near += 1
            if overlap(top, covered):
                copy_record(scratch.under[under], top)
                under += 1
    return under, near


@hot
def _centred(floor: int, low: int, high: int, side: int, near: int, far: int) -> int:
    """The start that sets a box in the middle of the floor, if the top at hand lies there."""
    start = (floor - side) // 2
    return start if low < start < high - side and 2 * near < floor < 2 * far else NO_START


@hot
def _starts(
    site: Site, space: Space, top: Top, turn: Turn
) -> tuple[tuple[int, ...], tuple[int, ...]]:
    xs, ys = starts_in(site, Rect(space.x0, space.y0, space.x1, space.y1), top, turn, True)
    x = _centred(site.slot.width, space.x0, space.x1, turn.width, top.x0, top.x1)
    y = _centred(site.slot.depth, space.y0, space.y1, turn.depth, top.y0, top.y1)
    return xs + (x,), ys + (y,)  # noqa: RUF005 (Numba cannot unpack into a tuple)


@hot
def _is_new(known: Array, turn: int, base: Rect) -> bool:
    key = scramble(((known[-1] * 8 + turn) * 1_000_003 + base.x0) * 1_000_000_007 + base.y0)
    is_new, known[key & _KNOWN - 1] = known[key & _KNOWN - 1] != key, key
    return is_new


@helper
def _describe_space(
    site: Site, scratch: _Scratch, space: Space, kind: Kind, turn: Turn, number: int, count: int
) -> int:
    """Add a row for each position of a turn in one space. Returns their new count."""
    counts, move, setting = _gather(site, scratch, space, turn), scratch.trial[0], site.setting
    under, near = scratch.under[: counts[0]], scratch.near[: counts[1]]
    history, own, balances = scratch.history[0], scratch.shapes[-1], must_balance(setting)
    move.width, move.depth, move.height = turn.width, turn.depth, turn.height
    set_shape(own, site, turn.width, turn.depth, turn.height, kind.weight)
    matches = matches_of(site, history, scratch.shapes, own, space.z)
    is_bounded = balances and setting.level == 0  # its middle must be within the level area
    for top in under:
        if top.z < space.z:
            continue
        xs, ys = _starts(site, space, top, turn)
        for y in ys:
            is_over = 2 * space.level_y0 < 2 * y + turn.depth < 2 * space.level_y1
            if y == NO_START or (is_bounded and not is_over):
                continue
            for x in xs:
                is_over = 2 * space.level_x0 < 2 * x + turn.width < 2 * space.level_x1
                base = Rect(x, y, x + turn.width, y + turn.depth)
                if x == NO_START or (is_bounded and not is_over) or not shared_area(top, base):
                    continue
                if count == _MOST or not _is_new(scratch.known, number, base):
                    continue
                landing = land(under, base, setting.level)
                if landing.contact < turn.need or (balances and not landing.stable):
                    continue
                move.x, move.y, move.z = x, y, landing.z
                move.contact, move.sealed = landing.contact, landing.sealed
                survey(site, near, move)
                fit = describe_fit(site, history, kind, matches, under, scratch.bearings, move)
                write(scratch.rows[count], as_int(0), fit)
                scratch.places[count, 0] = number
                scratch.places[count, 1], scratch.places[count, 2] = x, y
                count += 1
    return count


@helper
def _keep_best(
    site: Site, scratch: _Scratch, kind: Kind, turns: Array, count: int, best: Array
) -> int:
    """The constraints are dear to ask, so they are asked from the highest rank down."""
    screen, rows, ranks, kept = scratch.screen, scratch.rows[:count], scratch.ranks, 0
    dense(rows, screen.fit, scratch.bias, scratch.zeros, np.float32(0), scratch.hidden)
    for row in range(count):
        ranks[row] = dot(scratch.hidden[row], screen.head) + dot(rows[row], screen.direct)
    for _ in range(count):
        row, rank = 0, ranks[0]
        for other in range(count):
            if ranks[other] > rank:
                row, rank = other, ranks[other]
        ranks[row] = -np.inf
        if kept and rank == best[kept - 1].promise:  # a mirror image
            continue
        turn, x, y = turns[scratch.places[row, 0]], scratch.places[row, 1], scratch.places[row, 2]
        empty_spots(scratch.spots)
        _sift(site, 0, site.tops[: site.bin.tops], kind, turn, (x,), (y,), scratch.spots, False)
        if scratch.spots[0].rank > NOWHERE:
            emit(site, kind, turn, x, y, best[kept])
            best[kept].promise, kept = rank, kept + 1
            if kept == len(best):
                break
    return kept


@helper
def _box_moves(
    site: Site, scratch: _Scratch, summary: int, spaces: Array, kind: Kind, turns: Array,
    best: Array,
) -> int:  # fmt: skip
    scratch.known[-1] += 1
    count = as_int(0)
    for index in range(len(spaces) - 1, -1, -1):
        space = spaces[index]
        for number in range(len(turns)):
            turn = turns[number]
            fits = turn.width <= space.x1 - space.x0 and turn.depth <= space.y1 - space.y0
            if not fits or turn.height > site.slot.height - space.z or turn.need > space.level:
                continue
            if suits(site, site.bin, kind, turn):
                count = _describe_space(site, scratch, space, kind, turn, number, count)
        if count >= _ENOUGH * max(len(turns) // 3, 1) or index == 0:
            kept = _keep_best(site, scratch, kind, turns, count, best)
            if kept:
                return kept
            count = as_int(0)
    return 0


_enumerate = shortlister(_summarise, _box_moves)


@kernel
def _fill_shortlists(
    problems: Problems, states: States, length: int, screen: ScreenWeights, moves: Array,
    starts: Array, first: int,
) -> int:  # fmt: skip
    """As `enumerator` says."""
    room, carriers, empty = states.tops.shape[2], states.carriers.shape[1], np.zeros(1, BIN)
    reset_bin(empty[0])
    units, real = screen.fit.shape[1], np.float32
    scratch = _Scratch(
        np.empty(6 * problems.kinds.shape[1], TURN), np.empty(MOST_SEEN, np.int64),
        new_lists(room), np.zeros(carriers), empty, screen, np.zeros(1, HISTORY),
        np.zeros(MOST_SHAPES + 1, SHAPE), np.empty(carriers + 1, BEARING), np.empty(room, TOP),
        np.empty(room, TOP), np.zeros(1, MOVE), np.empty(1, SPOT), np.zeros(_KNOWN + 1, np.int64),
        np.empty((_MOST, 3), np.int64), np.empty((_MOST, CONTEXT), real),
        np.empty((1, AFTER - CONTEXT), real), np.empty((1, units), real),
        np.empty((_MOST, units), real), np.empty(_MOST, real), np.zeros(_MOST, np.int64),
    )  # fmt: skip
    most = most_moves(length) * problems.slots.shape[1]
    return _enumerate(problems, states, scratch, length, most, moves, starts, first)


def screened(
    problems: Problems, length: int, screen: ScreenWeights, which: Array | None = None,
    kept: Kept | None = None,
) -> Shortlisted:  # fmt: skip
    """Episodes whose moves are ranked by the screen."""
    settings = problems.settings.copy()
    settings["tracks_contacts"] = True  # the carriers are its memory of the boxes so far
    problems = problems._replace(settings=settings)
    return Shortlisted(problems, length, which, kept, _fill_shortlists, screen)
