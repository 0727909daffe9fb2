"""`rules.stable`: every box has its centre over the area that it rests on."""

from __future__ import annotations

from tapdist.kernels.compiled import hot
from tapdist.kernels.constraints.protocol import Constraint, Field
from tapdist.kernels.records import (
    Array,
    Kind,
    Landing,
    Rect,
    Setting,
    Site,
    Turn,
)


@hot
def _allows_place(
    site: Site, kind: Kind, turn: Turn, tops: Array, base: Rect, landing: Landing
) -> bool:
    return landing.stable


CONSTRAINT = Constraint(
    name="stable",
    fields=(Field(Setting, "stable", bool, False, lambda rules, scale: rules.stable),),
    allows_place=_allows_place,
)
