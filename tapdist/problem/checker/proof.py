"""Proves that a load stands, by keeping forces at its contacts that balance every body.

Weight is carried down in closed form. Where that gets stuck, a linear program finds new forces for
the bodies nearby, and then for more and more of them. Only a linear program ever says no.

With a push, all forces are parallel to the tilted gravity. That is the upright problem with each
point shifted by the push times its height. It proves that the load bears the push, but a load that
fails it may still be held by friction.
"""

from __future__ import annotations

import math
from collections.abc import Iterable
from contextlib import suppress
from heapq import heappop, heappush

from tapdist.problem.checker.bodies import CORNERS, Body, Contact, Force, Push, around
from tapdist.problem.checker.polygons import Polygon, clipped, hull, surrounds
from tapdist.problem.checker.programs import balance, could_balance
from tapdist.problem.checker.sharing import EDGE, Base
from tapdist.problem.checker.solver import UndecidedError

NEARBY = 12  # bodies in the first linear program
GROWTH = 3  # from each one to the next
WIDE = 100  # a region with fewer bodies is not worth asking whether it falls by itself
_NONE: Force = (0.0, 0.0, 0.0)


class Proof:
    """The forces in one load under one push.

    `bases` is a cache that proofs of the same bodies may share. `effort` bounds how many bodies
    the linear programs may have in all, and `widest` in each. Beyond those, the proof gives up.
    """

    def __init__(
        self,
        push: Push = (0.0, 0.0),
        bases: dict[Body, Base] | None = None,
        effort: float = math.inf,
        widest: float = math.inf,
    ) -> None:
        self.effort, self._widest = effort, widest
        self._push = push
        self._bases = {} if bases is None else bases
        self._forces: dict[Contact, Force] = {}  # each about the middle of its contact
        self._unsent: dict[Body, Force] = {}  # what a body has not passed to its contacts
        # A body's core is where any force could be carried to the ground, even if nothing else had
        # weight. A force there need go no further, which keeps a step's cost apart from the height.
        self._cores: dict[Body, Polygon] = {}
        self._queue: list[int] = []
        self._queued: dict[int, Body] = {}

    def add_all(self, bodies: list[Body]) -> bool:
        """Put more bodies, from the bottom up, on an upright load. Whether it then stands."""
        for body in bodies:
            self._cores[body] = self._core(body)
        return self.stuck_at(bodies) is None

    def carries_alone(self, body: Body) -> bool:
        """Whether its weight would reach the ground if the others had none. Go bottom up."""
        core = self._cores[body] = self._core(body)
        return surrounds(core, *body.centre[:2])

    def stuck_at(self, bodies: Iterable[Body]) -> Body | None:
        """Put these on all at once. A body that could not be balanced, or None if all were."""
        for body in bodies:
            self._load(body, *self._weight(body))
        sizes: dict[Body, int] = {}
        while self._queue:
            body = self._queued.pop(-heappop(self._queue))
            if not (self._pass_down(body) or self._repair(body, sizes)):
                return body
        return None

    def _repair(self, body: Body, sizes: dict[Body, int]) -> bool:
        """Find new forces around a body, in ever larger regions. `sizes` says where to start."""
        size = sizes.get(body, NEARBY)
        while True:
            region = around(body, size)
            if len(region) > min(self.effort, self._widest):
                return False
            self.effort -= len(region)
            inside = set(region)
            loads = [self._load_from_outside(one, inside) for one in region]
            try:
                forces = balance(region, self._push, loads, self._forces)
            except UndecidedError:
                if len(region) < size and not any(self._push):  # only here does no mean "it falls"
                    raise
                forces = None
            if forces is not None:
                for contact, force in forces.items():
                    self._replace(contact, force)
                self._unsent.update(dict.fromkeys(region, _NONE))
                # Regions that hand a surplus to and fro grow until one holds both.
                sizes[body] = size + size // 2
                return True
            if len(region) < size:
                return False
            # This spares a large load that falls in one spot the program for all of it.
            with suppress(UndecidedError):
                if size > WIDE and not could_balance(
                    region, self._push, [*map(self._weight, region)]
                ):
                    return False
            size *= GROWTH

    def _weight(self, body: Body) -> Force:
        (x, y, z), (push_x, push_y), weight = body.centre, self._push, body.weight
        return weight, weight * (x + push_x * z), weight * (y + push_y * z)

    def _on_lower(self, contact: Contact, force: float, x: float, y: float) -> Force:
        """A force at a contact, taken about the base of the body beneath."""
        return (
            force,
            x + force * (contact.lower_x + self._push[0] * contact.lower_z),
            y + force * (contact.lower_y + self._push[1] * contact.lower_z),
        )

    def _load(self, body: Body, force: float, x: float, y: float) -> None:
        old, old_x, old_y = self._unsent.get(body, _NONE)
        self._unsent[body] = old + force, old_x + x, old_y + y
        if body.number not in self._queued:
            self._queued[body.number] = body
            heappush(self._queue, -body.number)

    def _press(self, contact: Contact, force: float, x: float, y: float) -> None:
        """Add to the force at a contact."""
        old, old_x, old_y = self._forces.get(contact, _NONE)
        self._forces[contact] = old + force, old_x + x, old_y + y
        if lower := contact.lower:
            self._load(lower, *self._on_lower(contact, force, x, y))

    def _replace(self, contact: Contact, new: Force) -> None:
        old = self._forces.get(contact, _NONE)
        if new != old:
            self._press(contact, new[0] - old[0], new[1] - old[1], new[2] - old[2])
            self._forces[contact] = new

    def _pass_down(self, body: Body) -> bool:
        """Deal with what a body has not passed on yet. False if its contacts cannot take it."""
        force, x, y = unsent = self._unsent[body]
        if unsent == _NONE:
            return True
        core = self._cores.get(body)
        if core and force > 0 and surrounds(core, x / force, y / force):
            return True
        if not (self._through_one(body, *unsent) or self._through_all(body, *unsent)):
            return False
        self._unsent[body] = _NONE
        return True

    def _through_one(self, body: Body, force: float, x: float, y: float) -> bool:
        """One contact that already bears weight is best: then only one body beneath has work."""
        best, least = None, EDGE
        for contact in body.below:
            old, old_x, old_y = self._forces.get(contact, _NONE)
            limit_x, limit_y = (old + force) * contact.half_x, (old + force) * contact.half_y
            if (old or len(body.below) == 1) and limit_x > 0 and limit_y > 0:
                off_x = abs(old_x + x - force * contact.x) / limit_x
                off_y = abs(old_y + y - force * contact.y) / limit_y
                if off_x <= least and off_y <= least:
                    best, least = contact, max(off_x, off_y)
        if best:
            self._press(best, force, x - force * best.x, y - force * best.y)
        return best is not None

    def _through_all(self, body: Body, force: float, x: float, y: float) -> bool:
        """Share the new force between the contacts, or failing that the body's whole load."""
        if len(body.below) < 2:
            return False
        base = self._bases.get(body) or self._bases.setdefault(body, Base(body.below))
        if shares := base.share(force, x, y):
            for contact, share in zip(body.below, shares, strict=True):
                self._press(contact, *share)
            return True
        for contact in body.below:
            old, old_x, old_y = self._forces.get(contact, _NONE)
            force, x, y = force + old, x + old_x + old * contact.x, y + old_y + old * contact.y
        if shares := base.share(force, x, y):
            for contact, share in zip(body.below, shares, strict=True):
                self._replace(contact, share)
        return shares is not None

    def _load_from_outside(self, body: Body, inside: set[Body]) -> Force:
        """A body's weight, and what rests on it from outside a region."""
        force, x, y = self._weight(body)
        for contact in body.above:
            if contact.upper not in inside:
                more = self._on_lower(contact, *self._forces.get(contact, _NONE))
                force, x, y = force + more[0], x + more[1], y + more[2]
        return force, x, y

    def _core(self, body: Body) -> Polygon:
        points: Polygon = []
        for contact in body.below:
            half_x, half_y = contact.half_x, contact.half_y
            if contact.lower:
                from_x, from_y = contact.lower_x, contact.lower_y
                beneath = [(x - from_x, y - from_y) for x, y in self._cores.get(contact.lower, ())]
                piece = clipped(beneath, half_x, half_y)
            else:
                piece = [(x * half_x, y * half_y) for x, y in CORNERS]
            points += [(x + contact.x, y + contact.y) for x, y in piece]
        return hull(points) if len(body.below) > 1 else points
