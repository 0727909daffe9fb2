"""What the lookahead policy sees: the state that each move would leave, in relative terms.

Every length is divided by the floor or by the typical box, and every count is squashed, so one
model serves any resolution, floor and number of boxes. layout.py names the features.
"""

from __future__ import annotations

import math

import numpy as np

from tapdist.kernels.compiled import approximate, as_int, helper, kernel
from tapdist.kernels.landing import area_of, envelope_of, shared_area
from tapdist.kernels.objective import box_units
from tapdist.kernels.records import (
    MILLION,
    NO_LIMIT,
    Array,
    Kind,
    Move,
    Problems,
    Site,
    States,
)  # fmt: skip
from tapdist.kernels.scores import blocked_above, floor_area
from tapdist.kernels.transition import site_of
from tapdist.policies.lookahead.layout import (
    DEPTH_CLASSES,
    FIRST_RIVALRY,
    LOG_LEFT,
    MOVE_FEATURES,
    SHAPES,
    STATE_FEATURES,
    Axis,
    Container,
    Fit,
    LargestTop,
    Left,
    Others,
    Surface,
)
from tapdist.policies.lookahead.remaining import (
    Summary,
    cube,
    height_bin,
    lift,
    new_summary,
    size_class,
    summarise,
    width_bin,
)
from tapdist.policies.lookahead.rivals import (
    MOST_MOVES,
    Rivals,
    describe_rivals,
    find_rivals,
    new_rivals,
)

_LAST_BOXES = 6  # of a pile, for which rivalry is worked out


@approximate
def _squash(row: Array) -> None:
    """Leave small values nearly as they are, and keep all within ±4."""
    for index in range(len(row)):
        row[index] = np.float32(4) * row[index] / (np.float32(4) + abs(row[index]))


@approximate
def _write(row: Array, start: int, values: tuple[float, ...]) -> int:
    for value in values:
        row[start] = value
        start += 1
    return start


@approximate
def _describe_container(
    site: Site, summary: Summary, narrowest: float, widest_base: float, row: Array
) -> None:
    setting, slot, bin, left = site.setting, site.slot, site.bin, float(site.run.left)
    area, side, box = floor_area(slot), setting.side, cube(setting)
    values = Container(
        is_3d=setting.dims - 2.0,
        must_be_stable=1.0 * setting.stable,
        min_support=setting.support / MILLION,
        has_pile=1.0 * setting.has_pile,
        other_containers=setting.slots - 1.0,
        side_against_floor=side / slot.width,
        base_against_floor=box / (area * side),
        boxes_left=left / 25,
        log_free_boxes=math.log(max(summary.pools[1].boxes, 1.0)),
        stranded=bin.stranded / box,
        stranded_area=2 * bin.stranded_area / area,
        narrowest_side=narrowest / side,
        widest_base=widest_base * side / box,
        demand=0.0 if slot.height == NO_LIMIT else bin.demand / (area * slot.height),
        lost=site.run.lost / box / 10,
    )
    _write(row, 3 * SHAPES, values)
    _squash(row)
    row[LOG_LEFT] = math.log(left) / 2


@approximate
def _matches(count: int) -> float:
    return count / (count + 0.5) if count > 0 else 0.0


@approximate
def _describe_axis(
    site: Site, summary: Summary, narrowest: float, side: int, floor: int, before: int, after: int
) -> Axis:
    near, far = min(before, after), max(before, after)
    sliver = near * (near < narrowest) + far * (far < narrowest)
    return Axis(
        side=side / floor,
        near_gap=near / site.setting.side,
        far_gap=far / site.setting.side,
        is_wedged=1.0 * (far == 0),
        sliver=4 * sliver / site.setting.side,
        gap_match=_matches(summary.widths[width_bin(site.slot, far)]) * (far > 0),
        side_match=_matches(summary.widths[width_bin(site.slot, side)]) * (side < floor),
    )


@approximate
def _describe_surface(site: Site, move: Move) -> Surface:
    setting, bin, area = site.setting, site.bin, floor_area(site.slot)
    side, box, lid = setting.side, cube(setting), move.z + move.height
    peak, under = max(bin.peak, lid), bin.under + move.volume + move.sealed
    squares = bin.squares + float(move.width) * move.depth * lid * lid - move.squares
    spread = math.sqrt(max(squares / area - (under / area) ** 2, 0.0))
    slack = area * move.ceiling - (bin.demand + under - bin.volume - move.volume)
    has_lid = site.slot.height != NO_LIMIT
    return Surface(
        gain=box_units(setting.boxes) * (move.bound - site.run.bound),
        loss_so_far=box_units(setting.boxes) * (1 - move.bound) / 4,
        sealed=3 * move.sealed / box,
        seals_any=1.0 * (move.sealed > 0),
        is_unstable=1.0 * (not move.stable),
        overhang=2 - 2 * move.contact / (float(move.width) * move.depth),
        slack=2 * slack / (area * side),
        headroom=(move.ceiling - lid) / side,
        reaches_ceiling=1.0 * (move.ceiling == lid),
        peak_headroom=(move.ceiling - peak) / side,
        above_peak=(lid - bin.peak) / side,
        above_level=(move.z - bin.level) / side,
        peak_above_mean=(peak - under / area) / side,
        spread=2 * spread / side,
        relief=(bin.relief + move.relief) / area,
        seams=(bin.seams + move.seams) * side / area,
        above_mean=(lid - under / area) / side,
        stranded=(bin.stranded + move.sealed) / (area * side),
        nearness_to_lid=has_lid * side / (side + site.slot.height - lid),
    )


@approximate
def _write_room(site: Site, move: Move, row: Array, start: int) -> int:
    """The share of the floor at each depth below the ceiling, and the largest flat top."""
    setting, per_area = site.setting, 2 / floor_area(site.slot)
    base = envelope_of(move)
    largest, its_z, its_width = area_of(base), move.z + move.height, min(move.width, move.depth)
    for index in range(DEPTH_CLASSES):
        row[start + index] = 0
    row[start + size_class(setting, move.ceiling - its_z)] = largest * per_area
    for top in site.tops[: site.bin.tops]:
        area = area_of(top) - shared_area(top, base)
        row[start + size_class(setting, move.ceiling - top.z)] += area * per_area
        if area > largest:
            largest, its_z, its_width = area, top.z, min(top.x1 - top.x0, top.y1 - top.y0)
    depth, width = (move.ceiling - its_z) / setting.side, its_width / setting.side
    return _write(
        row,
        start + DEPTH_CLASSES,
        LargestTop(largest * per_area, depth, width * (setting.dims - 2)),
    )


@approximate
def _describe_fit(site: Site, summary: Summary, kind: Kind, move: Move, widest_base: float) -> Fit:
    setting, base = site.setting, float(move.width) * move.depth
    side, box, heights = setting.side, cube(setting), summary.heights
    outline = 2.0 * (move.depth + move.width * (setting.dims == 3))
    headroom = move.ceiling - move.z - move.height
    return Fit(
        added_relief=move.relief / (outline * side),
        flush=2 * move.flush / outline,
        level=2 * move.level / outline,
        walls=2 * move.walls / outline,
        touch=2 * move.touch / (outline * move.height),
        height=move.height / side,
        volume=move.volume / box,
        base=base * side / box,
        base_against_widest=base / widest_base,
        rise=move.rise / side,
        drop=move.drop / side,
        rise_match=_matches(heights[height_bin(setting, move.rise)]) * (move.rise > 0),
        drop_match=_matches(heights[height_bin(setting, move.drop)]) * (move.drop > 0),
        headroom_match=_matches(heights[height_bin(setting, headroom)]) * (headroom > 0),
        height_match=_matches(heights[height_bin(setting, move.height)]),
        boxes=math.sqrt(move.along * move.across * move.high) - 1,
        blocked_above=blocked_above(setting, kind, move) / box,
    )


@approximate
def _describe_remaining(site: Site, summary: Summary, kind: Kind, uncovered: int) -> Left:
    setting, left, free = site.setting, summary.pools[0], summary.pools[1]
    per_left, per_free = 1 / max(left.boxes, 1.0), 1 / max(free.boxes, 1.0)
    side, box = setting.side, cube(setting)
    return Left(
        fewness=1 / (1 + left.boxes),
        short=left.short * per_left / side,
        middle=left.middle * per_left / side,
        long=left.long * per_left / side,
        volume=left.volume * per_left / box,
        free_fewness=2 / (1 + free.boxes),
        free_short=free.short * per_free / side,
        free_middle=free.middle * per_free / side,
        free_long=free.long * per_free / side,
        free_volume=free.volume * per_free / box,
        uncovered=1.0 * uncovered,
        depth_against_free=(kind.depth - free.depth * per_free) / 2,
    )


@approximate
def _describe_others(problems: Problems, states: States, site: Site, move: Move) -> Others:
    seams = relief = 0.0
    for slot in range(site.setting.slots):
        if slot != move.slot:
            bin, area = (
                states.bins[move.state, slot],
                floor_area(problems.slots[site.run.problem, slot]),
            )
            seams += bin.seams * site.setting.side / area
            relief += bin.relief / area
    return Others(seams, relief)


@helper
def _observe_state(
    problems: Problems, states: States, summary: Summary, rivals: Rivals, passing: Array,
    moves: Array, move_rows: Array, state_row: Array, own_row: Array,
) -> None:  # fmt: skip
    state, index, containers = moves[0].state, 0, 0
    kinds, counts = problems.kinds[states.runs[state].problem], states.remaining[state]
    while index < len(moves):
        slot, start = moves[index].slot, index
        site = site_of(problems, states, state, slot, passing)
        own = own_row if containers else state_row
        narrowest, widest_base = summarise(site, summary, kinds, counts, own)
        _describe_container(site, summary, narrowest, widest_base, own)
        containers += 1
        for column in range(STATE_FEATURES if containers > 1 else 0):  # the mean so far
            state_row[column] += (own[column] - state_row[column]) / np.float32(containers)
        others = _describe_others(problems, states, site, moves[index])
        while index < len(moves) and moves[index].slot == slot:
            first = moves[index]
            uncovered = lift(problems, site, summary, counts, first, as_int(1))
            after = _describe_remaining(site, summary, kinds[first.kind], uncovered)
            while index < len(moves) and _takes_the_same(first, moves[index]):
                move, row = moves[index], move_rows[index]
                at = _write(row, as_int(0), _describe_surface(site, move))
                at = _write(
                    row, at, _describe_fit(site, summary, kinds[move.kind], move, widest_base)
                )
                at = _write_room(site, move, row, _write(row, _write(row, at, after), others))
                x = _describe_axis(
                    site, summary, narrowest, move.width, site.slot.width, move.left, move.right
                )
                y = _describe_axis(
                    site, summary, narrowest, move.depth, site.slot.depth, move.front, move.back
                )
                x, y = (x, y) if (x.far_gap, x.side) < (y.far_gap, y.side) else (y, x)
                _write(row, _write(row, at, x), y)
                index += 1
            lift(problems, site, summary, counts, first, as_int(-1))
        _write_rivals(site, rivals, moves[start:index], move_rows[start:index])


@approximate
def _takes_the_same(one: Move, other: Move) -> bool:
    return one.kind == other.kind and one.slot == other.slot and one.volume == other.volume


@helper
def _write_rivals(site: Site, scratch: Rivals, moves: Array, move_rows: Array) -> None:
    """For the moves into one container. The work is quadratic, so it is kept for the last boxes."""
    if site.setting.has_pile and site.run.left <= _LAST_BOXES and len(moves) <= MOST_MOVES:
        rivals = find_rivals(moves, scratch)
        for index in range(len(moves)):
            values = describe_rivals(site.setting, rivals, moves[index])
            _write(move_rows[index], as_int(FIRST_RIVALRY), values)
    else:
        for index in range(len(moves)):
            for column in range(FIRST_RIVALRY, MOVE_FEATURES):
                move_rows[index, column] = 0


@kernel
def observe(problems: Problems, states: States, moves: Array, starts: Array) -> tuple[Array, Array]:
    """float32 [M, MOVE_FEATURES] and [S, STATE_FEATURES]."""
    flat = np.empty(len(moves) * MOVE_FEATURES, np.float32)  # one long loop vectorises best
    move_rows = flat.reshape(len(moves), MOVE_FEATURES)
    state_rows = np.zeros((len(starts) - 1, STATE_FEATURES), np.float32)
    summary, rivals = new_summary(), new_rivals()
    passing, own_row = np.zeros(0), np.empty(STATE_FEATURES, np.float32)
    for state in range(len(state_rows)):
        first, last = starts[state], starts[state + 1]
        if last > first:
            rows = move_rows[first:last]
            _observe_state(
                problems,
                states,
                summary,
                rivals,
                passing,
                moves[first:last],
                rows,
                state_rows[state],
                own_row,
            )
            _squash(flat[first * MOVE_FEATURES : last * MOVE_FEATURES])
    return move_rows, state_rows
