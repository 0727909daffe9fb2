"""The verdicts of statics on one container: whether its load stands, and the tilt that it bears."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import islice

from tapdist.problem.checker.bodies import Body, bodies_of
from tapdist.problem.checker.container import Hold
from tapdist.problem.checker.proof import Proof
from tapdist.problem.checker.tilt import shortfall, tilt_borne
from tapdist.problem.instance import Box, PlacedBox


class Statics:
    """A container's load. Placed boxes are facts: if they fail a test alone, they are ground."""

    def __init__(self, hold: Hold, *, is_weighed: bool) -> None:
        self._hold, self._is_weighed = hold, is_weighed
        self._proof, self._rest = Proof(), self._each(0)
        self.placed_stand = _stands(list(islice(self._rest, hold.given)), self._proof)
        self._fixed = 0 if self.placed_stand else hold.given

    def first_fall(self) -> Box | PlacedBox | None:
        """The first box of the plan with which the load cannot stand. Ask only once."""
        # The forces that hold the placed boxes are the start for the plan's.
        proof, bodies = self._proof, self._rest
        if not self.placed_stand:
            proof, bodies = Proof(), self._each(self._fixed)
        for body in bodies:
            if not proof.add_all([body]):
                return self._hold.packed[body.number].box
        return None

    def placed_bear(self, g: float) -> bool:
        return self.placed_stand and shortfall(self._bodies(count=self._hold.given), g) is None

    def shortfall(self, g: float, *, placed_are_fixed: bool) -> str | None:
        """How much a standing load bears, in words, if that is less than `g`."""
        fixed = self._hold.given if placed_are_fixed else 0
        most = shortfall(self._bodies(fixed), g)
        if most is None:
            return None
        least, is_exact = tilt_borne(self._bodies(fixed))
        return f"{least:.6g} g" if is_exact else f"at most {most:.6g} g"

    def tilt(self, required: float) -> tuple[float, bool]:
        """The g that the finished load bears, and whether that is exact or a lower bound.

        The load has passed the check for the `required` g.
        """
        bodies = self._bodies(self._fixed)
        if not (bodies and _stands(bodies, Proof())):
            return 0.0, True
        passed_as_it_is = required and (self._fixed or self.placed_bear(required))
        return tilt_borne(bodies, required if passed_as_it_is else 0.0)

    def _bodies(self, fixed: int = 0, count: int | None = None) -> list[Body]:
        return list(islice(self._each(fixed), count))

    def _each(self, fixed: int) -> Iterator[Body]:
        numbers = range(fixed, len(self._hold.packed))
        return bodies_of(self._hold, numbers, is_weighed=self._is_weighed)


def stands_either_way(hold: Hold, *, is_weighed: bool) -> bool:
    """Whether the plan's boxes are shown to stand without asking if the placed ones do.

    Forces that carry a new box alone add to any that hold the placed boxes, and if there are none,
    those are ground. Forces that hold the whole load after a step serve in both cases too.
    False proves nothing.
    """
    given, count = hold.given, len(hold.packed)
    # A placed box that is plainly loose deserves the warning that the full test gives.
    if not (given and all(one.is_stable for one in hold.packed)):
        return False
    bearing = set(range(given, count))
    for number in reversed(range(count)):
        if number in bearing:
            bearing.update(hold.packed[number].contacts)
    proof, bodies = Proof(), bodies_of(hold, sorted(bearing), is_weighed=is_weighed)
    if all(proof.carries_alone(body) or body.number < given for body in bodies):
        return True
    if count > given + 1:
        return False
    return Proof().stuck_at(list(bodies_of(hold, range(count), is_weighed=is_weighed))) is None


def _stands(bodies: list[Body], proof: Proof) -> bool:
    return all(body.below for body in bodies) and proof.add_all(bodies)
