"""A container's `height`: no box reaches above it."""

from __future__ import annotations

from tapdist.kernels.compiled import hot
from tapdist.kernels.constraints.protocol import Constraint, Field
from tapdist.kernels.records import (
    NO_LIMIT,
    Array,
    Bin,
    Kind,
    Landing,
    Rect,
    Setting,
    Site,
    Slot,
    Turn,
)
from tapdist.kernels.units import Scale
from tapdist.problem.instance import Box, Container, Vector


def _read(container: Container, scale: Scale) -> int:
    return NO_LIMIT if container.height is None else scale.length(container.height)


@hot
def _has_room(setting: Setting, slot: Slot, bin: Bin, kind: Kind, turn: Turn) -> bool:
    return turn.height <= slot.height


@hot
def _allows_place(
    site: Site, kind: Kind, turn: Turn, tops: Array, base: Rect, landing: Landing
) -> bool:
    return landing.z + turn.height <= site.slot.height


def _rules_out(box: Box, index: int, container: Container, size: Vector) -> str | None:
    too_high = container.height is not None and size[-1] > container.height
    return "it is larger than the container" if too_high else None


CONSTRAINT = Constraint(
    name="height",
    fields=(Field(Slot, "height", int, NO_LIMIT, _read),),
    has_room=_has_room,
    allows_place=_allows_place,
    rules_out=_rules_out,
)
