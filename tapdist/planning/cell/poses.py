"""The rotation that turns a box as it is written into the box as it is placed."""

from __future__ import annotations

import math
from collections.abc import Collection, Iterator
from fractions import Fraction
from itertools import permutations, product
from typing import NamedTuple

from tapdist.problem.decimals import simplest
from tapdist.problem.instance import FACES, Box, Number, Vector
from tapdist.problem.plan import Pose, Step

_UP = 2


class _Rotation(NamedTuple):
    """For each axis of the container, the box's own axis that lies along it, and which way."""

    axes: tuple[int, ...]
    signs: tuple[int, ...]

    def entry(self, row: int, column: int) -> int:
        return self.signs[row] * (self.axes[row] == column)

    @property
    def trace(self) -> int:
        """The greater it is, the smaller the angle."""
        return sum(self.entry(axis, axis) for axis in range(3))

    @property
    def top_face(self) -> str:
        return FACES[2 * self.axes[_UP] + (self.signs[_UP] > 0)]

    def quaternion(self) -> tuple[float, ...]:
        """Each row of this table is the quaternion times four times one of its own parts."""
        m, trace = self.entry, self.trace
        spins = [m(2, 1) - m(1, 2), m(0, 2) - m(2, 0), m(1, 0) - m(0, 1)]
        rows = [[*spins, 1 + trace]] + [
            [*(m(i, j) + m(j, i) + (1 - trace) * (i == j) for j in range(3)), spins[i]]
            for i in range(3)
        ]
        row = next(row for row in rows if any(row))
        return tuple(round(part / math.hypot(*row), 12) + 0.0 for part in row)


def _rotations() -> Iterator[_Rotation]:
    for axes, signs in product(permutations(range(3)), product((1, -1), repeat=3)):
        is_cyclic = (axes[1] - axes[0]) % 3 == 1
        if (math.prod(signs) > 0) == is_cyclic:  # the others are reflections
            yield _Rotation(axes, signs)


_ROTATIONS = sorted(_rotations(), key=lambda rotation: -rotation.trace)


def _way_out(rotation: _Rotation, label: str, step: Step, floor: Vector) -> tuple[int, Number]:
    """How far the label is from the side that it faces. Upwards is worse, and downwards worst."""
    own_axis, is_far = divmod(FACES.index(label), 2)
    axis = rotation.axes.index(own_axis)
    faces_far = (rotation.signs[axis] > 0) == bool(is_far)
    if axis == _UP:
        return 2 - faces_far, 0
    low = step.position[axis]
    return 0, floor[axis] - low - step.size[axis] if faces_far else low


def pose_of(box: Box, step: Step, floor: Vector, grippable: Collection[str] = FACES) -> Pose:
    """The box is tipped only if it must be, and then held by a face that is `grippable`."""

    def cost(rotation: _Rotation) -> tuple[object, ...]:
        label = _way_out(rotation, box.label, step, floor) if box.label else ()
        return rotation.top_face != "top", rotation.top_face not in grippable, label

    fitting = [
        rotation
        for rotation in (_ROTATIONS[:1] if box.fixed else _ROTATIONS)
        if rotation.axes[_UP] in box.up_axes
        and rotation.top_face != "bottom"
        and tuple(box.size[axis] for axis in rotation.axes) == step.size
    ]
    sides = zip(step.position, step.size, strict=True)
    centre = tuple(simplest(low + Fraction(side, 2)) for low, side in sides)
    return Pose(centre=centre, quaternion=min(fitting, key=cost).quaternion())
