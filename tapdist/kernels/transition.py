"""Starting, copying and advancing states."""

from __future__ import annotations

import math

import numpy as np

from tapdist.kernels.bodies import body_in, gaps_of
from tapdist.kernels.compiled import as_int, helper, hot, inlined, kernel
from tapdist.kernels.constraints.target import ANY_TARGET
from tapdist.kernels.contacts import add_carriers, contact_room
from tapdist.kernels.dtypes import STEP
from tapdist.kernels.excess import limits_load
from tapdist.kernels.hashing import scramble
from tapdist.kernels.hooks import accepts, excess, place, reset_bin
from tapdist.kernels.landing import area_of, envelope_of, is_balanced, land
from tapdist.kernels.records import (
    NO_LIMIT,
    Array,
    BlockStep,
    Grid,
    Kind,
    Landing,
    Move,
    Problems,
    Rect,
    Site,
    States,
    X,
    Y,
    Z,
)
from tapdist.kernels.scores import bin_scores, floor_area
from tapdist.kernels.surface import NEW_TOP, cover, room_for, roughness, set_top


@inlined
def site_of(problems: Problems, states: States, state: int, slot: int, passing: Array) -> Site:
    run = states.runs[state]
    return Site(
        problems.settings[run.problem],
        problems.slots[run.problem, slot],
        run,
        states.bins[state, slot],
        states.tops[state, slot],
        states.carriers[state],
        states.contacts[state],
        passing,
    )


@helper
def edge_range(problems: Problems, problem: int, kind: int) -> tuple[int, int]:
    index = problem * problems.kinds.shape[1] + kind
    return problems.edge_starts[index], problems.edge_starts[index + 1]


@helper
def clear(site: Site) -> None:
    """Empty a bin."""
    bin = site.bin
    set_top(site.tops[0], Rect(as_int(0), as_int(0), site.slot.width, site.slot.depth), as_int(0))
    reset_bin(bin)
    bin.tops, bin.first_carrier = 1, site.run.carriers
    bin.peak = bin.length = bin.level = bin.boxes = bin.unstable = 0
    bin.shortest, bin.longest, bin.side_grain, bin.height_grain = NO_LIMIT, 0, 0, 0
    bin.volume = bin.under = bin.squares = bin.seams = bin.relief = 0.0
    bin.stranded = bin.stranded_area = bin.excess = 0.0


@helper
def renew(site: Site) -> None:
    """Send a full container off and bring the next copy."""
    run, bin = site.run, site.bin
    compactness, pyramidality, stability = bin_scores(site.slot, bin)
    run.closed += 1
    run.closed_excess += bin.excess
    run.closed_length += bin.length
    run.closed_compactness += compactness
    run.closed_pyramidality += pyramidality
    run.closed_stability += stability
    run.lost += floor_area(site.slot) * bin.peak - bin.volume
    bin.demand -= bin.volume
    bin.demand_boxes -= bin.boxes
    bin.copy += 1
    clear(site)


@hot
def _note_size(site: Site, base: Rect, height: int, grid: Grid) -> None:
    """The boxes that have come are the only guide to those that have not."""
    bin, width, height = site.bin, (base.x1 - base.x0) // grid.along, height // grid.high
    depth = (base.y1 - base.y0) // grid.across if site.setting.dims == 3 else width
    bin.shortest = min(bin.shortest, width, depth, height)
    bin.longest = max(bin.longest, width, depth, height)
    if bin.side_grain != 1:
        bin.side_grain = math.gcd(bin.side_grain, math.gcd(width, depth))
    if bin.height_grain != 1:
        bin.height_grain = math.gcd(bin.height_grain, height)


@helper
def settle(site: Site, base: Rect, landing: Landing, height: int, kind: Kind, grid: Grid) -> None:
    """Put down boxes of a kind, as one block of the given envelope and height."""
    boxes, slot, level = grid.along * grid.across * grid.high, site.slot, site.setting.level
    body = body_in(site.setting, base)
    base = Rect(
        max(base.x0, 0), max(base.y0, 0), min(base.x1, slot.width), min(base.y1, slot.depth)
    )
    bin, lid, area = site.bin, landing.z + height, float(area_of(base))
    top = site.tops[NEW_TOP]
    set_top(top, base, lid)
    if site.setting.tracks_contacts:
        add_carriers(site, body, landing, height, grid, kind.weight)
        top.carrier = site.run.newest
    bin.excess = excess(site, kind, boxes, body, landing, 0.0)
    place(site, kind, boxes, body, landing, top)
    old_seams, old_relief = roughness(site.tops[: bin.tops], base, level)
    bin.tops = cover(site.tops, bin.tops)
    seams, relief = roughness(site.tops[: bin.tops], base, level)
    bin.seams += seams - old_seams
    bin.relief += relief - old_relief
    bin.peak = max(bin.peak, lid)
    bin.length = max(bin.length, (body.x1 - slot.leeway) * slot.door)
    bin.level = site.tops[0].z
    _note_size(site, base, height, grid)
    bin.boxes += boxes
    bin.unstable += not landing.stable
    bin.volume += area * height
    bin.under += area * height + landing.sealed
    bin.squares += area * lid * lid - landing.squares


@helper
def _arrays_suffice(site: Site) -> bool:
    """Whether the arrays can take any next move."""
    run = site.run
    enough_contacts = not site.setting.tracks_contacts or (
        run.contacts + contact_room(run.carriers, run.left) <= len(site.contacts)
    )
    return enough_contacts and room_for(site.bin.tops) <= len(site.tops)


@kernel
def room_needed(states: States) -> tuple[int, int]:
    """The entries for tops and for contacts that any state's next move may take."""
    tops = contacts = 0
    for state in range(len(states.runs)):
        run = states.runs[state]
        for bin in states.bins[state]:
            tops = max(tops, room_for(bin.tops))
        if run.carriers:
            contacts = max(contacts, run.contacts + contact_room(run.carriers, run.left))
    return tops, contacts


@helper
def _restore(site: Site, box: Kind) -> None:
    """Put in a box that was there before the plan. It stays where it is, even in mid-air."""
    (along, across), level = gaps_of(site.setting), site.setting.level
    base = Rect(box.x, box.y, box.x + box.size[X] + along, box.y + box.size[Y] + across)
    tops = site.tops[: site.bin.tops]
    fall = land(tops, base, level)
    sealed = fall.sealed + float(area_of(base)) * max(box.z - fall.z, 0)
    stable = is_balanced(tops, base, box.z - level)
    landing = Landing(box.z, fall.contact, sealed, fall.squares, stable)
    settle(site, base, landing, as_int(box.size[Z]), box, Grid(as_int(1), as_int(1), as_int(1)))
    site.bin.open, site.bin.excess = True, 0.0  # a plan answers only for what it adds to


@kernel
def lay_placed(problems: Problems, states: States, laid: Array) -> bool:
    """Put each state's placed boxes in, after the `laid[s]` of them that its surfaces have already.

    A state with none is zeroed, but for its `problem`. False if the arrays are too short.
    """
    passing = np.zeros(states.carriers.shape[1])
    for state in range(len(states.runs)):
        problem = states.runs[state].problem
        setting = problems.settings[problem]
        for slot in range(0 if laid[state] else setting.slots):
            clear(site_of(problems, states, state, slot, passing))
        for box in problems.placed[problem, laid[state] : setting.placed]:
            site = site_of(problems, states, state, box.slot, passing)
            if not _arrays_suffice(site):
                return False
            _restore(site, box)
    return True


@helper
def _take_stock(problems: Problems, states: States, state: int, passing: Array) -> bool:
    run, remaining = states.runs[state], states.remaining[state]
    setting, kinds = problems.settings[run.problem], problems.kinds[run.problem]
    run.left, run.lawful_left, run.bound, suffice = setting.boxes, setting.boxes, 1.0, True
    for kind in range(setting.kinds):
        remaining[kind].left = kinds[kind].count
        for face in range(5):
            remaining[kind].blockers[face] += problems.walls[run.problem, kind, face]
        first, last = edge_range(problems, run.problem, kind)
        for edge in problems.edges[first:last]:
            remaining[edge.blocked].blockers[edge.face] += 1
    for slot in range(setting.slots):
        site = site_of(problems, states, state, slot, passing)
        site.bin.demand, site.bin.demand_boxes, is_first = site.bin.volume, site.bin.boxes, True
        for earlier in problems.slots[run.problem, :slot]:
            is_first &= earlier.index != site.slot.index
        for box in kinds[: setting.kinds]:
            if accepts(site.setting, site.slot, box):
                site.bin.demand += box.count * box.volume
                site.bin.demand_boxes += box.count
                site.bin.open |= box.target != ANY_TARGET and is_first
        suffice &= _arrays_suffice(site)
    return suffice


@kernel
def take_stock(problems: Problems, states: States) -> bool:
    """Bring in the boxes that are to be packed, after `lay_placed`. False as for that."""
    passing, suffice = np.zeros(0), True
    for state in range(len(states.runs)):
        suffice &= _take_stock(problems, states, state, passing)
    return suffice


@hot
def _count_move(site: Site, bins: Array) -> None:
    run, total = site.run, site.run.closed_excess
    for bin in bins[: site.setting.slots * limits_load(site.setting)]:
        total += bin.excess
    run.moves += 1
    if total == 0:
        run.lawful_moves, run.lawful_left = run.moves, run.left


@helper
def make_move(problems: Problems, states: States, state: int, move: Move, passing: Array) -> bool:
    site = site_of(problems, states, state, move.slot, passing)
    run, remaining = site.run, states.remaining[state]
    kind, boxes = problems.kinds[run.problem, move.kind], move.along * move.across * move.high
    landing = Landing(move.z, move.contact, move.sealed, move.squares, move.stable)
    grid = Grid(move.along, move.across, move.high)
    settle(site, envelope_of(move), landing, move.height, kind, grid)
    run.left -= boxes
    run.taken += boxes * scramble(move.kind)
    run.bound = move.bound
    _count_move(site, states.bins[state])
    remaining[move.kind].left -= boxes
    first, last = edge_range(problems, run.problem, move.kind)
    for edge in problems.edges[first:last]:
        remaining[edge.blocked].blockers[edge.face] -= 1
    for other in range(site.setting.slots):
        if other != move.slot and accepts(site.setting, problems.slots[run.problem, other], kind):
            states.bins[state, other].demand -= move.volume
            states.bins[state, other].demand_boxes -= boxes
    return _arrays_suffice(site)


@helper
def note_step(step: BlockStep, move: Move, copy: int) -> None:
    step.parent, step.slot, step.copy = move.state, move.slot, copy
    step.kind, step.up, step.x, step.y, step.z = move.kind, move.up, move.x, move.y, move.z
    step.along, step.across, step.high = move.along, move.across, move.high
    step.width, step.depth, step.height = move.width, move.depth, move.height


@kernel
def steps_for(states: States, moves: Array, chosen: Array) -> Array:
    """A STEP for move `chosen[s]` of each state s, or for none if that is -1."""
    steps = np.zeros(len(chosen), STEP)
    for state in range(len(chosen)):
        if chosen[state] < 0:
            steps[state].parent, steps[state].kind = state, -1
        else:
            move = moves[chosen[state]]
            note_step(steps[state], move, states.bins[state, move.slot].copy)
    return steps


@kernel
def advance(problems: Problems, states: States, moves: Array, chosen: Array) -> tuple[Array, bool]:
    """Make those steps. Returns them, and whether the arrays are long enough for the next move."""
    passing, suffice = np.zeros(states.carriers.shape[1]), True
    for state in range(len(chosen)):
        if chosen[state] >= 0:
            suffice &= make_move(problems, states, state, moves[chosen[state]], passing)
    return steps_for(states, moves, chosen), suffice


@helper
def _copy(source: Array, target: Array, count: int) -> None:
    for index in range(count):
        target[index] = source[index]


@kernel
def copy_states(source: States, parents: Array, target: States) -> None:
    """A parent of -1 leaves its child as it is. Where their shapes differ, the first entries go."""
    kinds = min(source.remaining.shape[1], target.remaining.shape[1])
    for child in range(len(parents)):
        parent = parents[child]
        if parent < 0:
            continue
        run = target.runs[child] = source.runs[parent]
        _copy(source.remaining[parent], target.remaining[child], kinds)
        _copy(source.carriers[parent], target.carriers[child], run.carriers)
        _copy(source.contacts[parent], target.contacts[child], run.contacts)
        for slot in range(min(source.bins.shape[1], target.bins.shape[1])):
            bin = target.bins[child, slot] = source.bins[parent, slot]
            _copy(source.tops[parent, slot], target.tops[child, slot], bin.tops)
