"""`rules.min_support`: the least share of every base that is in contact."""

from __future__ import annotations

import math

from tapdist.kernels.compiled import hot
from tapdist.kernels.constraints.protocol import Constraint, Field
from tapdist.kernels.records import (
    MILLION,
    Setting,
)
from tapdist.kernels.units import Scale
from tapdist.problem.instance import Rules


def _read(rules: Rules, scale: Scale) -> int:
    """In millionths."""
    return math.ceil(rules.min_support * MILLION)


@hot
def _contact_needed(setting: Setting, area: int, least: int) -> int:
    whole, part = area // MILLION, area % MILLION  # apart, so that the product cannot overflow
    return max(least, whole * setting.support + (part * setting.support + MILLION - 1) // MILLION)


CONSTRAINT = Constraint(
    name="min_support",
    fields=(Field(Setting, "support", int, 0, _read),),
    contact_needed=_contact_needed,
)
