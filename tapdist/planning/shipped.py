"""Which shipped model plans an instance when the user names none."""

from __future__ import annotations

import math

from tapdist.kernels.records import NO_LIMIT
from tapdist.problem.instance import Box, Container, Instance, Number

FOR_OVERFULL_PILES = "overfull-pile"
_MOST_ACROSS = 6  # times that the longest box may fit across a floor that the surface models know
_MOST_CELLS = 40  # along a side of a grid


def model_for_known(dims: int, is_load: bool, has_pile: bool) -> str:
    """Where every box is seen."""
    return "pallet" if dims == 3 and is_load and not has_pile else f"lookahead-{dims}d"


def _room(container: Container) -> Number:
    return math.prod(container.floor) * (container.height or NO_LIMIT)


def _is_cube_or_grid(container: Container) -> bool:
    sides = (*container.floor, container.height or NO_LIMIT)
    return min(sides) == max(sides) or max(sides) <= _MOST_CELLS


def _are_whole(boxes: tuple[Box, ...]) -> bool:
    return all(side.denominator == 1 for box in boxes for side in box.size)


def _is_a_puzzle(view: Instance) -> bool:
    """Whether it is like PCT's benchmark: a cube or a coarse grid, with no unit, and none of a
    warehouse's limits."""
    boxes = view.boxes + view.placed
    return (
        view.unit is None
        and view.dims == 3
        and all(map(_is_cube_or_grid, view.containers))
        and (max(view.containers[0].floor) > _MOST_CELLS or _are_whole(view.boxes))
        and not view.is_for_a_robot
        and all(box.max_load is None and box.stackable for box in boxes)
    )


def model_for_unseen(view: Instance, longest_placed: Number = 0) -> str:
    """`cell`, unless another was trained on just this kind of problem."""
    rules, containers = view.rules, view.containers
    floor = math.prod(max(containers, key=_room).floor) ** (1 / (view.dims - 1))  # opened first
    is_wide = _MOST_ACROSS * max(longest_placed, *(max(box.size) for box in view.boxes)) < floor
    if is_wide or any(container.door for container in containers):
        return "cell"
    if view.arrival is None:
        has_lids = view.dims == 3 and all(container.height for container in containers)
        return FOR_OVERFULL_PILES if has_lids else "covered-pile"
    if not _is_a_puzzle(view):
        return "cell"
    must_rest = rules.stable or rules.should_stand or rules.min_support
    return "conveyor-stable" if must_rest else "conveyor"
