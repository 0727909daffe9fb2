"""The most promising moves of each box that can be taken, from all the spaces of the surface."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from tapdist.kernels.compiled import as_int, helper, hot, kernel
from tapdist.kernels.dtypes import BIN, MOVE, TOP, TURN
from tapdist.kernels.episodes import Episodes
from tapdist.kernels.hooks import allows_place, goes_first, rank, reset_bin
from tapdist.kernels.landing import land, shared_area
from tapdist.kernels.moves import emit, open_another, suits
from tapdist.kernels.precedence import list_turns
from tapdist.kernels.records import (
    MIRRORS,
    NO_LIMIT,
    Array,
    Kind,
    Landing,
    Move,
    Problems,
    Rect,
    Site,
    States,
    Top,
    Turn,
)
from tapdist.kernels.surface import survey
from tapdist.kernels.transition import site_of
from tapdist.kernels.unseen.maximal import Lists, Space, find_spaces, new_lists, overlap
from tapdist.kernels.unseen.promise import MODEL_WEIGHTS, must_rest, promise, weights_row
from tapdist.kernels.unseen.sight import MOST_SEEN, Mix, list_seen, mix_of

_FEWEST_A_BOX = 3  # moves, however many boxes share the list
_MOST_BOXES = 32  # that are offered a move into one container
# Of a base, on one top. Less is tried only for a box with no other place, as on many small ones.
_LEAST_STABLE_SHARE = 0.02


class _Scratch(NamedTuple):
    legal: Array  # TURN: all that can be taken
    seen: Array
    lists: Lists
    near: Array  # TOP: those under the space at hand
    trial: Array  # MOVE [1]
    passing: Array
    weights: Array


@hot
def _stops(low: int, high: int, top_low: int, top_high: int, side: int) -> tuple[int, ...]:
    """Starts along one axis: at each end of the space and of the top, and centred on the top.

    A repeat is given as -1.
    """
    last = high - side
    near, far, middle = top_low, top_high - side, (top_low + top_high - side) // 2
    return (
        low,
        last if last != low else -1,
        near if low < near < last else -1,
        far if low < far < last and far != near else -1,
        middle if low < middle < last and far < middle < near else -1,
    )


@hot
def _is_listed(best: Array, move: Move) -> bool:
    is_listed = False
    for other in best:
        is_here = (other.x == move.x) & (other.y == move.y)
        is_listed |= is_here & (other.width == move.width) & (other.height == move.height)
    return is_listed


@hot
def _insert(best: Array, count: int, move: Move) -> int:
    place = min(count, len(best) - 1)
    while place and best[place - 1].promise < move.promise:
        best[place] = best[place - 1]
        place -= 1
    best[place] = move
    return min(count + 1, len(best))


@hot
def _appraise(site: Site, turn: Turn, base: Rect, landing: Landing, move: Move) -> None:
    move.x, move.y, move.z = base.x0, base.y0, landing.z
    move.width, move.depth, move.height = turn.width, turn.depth, turn.height
    move.contact, move.sealed, move.stable = landing.contact, landing.sealed, landing.stable
    survey(site, move)


@helper
def _try_top(
    site: Site, scratch: _Scratch, mix: Mix, space: Space, near: Array, top: Top, kind: Kind,
    turn: Turn, share: float, best: Array, count: int,
) -> int:  # fmt: skip
    """Rank the turn's positions on one top of a space into `best`. Returns its new count."""
    setting, move = site.setting, scratch.trial[0]
    weights = scratch.weights[weights_row(site, mix)]
    least = max(int(share * turn.width * turn.depth), 1)
    for y in _stops(space.y0, space.y1, top.y0, top.y1, turn.depth):
        for x in _stops(space.x0, space.x1, top.x0, top.x1, turn.width):
            base = Rect(x, y, x + turn.width, y + turn.depth)
            if x < 0 or y < 0 or shared_area(top, base) < least:
                continue
            landing = land(near, base)
            if landing.contact < turn.need or (setting.stable and not landing.stable):
                continue
            _appraise(site, turn, base, landing, move)
            move.promise = promise(site, mix, kind, move, weights)
            if count == len(best) and move.promise <= best[count - 1].promise:
                continue
            # The constraints can be dear to ask, so they come last.
            if not _is_listed(best[:count], move) and allows_place(
                site, kind, turn, near, base, landing
            ):
                emit(site, turn, x, y, move)
                count = _insert(best, count, move)
                if site.bin.boxes == 0 and setting.symmetries & MIRRORS == MIRRORS:
                    return count  # the corners of an empty floor are mirror images
    return count


@helper
def _resting_moves(
    site: Site, scratch: _Scratch, mix: Mix, spaces: Array, kind: Kind, turns: Array, share: float,
    best: Array,
) -> int:  # fmt: skip
    """As `_box_moves`, of the positions that have at least `share` of the base on one top."""
    count = as_int(0)
    for index in range(len(spaces) - 1, -1, -1):
        space, under = spaces[index], -1
        for turn in turns:
            fits = turn.width <= space.x1 - space.x0 and turn.depth <= space.y1 - space.y0
            if not fits or turn.height > site.slot.height - space.z or turn.need > space.level:
                continue
            if not suits(site, site.bin, kind, turn):
                continue
            if under < 0:
                under = 0
                for top in site.tops[: site.bin.tops]:
                    if overlap(top, space):
                        scratch.near[under] = top
                        under += 1
            near = scratch.near[:under]
            for top in near:
                if top.z == space.z:
                    count = _try_top(
                        site, scratch, mix, space, near, top, kind, turn, share, best, count
                    )
    return count


@helper
def _box_moves(
    site: Site, scratch: _Scratch, mix: Mix, spaces: Array, kind: Kind, turns: Array, best: Array
) -> int:
    """Fill `best` with one box's moves, the most promising first. Returns how many it has."""
    share = _LEAST_STABLE_SHARE * must_rest(site.setting)
    while True:
        count = _resting_moves(site, scratch, mix, spaces, kind, turns, share, best)
        if count or not share:
            return count
        share = 0.0


@hot
def _urgency(site: Site, kind: Kind) -> int:
    return 2 * rank(site.setting, kind, as_int(0)) + goes_first(site.setting, kind)


@helper
def _bin_moves(
    site: Site, scratch: _Scratch, legal: Array, kinds: Array, seen: Array, length: int,
    moves: Array,
) -> int:  # fmt: skip
    """The moves into one container, of the most urgent boxes that have any."""
    width = depth = as_int(NO_LIMIT)
    boxes = 0
    for index in range(len(legal)):
        width, depth = min(width, legal[index].width), min(depth, legal[index].depth)
        boxes += index == 0 or legal[index].kind != legal[index - 1].kind
    floor = Rect(as_int(0), as_int(0), site.slot.width, site.slot.depth)
    found = find_spaces(site.tops[: site.bin.tops], floor, (width, depth), scratch.lists)
    spaces, mix = scratch.lists.spaces[:found], mix_of(site, kinds, seen)
    each = min(max(-(-2 * length // (boxes + 1)), _FEWEST_A_BOX), length)
    count, tried = 0, NO_LIMIT
    while count == 0:
        urgency = -1
        for turn in legal:
            own = _urgency(site, kinds[turn.kind])
            urgency = max(urgency, own if own < tried else -1)
        if urgency < 0:
            break
        first, offered, tried = 0, 0, urgency
        while first < len(legal) and offered < _MOST_BOXES:
            kind, last = kinds[legal[first].kind], first + 1
            while last < len(legal) and legal[last].kind == legal[first].kind:
                last += 1
            if _urgency(site, kind) == urgency:
                best = moves[count : count + each]
                more = _box_moves(site, scratch, mix, spaces, kind, legal[first:last], best)
                count, offered = count + more, offered + (more > 0)
            first = last
    return count


@helper
def _state_moves(
    problems: Problems, states: States, state: int, scratch: _Scratch, length: int, empty: Array,
    moves: Array,
) -> int:  # fmt: skip
    problem, remaining = states.runs[state].problem, states.remaining[state]
    setting, kinds = problems.settings[problem], problems.kinds[problem]
    legal = scratch.legal[: list_turns(setting, kinds, remaining, scratch.legal)]
    seen, count = scratch.seen[: list_seen(setting, remaining, scratch.seen)], 0
    while True:
        for slot in range(setting.slots):
            site = site_of(problems, states, state, slot, scratch.passing)
            if site.bin.open:
                more = _bin_moves(site, scratch, legal, kinds, seen, length, moves[count:])
                for move in moves[count : count + more]:
                    move.state, move.slot = state, slot
                count += more
        if count or not open_another(problems, states, state, legal, scratch.passing, empty[0]):
            return count


@kernel
def _fill_shortlists(
    problems: Problems, states: States, length: int, weights: Array, moves: Array, starts: Array,
    first: int,
) -> int:  # fmt: skip
    """As `fill_moves` does."""
    room, empty = states.tops.shape[2], np.zeros(1, BIN)
    reset_bin(empty[0])
    scratch = _Scratch(
        np.empty(6 * problems.kinds.shape[1], TURN), np.empty(MOST_SEEN, np.int64),
        new_lists(room), np.empty(room, TOP), np.zeros(1, MOVE),
        np.zeros(states.carriers.shape[1]), weights,
    )  # fmt: skip
    most = (2 * length + _FEWEST_A_BOX * (_MOST_BOXES + 1)) * problems.slots.shape[1]
    for state in range(first, len(states.runs)):
        count = 0
        if states.runs[state].left:
            if starts[state] + most > len(moves):
                return state
            own = moves[starts[state] :]
            count = _state_moves(problems, states, state, scratch, length, empty, own)
        starts[state + 1] = starts[state] + count
    return len(states.runs)


class Shortlists(Episodes):
    """Episodes that offer one box `length` moves, and several boxes up to twice as many in all."""

    boxes_stay = False  # they do, but a move's bound counts unseen boxes, so none may prune by it

    def __init__(
        self,
        problems: Problems,
        length: int,
        which: Array | None = None,
        weights: Array = MODEL_WEIGHTS,
    ) -> None:
        super().__init__(problems, "learned", length, which)
        self._weights = weights

    def _fill(self, starts: Array, first: int) -> int:
        arguments = self._positions, self._weights, self._buffer, starts, first
        return _fill_shortlists(self.problems, self.states, *arguments)
