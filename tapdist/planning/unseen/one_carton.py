"""A conveyor that has brought only one carton so far: it is laid in its fullest pattern.

A score that looks one box ahead cannot see a whole layer, and leaves gaps that a pattern does not.
The pattern starts in a corner, so it costs little if another carton comes after all.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace
from functools import lru_cache
from itertools import permutations

from tapdist.errors import IllegalPlanError
from tapdist.kernels.units import user_number
from tapdist.planning.limits import as_planned
from tapdist.planning.search.layers import fullest_pattern
from tapdist.problem.checker import check_steps
from tapdist.problem.instance import MAX_BOXES, Container, Instance, Number, Vector
from tapdist.problem.plan import Step


@lru_cache(maxsize=256)
def _layer(floor: Vector, sides: Vector, height: Number) -> list[tuple[Vector, Vector]]:
    """Each carton's corner on the floor and its size, by rising x. `sides` are sorted."""
    base = list(sides)
    base.remove(height)
    lengths = (*floor, *base[::-1])
    scale = math.lcm(*(length.denominator for length in lengths))
    pattern, _ = fullest_pattern(*(int(length * scale) for length in lengths), 0)
    rows = ([user_number(value, scale) for value in row] for row in sorted(pattern.tolist()))
    return [((x, y), (width, depth, height)) for x, y, width, depth in rows]


def _capacity(container: Container, sides: Vector, height: Number) -> float:
    """The cartons that it holds with this side up; or with an open top, for each unit of height."""
    layers = container.height // height if container.height else 1 / height
    return float(layers * len(_layer(container.floor, sides, height)))


@lru_cache(maxsize=16)
def _places(container: Container, sides: Vector, height: Number) -> list[tuple[Vector, Vector]]:
    """The positions and sizes in order: layer by layer, or through a door wall by wall."""
    layer = _layer(container.floor, sides, height)
    layers = MAX_BOXES // max(len(layer), 1) + 1
    layers = min(layers, container.height // height) if container.height else layers
    places = [((*corner, up * height), size) for up in range(layers) for corner, size in layer]
    is_by_walls = container.door and container.height
    return sorted(places, key=lambda place: place[0][0]) if is_by_walls else places


def in_pattern(view: Instance, step: Step, allows: Callable[[Step], bool]) -> Step | None:
    """The same box into the same container, at the pattern's next place.

    None if other cartons are in it or in sight, if it is off the pattern, or if a limit forbids it.
    `allows` is quick and cautious, so the checker is asked about a step that it refuses.
    """
    if view.arrival is None or view.dims == 2:
        return None
    box = next(box for box in view.boxes if box.id == step.box)
    sides, container = tuple(sorted(box.size)), view.containers[step.container]
    turns, inside = set(permutations(sides)), []
    if any(one.size not in turns for one in view.boxes):
        return None
    for one in view.placed:
        if one.container == step.container and one.copy == step.copy:
            if one.size not in turns:
                return None
            inside.append(one)
    heights = [inside[0].size[-1]] if inside else sorted(box.size[axis] for axis in box.up_axes)
    height = max(heights, key=lambda height: _capacity(container, sides, height))
    places = _places(container, sides, height)[: len(inside) + 1]
    if len(places) <= len(inside) or set(places[:-1]) != {(b.position, b.size) for b in inside}:
        return None
    position, size = places[-1]
    step = replace(step, position=position, size=size)
    try:
        if not allows(step):
            check_steps(as_planned(view), [step])
    except IllegalPlanError:
        return None
    return step
