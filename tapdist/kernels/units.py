"""From the user's exact numbers to the kernels' integers, and back."""

from __future__ import annotations

import math
from fractions import Fraction
from typing import NamedTuple

from tapdist.kernels.records import (
    MILLION,
    NO_LIMIT,
)
from tapdist.problem.instance import Box, Instance, Number, Vector


class Scale(NamedTuple):
    """How many of the kernels' units make one of the user's."""

    lengths: int
    weights: int = MILLION

    def length(self, length: Number) -> int:
        return length.numerator * self.lengths // length.denominator  # quicker than a Fraction's *

    def vector(self, vector: Vector, y: int) -> tuple[int, int, int]:
        """In three dimensions, with the given `y` if it has two."""
        length = self.length
        return length(vector[0]), length(vector[1]) if len(vector) == 3 else y, length(vector[-1])

    def floor(self, floor: Vector) -> tuple[int, int]:
        return self.length(floor[0]), self.length(floor[1]) if len(floor) == 2 else 1

    def weight(self, weight: Number) -> int:
        return -(-weight.numerator * self.weights // weight.denominator)  # rounded up

    def weight_limit(self, limit: Number | None) -> int:
        """Weights round up and limits down, so that rounding never breaks a limit."""
        return NO_LIMIT if limit is None else min(math.floor(limit * self.weights), NO_LIMIT)


def _lengths(instance: Instance) -> list[Number]:
    lengths = [instance.source.arm, *(instance.source.floor or ()), *instance.cell_lengths]
    for container in instance.containers:
        lengths += (*container.floor, container.height or 0)
    for box in instance.boxes + instance.placed:
        lengths += box.size
        lengths += box.position or ()
    return lengths


def _weight_scale(instance: Instance) -> int:
    """Millionths, or finer where that makes every weight whole and their sum still fits."""
    weights = [
        box.weight for boxes in (instance.boxes, instance.placed) for box in boxes if box.weight
    ]
    scale = math.lcm(MILLION, *{weight.denominator for weight in weights})
    return scale if scale == MILLION or sum(weights) * scale < NO_LIMIT // 2 else MILLION


def scale_of(instance: Instance) -> Scale:
    lengths = math.lcm(*[length.denominator for length in set(_lengths(instance))])
    if instance.gripper and min(instance.gripper.size) * lengths == 1:
        lengths *= 2  # or the plate could not cover every box's middle
    return Scale(lengths, _weight_scale(instance))


def sides_of(box: Box) -> Vector:
    """The sides in the kernels' order: as they lie in a pile, or else the longest first."""
    return box.size if box.position is not None else tuple(sorted(box.size, reverse=True))


def user_number(value: int, scale: int) -> Number:
    return value // scale if value % scale == 0 else Fraction(value, scale)
