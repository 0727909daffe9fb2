"""Whether a plan is well formed. Whether it is legal is for the checker to say."""

from __future__ import annotations

import math
from collections.abc import Mapping
from numbers import Integral, Rational, Real
from typing import Any

from tapdist.problem.plan import Pallet, Plan, Plate, Pose, Step, Unpacked
from tapdist.problem.require import refuse


def validate_plan(plan: Plan) -> None:
    """Raise InputError, naming the key and what is wanted there."""
    _check_steps(plan.steps, "steps")
    for number, pallet in enumerate(_members("pallets", plan.pallets, Pallet)):
        if not isinstance(pallet.id, str):
            refuse(f"pallets[{number}].id", pallet.id, "text")
        _check_steps(pallet.steps, f"pallets[{number}].steps")
    for index, entry in enumerate(_members("unpacked", plan.unpacked, Unpacked)):
        if not isinstance(entry.box, str):
            refuse(f"unpacked[{index}].box", entry.box, "the id of a box")
    scores = plan.metrics or {}
    if not (isinstance(scores, Mapping) and _are(Real, list(scores.values()))):
        refuse("metrics", scores, "a dictionary of scores")


def _members(key: str, value: Any, kind: type) -> Any:
    if not (isinstance(value, tuple | list) and all(isinstance(one, kind) for one in value)):
        refuse(key, value, f"a tuple of {kind.__name__}")
    return value


def _are(kind: type, values: Any) -> bool:
    return isinstance(values, tuple | list) and all(
        type(one) is int or (isinstance(one, kind) and type(one) is not bool) for one in values
    )


def _check_steps(steps: Any, key: str) -> None:
    for index, step in enumerate(_members(key, steps, Step)):
        _check_step(step, f"{key}[{index}]")


def _check_step(step: Step, where: str) -> None:
    if not isinstance(step.box, str):
        refuse(f"{where}.box", step.box, "the id of a box")
    for key, part, kind in (("gripper", step.gripper, Plate), ("pose", step.pose, Pose)):
        if not (part is None or isinstance(part, kind)):
            refuse(f"{where}.{key}", part, "as `pack` gives it, or the whole plan a dictionary")
    vectors = {"size": step.size, "position": step.position}
    if step.gripper:
        vectors |= {"gripper.size": step.gripper.size, "gripper.position": step.gripper.position}
    if step.pose:
        vectors["pose.centre"], turn = step.pose.centre, step.pose.quaternion
        if not (_are(Real, turn) and all(abs(one) < 2 for one in turn)):
            refuse(f"{where}.pose.quaternion", turn, "a list of numbers from -1 to 1")
    if not (_are(Real, [height := step.clear_height or 0]) and -math.inf < height < math.inf):
        refuse(f"{where}.clear_height", step.clear_height, "a number")
    for key, vector in vectors.items():
        if not _are(Rational, vector):
            exact = ", each an int or a Fraction" * _are(Real, vector)
            refuse(f"{where}.{key}", vector, f"a list of numbers{exact}")
    indices = {"container": step.container, "copy": step.copy, "closes": step.closes or 0}
    for key, index in indices.items():
        if not _are(Integral, [index]):
            refuse(f"{where}.{key}", index, "a whole number")
