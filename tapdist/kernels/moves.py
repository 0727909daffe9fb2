"""Every move that each state may make next, with what it would leave."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from tapdist.kernels.bodies import rest_body
from tapdist.kernels.compiled import as_flag, as_int, helper, hot, kernel
from tapdist.kernels.dtypes import BIN, TURN
from tapdist.kernels.enumeration import enumerator, suits
from tapdist.kernels.excess import excess_after, excess_cost, limits_load
from tapdist.kernels.hooks import goes_first, rank, reset_bin
from tapdist.kernels.landing import envelope_of, land
from tapdist.kernels.objective import reward
from tapdist.kernels.placement.corners import MUL, Corners, best_corner, find_steps, new_corners
from tapdist.kernels.placement.reserve import release_floor, reserve_floor
from tapdist.kernels.placement.spaces import Offers, is_offered, new_offers, offer_positions
from tapdist.kernels.records import (
    NO_LIMIT,
    Array,
    Bin,
    Kind,
    Move,
    Problems,
    Site,
    Slot,
    States,
    Turn,
)
from tapdist.kernels.scores import best_in_reach, bin_scores, reward_after
from tapdist.kernels.surface import survey
from tapdist.kernels.transition import site_of

SPACES = 3  # the rule after those of corners.py
_WANTED = 128  # moves from one container: with more turns, each gets fewer positions
_LAST_RESORT_WORK = 300_000  # turns × tops³, up to which MUL is asked when no space takes a box
# The boxes that go first; then any box, clear of the floor that is kept for those; then any move.
_FAVOURED, _AROUND_RESERVE, _ANY = range(3)


class _Scratch(NamedTuple):
    legal: Array  # TURN: all that can leave the pile
    turns: Array  # TURN: those that suit the container at hand
    corners: Corners
    offers: Offers
    passing: Array
    empty: Array  # BIN [1], with nothing in it


@helper
def describe(site: Site, kind: Kind, move: Move) -> None:
    """Fill in what a turn at (x, y) would leave. `reward` and `bound` are this container's."""
    base = envelope_of(move)
    landing = land(site.tops[: site.bin.tops], base, site.setting.level)
    move.contact = landing.contact  # the envelope's, since policies compare it with that
    if site.setting.is_loose:
        landing = rest_body(site, base, landing)
    move.z, move.sealed = landing.z, landing.sealed
    move.squares, move.stable = landing.squares, landing.stable
    move.volume = float(move.width) * move.depth * move.height
    lid, boxes = move.z + move.height, move.along * move.across * move.high
    move.reward = reward_after(site, move.volume, boxes, lid, move.sealed, move.stable)
    move.bound, move.ceiling = best_in_reach(site, lid, move.sealed, move.stable)
    if limits_load(site.setting):
        move.bound -= excess_cost(site, move, excess_after(site, kind, move, base, landing))
    survey(site, site.tops[: site.bin.tops], move)


@hot
def emit(site: Site, kind: Kind, turn: Turn, x: int, y: int, move: Move) -> None:
    move.kind, move.up, move.x, move.y = turn.kind, turn.up, x, y
    move.along, move.across, move.high = turn.along, turn.across, turn.high
    move.width, move.depth, move.height = turn.width, turn.depth, turn.height
    describe(site, kind, move)


@helper
def _corner_moves(
    site: Site, scratch: Corners, kinds: Array, turns: Array, rule: int, moves: Array
) -> int:
    count, steps = 0, find_steps(site, scratch.steps)
    for turn in turns:
        x, y = best_corner(site, scratch, steps, kinds[turn.kind], turn, rule)
        if x >= 0:
            emit(site, kinds[turn.kind], turn, x, y, moves[count])
            count += 1
    return count


@helper
def _space_moves(site: Site, offers: Offers, kinds: Array, rows: int, moves: Array) -> int:
    count, each = 0, max(_WANTED // max(rows, 1), 1)
    for row in range(rows):
        for spot in offers.spots[row, :each]:
            if is_offered(spot, offers.spots[row, 0]):
                turn = offers.turns[row]
                emit(site, kinds[turn.kind], turn, spot.x, spot.y, moves[count])
                count += 1
    return count


@helper
def _ranked_moves(
    site: Site, scratch: _Scratch, legal: Array, kinds: Array, remaining: Array, rule: int,
    moves: Array, least: int,
) -> int:  # fmt: skip
    """The moves of boxes from rank `least` up, from the first of three tries that finds any."""
    for attempt in range(_FAVOURED if site.setting.favours_some else _ANY, _ANY + 1):
        if attempt == _AROUND_RESERVE and not reserve_floor(site, kinds, remaining):
            continue
        count = 0
        for turn in legal:
            kind = kinds[turn.kind]
            if least and rank(site.setting, kind, kind.hurry) < least:
                continue
            if suits(site, site.bin, kind, turn) and (
                attempt != _FAVOURED or goes_first(site.setting, kind)
            ):
                scratch.turns[count] = turn
                count += 1
        turns, found, is_all = scratch.turns[:count], 0, attempt == _ANY and least == 0
        if rule == SPACES and (count or is_all):
            rows = offer_positions(site, scratch.offers, turns, kinds, remaining, is_all)
            found = _space_moves(site, scratch.offers, kinds, rows, moves)
        # MUL also tries positions that lie in no corner of a space.
        if rule != SPACES or (not found and 0 < count * site.bin.tops**3 <= _LAST_RESORT_WORK):
            corner_rule = MUL if rule == SPACES else rule
            found = _corner_moves(site, scratch.corners, kinds, turns, corner_rule, moves)
        release_floor(site.bin)
        if found:
            return found
    return 0


@helper
def _bin_moves(
    site: Site, scratch: _Scratch, legal: Array, kinds: Array, remaining: Array, rule: int,
    moves: Array,
) -> int:  # fmt: skip
    """The moves into one container, of the highest rank of box that has any."""
    tried = NO_LIMIT
    while True:
        least, lowest = as_int(0), NO_LIMIT
        for turn in legal[: len(legal) * site.setting.has_ranks]:
            own = rank(site.setting, kinds[turn.kind], kinds[turn.kind].hurry)
            least, lowest = max(least, own * (own < tried)), min(lowest, own)
        tried = least * (least > lowest)  # the lowest rank takes in every box
        found = _ranked_moves(site, scratch, legal, kinds, remaining, rule, moves, tried)
        if found or not tried:
            return found


@helper
def _count_other_bins(
    problems: Problems, states: States, state: int, moves: Array, passing: Array
) -> None:
    """Turn each move's `reward` and `bound` into the mean over all containers."""
    run, bins = states.runs[state], states.bins[state]
    setting, slots = problems.settings[run.problem], problems.slots[run.problem]
    if setting.slots == 1 and run.closed == 0:
        return
    rewards = reward(run.closed_compactness, run.closed_pyramidality, run.closed_stability)
    used, wanted, bounds = run.closed, 0, 0.0
    for slot in range(setting.slots):
        site = site_of(problems, states, state, slot, passing)
        if site.bin.boxes:
            used += 1
            rewards += _reward(site.slot, site.bin)
        if site.bin.open and site.bin.demand_boxes:
            wanted += 1
            site.bin.bound = best_in_reach(site, site.bin.peak, 0.0, as_flag(True))[0]
            bounds += site.bin.bound
    lost = reward(run.lost / setting.volume, 0.0, 0.0)
    for move in moves:
        bin = bins[move.slot]
        others = rewards - (_reward(slots[move.slot], bin) if bin.boxes else 0.0)
        move.reward = (others + move.reward) / (used + (bin.boxes == 0))
        move.bound = (bounds - bin.bound + move.bound) / wanted - lost


@helper
def _reward(slot: Slot, bin: Bin) -> float:
    compactness, pyramidality, stability = bin_scores(slot, bin)
    return reward(compactness, pyramidality, stability)


_enumerate = enumerator(_bin_moves, _count_other_bins)


@kernel
def fill_moves(
    problems: Problems,
    states: States,
    rule: int,
    positions: int,
    moves: Array,
    starts: Array,
    first: int,
) -> int:
    """As `enumerator` says, with the positions of one of the paper's rules or of SPACES."""
    turns, room = 6 * problems.kinds.shape[1], states.tops.shape[2]
    offers, passing = new_offers(turns, positions, room), np.zeros(states.carriers.shape[1])
    legal, suited, empty = np.empty(turns, TURN), np.empty(turns, TURN), np.zeros(1, BIN)
    reset_bin(empty[0])
    scratch = _Scratch(legal, suited, new_corners(room), offers, passing, empty)
    most = max(turns, len(offers.turns)) * problems.slots.shape[1]
    return _enumerate(problems, states, scratch, rule, most, moves, starts, first)


@kernel
def shift_moves(problems: Problems, states: States, moves: Array, xs: Array) -> None:
    """Put each move at another x, or as near to it as fits. For one container with no limits."""
    passing = np.zeros(0)
    for index in range(len(moves)):
        move = moves[index]
        site = site_of(problems, states, move.state, move.slot, passing)
        move.x = min(xs[index], site.slot.width - move.width)
        describe(site, problems.kinds[site.run.problem, move.kind], move)
