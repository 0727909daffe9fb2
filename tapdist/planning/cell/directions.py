"""Add to each step what a robot's controller needs: the pose, the plate and a clear height."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Iterable
from dataclasses import replace
from fractions import Fraction

from tapdist.planning.cell.plates import best_plate
from tapdist.planning.cell.poses import pose_of
from tapdist.problem.checker.geometry import Cuboid, Ruler, Stack
from tapdist.problem.checker.pile import Pile
from tapdist.problem.checker.replay import lengths
from tapdist.problem.checker.room import Room
from tapdist.problem.decimals import simplest
from tapdist.problem.instance import FACES, Box, Instance, Number
from tapdist.problem.plan import Plan, Plate, Step

FINER = 8  # the kernels may halve a step, and a plate's play is a quarter of its side


def plate_ruler(instance: Instance) -> Ruler:
    """FINER times finer than the instance's lengths need."""
    return Ruler([(Fraction(1, FINER * Ruler(lengths(instance)).scale),)])


class Director:
    """Follows one instance's steps. What it adds to one depends only on what is seen by then."""

    def __init__(self, instance: Instance) -> None:
        self._instance = instance
        self._loads: dict[tuple[int, int], Stack] = defaultdict(Stack)
        self._peaks: dict[tuple[int, int], int] = defaultdict(int)
        has_labels = any(box.label for box in instance.boxes)
        self._is_needed = instance.dims == 3 and (instance.is_for_a_robot or has_labels)
        if self._is_needed:
            self._ruler = plate_ruler(instance)
            for box in instance.placed:
                self._add((box.container, box.copy), self._ruler.cuboid(box.position, box.size))

    def direct(self, step: Step, box: Box, in_sight: Iterable[Box]) -> Step:
        """`in_sight` has the boxes that may keep the gripper from a side of this one."""
        if not self._is_needed:
            return step
        instance, home = self._instance, (step.container, step.copy)
        cuboid = self._ruler.cuboid(step.position, step.size)
        if instance.is_for_a_robot or box.label:
            floor = instance.containers[step.container].floor
            step = replace(
                step,
                gripper=self._plate(step, cuboid),
                pose=pose_of(box, step, floor, self._grippable(box, step, in_sight)),
                clear_height=self._clear_height(step),
            )
        self._add(home, cuboid)
        return step

    def _add(self, home: tuple[int, int], cuboid: Cuboid) -> None:
        self._loads[home].add(cuboid)
        self._peaks[home] = max(self._peaks[home], cuboid[5])

    def _length(self, steps: int) -> Number:
        return simplest(Fraction(steps, self._ruler.scale))

    def _plate(self, step: Step, cuboid: Cuboid) -> Plate | None:
        instance, ruler = self._instance, self._ruler
        if instance.gripper is None:
            return None
        room = Room(instance.containers[step.container], instance.rules, ruler)
        load = self._loads[step.container, step.copy]
        plate = best_plate(room, load, cuboid, ruler.floor(instance.gripper.size))
        if plate is None:  # the checker then refuses the step
            return None
        left, front, right, back = map(self._length, plate)
        return Plate(position=(left, front), size=(simplest(right - left), simplest(back - front)))

    def _clear_height(self, step: Step) -> Number:
        """Over the load, and over the walls of a container that is loaded from above."""
        container, rules = self._instance.containers[step.container], self._instance.rules
        rim = container.height if container.walls and not container.door else None
        peak = self._length(self._peaks[step.container, step.copy])
        return simplest(max(peak, rim or 0) + rules.gap + rules.level)

    def _grippable(self, box: Box, step: Step, in_sight: Iterable[Box]) -> Collection[str]:
        stays_up = step.size[-1] == box.size[-1] and 2 in box.up_axes
        if box.position is None or stays_up:
            return FACES
        return Pile(replace(self._instance, boxes=tuple(in_sight)), self._ruler).free_sides(box)


def directed(instance: Instance, plan: Plan) -> Plan:
    """For an instance in which every box is seen."""
    if not (instance.is_for_a_robot or any(box.label for box in instance.boxes)):
        return plan
    director, waiting, steps = Director(instance), {box.id: box for box in instance.boxes}, []
    for step in plan.steps:
        steps.append(director.direct(step, waiting[step.box], waiting.values()))
        del waiting[step.box]
    return replace(plan, steps=tuple(steps))
