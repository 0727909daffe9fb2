"""The checker's rules for a conveyor: which boxes are in reach, and which containers are open."""

from __future__ import annotations

from itertools import islice

from tapdist.errors import IllegalPlanError
from tapdist.problem.instance import Instance
from tapdist.problem.plan import Step


class Conveyor:
    """The boxes that wait, and the copy of each kind of container that is being filled."""

    def __init__(self, instance: Instance, reach: int) -> None:
        self._behind = (box.id for box in instance.boxes)
        self._in_reach = dict.fromkeys(islice(self._behind, reach))  # a set that keeps its order
        # Earlier copies may be missing from `placed`: a cell forgets a pallet that has gone.
        self._open: dict[int, int] = {}
        for box in instance.placed:
            self._open[box.container] = max(box.copy, self._open.get(box.container, 0))

    def take(self, step: Step) -> None:
        """Remove a waiting box and note where it goes, or raise IllegalPlanError."""
        if step.box not in self._in_reach:
            names = ", ".join(map(repr, islice(self._in_reach, 5)))
            names += ", ..." * (len(self._in_reach) > 5)
            raise IllegalPlanError(f"it is not within reach on the conveyor (in reach: {names})")
        del self._in_reach[step.box]
        self._in_reach.update(dict.fromkeys(islice(self._behind, 1)))
        current = self._open.get(step.container, -1)
        where = f"copy {step.copy} of container {step.container}"
        if step.copy < current:
            raise IllegalPlanError(f"{where} is closed, since copy {current} has been begun")
        if step.copy > current + 1:
            raise IllegalPlanError(f"{where} is out of turn: copy {current + 1} is still empty")
        self._open[step.container] = step.copy
