"""What the lookahead policy sees: the state that each move would leave, in relative terms.

Every length is divided by the floor or by the typical box, and every count is squashed, so one
model serves any resolution, floor and number of boxes. Changing a feature changes what stored
weights mean: it needs a new model format version that keeps this one readable.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from tapdist.problem.compiled import approximate, helper, kernel
from tapdist.problem.precedence import is_free
from tapdist.problem.records import (
    MILLION,
    NO_LIMIT,
    TOP_FACE,
    Array,
    Problems,
    Record,
    Rect,
    Site,
    States,
    X,
    Y,
    Z,
    record,
)  # fmt: skip
from tapdist.problem.scores import blocked_above, floor_area
from tapdist.problem.surface import area_of, shared_area
from tapdist.problem.transition import accepts, edge_range, site_of

MOVE_FEATURES = 72
_SHAPES = 20  # the sorted triples of four classes of side
STATE_FEATURES = 3 * _SHAPES + 16
LOG_LEFT = STATE_FEATURES - 1  # the state feature that is half the logarithm of the boxes left
_WIDTH_BINS = 60  # across the floor: a box "matches" a gap if both fall in one bin
_BINS = 256

# Sums over a set of boxes. `short`, `middle` and `long` are each box's sorted sides.
_POOL = record(floats="boxes short middle long volume depth")


class _Stock(NamedTuple):
    """Scratch: the boxes that are left, and the sides that those free to be taken can offer."""

    pools: Array  # _POOL: left, then free
    widths: Array  # how many free boxes can lie with a side in each bin of widths
    heights: Array  # the same for heights, hashed, since a height has to match exactly


@approximate
def _squash(row: Array) -> None:
    """Leave small values nearly as they are, and keep all within ±4."""
    for index in range(len(row)):
        row[index] = np.float32(4) * row[index] / (np.float32(4) + abs(row[index]))


@approximate
def _sorted_sides(setting: Record, kind: Record) -> tuple[float, float, float]:
    x, z = float(kind.size[X]), float(kind.size[Z])
    if setting.dims == 2:
        return min(x, z), (x + z) / 2, max(x, z)
    y = float(kind.size[Y])
    return min(x, y, z), x + y + z - min(x, y, z) - max(x, y, z), max(x, y, z)


@approximate
def _cube(setting: Record) -> float:
    return setting.side * setting.side * (setting.side if setting.dims == 3 else 1.0)


@approximate
def _size_class(setting: Record, length: float) -> int:
    """0 for nothing, then 1 to 4: on the paper's floor, the length itself."""
    return min(int(length * 2.5 / setting.side + 0.5), 4)


@approximate
def _shape(setting: Record, kind: Record) -> int:
    sides = _sorted_sides(setting, kind)
    short = max(_size_class(setting, sides[0]) - 1, 0)
    middle = max(_size_class(setting, sides[1]) - 1, 0) if setting.dims == 3 else short
    long = max(_size_class(setting, sides[2]) - 1, 0)
    return long * (long + 1) * (long + 2) // 6 + middle * (middle + 1) // 2 + short


@approximate
def _pool(setting: Record, pool: Record, kind: Record, boxes: int) -> None:
    short, middle, long = _sorted_sides(setting, kind)
    pool.boxes += boxes
    pool.short += boxes * short
    pool.middle += boxes * middle
    pool.long += boxes * long
    pool.volume += boxes * kind.volume
    pool.depth += boxes * kind.depth


@approximate
def _width_bin(slot: Record, length: int) -> int:
    return min(int(float(length) * _WIDTH_BINS / slot.width + 0.5), _BINS - 1)


@approximate
def _height_bin(setting: Record, length: int) -> int:
    return int(length / setting.grain + 0.5) & (_BINS - 1)


@approximate
def _count_free(site: Site, stock: _Stock, kind: Record, boxes: int) -> None:
    _pool(site.setting, stock.pools[1], kind, boxes)
    for axis in range(0, 3, 4 - site.setting.dims):
        side = np.int64(kind.size[axis])
        if kind.up >> axis & 1:
            stock.heights[_height_bin(site.setting, side)] += boxes
        if kind.up != 1 << axis:
            stock.widths[_width_bin(site.slot, side)] += boxes


@approximate
def _take_stock(
    site: Site, stock: _Stock, kinds: Array, counts: Array, row: Array
) -> tuple[float, float]:
    """Pool the boxes that may go into this container, and count them by shape into `row`.

    The counts are of all of them, of the free ones, and of those at the bottom of the pile.

    Returns the shortest side that any of them can lie on, and the largest of their least bases.
    """
    setting = site.setting
    for pool in stock.pools:
        pool.boxes = pool.short = pool.middle = pool.long = pool.volume = pool.depth = 0.0
    for index in range(_BINS):
        stock.widths[index] = stock.heights[index] = 0
    for index in range(3 * _SHAPES):
        row[index] = 0
    narrowest, widest_base = float(site.slot.width), 1.0
    for index in range(setting.kinds):
        kind, boxes = kinds[index], counts[index].left
        if boxes == 0 or not accepts(site.slot, kind):
            continue
        _pool(setting, stock.pools[0], kind, boxes)
        free, tallest = is_free(counts[index]), 1
        if free:
            _count_free(site, stock, kind, boxes)
        shape = _shape(setting, kind)
        row[shape] += boxes
        row[_SHAPES + shape] += boxes * free
        row[2 * _SHAPES + shape] += boxes * (kind.depth == 0 and not free)
        for axis in range(0, 3, 4 - setting.dims):
            if kind.up != 1 << axis:
                narrowest = min(narrowest, kind.size[axis])
            if kind.up >> axis & 1:
                tallest = max(tallest, kind.size[axis])
        widest_base = max(widest_base, kind.volume / tallest)
    for index in range(3 * _SHAPES):  # counts while the boxes are few, and shares once many
        row[index] *= 6 / (6 + stock.pools[index // _SHAPES % 2].boxes)
    return narrowest, widest_base


@approximate
def _write(row: Array, start: int, values: tuple[float, ...]) -> int:
    for value in values:
        row[start] = value
        start += 1
    return start


@approximate
def _describe_state(
    site: Site, stock: _Stock, narrowest: float, widest_base: float, row: Array
) -> None:
    setting, slot, bin, left = site.setting, site.slot, site.bin, float(site.run.left)
    area, side, box = floor_area(slot), setting.side, _cube(setting)
    values = (
        setting.dims - 2.0,
        1.0 * setting.stable,
        setting.support / MILLION,
        1.0 * setting.has_pile,
        setting.slots - 1.0,
        side / slot.width,
        box / (area * side),
        left / 25,
        math.log(max(stock.pools[1].boxes, 1.0)),
        bin.stranded / box,
        2 * bin.stranded_area / area,
        narrowest / side,
        widest_base * side / box,
        0.0 if slot.height == NO_LIMIT else bin.demand / (area * slot.height),
        site.run.lost / box / 10,
    )
    _write(row, 3 * _SHAPES, values)
    _squash(row)
    row[LOG_LEFT] = math.log(left) / 2


@approximate
def _matches(count: int) -> float:
    return count / (count + 0.5) if count > 0 else 0.0


@approximate
def _describe_axis(
    site: Site, stock: _Stock, narrowest: float, side: int, floor: int, before: int, after: int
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
        _matches(stock.widths[_width_bin(site.slot, far)]) * (far > 0),
        _matches(stock.widths[_width_bin(site.slot, side)]) * (side < floor),
    )


@approximate
def _describe_surface(site: Site, move: Record) -> tuple[float, ...]:
    """The whole container after the move, against the best height still possible."""
    setting, bin, area = site.setting, site.bin, floor_area(site.slot)
    side, box, lid = setting.side, _cube(setting), move.z + move.height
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
    row[start + _size_class(setting, move.ceiling - its_z)] = largest * per_area
    for top in site.tops[: site.bin.tops]:
        area = area_of(top) - shared_area(top, base)
        row[start + _size_class(setting, move.ceiling - top.z)] += area * per_area
        if area > largest:
            largest, its_z, its_width = area, top.z, min(top.x1 - top.x0, top.y1 - top.y0)
    depth, width = (move.ceiling - its_z) / setting.side, its_width / setting.side
    return _write(row, start + 5, (largest * per_area, depth, width * (setting.dims - 2)))


@approximate
def _describe_fit(
    site: Site, stock: _Stock, kind: Record, move: Record, widest_base: float
) -> tuple[float, ...]:
    """The box against its neighbours, and whether a free box would level the steps it makes."""
    setting, base = site.setting, float(move.width) * move.depth
    side, box, heights = setting.side, _cube(setting), stock.heights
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
        _matches(heights[_height_bin(setting, move.rise)]) * (move.rise > 0),
        _matches(heights[_height_bin(setting, move.drop)]) * (move.drop > 0),
        _matches(heights[_height_bin(setting, headroom)]) * (headroom > 0),
        _matches(heights[_height_bin(setting, move.height)]),
        math.sqrt(move.along * move.across * move.high) - 1,
        blocked_above(setting, kind, move) / box,
    )


@approximate
def _describe_stock(site: Site, stock: _Stock, kind: Record, uncovered: int) -> tuple[float, ...]:
    """The boxes that are left after the move, and the free ones among them."""
    setting, left, free = site.setting, stock.pools[0], stock.pools[1]
    per_left, per_free = 1 / max(left.boxes, 1.0), 1 / max(free.boxes, 1.0)
    side, box = setting.side, _cube(setting)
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


@approximate
def _lift(
    problems: Problems, site: Site, stock: _Stock, counts: Array, move: Record, sign: int
) -> int:
    """Take a move's boxes out of `stock` (sign 1) or put them back (-1). Counts those uncovered."""
    kinds, boxes = problems.kinds[site.run.problem], move.along * move.across * move.high
    _pool(site.setting, stock.pools[0], kinds[move.kind], -sign * boxes)
    _count_free(site, stock, kinds[move.kind], -sign * boxes)
    uncovered = 0
    first, last = edge_range(problems, site.run.problem, move.kind)
    for edge in problems.edges[first:last]:
        if edge.face == TOP_FACE and counts[edge.blocked].blockers[TOP_FACE] == 1:
            uncovered += 1
            if accepts(site.slot, kinds[edge.blocked]):
                _count_free(site, stock, kinds[edge.blocked], sign)
    return uncovered


@helper
def _observe_state(
    problems: Problems, states: States, stock: _Stock, passing: Array,
    moves: Array, move_rows: Array, state_row: Array,
) -> None:  # fmt: skip
    state, index = moves[0].state, 0
    kinds, counts = problems.kinds[states.runs[state].problem], states.stock[state]
    while index < len(moves):
        slot = moves[index].slot
        site = site_of(problems, states, state, slot, passing)
        narrowest, widest_base = _take_stock(site, stock, kinds, counts, state_row)
        _describe_state(site, stock, narrowest, widest_base, state_row)
        others = _describe_others(problems, states, site, moves[index])
        while index < len(moves) and moves[index].slot == slot:
            first = moves[index]
            uncovered = _lift(problems, site, stock, counts, first, np.int64(1))
            after = _describe_stock(site, stock, kinds[first.kind], uncovered)
            while index < len(moves) and _takes_the_same(first, moves[index]):
                move, row = moves[index], move_rows[index]
                at = _write(row, np.int64(0), _describe_surface(site, move))
                at = _write(
                    row, at, _describe_fit(site, stock, kinds[move.kind], move, widest_base)
                )
                at = _write_room(site, move, row, _write(row, _write(row, at, after), others))
                x = _describe_axis(
                    site, stock, narrowest, move.width, site.slot.width, move.left, move.right
                )
                y = _describe_axis(
                    site, stock, narrowest, move.depth, site.slot.depth, move.front, move.back
                )
                # The tighter axis comes first, so a move and its mirror image look alike.
                x, y = (x, y) if (x[2], x[0]) < (y[2], y[0]) else (y, x)
                _write(row, _write(row, at, x), y)
                _squash(row)
                index += 1
            _lift(problems, site, stock, counts, first, np.int64(-1))


@approximate
def _takes_the_same(one: Record, other: Record) -> bool:
    return one.kind == other.kind and one.slot == other.slot and one.volume == other.volume


@kernel
def observe(problems: Problems, states: States, moves: Array, starts: Array) -> tuple[Array, Array]:
    """float32 [M, MOVE_FEATURES] and [S, STATE_FEATURES]."""
    move_rows = np.empty((len(moves), MOVE_FEATURES), np.float32)
    state_rows = np.zeros((len(starts) - 1, STATE_FEATURES), np.float32)
    stock = _Stock(np.zeros(2, _POOL), np.zeros(_BINS, np.int32), np.zeros(_BINS, np.int32))
    passing = np.zeros(0)
    for state in range(len(state_rows)):
        first, last = starts[state], starts[state + 1]
        if last > first:
            rows = move_rows[first:last]
            _observe_state(
                problems, states, stock, passing, moves[first:last], rows, state_rows[state]
            )
    return move_rows, state_rows
