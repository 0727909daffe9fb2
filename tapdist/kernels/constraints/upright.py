"""A box's `upright` and `up`: which of its axes may point up."""

from __future__ import annotations

from tapdist.kernels.compiled import hot
from tapdist.kernels.constraints.protocol import Constraint, Field
from tapdist.kernels.records import (
    Kind,
    Setting,
)
from tapdist.kernels.units import Scale, sides_of
from tapdist.problem.instance import Box, Container, Vector

ANY_WAY_UP = 0b111


def _read(box: Box, scale: Scale) -> int:
    """Bit a is set if axis a of the kind's `size` may point up."""
    axes, dims = set(box.up_axes), len(box.size)
    if len(axes) < dims and box.position is None:  # its sides are sorted, and equal ones are alike
        heights = {box.size[axis] for axis in axes}
        axes = {axis for axis, side in enumerate(sides_of(box)) if side in heights}
    if len(axes) == dims:
        return ANY_WAY_UP
    return sum(1 << (axis if dims == 3 else 2 * axis) for axis in axes)


@hot
def _allows_turn(setting: Setting, kind: Kind, up: int, size: tuple[int, int, int]) -> bool:
    return kind.up >> up & 1 == 1


def _rules_out(box: Box, index: int, container: Container, size: Vector) -> str | None:
    if any(box.size[axis] == size[-1] for axis in box.up_axes):
        return None
    return "it is larger than the container in every way up that it allows"


CONSTRAINT = Constraint(
    name="upright",
    fields=(Field(Kind, "up", int, ANY_WAY_UP, _read),),
    allows_turn=_allows_turn,
    rules_out=_rules_out,
)
