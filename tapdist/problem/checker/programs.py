"""The statics of a region of a load, as linear programs.

A region is a list of bodies from the top down. Whatever is beneath it counts as ground. The
unknowns are forces at the corners of the contacts, which cannot pull.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np

from tapdist.problem.checker.bodies import CORNERS, Body, Contact, Force, Push
from tapdist.problem.checker.solver import Program

FRICTION = 0.5
DIRECTIONS = ((1, 0), (-1, 0), (0, 1), (0, -1))
_DISTURBANCE = 30.0  # the cost of a new force on a body outside the region, against 1 within it


class _Contacts:
    """The contacts of a region, as arrays. `from_above` adds those of bodies that rest on it."""

    def __init__(self, region: list[Body], loads: Sequence[float], *, from_above: bool) -> None:
        places: dict[Body | None, int] = {body: place for place, body in enumerate(region)}
        self.list = [contact for body in region for contact in body.below]
        outside = [c for body in region for c in body.above if from_above and c.upper not in places]
        self.list += outside
        # Each force is in units of roughly what its body carries, however the weights differ.
        # One from outside may have to outweigh the whole region.
        total = sum(loads)
        units = {contact.upper: total + contact.upper.weight for contact in outside}
        for body, load in zip(region, loads, strict=True):
            units[body] = load + max([units.get(c.upper, 0.0) for c in body.above], default=0.0)
        self.units = np.array([units[contact.upper] for contact in self.list])
        ends = [(places.get(c.upper, -1), places.get(c.lower, -1)) for c in self.list]
        self.ends = np.array(ends)
        table = np.array(
            [
                (c.half_x, c.half_y, c.x, c.y, 0.0, c.lower_x, c.lower_y, c.lower_z)
                for c in self.list
            ]
        )
        self.corners = table[:, None, :2] * CORNERS  # contact, corner, axis
        self.middles = table[:, 2:].reshape(-1, 2, 3)  # contact, upper or lower body, axis

    def columns(self, effects: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Rows and values, from effects by contact, force, upper or lower body, and equation."""
        equations = effects.shape[-1]
        values = effects * self.units[:, None, None, None] * [[1], [-1]]
        rows = self.ends[:, None, :, None] * equations + np.arange(equations)
        width = 2 * equations
        return np.broadcast_to(rows, values.shape).reshape(-1, width), values.reshape(-1, width)

    def parallel(self, points: np.ndarray, push: Push) -> tuple[np.ndarray, np.ndarray]:
        """The columns of forces against the tilted gravity, at some points of each contact."""
        middles = self.middles[..., :2] + self.middles[..., 2:] * push
        effects = np.ones((*points.shape[:2], 2, 3))
        effects[..., 1:] = points[:, :, None] + middles[:, None]
        return self.columns(effects)


def balance(
    region: list[Body], push: Push, loads: list[Force], present: Mapping[Contact, Force]
) -> dict[Contact, Force] | None:
    """Parallel forces under the region's bodies that carry their `loads`, if there are any.

    Forces cost nothing at a fifth point of each contact. That is its middle, which leaves room for
    later boxes. On a body outside the region it is where the `present` force acts, which disturbs
    that body least.
    """
    contacts = _Contacts(region, [load[0] for load in loads], from_above=False)
    count = len(contacts.list)
    points = np.concatenate([contacts.corners, np.zeros((count, 1, 2))], axis=1)
    costs, limits = np.tile([1.0, 1, 1, 1, 0], (count, 1)), np.full((count, 5), np.inf)
    for index in np.flatnonzero(contacts.ends[:, 1] < 0).tolist():
        contact = contacts.list[index]
        force, x, y = present.get(contact, (0.0, 0.0, 0.0))
        if contact.lower:
            costs[index, :4] = _DISTURBANCE
        if contact.lower and force > 0:
            points[index, 4] = (
                min(max(x / force, -contact.half_x), contact.half_x),
                min(max(y / force, -contact.half_y), contact.half_y),
            )
            limits[index, 4] = force / contacts.units[index]
    rows, values = contacts.parallel(points, push)
    found = Program(rows, values, np.ravel(loads), costs.ravel(), limits.ravel()).solve()
    if found is None:
        return None
    forces = found.reshape(-1, 5) * contacts.units[:, None]
    totals = np.column_stack([forces.sum(axis=1), (forces[..., None] * points).sum(axis=1)])
    return dict(zip(contacts.list, map(tuple, totals.tolist()), strict=True))


def could_balance(region: list[Body], push: Push, weights: list[Force]) -> bool:
    """Whether parallel forces balance the `weights`, if bodies outside may press as they like.

    If not, then none balance the whole load.
    """
    contacts = _Contacts(region, [body.weight for body in region], from_above=True)
    rows, values = contacts.parallel(contacts.corners, push)
    costs, limits = np.ones(len(rows)), np.full(len(rows), np.inf)
    return Program(rows, values, np.ravel(weights), costs, limits).solve() is not None


def most_tilt(region: list[Body], direction: Push, cap: float) -> float:
    """The most g, up to `cap`, that a standing region bears with the help of friction.

    Bodies outside may press on it as they like, so for less than a whole part it is an upper bound.
    """
    contacts = _Contacts(region, [body.weight for body in region], from_above=True)
    points = (
        np.pad(contacts.corners, ((0, 0), (0, 0), (0, 1)))[:, :, None] + contacts.middles[:, None]
    )
    rays = np.array([(FRICTION * x, FRICTION * y, 1.0) for x, y in DIRECTIONS])
    effects = _effects(points[:, :, None], rays[:, None])
    rows, values = contacts.columns(effects.reshape(-1, 16, 2, 6))
    centres = np.array([body.centre for body in region])
    weights = np.array([[body.weight] for body in region])
    targets = (weights * _effects(centres, np.array([0.0, 0.0, 1.0]))).ravel()
    pushes = (weights * _effects(centres, np.array([*direction, 0.0]))).ravel()
    program = Program(rows, values, targets, np.zeros(len(rows)), np.full(len(rows), np.inf))
    return program.most(pushes, cap)


def _effects(points: np.ndarray, forces: np.ndarray) -> np.ndarray:
    """Forces and their moments about the origin, six numbers each."""
    moments = np.cross(points, forces)
    return np.concatenate([np.broadcast_to(forces, moments.shape), moments], axis=-1)
