"""The checker's rules for a conveyor: which boxes are in reach, and which containers are open."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from itertools import islice

from tapdist.errors import IllegalPlanError
from tapdist.problem.instance import Arrival, Instance
from tapdist.problem.plan import Step


def open_copies(instance: Instance) -> dict[int, list[int]]:
    """For each container, its newest copies that hold `placed` boxes, oldest first.

    Earlier copies may be missing: a cell forgets a pallet that has gone.
    """
    assert instance.arrival
    copies: dict[int, list[int]] = {}
    for index, copy in sorted({(box.container, box.copy) for box in instance.placed}):
        copies[index] = [*copies.get(index, ()), copy][-instance.arrival.open :]
    return copies


class Conveyor:
    """The boxes that wait, and the copies of each kind of container that are being filled."""

    def __init__(self, instance: Instance, arrival: Arrival, steps: Sequence[Step]) -> None:
        self._behind = (box.id for box in instance.boxes)
        self._in_reach = dict.fromkeys(islice(self._behind, arrival.reach))  # a set, in order
        self._most, self.open = arrival.open, open_copies(instance)
        self._steps_left = Counter((step.container, step.copy) for step in steps)

    def take(self, step: Step) -> None:
        """Remove a waiting box and note where it goes, or raise IllegalPlanError."""
        if step.box not in self._in_reach:
            names = ", ".join(map(repr, islice(self._in_reach, 5)))
            names += ", ..." * (len(self._in_reach) > 5)
            raise IllegalPlanError(f"it is not within reach on the conveyor (in reach: {names})")
        del self._in_reach[step.box]
        self._in_reach.update(dict.fromkeys(islice(self._behind, 1)))
        self._steps_left[step.container, step.copy] -= 1
        copies = self.open.setdefault(step.container, [])
        if step.copy not in copies:
            self._begin(step, copies)
        elif step.closes is not None:
            raise IllegalPlanError(f"it closes copy {step.closes}, although it begins no other")

    def _begin(self, step: Step, copies: list[int]) -> None:
        where, newest = f"copy {step.copy} of container {step.container}", max(copies, default=-1)
        if step.copy < newest:
            raise IllegalPlanError(f"{where} is closed, since copy {newest} has been begun")
        if step.copy > newest + 1:
            raise IllegalPlanError(f"{where} is out of turn: copy {newest + 1} is still empty")
        if step.closes is not None and step.closes not in copies:
            raise IllegalPlanError(f"it closes copy {step.closes}, which is not open")
        if step.closes is not None:
            copies.remove(step.closes)
        elif len(copies) == self._most:  # a plan need not say which one leaves
            copies.remove(min(copies, key=lambda copy: self._steps_left[step.container, copy] > 0))
        copies.append(step.copy)
