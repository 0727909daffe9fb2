"""A plan as plain loads: boxes that go straight into containers of a known size.

With `via` there are two, the pallets and then the vehicles. A `smallest` container takes the size
of what it holds.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from tapdist.errors import IllegalPlanError
from tapdist.problem.checker import check
from tapdist.problem.instance import Box, Container, Instance, Rules, Via
from tapdist.problem.plan import Pallet, Plan, Step
from tapdist.problem.validation import has_weights


class Stage(NamedTuple):
    instance: Instance
    plan: Plan


def destination(box: Box) -> tuple[int | None, str | None, int | None]:
    """Boxes share a pallet only if this is the same."""
    return box.stop, box.group, box.target


def onto_pallets(instance: Instance, via: Via, boxes: Sequence[Box]) -> Instance:
    pallet = Container(
        floor=via.floor, height=via.height, max_weight=via.max_weight, count="any", name=via.name,
        overhang=via.overhang,
    )  # fmt: skip
    if not any(box.weight for box in boxes):
        pallet = replace(pallet, max_weight=None)
    return replace(
        instance,
        boxes=tuple(replace(box, target=None, group=None) for box in boxes),
        containers=(pallet,),
        rules=replace(instance.rules, braced=False),
        via=None,
    )


def _as_a_box(instance: Instance, via: Via, pallet: Pallet, boxes: list[Box]) -> Box:
    """Nothing is put on a pallet, since its top is seldom level."""
    sides = []
    for axis, side in enumerate(via.floor):
        ends = [step.position[axis] + step.size[axis] for step in pallet.steps]
        sides.append(max(side, *ends) - min(0, *(step.position[axis] for step in pallet.steps)))
    height = via.own_height + max(step.position[2] + step.size[2] for step in pallet.steps)
    stop, group, target = destination(boxes[0])
    return Box(
        id=pallet.id,
        size=(*sides, height),
        weight=sum(box.weight for box in boxes) + via.own_weight * has_weights(instance),
        upright=True,
        stackable=False,
        floor_only=True,
        fixed=any(box.fixed for box in boxes),
        stop=stop,
        group=group,
        target=target,
    )


def into_vehicles(instance: Instance, via: Via, pallets: Sequence[Pallet]) -> Instance:
    """The finished pallets, and the boxes that are on none. A robot builds only the pallets."""
    loose, built, names = {box.id: box for box in instance.boxes}, [], set()
    taken = set(loose)
    for pallet in pallets:
        if pallet.id in taken or not pallet.steps:
            raise IllegalPlanError(f"pallet {pallet.id!r} needs an id of its own, and a box")
        taken.add(pallet.id)
        for step in pallet.steps:
            if step.box not in loose:
                fault = "it is packed already" if step.box in names else "the load has no such box"
                raise IllegalPlanError(f"pallet {pallet.id!r}, box {step.box!r}: {fault}")
            if len(step.size) != 3 or len(step.position) != 3:
                raise IllegalPlanError(f"pallet {pallet.id!r}, box {step.box!r}: it must be in 3D")
            names.add(step.box)
        boxes = [loose.pop(step.box) for step in pallet.steps if step.box in loose]
        if len(set(map(destination, boxes))) > 1:
            raise IllegalPlanError(f"pallet {pallet.id!r} mixes stops, groups or targets")
        built.append(_as_a_box(instance, via, pallet, boxes))
    own = instance.rules
    rules = Rules(
        stable=own.stable, min_support=own.min_support, stands=own.stands, tilt=own.tilt,
        braced=own.braced,
    )  # fmt: skip
    return replace(instance, boxes=(*built, *loose.values()), rules=rules, gripper=None, via=None)


def shrunk(instance: Instance, steps: Sequence[Step]) -> Instance:
    """With its one container no larger than the steps need."""
    box = replace(instance.containers[0], smallest=False)
    if steps := [step for step in steps if len(step.size) == len(step.position) == 3]:
        margin = instance.rules.gap * box.walls
        x, y, z = (max(one.position[n] + one.size[n] for one in steps) for n in range(3))
        floor = min(x + margin, box.floor[0]), min(y + margin, box.floor[1])
        box = replace(
            box,
            floor=floor,
            height=min(z, box.height or z),
            walls=bool(margin) or not instance.rules.gap,
        )
    return replace(instance, containers=(box,))


def stages(instance: Instance, plan: Plan) -> list[Stage]:
    """In the order in which they are loaded. The last has the plan's own steps and scores."""
    if (via := instance.via) is None:
        if plan.pallets:
            raise IllegalPlanError("it builds pallets, but the load has none: give the same --via")
        is_smallest = instance.containers[0].smallest
        return [Stage(shrunk(instance, plan.steps) if is_smallest else instance, plan)]
    last = Stage(into_vehicles(instance, via, plan.pallets), replace(plan, pallets=()))
    steps = [
        replace(step, container=0, copy=copy)
        for copy, pallet in enumerate(plan.pallets)
        for step in pallet.steps
    ]
    if not steps:
        return [last]
    used = {step.box for step in steps}
    first = onto_pallets(instance, via, [box for box in instance.boxes if box.id in used])
    names = [", ".join(filter(None, (instance.id, part))) for part in ("pallets", "vehicles")]
    return [
        Stage(replace(first, id=names[0]), Plan(steps=tuple(steps), id=names[0], unit=plan.unit)),
        Stage(replace(last.instance, id=names[1]), replace(last.plan, id=names[1])),
    ]


def check_stages(instance: Instance, plan: Plan) -> dict[str, float]:
    """Check every stage, and give the scores of the last."""
    *firsts, last = stages(instance, plan)
    for stage in firsts:
        try:
            check(*stage)
        except IllegalPlanError as error:
            raise IllegalPlanError(f"building the pallets, {error}") from None
    return check(*last)
