"""Placed boxes as a camera reports them, with more decimals than exact geometry can hold."""

from __future__ import annotations

import math
from dataclasses import replace
from fractions import Fraction
from typing import Any

from tapdist.problem.decimals import simplest
from tapdist.problem.instance import MAX_LENGTH, Instance

_NEGLIGIBLE = 100  # times less than a tolerance


def _numbers(value: Any) -> list[Any]:
    return [one for one in value if type(one) in (int, Fraction)] if type(value) is tuple else []


def with_rounded_measurements(instance: Instance) -> Instance:
    """They are rounded only in a cell with a tolerance, and only if they would else be refused.

    The instance has not been validated, so whatever is not a number is left for that to name.
    """
    tolerances = [one for one in _numbers((instance.rules.gap, instance.rules.level)) if one > 0]
    if not tolerances:
        return instance
    lengths = [
        one for box in instance.placed for one in _numbers(box.position) + _numbers(box.size)
    ]
    scale = math.lcm(*{one.denominator for one in lengths})
    for box in instance.boxes:
        lengths += _numbers(box.size) + _numbers(box.position)
    for container in instance.containers:
        lengths += _numbers(container.floor) + _numbers((container.height,))
    lengths += _numbers((instance.source.arm, *tolerances)) + _numbers(instance.source.floor)
    steps = math.lcm(scale, *{one.denominator for one in lengths})
    if scale == 1 or steps * max(map(math.ceil, lengths)) <= MAX_LENGTH:
        return instance
    decimals = len(str(math.floor(_NEGLIGIBLE / Fraction(min(tolerances)))))

    def rounded(vector: Any) -> Any:
        if type(vector) is not tuple:
            return vector
        return tuple(
            simplest(round(one, decimals)) if type(one) is Fraction else one for one in vector
        )

    placed = (
        replace(box, position=rounded(box.position), size=rounded(box.size))
        for box in instance.placed
    )
    return replace(instance, placed=tuple(placed))
