"""An instance as it is seen, step by step.

A *view* is the instance that a robot cell would give: the boxes in sight and those placed. Every
step is chosen from a view alone. So no policy or search can peek, and a cell that asks one step at
a time gets the plan of the whole stream.
"""

from __future__ import annotations

import math
from dataclasses import MISSING, fields, replace
from itertools import islice
from operator import attrgetter, eq

import numpy as np

from tapdist.kernels.encoding import encode
from tapdist.kernels.reasons import explain
from tapdist.kernels.records import TOP_FACE
from tapdist.kernels.unseen.sight import MOST_SEEN
from tapdist.planning.cell.directions import Director
from tapdist.problem.checker.conveyor import open_copies
from tapdist.problem.instance import Box, Instance, Number, PlacedBox
from tapdist.problem.plan import Plan, Step, Unpacked, placed_by

_OUT_OF_REACH = "it had not come within reach when the plan ended"
_DEFAULTS = {key.name: key.default for key in fields(PlacedBox) if key.default is not MISSING}
_limits_of, _NO_LIMITS = attrgetter(*_DEFAULTS), tuple(_DEFAULTS.values())


class _Pile:
    """Which boxes of a pile are uncovered, and which ways up the gripper can take them."""

    def __init__(self, instance: Instance) -> None:
        problems, (key,) = encode([instance], merge=False)
        self._starts, self._edges = problems.edge_starts, problems.edges
        self._boxes = [boxes[0] for boxes in key.boxes]
        self._number = {box.id: number for number, box in enumerate(self._boxes)}
        self._blockers = problems.walls[0, : len(self._boxes)].astype(np.int64)
        np.add.at(self._blockers, (self._edges["blocked"], self._edges["face"]), 1)

    def take(self, name: str) -> None:
        number = self._number[name]
        edges = self._edges[self._starts[number] : self._starts[number + 1]]
        np.subtract.at(self._blockers, (edges["blocked"], edges["face"]), 1)
        self._blockers[number, TOP_FACE] = -1

    def seen(self) -> tuple[Box, ...]:
        """A covered box may be in the gripper's way, so `up` is cut down to the legal turns."""
        boxes = []
        for number in np.flatnonzero(self._blockers[:, TOP_FACE] == 0).tolist():
            box, sides = self._boxes[number], self._blockers[number, 1:].tolist()
            upright = len(box.size) - 1
            heights = {
                box.size[axis]
                for axis in box.up_axes
                if axis == upright or 0 in sides[2 * axis : 2 * axis + 2]
            }
            up = tuple(axis for axis, side in enumerate(box.size) if side in heights)
            if up:
                boxes.append(box if box.fixed else replace(box, up=up, upright=False))
        return tuple(boxes)


def lowest_first(view: Instance) -> Instance:
    """For whatever builds its surface anew, so that it owes nothing to the order of `placed`."""
    return replace(view, placed=tuple(sorted(view.placed, key=lambda box: box.position[::-1])))


def _traits(box: PlacedBox) -> tuple[object, ...]:
    """All that a placed box can change about how the rest of a view is encoded."""
    numbers = (*box.size, *box.position), (box.weight,)
    grains = [math.lcm(*[number.denominator for number in some]) for some in numbers]
    return box.container, box.copy, *grains, *map(eq, _limits_of(box), _NO_LIMITS)


class Walk:
    """One instance on its way from its first step to its last."""

    def __init__(self, instance: Instance) -> None:
        self.instance, self.steps = instance, list[Step]()
        self._waiting = {box.id: box for box in instance.boxes}
        self._pile = None if instance.arrival else _Pile(instance)
        self._start_with(list(instance.placed))
        self._seen = self._look()
        self._director = Director(instance)

    def _start_with(self, placed: list[PlacedBox]) -> None:
        self.placed: list[PlacedBox] = []  # in the containers that are still open
        self.weight = 0.0  # of those
        self.longest: Number = 0  # of their sides
        self._samples: dict[tuple[object, ...], int] = {}  # the first of them with any traits
        self._homes = {(box.container, box.copy) for box in placed}
        for box in self._still_open(placed):
            self._place(box)

    def _place(self, box: PlacedBox) -> None:
        self._samples.setdefault(_traits(box), len(self.placed))
        self.weight += float(box.weight)
        self.longest = max(self.longest, *box.size)
        self.placed.append(box)

    @property
    def has_boxes(self) -> bool:
        """Whether any can be taken."""
        return bool(self._seen)

    def _still_open(self, placed: list[PlacedBox]) -> list[PlacedBox]:
        if self._pile:
            return placed
        copies = open_copies(replace(self.instance, placed=tuple(placed)))
        return [box for box in placed if box.copy in copies[box.container]]

    def to_close(self, container: int) -> int | None:
        """The copy that must leave before another is begun on a conveyor: the oldest."""
        if self._pile:
            return None
        assert self.instance.arrival
        copies = open_copies(self.view()).get(container, [])
        return copies[0] if len(copies) == self.instance.arrival.open else None

    def _look(self) -> tuple[Box, ...]:
        if self._pile:
            return self._pile.seen()
        arrival = self.instance.arrival
        assert arrival
        useful = max(arrival.reach, MOST_SEEN)
        return tuple(islice(self._waiting.values(), min(arrival.seen, useful)))

    def view(self) -> Instance:
        return replace(self.instance, boxes=self._seen, placed=tuple(self.placed))

    def digest(self, known: int) -> Instance:
        """The view, with the first `known` placed boxes cut down to a few that stand for them."""
        samples = [self.placed[index] for index in self._samples.values() if index < known]
        return replace(self.instance, boxes=self._seen, placed=(*samples, *self.placed[known:]))

    def make(self, step: Step) -> None:
        taken, arrival = self._waiting.pop(step.box), self.instance.arrival
        is_begun = (step.container, step.copy) in self._homes
        if not is_begun and arrival and arrival.open > 1:
            step = replace(step, closes=self.to_close(step.container))
        self.steps.append(self._director.direct(step, taken, self._seen))
        box = placed_by(step, taken)
        if is_begun:
            self._place(box)
        else:
            self._start_with([*self.placed, box])
        if self._pile:
            self._pile.take(step.box)
        self._seen = self._look()

    def plan(self) -> Plan:
        """The steps so far, as a plan with no scores."""
        instance, left = self.instance, list(self._waiting.values())
        reach = instance.arrival.reach if instance.arrival else len(left)
        tried = explain(instance, [[box] for box in left[:reach]], self.steps) if left else ()
        behind = (Unpacked(box=box.id, reason=_OUT_OF_REACH) for box in left[reach:])
        return Plan(
            steps=tuple(self.steps), unpacked=(*tried, *behind), id=instance.id, unit=instance.unit
        )
