"""Loads in which only some boxes have a weight.

The checker then takes every box as equally dense, from the first step on. A step that was chosen by
the weights in sight may not stand that way, and only an unseen box could have told.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import fields, replace

from tapdist.errors import IllegalPlanError
from tapdist.problem.checker import check_steps
from tapdist.problem.instance import Instance
from tapdist.problem.plan import Step


class _EquallyDense(Instance):
    @property
    def is_weighed(self) -> bool:
        return False


def equally_dense(instance: Instance) -> Instance:
    """The same load, but each of its views goes by volumes, even if all in sight is weighed."""
    return _EquallyDense(**{key.name: getattr(instance, key.name) for key in fields(instance)})


def missing_weight(instance: Instance) -> str | None:
    """The id of a box with no weight, if that changes how the load is judged to stand."""
    boxes = instance.boxes + instance.placed
    if not (instance.rules.should_stand and any(box.weight for box in boxes)):
        return None
    return next((box.id for box in boxes if not box.weight), None)


def stands(instance: Instance, steps: Sequence[Step]) -> bool:
    try:
        check_steps(replace(instance, rules=replace(instance.rules, stands=True)), steps)
    except IllegalPlanError:
        return False
    return True
