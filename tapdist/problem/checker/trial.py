"""The checker's verdict on one more box, without replaying those before it.

A box that `lands` is in the hold. If a later test fails, `Hold.take_back` removes it.
"""

from __future__ import annotations

from tapdist.errors import IllegalPlanError
from tapdist.problem.checker.bodies import Body, around, bodies_of
from tapdist.problem.checker.constraints import ON_FINISH
from tapdist.problem.checker.container import Hold
from tapdist.problem.checker.geometry import Cuboid, Rectangle
from tapdist.problem.checker.proof import Proof
from tapdist.problem.checker.solver import UndecidedError
from tapdist.problem.checker.tilt import shortfall
from tapdist.problem.instance import Box


def lands(hold: Hold, box: Box, cuboid: Cuboid, plate: Rectangle | None) -> bool:
    count = len(hold.packed)
    try:
        hold.lower(box, cuboid, plate)
    except IllegalPlanError:
        if len(hold.packed) > count:
            hold.take_back()
        return False
    return True


def keeps_limits(hold: Hold) -> bool:
    """Those on the whole load."""
    return not any(constraint(hold) for constraint in ON_FINISH)


def newest_alone(hold: Hold, *, is_weighed: bool) -> list[Body]:
    """The newest box, with the others as ground."""
    return list(bodies_of(hold, [len(hold.packed) - 1], is_weighed=is_weighed))


def joined_to_newest(hold: Hold, *, is_weighed: bool) -> list[Body]:
    """All that the newest box can bring down, from the bottom up."""
    *_, newest = bodies_of(hold, range(len(hold.packed)), is_weighed=is_weighed)
    return around(newest)[::-1]


def stand(hold: Hold, bodies: list[Body]) -> bool:
    """Whether they are shown to, and to bear any tilt that is asked."""
    tilt = float(hold.rules.tilt)
    try:
        stands = all(body.below for body in bodies) and Proof().add_all(bodies)
        return stands and not (tilt and shortfall(bodies, tilt) is not None)
    except UndecidedError:
        return False
