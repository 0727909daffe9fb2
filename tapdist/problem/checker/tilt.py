"""How much sideways acceleration a finished load bears."""

from __future__ import annotations

from tapdist.problem.checker.bodies import Body, around, connected_parts
from tapdist.problem.checker.programs import DIRECTIONS, most_tilt
from tapdist.problem.checker.proof import GROWTH, NEARBY, Proof
from tapdist.problem.checker.sharing import Base
from tapdist.problem.instance import MAX_TILT

EXACT_BODIES = 160  # in all the parts of a load that get the program with friction
TOLERANCE = 1e-6  # in g
_EFFORT = 600  # bodies in the linear programs of one attempt at a lower bound
_HALVINGS = 5


def tilt_borne(bodies: list[Body]) -> tuple[float, bool]:
    """The g that a load bears in its weakest direction, and whether that is exact.

    If not, it is a lower bound. The load must stand, and its bodies are used up.
    """
    most, parts = _simplified(bodies)
    least = most
    bases: dict[Body, Base] = {}
    allowance = EXACT_BODIES
    for part in sorted(parts, key=len):
        is_exact = len(part) <= allowance
        before = least
        for direction in DIRECTIONS:

            def holds(g: float) -> bool:
                push = g * direction[0], g * direction[1]
                return Proof(push, bases, _EFFORT).stuck_at(part) is None

            if least <= 0 or holds(least):
                continue
            if is_exact:
                most = min(most, most_tilt(part, direction, most))
                least = min(least, most)
                continue
            low, high = 0.0, least
            for _ in range(_HALVINGS):
                g = (low + high) / 2
                low, high = (g, high) if holds(g) else (low, g)
            least = low
        if is_exact and least < before:
            allowance -= len(part)
    return least, least >= most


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
            size = NEARBY
            while stuck:
                # A weak spot usually shows among its neighbours, at far less cost than in the whole.
                region = around(stuck, size)
                if (borne := most_tilt(region, (x, y), needed + TOLERANCE)) < needed:
                    return borne
                if len(region) == len(part):
                    break
                size *= GROWTH
    return None


def _simplified(bodies: list[Body]) -> tuple[float, list[list[Body]]]:
    """Merge each top that rests on one contact into the body beneath, since it has no choice.

    Gives the most g that those tops bear, and the connected parts that remain.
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
                old_z + share * (z + lower.height - old_z),
            )
    return most, connected_parts(remaining)
