"""Build a plan as a cell would that measures and places each box a little wrongly."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from tapdist.errors import InputError
from tapdist.problem.instance import Instance, Vector
from tapdist.problem.plan import Plan, Step
from tapdist.problem.units import millimetres_in
from tapdist.simulation.world import Array, Solids, World

# A build has gone wrong beyond these, in metres and degrees.
EARLY_STOP = 0.025  # above its planned height, which is about what a sprung gripper takes up
SHIFT = 0.030  # of a box from where it was let go
LEAN = 5
_DENSITY = 200  # kg in a cubic metre
_BETWEEN_STEPS, _AT_THE_END = (0.02, 1.0), (1.0, 2.0)  # least and most seconds


class Errors(NamedTuple):
    """The most by which a side is measured wrongly, and a box put off its place, in metres."""

    scan: float
    place: float


class Mishap(NamedTuple):
    kind: str
    step: int  # counted from 1, in the whole plan
    box: str
    words: str
    solids: tuple[int, ...]  # those that are involved


@dataclass(frozen=True)
class Build:
    """One container, built up to its first mishap."""

    container: int
    copy: int
    floor: Array
    planned: float  # fill
    built: float  # that of the boxes before the mishap
    mishap: Mishap | None
    names: list[str]  # of its solids
    frames: list[tuple[int, Solids]]  # after each step, with that step's number


def metres_in(instance: Instance) -> float:
    """The length of the instance's unit."""
    if instance.dims != 3:
        raise InputError("only 3D loads can be simulated")
    if not (millimetres := millimetres_in(instance.unit)):
        raise InputError("physics needs real lengths: add --unit mm (or cm, m, in)")
    return millimetres / 1000


class _Cell:
    """One copy of a container while it is being built. Boxes that were there already are fixed."""

    def __init__(
        self, instance: Instance, home: tuple[int, int], errors: Errors, rng: np.random.Generator
    ) -> None:
        self._unit, self._errors, self._rng = metres_in(instance), errors, rng
        self._container = instance.containers[home[0]]
        self._weights = {box.id: box.weight for box in instance.boxes if instance.is_weighed}
        self.floor = self._metres(self._container.floor)
        self.world, self.names = World(self.floor), list[str]()
        self._released = np.empty((0, 3))
        for box in instance.placed:
            if (box.container, box.copy) == home:
                size = self._metres(box.size)
                self._add(box.id, self._metres(box.position) + size / 2, size, None)

    def _metres(self, vector: Vector) -> Array:
        return np.array(vector, float) * self._unit

    def _add(self, name: str, centre: Array, size: Array, mass: float | None) -> None:
        self.world.add(centre, size, mass)
        self.names.append(name)
        self._released = np.vstack([self._released, centre])

    def make(self, number: int, step: Step, is_last: bool) -> Mishap | None:
        planned, corner = self._metres(step.size), self._metres(step.position)
        size = np.maximum(planned + self._errors.scan * self._rng.uniform(-1, 1, 3), planned / 2)
        slip = self._errors.place * self._rng.uniform(-1, 1, 2)
        middle = corner[:2] + planned[:2] / 2 + slip
        base, fault = self._come_down("the box", middle, size[:2], corner[2])
        if step.gripper and not fault:
            sides = self._metres(step.gripper.size)
            plate = self._metres(step.gripper.position) + sides / 2 + slip
            fault = self._come_down("the gripper", plate, sides, base + size[2])[1]
        mass = float(self._weights.get(step.box) or _DENSITY * size.prod())
        self._add(step.box, np.r_[middle, base + size[2] / 2], size, mass)
        if not fault:
            self.world.run(*(_AT_THE_END if is_last else _BETWEEN_STEPS))
            fault = self._movement()
        if fault is None:
            return None
        kind, words, others = fault
        return Mishap(kind, number, step.box, words, (len(self.names) - 1, *others))

    def _come_down(
        self, what: str, middle: Array, sides: Array, target: float
    ) -> tuple[float, tuple[str, str, list[int]] | None]:
        """Where it stops, and what is wrong with that."""
        out = float((np.abs(middle - self.floor / 2) + sides / 2 - self.floor / 2).max())
        height, other = self.world.first_touch(middle, sides)
        if self._container.walls and out > 1e-9:
            return height, (f"{what} hits a wall", f"{what} hits a wall by {_mm(out)}", [])
        if other is None or height <= target + EARLY_STOP:
            return height, None
        words = f"{what} hits box {self.names[other]!r}, {_mm(height - target)} above its place"
        return height, (f"{what} hits a box", words, [other])

    def _movement(self) -> tuple[str, str, list[int]] | None:
        solids = self.world.solids()
        shifts = np.linalg.norm(solids.centres - self._released, axis=1)
        leans = np.degrees(np.arccos(np.minimum(solids.turns[:, 2, 2], 1)))
        if not len(moved := np.flatnonzero((shifts > SHIFT) | (leans > LEAN)).tolist()):
            return None
        worst = max(moved, key=lambda box: shifts[box] / SHIFT + leans[box] / LEAN)
        words = (
            f"box {self.names[worst]!r} moves {_mm(shifts[worst])} and leans {leans[worst]:.0f}°"
        )
        return "the load moves", words, moved


def _mm(metres: float) -> str:
    return f"{1000 * metres:.0f} mm"


def builds(
    instance: Instance, plan: Plan, errors: Errors, rng: np.random.Generator
) -> Iterator[Build]:
    """One for each container that a legal plan puts a box into."""
    homes: dict[tuple[int, int], list[tuple[int, Step]]] = {}
    for number, step in enumerate(plan.steps, 1):
        homes.setdefault((step.container, step.copy), []).append((number, step))
    for home, steps in homes.items():
        cell, mishap, frames = _Cell(instance, home, errors, rng), None, []
        for number, step in steps:
            mishap = cell.make(number, step, is_last=number == steps[-1][0])
            frames.append((number, cell.world.solids()))
            if mishap:
                break
        boxes = [box for box in instance.placed if (box.container, box.copy) == home]
        bodies = [(box.size, box.position) for box in boxes]
        bodies += [(step.size, step.position) for _, step in steps]
        container = instance.containers[home[0]]
        height = container.height or max(size[2] + at[2] for size, at in bodies)
        fills = [float(math.prod(size) / math.prod(container.floor) / height) for size, _ in bodies]
        built = sum(fills[: len(cell.names) - bool(mishap)])
        yield Build(*home, cell.floor, sum(fills), built, mishap, cell.names, frames)
