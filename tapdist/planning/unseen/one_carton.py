"""A conveyor that has brought only one carton so far: it is laid in its fullest pattern.

A score that looks one box ahead cannot see a whole layer, and leaves gaps that a pattern does not.
The pattern starts in a corner, so it costs little if another carton comes after all. Cartons count
as the same if their sides agree within the gap, and their heights within the level.
"""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import replace
from fractions import Fraction
from itertools import islice, product

from tapdist.errors import IllegalPlanError
from tapdist.kernels.units import scale_of, user_number
from tapdist.planning.limits import as_planned
from tapdist.planning.unseen.carton_pattern import Cell, Pattern, patterns_for
from tapdist.problem.checker import check_steps
from tapdist.problem.instance import Container, Instance, Number, PlacedBox, Rules, Vector
from tapdist.problem.plan import Step

_CELLS_TRIED = 12  # for a robot, whose gripper or gap may rule out the next


def _stood(size: Vector, axis: int) -> Vector:
    """Its longer side, its shorter side and its height, with this axis up."""
    return *sorted(size[:axis] + size[axis + 1 :], reverse=True), size[axis]


def _apart(one: Number, other: Number) -> Number:
    return max(one - other, other - one)


def _agree(one: Vector, other: Vector, rules: Rules) -> bool:
    long, short, height = (_apart(a, b) for a, b in zip(one, other, strict=True))
    return max(long, short) <= rules.gap and height <= rules.level


def _capacity(container: Container, gap: Number, carton: Vector) -> float:
    """The cartons that it holds this way up; or with an open top, for each unit of height."""
    long, short, height = carton
    layers = container.height // height if container.height else 1 / height
    return float(layers * len(patterns_for(container, gap, long, short)[0].cells))


def _pattern(
    container: Container, gap: Number, inside: list[PlacedBox], cartons: Counter[Vector]
) -> tuple[Pattern, Counter[int]] | None:
    """The best one that the cartons so far are in, and how many stand in each of its cells."""
    footprints = Counter((*box.position[:2], *box.size[:2]) for box in inside)
    long, short = (
        Fraction(sum(carton[side] * count for carton, count in cartons.items()), cartons.total())
        for side in (0, 1)
    )
    patterns = patterns_for(container, gap, *next(iter(cartons))[:2])
    for pattern in sorted(patterns, key=lambda one: gap > 0 and not one.takes(long, short)):
        columns: Counter[int] = Counter()
        for footprint, count in footprints.items():
            if (cell := pattern.cell_of(footprint)) is None:
                break
            columns[cell] += count
        else:
            return pattern, columns
    return None


def _next_cells(
    container: Container, pattern: Pattern, columns: Counter[int], height: Number, level: Number
) -> Iterator[Cell]:
    """Layer by layer, or through a door wall by wall."""
    cells, is_by_walls = pattern.cells, bool(container.door and container.height)
    order = sorted(range(len(cells)), key=lambda n: (cells[n].x * is_by_walls, columns[n]))
    lid = container.height or math.inf
    return (cells[n] for n in order if (columns[n] + 1) * (height - level) <= lid)


def _in_cell(
    view: Instance, step: Step, carton: Vector, cell: Cell, inside: list[PlacedBox]
) -> Iterator[Step]:
    """In its middle; or else pushed aside by a neighbour that takes more than its own cell."""
    gap, container = view.rules.gap, view.containers[step.container]
    size = carton if cell.width >= cell.depth else (carton[1], carton[0], carton[2])
    near = [
        box
        for box in inside
        if -box.size[0] - 2 * gap < box.position[0] - cell.x < cell.width + 2 * gap
        and -box.size[1] - 2 * gap < box.position[1] - cell.y < cell.depth + 2 * gap
    ]
    scale, leeway, starts = scale_of(view).lengths if gap else 1, container.leeway(gap), []
    for axis in (0, 1):
        spare = user_number((cell[axis + 2] - size[axis]) * scale // 2, scale)
        middle, ends = cell[axis] + spare, (-leeway, container.floor[axis] + leeway - size[axis])
        beside = [box.position[axis] + box.size[axis] + gap for box in near]
        beside += [box.position[axis] - gap - size[axis] for box in near]
        shifts = {(_apart(start, middle), start) for start in (middle, *ends, *beside)}
        starts.append([(shift, start) for shift, start in shifts if shift <= gap])
    for (_, x), (_, y) in sorted(product(*starts), key=lambda at: (at[0][0] + at[1][0], at)):
        tops = [
            box.position[2] + box.size[2]
            for box in near
            if -box.size[0] < box.position[0] - x < size[0]
            and -box.size[1] < box.position[1] - y < size[1]
        ]
        yield replace(step, position=(x, y, max(tops, default=0)), size=size)


def _passes_checker(view: Instance, step: Step) -> bool:
    try:
        check_steps(as_planned(view), [step])
    except IllegalPlanError:
        return False
    return True


def in_pattern(view: Instance, step: Step, allows: Callable[[Step], bool]) -> Step | None:
    """The same box into the same container, at the pattern's next place.

    None if other cartons are in it or in sight, if it is off the pattern, or if a limit forbids it.
    `allows` is quick and cautious, so the checker is asked about a step that it refuses; but not
    for a robot, which needs the margins that only `allows` keeps.
    """
    if view.arrival is None or view.dims == 2:
        return None
    box, rules = next(box for box in view.boxes if box.id == step.box), view.rules
    container = view.containers[step.container]
    inside = [p for p in view.placed if p.container == step.container and p.copy == step.copy]
    ways_up = sorted((_stood(box.size, axis) for axis in box.up_axes), key=lambda way: way[2])
    if inside:
        first = _stood(inside[0].size, 2)
        carton = min(ways_up, key=lambda way: _apart(way[2], first[2]))
    else:
        first = carton = max(ways_up, key=lambda way: _capacity(container, rules.gap, way))
    for one in view.boxes:
        if not any(_agree(_stood(one.size, axis), first, rules) for axis in range(3)):
            return None
    cartons: Counter[Vector] = Counter()
    for size, count in Counter(one.size for one in inside).items():
        cartons[_stood(size, 2)] += count
    cartons[carton] += 1
    if not all(_agree(one, first, rules) for one in cartons):
        return None
    if not (found := _pattern(container, rules.gap, inside, cartons)):
        return None
    cells = _next_cells(container, *found, carton[2], rules.level)
    for cell in islice(cells, _CELLS_TRIED if view.is_for_a_robot else 1):
        for tiled in _in_cell(view, step, carton, cell, inside):
            if allows(tiled) or (not view.is_for_a_robot and _passes_checker(view, tiled)):
                return tiled
    return None
