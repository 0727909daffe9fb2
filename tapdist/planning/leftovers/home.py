"""One copy of a container, into which the boxes that are left are tried."""

from __future__ import annotations

from collections.abc import Iterator
from fractions import Fraction
from functools import cached_property
from itertools import product

from tapdist.planning.cell.directions import FINER, plate_ruler
from tapdist.planning.cell.plates import best_plate
from tapdist.planning.leftovers.effort import A_BOX_IN_STATICS, A_LANDING, Effort
from tapdist.planning.leftovers.places import Places
from tapdist.planning.leftovers.turns import Turn, Turns
from tapdist.problem.checker import trial
from tapdist.problem.checker.container import Hold
from tapdist.problem.checker.geometry import Cuboid, Ruler
from tapdist.problem.checker.pile import Pile
from tapdist.problem.checker.replay import lengths
from tapdist.problem.decimals import simplest
from tapdist.problem.instance import Box, Instance, PlacedBox
from tapdist.problem.plan import Step

_MOST_IN_STATICS = 150  # boxes that rest on each other: with more, one trial takes too long


class Job:
    """What all the containers share."""

    def __init__(self, instance: Instance, effort: Effort) -> None:
        self.instance, self.effort, self.is_weighed = instance, effort, instance.is_weighed
        self.ruler = plate_ruler(instance) if instance.gripper else Ruler(lengths(instance))
        self.grain = FINER if instance.gripper else 1
        boxes = instance.boxes[: instance.arrival.reach if instance.arrival else None]
        self.boxes_left, self.pile = len(boxes), Pile(instance, self.ruler)
        self.turns = Turns(boxes, self.ruler, instance.rules)
        self.has_stops = any(box.stop is not None for box in boxes)


class Home:
    def __init__(self, job: Job, index: int, copy: int, placed: list[PlacedBox]) -> None:
        self._job, self.index, self._copy = job, index, copy
        self.container, self._placed = job.instance.containers[index], placed
        weight = sum(box.weight for box in placed) if self.container.max_weight is not None else 0
        self._suiting = job.turns.suiting(index, self.container, weight)
        self._untried: list[int] | None = None  # turns; None after the load has changed

    def fill(self) -> Iterator[Step]:
        """Try each turn that has not failed on the load as it is."""
        job = self._job
        if not (len(self._suiting) and job.boxes_left):
            return
        if (numbers := self._untried) is None:
            numbers = self._places.fitting(job.turns, self._suiting).tolist()
        covered, left = set(), job.boxes_left
        for on_floor, number in product((True, False), numbers):
            turn = job.turns.list[number]
            if not turn.boxes or (not on_floor and job.effort.is_spent):
                continue
            if job.pile.fault(turn.boxes[0], turn.size):
                covered.add(number)
                continue
            while turn.boxes and (cuboid := self._rest(number, on_floor)):
                yield self._step(turn, cuboid)
        self._untried = sorted(covered) if job.boxes_left == left else None

    @cached_property
    def _contents(self) -> list[tuple[PlacedBox, Cuboid]]:
        cuboid = self._job.ruler.cuboid
        pairs = [(box, cuboid(box.position, box.size)) for box in self._placed]
        return sorted(pairs, key=lambda pair: (pair[1][4], pair[1]))

    @cached_property
    def _places(self) -> Places:
        job, least = self._job, self._job.turns.least_base(self._suiting)
        return Places(
            self.container, job.instance.rules, job.ruler, job.grain, self._contents, least,
            job.effort,
        )  # fmt: skip

    @cached_property
    def _hold(self) -> Hold:
        job = self._job
        hold = Hold(self.container, job.instance.rules, job.ruler, has_stops=job.has_stops)
        for box, cuboid in self._contents:
            hold.record(box, cuboid)
        return hold

    def _rest(self, number: int, on_floor: bool) -> Cuboid | None:
        """Put a box in at the first place of a turn that the checker passes."""
        turns, limit = self._job.turns, self.container.max_weight
        turn, places = turns.list[number], self._places
        box = turn.boxes[0]
        for cuboid in (
            places.on_floor(turn) if on_floor else places.on_tops(turn, turns.needs[:, number])
        ):
            if limit is not None and box.weight and self._hold.weight + box.weight > limit:
                return None
            if self._takes(box, cuboid):
                return cuboid
        return None

    def _takes(self, box: Box, cuboid: Cuboid) -> bool:
        job, hold, plate = self._job, self._hold, None
        if gripper := job.instance.gripper:
            plate = best_plate(hold.room, hold.stack, cuboid, job.ruler.floor(gripper.size))
        job.effort.spend(A_LANDING * bool(cuboid[4]))
        if (gripper and not plate) or not trial.lands(hold, box, cuboid, plate):
            return False
        if self._holds_it(is_stacked=cuboid[4] > 0):
            return True
        hold.take_back()
        return False

    def _holds_it(self, *, is_stacked: bool) -> bool:
        """The cheaper tests come first. A box on the floor disturbs no other."""
        hold, effort, is_weighed = self._hold, self._job.effort, self._job.is_weighed
        must_stand = hold.rules.should_stand
        if must_stand and not trial.stand(hold, trial.newest_alone(hold, is_weighed=is_weighed)):
            return False
        effort.spend(len(hold.packed) * is_stacked)
        if not trial.keeps_limits(hold):
            return False
        if not (must_stand and is_stacked):
            return True
        part = trial.joined_to_newest(hold, is_weighed=is_weighed)
        effort.spend(A_BOX_IN_STATICS * len(part))
        return len(part) <= _MOST_IN_STATICS and trial.stand(hold, part)

    def _step(self, turn: Turn, cuboid: Cuboid) -> Step:
        job, box = self._job, turn.boxes.pop(0)
        job.pile.take(box, turn.size)
        job.boxes_left -= 1
        self._places.add(box, cuboid)
        x, y, _, _, z, _ = (simplest(Fraction(one, job.ruler.scale)) for one in cuboid)
        position = (x, y, z) if len(turn.size) == 3 else (x, z)
        return Step(
            box=box.id, size=turn.size, position=position, container=self.index, copy=self._copy
        )
