"""Which shipped model plans an instance when the user names none."""

from __future__ import annotations

import math

from tapdist.kernels.records import NO_LIMIT
from tapdist.problem.instance import Container, Instance, Number

FOR_OVERFULL_PILES = "overfull-pile"
_MOST_ACROSS = 6  # times that the longest box may fit across a floor that the models know
# On wider floors Greedy is as good on a conveyor, and quicker. It takes a few boxes to tell.
_MOST_ACROSS_BELT, _FAIR_SAMPLE = 3.3, 8


def model_for_known(dims: int, is_load: bool, has_pile: bool) -> str:
    """Where every box is seen."""
    return "pallet" if dims == 3 and is_load and not has_pile else f"lookahead-{dims}d"


def _room(container: Container) -> Number:
    return math.prod(container.floor) * (container.height or NO_LIMIT)


def model_for_unseen(view: Instance, longest_placed: Number = 0) -> str:
    """A shipped model where one was trained on the like, and else Greedy."""
    rules, containers = view.rules, view.containers
    if any(container.door for container in containers):
        return "greedy"
    floor = math.prod(max(containers, key=_room).floor) ** (1 / (view.dims - 1))  # opened first
    boxes = len(view.boxes) + len(view.placed)
    across = _MOST_ACROSS_BELT if view.arrival and boxes >= _FAIR_SAMPLE else _MOST_ACROSS
    if across * max(longest_placed, *(max(box.size) for box in view.boxes)) < floor:
        return "greedy"
    has_lids = view.dims == 3 and all(container.height for container in containers)
    if view.arrival is None:
        return FOR_OVERFULL_PILES if has_lids else "covered-pile"
    if not has_lids:
        return "greedy"
    must_rest = rules.stable or rules.should_stand or rules.min_support
    return "conveyor-stable" if must_rest else "conveyor"
