"""A box's `target`: the one container that it must go into."""

from __future__ import annotations

from tapdist.kernels.compiled import hot
from tapdist.kernels.constraints.protocol import Constraint, Field
from tapdist.kernels.records import (
    Kind,
    Setting,
    Slot,
)
from tapdist.kernels.units import Scale
from tapdist.problem.instance import Box, Container, Vector

ANY_TARGET = -1


def _read(box: Box, scale: Scale) -> int:
    return ANY_TARGET if box.target is None else box.target


@hot
def _accepts(setting: Setting, slot: Slot, kind: Kind) -> bool:
    return kind.target == ANY_TARGET or kind.target == slot.index


def _rules_out(box: Box, index: int, container: Container, size: Vector) -> str | None:
    # This is the reason only if the box fits the floor of another container and not of its own.
    return (
        None
        if box.target in (None, index)
        else "it is larger than the container that is its target"
    )


CONSTRAINT = Constraint(
    name="target",
    fields=(Field(Kind, "target", int, ANY_TARGET, _read),),
    accepts=_accepts,
    rules_out=_rules_out,
)
