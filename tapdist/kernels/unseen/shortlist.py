"""The most promising moves of each box that can be taken, from all the spaces of the surface."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from tapdist.kernels.compiled import helper, hot, kernel
from tapdist.kernels.copying import copy_record
from tapdist.kernels.dtypes import BIN, MOVE, TOP, TURN
from tapdist.kernels.enumeration import suits
from tapdist.kernels.hooks import reset_bin
from tapdist.kernels.kept import Kept
from tapdist.kernels.moves import emit
from tapdist.kernels.objective import box_units
from tapdist.kernels.placement.sifting import (
    NOWHERE,
    SPOT,
    Trial,
    empty_spots,
    rests_on,
    sifter,
    starts_in,
)
from tapdist.kernels.records import (
    Array,
    Kind,
    Move,
    Problems,
    Rect,
    Site,
    States,
    Top,
)
from tapdist.kernels.surface import survey
from tapdist.kernels.unseen.maximal import Lists, new_lists, overlap
from tapdist.kernels.unseen.promise import MODEL_WEIGHTS, must_rest, promise, weights_row
from tapdist.kernels.unseen.sharing import Shortlisted, most_moves, shortlister
from tapdist.kernels.unseen.sight import MOST_SEEN, Mix, mix_of

# Of a base, on one top. Less is tried only for a box with no other place, as on many small ones.
_LEAST_STABLE_SHARE = 0.02


class _Scratch(NamedTuple):
    legal: Array  # TURN: all that can be taken
    seen: Array
    lists: Lists
    near: Array  # TOP: those under the space at hand, and around it
    trial: Array  # MOVE [1]
    spots: Array  # SPOT: the best of one box
    passing: Array
    weights: Array
    empty: Array  # BIN [1], with nothing in it


class _Search(NamedTuple):
    top: Top
    least: int  # of contact with it
    near: Array
    mix: Mix
    weights: Array
    move: Move  # scratch


@hot
def _ranks(site: Site, search: _Search, kind: Kind, trial: Trial, cost: float) -> float:
    move, (turn, base, landing) = search.move, trial
    move.x, move.y, move.z = base.x0, base.y0, landing.z
    move.width, move.depth, move.height = turn.width, turn.depth, turn.height
    move.contact, move.sealed, move.stable = landing.contact, landing.sealed, landing.stable
    survey(site, search.near, move)
    score = promise(site, search.mix, kind, move, search.weights)
    return score - box_units(site.setting.boxes) * cost


_sift = sifter(rests_on, _ranks)


@helper
def _try_spaces(
    site: Site, scratch: _Scratch, mix: Mix, spaces: Array, kind: Kind, turns: Array, share: float,
    spots: Array,
) -> None:  # fmt: skip
    """Rank into `spots` the positions that have at least `share` of the base on one top."""
    weights = scratch.weights[weights_row(site, mix)]
    for index in range(len(spaces) - 1, -1, -1):
        space, under = spaces[index], -1
        room = Rect(space.x0, space.y0, space.x1, space.y1)
        for turn in turns:
            fits = turn.width <= room.x1 - room.x0 and turn.depth <= room.y1 - room.y0
            if not fits or turn.height > site.slot.height - space.z or turn.need > space.level:
                continue
            if not suits(site, site.bin, kind, turn):
                continue
            if under < 0:
                under, far = 0, mix.shortest  # no wider gap counts in the score
                around = Rect(space.x0 - far, space.y0 - far, space.x1 + far, space.y1 + far)
                for top in site.tops[: site.bin.tops]:
                    if overlap(top, around):
                        copy_record(scratch.near[under], top)
                        under += 1
            near, least = scratch.near[:under], max(int(share * turn.width * turn.depth), 1)
            for top in near:
                if top.z >= space.z and overlap(top, space):
                    xs, ys = starts_in(site, room, top, turn, True)
                    search = _Search(top, least, near, mix, weights, scratch.trial[0])
                    _sift(site, search, near, kind, turn, xs, ys, spots, False)


@helper
def _box_moves(
    site: Site, scratch: _Scratch, mix: Mix, spaces: Array, kind: Kind, turns: Array, best: Array
) -> int:
    """Fill `best` with one box's moves, the most promising first. Returns how many it has."""
    share, spots = _LEAST_STABLE_SHARE * must_rest(site.setting), scratch.spots[: len(best)]
    empty_spots(spots)
    while True:
        _try_spaces(site, scratch, mix, spaces, kind, turns, share, spots)
        if spots[0].rank > NOWHERE or not share:
            break
        share = 0.0
    count = 0
    for spot in spots:
        for turn in turns:
            if spot.rank > NOWHERE and turn.width == spot.width and turn.height == spot.height:
                emit(site, kind, turn, spot.x, spot.y, best[count])
                best[count].promise = spot.rank
                count += 1
    return count


@hot
def _mix_of(site: Site, scratch: _Scratch, kinds: Array, seen: Array) -> Mix:
    return mix_of(site, kinds, seen)


_enumerate = shortlister(_mix_of, _box_moves)


@kernel
def _fill_shortlists(
    problems: Problems, states: States, length: int, weights: Array, moves: Array, starts: Array,
    first: int,
) -> int:  # fmt: skip
    """As `enumerator` says."""
    room, empty = states.tops.shape[2], np.zeros(1, BIN)
    reset_bin(empty[0])
    scratch = _Scratch(
        np.empty(6 * problems.kinds.shape[1], TURN), np.empty(MOST_SEEN, np.int64),
        new_lists(room), np.empty(room, TOP), np.zeros(1, MOVE), np.empty(length, SPOT),
        np.zeros(states.carriers.shape[1]), weights, empty,
    )  # fmt: skip
    most = most_moves(length) * problems.slots.shape[1]
    return _enumerate(problems, states, scratch, length, most, moves, starts, first)


def shortlists(
    problems: Problems, length: int, which: Array | None = None, weights: Array = MODEL_WEIGHTS,
    kept: Kept | None = None,
) -> Shortlisted:  # fmt: skip
    """Episodes whose moves are ranked by the hand-written score."""
    return Shortlisted(problems, length, which, kept, _fill_shortlists, weights)
