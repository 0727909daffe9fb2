"""A box's `fixed`: it is placed exactly as its size is written."""

from __future__ import annotations

from tapdist.kernels.compiled import hot
from tapdist.kernels.constraints.protocol import Constraint, Field
from tapdist.kernels.records import MIRRORS, Kind, Setting, X
from tapdist.kernels.units import Scale
from tapdist.problem.instance import Box, Container, Vector


def _read(box: Box, scale: Scale) -> int:
    """Its side along x, or 0. `Box.up_axes` keeps it upright, so that settles the turn."""
    return scale.length(box.size[0]) if box.fixed else 0


@hot
def _allows_turn(setting: Setting, kind: Kind, up: int, size: tuple[int, int, int]) -> bool:
    return kind.fixed_width == 0 or kind.fixed_width == size[X]


def _rules_out(box: Box, index: int, container: Container, size: Vector) -> str | None:
    if box.fixed and size != box.size:
        return "it is larger than the container as its size is written, and may not be turned"
    return None


CONSTRAINT = Constraint(
    name="fixed",
    fields=(Field(Kind, "fixed_width", int, 0, _read),),
    allows_turn=_allows_turn,
    symmetries=MIRRORS,  # exchanging x and y would turn the box
    rules_out=_rules_out,
)
