"""How many of one box go in: plan more than there can be room for, and drop what is left over."""

from __future__ import annotations

import math
from dataclasses import replace

from tapdist.errors import InputError
from tapdist.planning.pack import ModelChoice, checked, ready_packer
from tapdist.problem.instance import MAX_BOXES, Box, Container, Instance
from tapdist.problem.plan import Plan


def _most(box: Box, container: Container) -> int:
    """By volume and weight alone."""
    if container.height is None or container.count == "any" or container.smallest:
        raise InputError(
            "there is no end to what fits: give the container a height, as in euro-pallet:1500, "
            "and no --count any"
        )
    most = math.prod(container.usable_floor(0)) * container.height // math.prod(box.size)
    if box.weight and container.max_weight:
        most = min(most, container.max_weight // box.weight)
    return int(most) * container.count


def fullest(
    one: Instance, model: ModelChoice, beam: int | None, time: float | None, seed: int
) -> tuple[Instance, Plan]:
    """From an instance with one box: that with as many as go in, and its checked plan.

    If none does, the box stays in it, and the plan says why.
    """
    (box,) = one.boxes
    if box.position is not None or one.placed:
        raise InputError("fit takes a loose carton and an empty container: use pack")
    count = max(sum(_most(box, container) for container in one.containers), 1)
    if count > MAX_BOXES:
        raise InputError(
            f"up to {count:,} might fit, and a load holds at most {MAX_BOXES:,}: ask for a smaller "
            "container or a lower one, and multiply"
        )
    many = replace(one, boxes=tuple(replace(box, id=f"{box.id}#{n + 1}") for n in range(count)))
    plan = ready_packer([many], model, beam, time, seed).plan([many])[0]
    loaded = {step.box for step in plan.steps}
    pallets = tuple(pallet for pallet in plan.pallets if pallet.id in loaded)
    loaded |= {step.box for pallet in pallets for step in pallet.steps}
    if not loaded:
        return many, plan
    many = replace(many, boxes=tuple(box for box in many.boxes if box.id in loaded))
    return many, checked(many, replace(plan, unpacked=(), pallets=pallets))
