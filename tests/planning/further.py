"""A slow search for one more legal step: every position goes through the whole checker."""

from dataclasses import replace
from itertools import permutations, product

from tapdist import IllegalPlanError, Step
from tapdist.planning.limits import as_planned
from tapdist.problem.checker import check_steps
from tapdist.problem.plan import Plate


def _homes(load, plan):
    for index, container in enumerate(load.containers):
        used = [one.copy for one in (*plan.steps, *load.placed) if one.container == index]
        most = max(used, default=-1) + 2
        for copy in range(most if container.count == "any" else min(most, container.count)):
            yield index, copy


def _starts(load, container, inside, axis, side):
    """Every whole position on a small floor; on a large one, those beside an edge."""
    leeway, length = container.leeway(load.rules.gap), container.floor[axis]
    if length <= 20:
        return range(-leeway, length + leeway - side + 1)
    starts = {-leeway, 0, (length - side) // 2, length - side, length + leeway - side}
    for one in inside:
        start, gap = one.position[axis], load.rules.gap
        starts |= {start + one.size[axis] + gap, start - side - gap}
    return sorted(start for start in starts if -leeway <= start <= length + leeway - side)


def _plates(load, at, size):
    """At the box's middle, or flush with its sides."""
    if load.gripper is None:
        yield None
        return
    for plate in set(permutations(load.gripper.size)):
        spans = zip(at, size, plate, strict=False)
        starts = [{x, x + (side - own) // 2, x + side - own} for x, side, own in spans]
        yield from (Plate(position=corner, size=plate) for corner in product(*starts))


def _steps(load, plan, box, on_floor):
    for (index, copy), size in product(_homes(load, plan), sorted(set(permutations(box.size)))):
        container, axes = load.containers[index], range(load.dims - 1)
        inside = [
            one for one in (*load.placed, *plan.steps) if (one.container, one.copy) == (index, copy)
        ]
        for at in product(*(_starts(load, container, inside, axis, size[axis]) for axis in axes)):
            tops = [
                one.position[-1] + one.size[-1]
                for one in inside
                if all(-size[n] < at[n] - one.position[n] < one.size[n] for n in axes)
            ]
            z = max(tops, default=0)
            if not (z and on_floor) and z + size[-1] <= (container.height or z + size[-1]):
                step = Step(box=box.id, size=size, position=(*at, z), container=index, copy=copy)
                yield from (replace(step, gripper=plate) for plate in _plates(load, at, size))


def legal_step(load, plan, *, on_floor):
    """One that could follow the plan, or None."""
    left, strict = {one.box for one in plan.unpacked}, as_planned(load)
    boxes = [box for box in load.boxes if box.id in left]
    boxes = boxes[: load.arrival.reach if load.arrival else None]
    for box in {replace(box, id=""): box for box in boxes}.values():
        for step in _steps(load, plan, box, on_floor):
            try:
                check_steps(strict, (*plan.steps, step))
            except IllegalPlanError:
                continue
            return step
    return None
