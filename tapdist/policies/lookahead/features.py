"""What the lookahead policy sees: the state that each move would leave, in relative terms.

Every length is divided by the floor or by the typical box, and every count is squashed, so one
model serves any resolution, floor and number of boxes. Changing a feature changes what stored
weights mean: it needs a new model format version that keeps this one readable.
"""

from __future__ import annotations

import math

import numpy as np

from tapdist.kernels.compiled import approximate, as_int, helper, kernel
from tapdist.kernels.records import (
    MILLION,
    NO_LIMIT,
    Array,
    Problems,
    Record,
    Rect,
    Site,
    States,
)  # fmt: skip
from tapdist.kernels.scores import blocked_above, floor_area
from tapdist.kernels.surface import area_of, shared_area
from tapdist.kernels.transition import site_of
from tapdist.policies.lookahead.remaining import (
    SHAPES,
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
    RIVAL_FEATURES,
    Rivals,
    describe_rivals,
    find_rivals,
    new_rivals,
)

_OWN_FEATURES = 72
MOVE_FEATURES = _OWN_FEATURES + RIVAL_FEATURES
_LAST_BOXES = 6
STATE_FEATURES = 3 * SHAPES + 16
LOG_LEFT = STATE_FEATURES - 1  # the state feature that is half the logarithm of the boxes left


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
def _describe_state(
    site: Site, summary: Summary, narrowest: float, widest_base: float, row: Array
) -> None:
    setting, slot, bin, left = site.setting, site.slot, site.bin, float(site.run.left)
    area, side, box = floor_area(slot), setting.side, cube(setting)
    values = (
        setting.dims - 2.0,
        1.0 * setting.stable,
        setting.support / MILLION,
        1.0 * setting.has_pile,
        setting.slots - 1.0,
        side / slot.width,
        box / (area * side),
        left / 25,
        math.log(max(summary.pools[1].boxes, 1.0)),
        bin.stranded / box,
        2 * bin.stranded_area / area,
        narrowest / side,
        widest_base * side / box,
        0.0 if slot.height == NO_LIMIT else bin.demand / (area * slot.height),
        site.run.lost / box / 10,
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
) -> tuple[float, ...]:
    """The box and the gaps beside it, along one axis of the floor."""
    near, far = min(before, after), max(before, after)
    sliver = near * (near < narrowest) + far * (far < narrowest)
    return (
        side / floor,
        near / site.setting.side,
        far / site.setting.side,
        1.0 * (far == 0),
        4 * sliver / site.setting.side,
        _matches(summary.widths[width_bin(site.slot, far)]) * (far > 0),
        _matches(summary.widths[width_bin(site.slot, side)]) * (side < floor),
    )


@approximate
def _describe_surface(site: Site, move: Record) -> tuple[float, ...]:
    """The whole container after the move, against the best height still possible."""
    setting, bin, area = site.setting, site.bin, floor_area(site.slot)
    side, box, lid = setting.side, cube(setting), move.z + move.height
    peak, under = max(bin.peak, lid), bin.under + move.volume + move.sealed
    squares = bin.squares + float(move.width) * move.depth * lid * lid - move.squares
    spread = math.sqrt(max(squares / area - (under / area) ** 2, 0.0))
    slack = area * move.ceiling - (bin.demand + under - bin.volume - move.volume)
    return (
        3 * setting.boxes * (move.bound - site.run.bound),
        3 * setting.boxes * (1 - move.bound) / 4,
        3 * move.sealed / box,
        1.0 * (move.sealed > 0),
        1.0 * (not move.stable),
        2 - 2 * move.contact / (float(move.width) * move.depth),
        2 * slack / (area * side),
        (move.ceiling - lid) / side,
        1.0 * (move.ceiling == lid),
        (move.ceiling - peak) / side,
        (lid - bin.peak) / side,
        (move.z - bin.level) / side,
        (peak - under / area) / side,
        2 * spread / side,
        (bin.relief + move.relief) / area,
        (bin.seams + move.seams) * side / area,
        (lid - under / area) / side,
        (bin.stranded + move.sealed) / (area * side),
        0.0 if site.slot.height == NO_LIMIT else side / (side + site.slot.height - lid),
    )


@approximate
def _write_room(site: Site, move: Record, row: Array, start: int) -> int:
    """The share of the floor at each depth below the ceiling, and the largest flat top."""
    setting, per_area = site.setting, 2 / floor_area(site.slot)
    base = Rect(move.x, move.y, move.x + move.width, move.y + move.depth)
    largest, its_z, its_width = area_of(base), move.z + move.height, min(move.width, move.depth)
    for index in range(5):
        row[start + index] = 0
    row[start + size_class(setting, move.ceiling - its_z)] = largest * per_area
    for top in site.tops[: site.bin.tops]:
        area = area_of(top) - shared_area(top, base)
        row[start + size_class(setting, move.ceiling - top.z)] += area * per_area
        if area > largest:
            largest, its_z, its_width = area, top.z, min(top.x1 - top.x0, top.y1 - top.y0)
    depth, width = (move.ceiling - its_z) / setting.side, its_width / setting.side
    return _write(row, start + 5, (largest * per_area, depth, width * (setting.dims - 2)))


@approximate
def _describe_fit(
    site: Site, summary: Summary, kind: Record, move: Record, widest_base: float
) -> tuple[float, ...]:
    """The box against its neighbours, and whether a free box would level the steps it makes."""
    setting, base = site.setting, float(move.width) * move.depth
    side, box, heights = setting.side, cube(setting), summary.heights
    outline = 2.0 * (move.depth + move.width * (setting.dims == 3))
    headroom = move.ceiling - move.z - move.height
    return (
        move.relief / (outline * side),
        2 * move.flush / outline,
        2 * move.level / outline,
        2 * move.walls / outline,
        2 * move.touch / (outline * move.height),
        move.height / side,
        move.volume / box,
        base * side / box,
        base / widest_base,
        move.rise / side,
        move.drop / side,
        _matches(heights[height_bin(setting, move.rise)]) * (move.rise > 0),
        _matches(heights[height_bin(setting, move.drop)]) * (move.drop > 0),
        _matches(heights[height_bin(setting, headroom)]) * (headroom > 0),
        _matches(heights[height_bin(setting, move.height)]),
        math.sqrt(move.along * move.across * move.high) - 1,
        blocked_above(setting, kind, move) / box,
    )


@approximate
def _describe_remaining(
    site: Site, summary: Summary, kind: Record, uncovered: int
) -> tuple[float, ...]:
    """The boxes that are left after the move, and the free ones among them."""
    setting, left, free = site.setting, summary.pools[0], summary.pools[1]
    per_left, per_free = 1 / max(left.boxes, 1.0), 1 / max(free.boxes, 1.0)
    side, box = setting.side, cube(setting)
    return (
        1 / (1 + left.boxes),
        left.short * per_left / side,
        left.middle * per_left / side,
        left.long * per_left / side,
        left.volume * per_left / box,
        2 / (1 + free.boxes),
        free.short * per_free / side,
        free.middle * per_free / side,
        free.long * per_free / side,
        free.volume * per_free / box,
        1.0 * uncovered,
        (kind.depth - free.depth * per_free) / 2,
    )


@approximate
def _describe_others(
    problems: Problems, states: States, site: Site, move: Record
) -> tuple[float, float]:
    """How rough the other containers are."""
    seams = relief = 0.0
    for slot in range(site.setting.slots):
        if slot != move.slot:
            bin, area = (
                states.bins[move.state, slot],
                floor_area(problems.slots[site.run.problem, slot]),
            )
            seams += bin.seams * site.setting.side / area
            relief += bin.relief / area
    return seams, relief


@helper
def _observe_state(
    problems: Problems, states: States, summary: Summary, rivals: Rivals, passing: Array,
    moves: Array, move_rows: Array, state_row: Array,
) -> None:  # fmt: skip
    state, index = moves[0].state, 0
    kinds, counts = problems.kinds[states.runs[state].problem], states.remaining[state]
    while index < len(moves):
        slot, start = moves[index].slot, index
        site = site_of(problems, states, state, slot, passing)
        narrowest, widest_base = summarise(site, summary, kinds, counts, state_row)
        _describe_state(site, summary, narrowest, widest_base, state_row)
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
                # The tighter axis comes first, so a move and its mirror image look alike.
                x, y = (x, y) if (x[2], x[0]) < (y[2], y[0]) else (y, x)
                _write(row, _write(row, at, x), y)
                index += 1
            lift(problems, site, summary, counts, first, as_int(-1))
        _write_rivals(site, rivals, moves[start:index], move_rows[start:index])


@approximate
def _takes_the_same(one: Record, other: Record) -> bool:
    return one.kind == other.kind and one.slot == other.slot and one.volume == other.volume


@helper
def _write_rivals(site: Site, scratch: Rivals, moves: Array, move_rows: Array) -> None:
    """For the moves into one container. The work is quadratic, so it is kept for the last boxes."""
    if site.setting.has_pile and site.run.left <= _LAST_BOXES and len(moves) <= MOST_MOVES:
        rivals = find_rivals(moves, scratch)
        for index in range(len(moves)):
            values = describe_rivals(site.setting, rivals, moves[index])
            _write(move_rows[index], as_int(_OWN_FEATURES), values)
    else:
        for index in range(len(moves)):
            for column in range(_OWN_FEATURES, MOVE_FEATURES):
                move_rows[index, column] = 0


@kernel
def observe(problems: Problems, states: States, moves: Array, starts: Array) -> tuple[Array, Array]:
    """float32 [M, MOVE_FEATURES] and [S, STATE_FEATURES]."""
    flat = np.empty(len(moves) * MOVE_FEATURES, np.float32)  # one long loop vectorises best
    move_rows = flat.reshape(len(moves), MOVE_FEATURES)
    state_rows = np.zeros((len(starts) - 1, STATE_FEATURES), np.float32)
    summary, rivals = new_summary(), new_rivals()
    passing = np.zeros(0)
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
            )
            _squash(flat[first * MOVE_FEATURES : last * MOVE_FEATURES])
    return move_rows, state_rows
