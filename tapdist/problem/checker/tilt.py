"""How much sideways acceleration a finished load bears."""

from __future__ import annotations

from collections.abc import Hashable
from operator import attrgetter

from tapdist.problem.checker.bodies import Body, Push, around, connected_parts
from tapdist.problem.checker.programs import DIRECTIONS, most_tilt
from tapdist.problem.checker.proof import GROWTH, NEARBY, WIDE, Proof
from tapdist.problem.checker.sharing import Base
from tapdist.problem.instance import MAX_TILT

TOLERANCE = 1e-6  # in g
EXACT = 160  # bodies in all that get the program with friction, which is exact but slow
_RESERVE = 6000  # bodies in all the linear programs that look for parallel forces
# After each failed attempt at a lower bound, the share of its g to try next.
_RETREATS = (0.95, 0.85, 0.8, 0.8, 0.8, 0.75, 0.7, 0.5, 0.2, 0.0)
_geometry_of = attrgetter("half_x", "half_y", "x", "y", "lower_x", "lower_y", "lower_z")


def tilt_borne(bodies: list[Body], known: float = 0.0) -> tuple[float, bool]:
    """The g that a load bears in its weakest direction, and whether that is exact.

    If not, it is a lower bound. The load must stand and bear `known`. Its bodies are used up.
    """
    most, parts = _simplified(bodies)
    bounds = _Bounds(most, known)
    for part in sorted(parts, key=len):
        bounds.include(part)
    return bounds.least, bounds.least >= bounds.most


class _Bounds:
    """What the parts seen so far bear: at `least` one g, and at `most` another."""

    def __init__(self, most: float, known: float) -> None:
        self.least = self.most = most
        self._known = known
        self._bases: dict[Body, Base] = {}
        self._exact_left, self._reserve = EXACT, _RESERVE

    def include(self, part: list[Body]) -> None:
        if len(part) > self._exact_left or not self._reserve:
            for direction in _weakest_first(part):
                self._retreat(part, direction)
            return
        needed_friction = False
        for direction in _weakest_first(part):
            if self._stuck_at(part, direction, effort=300, widest=EXACT):
                self._cap(part, direction)
                needed_friction = True
        self._exact_left -= len(part) * needed_friction

    def _retreat(self, part: list[Body], direction: Push) -> None:
        """Lower `least` until parallel forces prove it. A failure is quicker than a success."""
        for attempt, share in enumerate(_RETREATS):
            if self.least <= self._known:
                return
            # Later attempts get more, or a spent reserve would drive the bound down to 0.
            effort = self._reserve // 3 + (attempt + 1) * (len(part) // 20 + NEARBY)
            stuck = self._stuck_at(part, direction, effort, widest=EXACT // 3)
            if not stuck:
                return
            tried = self.least
            if attempt == 0 and self._reserve:
                self._cap(around(stuck, 2 * NEARBY), direction)
            self.least = min(self.least, max(tried * share, self._known))

    def _stuck_at(self, part: list[Body], direction: Push, effort: int, widest: int) -> Body | None:
        if not self.least:
            return None
        push = self.least * direction[0], self.least * direction[1]
        proof = Proof(push, self._bases, effort, widest)
        stuck = proof.stuck_at(part)
        self._reserve = max(self._reserve - int(effort - proof.effort), 0)
        return stuck

    def _cap(self, region: list[Body], direction: Push) -> None:
        self.most = most_tilt(region, direction, self.most)
        self.least = min(self.least, self.most)


def _weakest_first(part: list[Body]) -> list[Push]:
    """The directions, by how near the part's centre of gravity is to that edge of its base.

    It is a guess. When it is right, the other directions are proved at little cost.
    """
    weight = sum([body.weight for body in part])
    x = sum([body.weight * (body.x + body.centre[0]) for body in part]) / weight
    y = sum([body.weight * (body.y + body.centre[1]) for body in part]) / weight
    feet = [
        (body.x + contact.x - x, body.y + contact.y - y, contact.half_x, contact.half_y)
        for body in part
        for contact in body.below
        if not contact.lower
    ]

    def reach(direction: Push) -> float:
        u, v = direction
        return max([u * x + v * y + (half_x if u else half_y) for x, y, half_x, half_y in feet])

    return sorted(DIRECTIONS, key=reach)


def shortfall(bodies: list[Body], needed: float) -> float | None:
    """None if a standing load bears the `needed` g, and else an upper bound on what it bears.

    Its bodies are used up.
    """
    most, parts = _simplified(bodies)
    needed -= TOLERANCE
    if most < needed:
        return most
    bases: dict[Body, Base] = {}
    for part in parts if needed > 0 else ():
        for x, y in DIRECTIONS:
            stuck = Proof((needed * x, needed * y), bases).stuck_at(part)
            size = WIDE
            while stuck:
                # A weak spot usually shows among its neighbours, at less cost than in the whole.
                region = around(stuck, size)
                if (borne := most_tilt(region, (x, y), needed + TOLERANCE)) < needed:
                    return borne
                if len(region) == len(part):
                    break
                size *= GROWTH
    return None


def _simplified(bodies: list[Body]) -> tuple[float, list[list[Body]]]:
    """Merge each top that rests on one contact into the body beneath, since it has no choice.

    Gives the most g that those tops bear, and one of each kind of connected part that remains.
    """
    most, remaining = float(MAX_TILT), []
    for body in reversed(bodies):
        if body.above or len(body.below) != 1:
            remaining.append(body)
            continue
        contact, (x, y, z) = body.below[0], body.centre
        x, y = x - contact.x, y - contact.y
        room = max(min(contact.half_x - abs(x), contact.half_y - abs(y)), 0.0)
        if room < most * z:
            most = room / z
        if lower := contact.lower:
            lower.above.remove(contact)
            lower.weight += body.weight
            share, (old_x, old_y, old_z) = body.weight / lower.weight, lower.centre
            lower.centre = (
                old_x + share * (x + contact.lower_x - old_x),
                old_y + share * (y + contact.lower_y - old_y),
                old_z + share * (z + contact.lower_z - old_z),
            )
    return most, list({_shape(part): part for part in connected_parts(remaining)}.values())


def _shape(part: list[Body]) -> Hashable:
    """Equal for parts that differ only in where they are."""
    places: dict[Body | None, int] = {body: place for place, body in enumerate(part)}
    contacts = [
        (places[c.upper], places.get(c.lower), *_geometry_of(c))
        for body in part
        for c in body.below
    ]
    return *[(body.weight, body.height, body.centre) for body in part], *contacts
