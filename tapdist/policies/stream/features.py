"""The stream policy's inputs: one row for each move on its shortlist."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from tapdist.kernels.compiled import approximate, as_int, helper, kernel
from tapdist.kernels.copying import copy_record, write
from tapdist.kernels.dtypes import MOVE, TOP
from tapdist.kernels.landing import area_of, envelope_of
from tapdist.kernels.records import NO_LIMIT, Array, Kind, Move, Problems, Rect, Site, States
from tapdist.kernels.scores import floor_area
from tapdist.kernels.surface import NEW_TOP, cover, set_top
from tapdist.kernels.transition import site_of
from tapdist.kernels.unseen.maximal import Lists, find_spaces, new_lists
from tapdist.kernels.unseen.sight import MOST_SEEN, floor_side, list_seen
from tapdist.policies.scaling import squash
from tapdist.policies.stream import layout
from tapdist.policies.stream.bearing import BEARING, bearings_after, borne_by, find_bearings
from tapdist.policies.stream.context import ceiling_of, describe_context, may_tip
from tapdist.policies.stream.firmness import find_firmness, set_firm
from tapdist.policies.stream.fit import describe_fit, footing_of, matches_of
from tapdist.policies.stream.history import HISTORY, MOST_SHAPES, SHAPE, recall, set_shape
from tapdist.policies.stream.layout import FEATURES, OUTLOOK, PROSPECT, WHOLE, Others, Whole
from tapdist.policies.stream.outlook import (
    PROBES_TYPE,
    describe_prospects,
    set_probe,
    set_usual,
    set_waiting,
    stranded,
)
from tapdist.policies.stream.shelves import SHELF, least_space, set_shelf, shelves_after
from tapdist.policies.surface.waste import LAYERS_A_SIDE

_RECENT_RESTS, _RECENT_COST = OUTLOOK - PROSPECT, OUTLOOK - 2  # columns of an outlook
_CHANGE_GAIN = 2.0


class _Scratch(NamedTuple):
    seen: Array
    history: Array  # HISTORY [1]
    shapes: Array  # SHAPE, of which the last is scratch
    probes: Array  # PROBES_TYPE [1]
    lists: Lists
    bearings: Array  # of the container as it is
    shelves: Array
    outlook: Array  # float32 [OUTLOOK]
    idle: Array  # MOVE [1], of no size
    new_tops: Array  # after the move at hand
    new_bearings: Array
    new_shelves: Array
    others: Array  # [slots, 3]


@approximate
def _crushed(site: Site, scratch: _Scratch, tops: Array, bearings: Array) -> float:
    history, volume = scratch.history[0], 0.0
    ceiling = min(ceiling_of(site, history), site.bin.peak + 6 * history.tall)
    for top in tops:
        borne = borne_by(site, top, bearings)[1] / max(history.density, 1e-30)
        volume += area_of(top) * max(ceiling - top.z - borne, 0.0)
    return volume / floor_area(site.slot) / history.tall


@helper
def _describe_outlook(
    site: Site, scratch: _Scratch, move: Move, tops: Array, bearings: Array, shelves: Array,
    row: Array,
) -> None:  # fmt: skip
    history, probes, bin, area = (
        scratch.history[0],
        scratch.probes[0],
        site.bin,
        floor_area(site.slot),
    )
    describe_prospects(site, history, probes, shelves, row)
    unreachable, awkward, unsupported = stranded(site, history, probes, shelves, tops)
    lid, per_height = float(move.z + move.height), 1 / history.tall
    mean = (bin.under + move.volume + move.sealed) / area
    squares = (bin.squares + float(move.width) * move.depth * lid * lid - move.squares) / area
    whole = Whole(
        headroom=2 * squash((ceiling_of(site, history) - mean) * per_height / 4) - 2,
        under_peak=squash((max(bin.peak, lid) - mean) * per_height),
        spread=squash(math.sqrt(max(squares - mean * mean, 0.0)) * per_height),
        seams=squash((bin.seams + move.seams) * history.across / area),
        relief=squash((bin.relief + move.relief) * history.across * per_height / area),
        unreachable=squash(4 * unreachable),
        awkward=squash(2 * awkward),
        unsupported=squash(2 * unsupported),
        crushed=squash(_crushed(site, scratch, tops, bearings)),
        spaces=squash(len(shelves) * history.across ** (site.setting.dims - 1) / area / 2),
    )
    write(row, as_int(0), whole)


@helper
def _take_in(site: Site, kinds: Array, seen: Array, scratch: _Scratch) -> int:
    """Work out what all moves into a container share. Returns how many spaces it has."""
    history, tops = scratch.history[0], site.tops[: site.bin.tops]
    recall(site, kinds, seen, history, scratch.shapes)
    history.has_limits |= find_bearings(site, scratch.bearings)
    find_firmness(site, scratch.bearings)
    for index in range(site.bin.first_carrier, site.run.carriers):
        copy_record(scratch.new_bearings[index], scratch.bearings[index])
    set_usual(scratch.probes[0], site, history, scratch.shapes)
    floor = Rect(as_int(0), as_int(0), site.slot.width, site.slot.depth)
    least, door = least_space(site, history), site.slot.width * site.slot.door
    count = find_spaces(tops, floor, least, door, site.setting.level, scratch.lists)
    for index in range(count):
        space = scratch.lists.spaces[index]
        room = Rect(space.x0, space.y0, space.x1, space.y1)
        set_shelf(scratch.shelves[index], site, history, tops, scratch.bearings, room, space.z)
    return count


@helper
def _look_as_it_is(site: Site, scratch: _Scratch, spaces: int, moved: int) -> None:
    """Into `scratch.outlook`, for the probes that go with moving one of the boxes in sight."""
    history, probes, tops = scratch.history[0], scratch.probes[0], site.tops[: site.bin.tops]
    set_probe(probes, as_int(layout.SAME), site, history, scratch.shapes[moved], 1.0)
    set_waiting(probes, site, history, scratch.shapes, moved)
    shelves = scratch.shelves[:spaces]
    _describe_outlook(
        site, scratch, scratch.idle[0], tops, scratch.bearings, shelves, scratch.outlook
    )


@helper
def _describe_move(
    site: Site, kind: Kind, move: Move, scratch: _Scratch, spaces: int, row: Array
) -> None:
    history, own, tops = scratch.history[0], scratch.shapes[-1], site.tops[: site.bin.tops]
    set_shape(own, site, move.width, move.depth, move.height, kind.weight)
    matches = matches_of(site, history, scratch.shapes, own, move.z)
    write(row, as_int(0), describe_fit(site, history, kind, matches, tops, scratch.bearings, move))
    held = footing_of(site, tops, move, scratch.bearings).held
    set_firm(scratch.new_bearings[site.run.carriers], envelope_of(move), held)
    for index in range(len(tops)):
        copy_record(scratch.new_tops[index], tops[index])
    top = scratch.new_tops[NEW_TOP]
    set_top(top, envelope_of(move), move.z + move.height)
    top.carrier, top.bare = site.run.carriers, not kind.stackable
    tops, bearings = scratch.new_tops[: cover(scratch.new_tops, len(tops))], scratch.new_bearings
    bearings_after(site, kind, move, tops, bearings)
    before, after = scratch.lists.spaces[:spaces], scratch.new_shelves
    count = shelves_after(site, history, before, scratch.shelves, move, tops, bearings, after)
    _describe_outlook(site, scratch, move, tops, bearings, after[:count], row[layout.AFTER :])
    # One box changes the whole surface less, the more boxes a layer has.
    boxes = floor_area(site.slot) / history.across ** (site.setting.dims - 1)
    for column in range(OUTLOOK):
        change = row[layout.AFTER + column] - scratch.outlook[column]
        row[layout.CHANGE + column] = squash(
            change * (boxes / 2 if column < WHOLE else _CHANGE_GAIN)
        )


@helper
def _look_at_all(
    problems: Problems, states: States, state: int, seen: Array, scratch: _Scratch, passing: Array
) -> float:
    """Fill in `scratch.others`. Returns the height of those that may yet open beside them."""
    problem, unopened = states.runs[state].problem, 0.0
    may_open = problems.settings[problem].open
    for bin in states.bins[state, : problems.settings[problem].slots]:
        may_open -= bin.open
    for slot in range(problems.settings[problem].slots):
        site, own = site_of(problems, states, state, slot, passing), scratch.others[slot]
        own[0] = own[1] = own[2] = 0.0
        if not site.bin.open:
            unopened += site.slot.height * (site.slot.height != NO_LIMIT and may_open > 0)
            may_open -= 1
        elif site.setting.slots > 1:
            spaces = _take_in(site, problems.kinds[problem], seen, scratch)
            _look_as_it_is(site, scratch, spaces, as_int(0))
            own[0], own[1] = scratch.outlook[0] + 2, scratch.outlook[_RECENT_RESTS] + 1
            own[2] = scratch.outlook[_RECENT_COST]
    return unopened


@helper
def _describe_state(
    problems: Problems, states: States, moves: Array, scratch: _Scratch, passing: Array,
    rows: Array, scales: Array,
) -> None:  # fmt: skip
    state, history = moves[0].state, scratch.history[0]
    problem = states.runs[state].problem
    setting, kinds = problems.settings[problem], problems.kinds[problem]
    seen = scratch.seen[: list_seen(setting, states.remaining[state], scratch.seen)]
    unopened, spaces = _look_at_all(problems, states, state, seen, scratch, passing), as_int(0)
    for index in range(len(moves)):
        move, row = moves[index], rows[index]
        site = site_of(problems, states, state, move.slot, passing)
        is_new = index == 0 or moves[index - 1].slot != move.slot
        if is_new:
            spaces = _take_in(site, kinds, seen, scratch)
            context = describe_context(site, history, scratch.shapes, may_tip(kinds, seen))
            write(row, as_int(layout.CONTEXT), context)
            write(
                row,
                as_int(layout.OTHERS),
                _others(states.bins[state, : setting.slots], move.slot, scratch),
            )
        else:
            for column in range(layout.CONTEXT, layout.CHANGE):
                row[column] = rows[index - 1, column]
        if is_new or moves[index - 1].kind != move.kind:
            moved = 0
            for place in range(len(seen)):
                moved = place if seen[place] == move.kind else moved
            _look_as_it_is(site, scratch, spaces, moved)
        _describe_move(site, kinds[move.kind], move, scratch, spaces, row)
        row[layout.UNOPENED] = min(unopened / history.tall / 5, 10.0)
        scales[index] = history.tall * LAYERS_A_SIDE / floor_side(site)


@approximate
def _others(bins: Array, own: int, scratch: _Scratch) -> Others:
    older = newer = headroom = rests = cost = 0.0
    for slot in range(len(bins)):
        if slot != own and bins[slot].open:
            older, newer = older + (slot < own), newer + (slot > own)
            headroom, rests = headroom + scratch.others[slot, 0], rests + scratch.others[slot, 1]
            cost += scratch.others[slot, 2]
    return Others(squash(older), squash(newer), squash(headroom), squash(rests), squash(cost))


@kernel
def observe(problems: Problems, states: States, moves: Array) -> tuple[Array, Array]:
    """float32 [M, FEATURES]; and [M], a layer of mean boxes in the units of waste."""
    rows, scales = np.empty((len(moves), FEATURES), np.float32), np.empty(len(moves), np.float32)
    room, carriers = states.tops.shape[2], states.carriers.shape[1] + 1
    lists = new_lists(room)
    scratch = _Scratch(
        np.empty(MOST_SEEN, np.int64), np.zeros(1, HISTORY), np.zeros(MOST_SHAPES + 1, SHAPE),
        np.zeros(1, PROBES_TYPE), lists, np.empty(carriers, BEARING),
        np.empty(len(lists.spaces), SHELF), np.empty(OUTLOOK, np.float32), np.zeros(1, MOVE),
        np.empty(room, TOP), np.empty(carriers, BEARING),
        np.empty(4 * len(lists.spaces) + 2, SHELF), np.empty((problems.slots.shape[1], 3)),
    )  # fmt: skip
    first, passing = 0, np.zeros(0)
    for end in range(1, len(moves) + 1):
        if end == len(moves) or moves[end].state != moves[first].state:
            own = slice(first, end)
            _describe_state(problems, states, moves[own], scratch, passing, rows[own], scales[own])
            first = end
    return rows, scales
