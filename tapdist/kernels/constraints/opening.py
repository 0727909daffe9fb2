"""A container's `opening`: each box, as it is placed, is no wider and no higher than the door."""

from __future__ import annotations

from functools import partial

from tapdist.kernels.compiled import hot
from tapdist.kernels.constraints.protocol import Constraint, Field
from tapdist.kernels.records import MIRRORS, NO_LIMIT, Bin, Kind, Setting, Slot, Turn
from tapdist.kernels.units import Scale
from tapdist.problem.decimals import show_size
from tapdist.problem.instance import Box, Container, Vector


def _read(side: int, container: Container, scale: Scale) -> int:
    return NO_LIMIT if container.opening is None else scale.length(container.opening[side])


@hot
def _has_room(setting: Setting, slot: Slot, bin: Bin, kind: Kind, turn: Turn) -> bool:
    width, height = turn.depth // turn.across - setting.gap, turn.height // turn.high
    return width <= slot.opening_width and height <= slot.opening_height


def _rules_out(box: Box, index: int, container: Container, size: Vector) -> str | None:
    opening = container.opening
    if opening is None or (size[1] <= opening[0] and size[2] <= opening[1]):
        return None
    return f"it does not pass the door's opening of {show_size(opening)}"


CONSTRAINT = Constraint(
    name="opening",
    fields=(
        Field(Slot, "opening_width", int, NO_LIMIT, partial(_read, 0)),
        Field(Slot, "opening_height", int, NO_LIMIT, partial(_read, 1)),
    ),
    has_room=_has_room,
    symmetries=MIRRORS,
    rules_out=_rules_out,
)
