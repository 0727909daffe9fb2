"""Why a box was left over, in words."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial
from itertools import permutations
from operator import le

from tapdist.kernels.constraints import CONSTRAINTS
from tapdist.kernels.constraints.protocol import Leftover
from tapdist.problem.decimals import show
from tapdist.problem.instance import Box, Container, Instance, Number, Vector
from tapdist.problem.plan import Step, Unpacked
from tapdist.problem.validation import fits

_TESTS = tuple(one.rules_out for one in CONSTRAINTS if one.rules_out)
_EXPLANATIONS = tuple(one.explain for one in CONSTRAINTS if one.explain)


def _too_wide(gap: Number, box: Box, index: int, container: Container, size: Vector) -> str | None:
    is_inside = all(map(le, size, container.usable_floor(gap)))
    return None if is_inside else "it is larger than the container"


def _covers(upper: Box, lower: Box) -> bool:
    if upper.position is None or lower.position is None or upper.position[-1] <= lower.position[-1]:
        return False
    spans = zip(upper.position[:-1], upper.size, lower.position, lower.size, strict=False)
    return all(
        start < other + length and other < start + side for start, side, other, length in spans
    )


def _reason(instance: Instance, box: Box, piled: list[Box], lightest: dict[int, Number]) -> str:
    sizes, gap = set(permutations(box.size)), instance.rules.gap
    if (roomy := [one for one in instance.containers if fits(box, one)]) and not any(
        fits(box, one, gap) for one in roomy
    ):
        return "it is too large to keep the gap from the container's walls"
    options = [(*place, size) for place in enumerate(instance.containers) for size in sizes]
    tests: tuple[Callable[..., str | None], ...] = (partial(_too_wide, gap), *_TESTS)
    for test in tests:
        reasons = [test(box, *option) for option in options]
        options = [option for option, reason in zip(options, reasons, strict=True) if not reason]
        if not options:
            return str(reasons[0])
    if above := next((other for other in piled if _covers(other, box)), None):
        return f"it lies under box {above.id}, which stays in the pile"
    leftover = Leftover(box, {index: container for index, container, _ in options}, lightest)
    if reason := next(filter(None, (explain(leftover) for explain in _EXPLANATIONS)), None):
        return reason
    may_stay_up = len(box.size) - 1 in box.up_axes
    if box.position is not None and not (
        may_stay_up and any(size[-1] == box.size[-1] for *_, size in options)
    ):
        return "it has to be turned, and the gripper cannot reach its side or no place was found"
    if tilt := instance.rules.tilt:
        return (
            f"no place was found for it that keeps every limit and bears a tilt of {show(tilt)} g"
        )
    if instance.gripper:
        return "no place was found for it that keeps every limit and has room for the gripper"
    standing = " and leaves the load standing" * instance.rules.should_stand
    return f"no place was found for it that keeps every limit{standing}"


def explain(
    instance: Instance, groups: Sequence[Sequence[Box]], steps: Sequence[Step]
) -> tuple[Unpacked, ...]:
    """A reason for each box that is left after `steps`, given in groups of equal boxes."""
    weights = {box.id: box.weight for box in instance.boxes}
    loads: dict[tuple[int, int], Number] = {}
    inside = [(step.container, step.copy, weights[step.box]) for step in steps]
    for index, copy, weight in inside + [(p.container, p.copy, p.weight) for p in instance.placed]:
        loads[index, copy] = loads.get((index, copy), 0) + weight
    lightest: dict[int, Number] = {}
    for (index, _), weight in loads.items():
        lightest[index] = min(weight, lightest.get(index, weight))
    piled = [boxes[0] for boxes in reversed(groups) if boxes[0].position is not None]
    reasons = (_reason(instance, boxes[0], piled, lightest) for boxes in groups)
    return tuple(
        Unpacked(box=box.id, reason=reason)
        for boxes, reason in zip(groups, reasons, strict=True)
        for box in boxes
    )
