"""Shares a force between the contacts under one body, in closed form."""

from __future__ import annotations

from tapdist.problem.checker.bodies import CORNERS, Contact, Force
from tapdist.problem.checker.polygons import hull

EDGE = 1 + 1e-10  # a force on the very edge of a contact may round to just beyond it


class Base:
    """The convex hull of a body's contacts.

    A force at their centroid is shared by area. One further out is a blend of that and a force on
    the hull's edge, which the two corners at the ends of the edge carry.
    """

    def __init__(self, contacts: list[Contact]) -> None:
        areas = [contact.half_x * contact.half_y for contact in contacts]
        total = sum(areas)
        self._shares = [area / total if total else 1 / len(areas) for area in areas]
        self._x = self._y = 0.0
        for share, contact in zip(self._shares, contacts, strict=True):
            self._x += share * contact.x
            self._y += share * contact.y
        corners = {}
        for index, contact in enumerate(contacts):
            for sign_x, sign_y in CORNERS:
                x, y = sign_x * contact.half_x, sign_y * contact.half_y
                corners[contact.x - self._x + x, contact.y - self._y + y] = index, x, y
        outline = hull(corners)
        self._edges = [
            (*a, *b, span, corners[a], corners[b])
            for a, b in zip(outline, outline[1:] + outline[:1], strict=True)
            if (span := a[0] * b[1] - a[1] * b[0]) > 0
        ]

    def share(self, force: float, moment_x: float, moment_y: float) -> list[Force] | None:
        """A force for each contact, about its own middle; None if this one is outside the hull."""
        x, y = moment_x - force * self._x, moment_y - force * self._y
        for ax, ay, bx, by, span, first, second in self._edges:
            on_first, on_second = (x * by - y * bx) / span, (ax * y - ay * x) / span
            if on_first < 0 or on_second < 0:
                continue
            if on_first + on_second > force * EDGE:
                return None
            rest = max(force - on_first - on_second, 0.0)
            forces = [(rest * share, 0.0, 0.0) for share in self._shares]
            for (index, at_x, at_y), more in ((first, on_first), (second, on_second)):
                so_far, about_x, about_y = forces[index]
                forces[index] = so_far + more, about_x + more * at_x, about_y + more * at_y
            return forces
        return None
