"""Put a plan's steps in the order in which a person builds. No box moves, and no rule is broken.

A pallet goes up in layers, from the back. Behind a door, walls go up in turn from the far end,
since nobody can reach that over a floor of boxes.
"""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from heapq import heapify, heappop, heappush
from itertools import groupby
from operator import attrgetter

import numpy as np

from tapdist.kernels.records import Array
from tapdist.problem.checker import UndecidedError, first_falls
from tapdist.problem.checker.geometry import Cuboid, Ruler, grown
from tapdist.problem.checker.replay import lengths
from tapdist.problem.figures import is_shipment
from tapdist.problem.instance import Instance
from tapdist.problem.plan import Plan, Step
from tapdist.problem.stages import stages

_MOST_TRIES = 8  # after which a container that would still fall keeps the planner's order
_home = attrgetter("container", "copy")


def _walls(cuboids: Sequence[Cuboid]) -> list[int]:
    """For each box, the x of its wall. The next wall starts where a box of this one ends."""
    starts, start, end = {}, 0, -math.inf
    for cuboid in sorted(cuboids):
        if cuboid[0] >= end:
            start, end = cuboid[0], cuboid[2]
        starts[cuboid], end = start, min(end, cuboid[2])
    return [starts[cuboid] for cuboid in cuboids]


def _later_meeting(outlines: Array, index: int) -> Array:
    """Which of the rectangles after the one at `index` overlap it."""
    x0, y0, x1, y1 = outlines[:, index + 1 :]
    left, front, right, back = outlines[:, index]
    return (x0 < right) & (left < x1) & (y0 < back) & (front < y1)


def _in_turn(ranks: Sequence[tuple[int, ...]], views: Sequence[Array]) -> list[int]:
    """The indices by rank, except that two which overlap in any view keep their order."""
    followers, waits = [], np.zeros(len(ranks), int)
    for index in range(len(ranks)):
        meeting = np.logical_or.reduce([_later_meeting(view, index) for view in views])
        followers.append(index + 1 + np.flatnonzero(meeting))
        waits[followers[index]] += 1
    ready = [(ranks[index], index) for index in np.flatnonzero(waits == 0).tolist()]
    heapify(ready)
    order = []
    while ready:
        order.append(heappop(ready)[1])
        waits[after := followers[order[-1]]] -= 1
        for index in after[waits[after] == 0].tolist():
            heappush(ready, (ranks[index], index))
    return order


class _Builder:
    """Orders one stage. A box that would fall waits, as it may need a counterweight first."""

    def __init__(self, instance: Instance, steps: Sequence[Step]) -> None:
        self._instance = instance
        ruler = Ruler(lengths(instance) + [step.position for step in steps])
        self._placed = {step.box: ruler.cuboid(step.position, step.size) for step in steps}
        arm = ruler.steps(instance.source.arm)
        self._piled = {
            box.id: grown(ruler.cuboid(box.position, box.size), arm, arm)
            for box in instance.boxes
            if box.position is not None
        }
        self._steps = steps if self._piled else sorted(steps, key=_home)
        self._falls: Counter[str] = Counter()

    def _ordered(self, run: list[Step]) -> list[Step]:
        """For steps into one container."""
        cuboids = [self._placed[step.box] for step in run]
        edges = np.array(cuboids).T.copy()
        views = [edges[:4]]
        if self._piled:
            views.append(np.array([self._piled.get(step.box, (0,) * 4) for step in run]).T)
        if self._instance.containers[run[0].container].door:
            views.append(edges[[1, 4, 3, 5]])
            walls = zip(_walls(cuboids), cuboids, strict=True)
            places = [(wall, z, x, y) for wall, (x, y, _, _, z, _) in walls]
        else:
            places = [(0, z, -back, x) for x, _, _, back, z, _ in cuboids]
        ranks = [(self._falls[step.box], *place) for step, place in zip(run, places, strict=True)]
        return [run[index] for index in _in_turn(ranks, views)]

    def _attempt(self, as_planned: set[tuple[int, int]]) -> tuple[Step, ...]:
        """A box that has fallen twice keeps its turn, with which the load is known to stand."""
        steps: list[Step] = []
        for (home, is_pinned), run in groupby(
            self._steps, lambda step: (_home(step), self._falls[step.box] > 1)
        ):
            planned = list(run)
            steps += planned if is_pinned or home in as_planned else self._ordered(planned)
        return tuple(steps)

    def steps(self) -> tuple[Step, ...]:
        for _ in range(_MOST_TRIES):
            steps = self._attempt(set())
            try:
                if not (falls := first_falls(self._instance, steps)):
                    return steps
            except UndecidedError:
                return tuple(self._steps)
            self._falls.update(falls.values())
        return self._attempt(set(falls))


def is_built_by_hand(instance: Instance) -> bool:
    """A robot keeps the planner's order, as do a conveyor, a covered pile and the paper's piles."""
    is_for_a_robot = instance.is_for_a_robot or any(box.label for box in instance.boxes)
    return is_shipment(instance) and not (is_for_a_robot or instance.hides_boxes)


def in_building_order(instance: Instance, plan: Plan) -> Plan:
    if not is_built_by_hand(instance):
        return plan
    *stacking, last = (_Builder(one, own.steps).steps() for one, own in stages(instance, plan))
    built = groupby(stacking[0] if stacking else (), _home)
    pallets = (
        replace(pallet, steps=tuple(replace(step, copy=0) for step in steps))
        for pallet, (_, steps) in zip(plan.pallets, built, strict=True)
    )
    return replace(plan, steps=last, pallets=tuple(pallets))
