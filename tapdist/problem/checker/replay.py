"""Follow a plan step by step, from the pile into the containers."""

from __future__ import annotations

from collections import Counter

from tapdist.errors import IllegalPlanError
from tapdist.problem.checker.constraints import ON_STEP
from tapdist.problem.checker.container import Hold
from tapdist.problem.checker.geometry import Ruler
from tapdist.problem.checker.pile import Pile
from tapdist.problem.decimals import show_size
from tapdist.problem.instance import Box, Instance, Vector
from tapdist.problem.plan import SCORE_NAMES, Plan, Step

CLAIM_TOLERANCE = 1e-4  # a plan may round its scores to four decimals


def check(instance: Instance, plan: Plan) -> dict[str, float]:
    """The scores of a legal plan for a valid instance; IllegalPlanError names any broken rule.

    Beside SCORE_NAMES it gives `unpacked` (boxes), `containers` (used) and `volume` (packed).
    Boxes that were already placed count in all of them but `unpacked`.
    """
    if plan.unit and instance.unit and plan.unit != instance.unit:
        raise IllegalPlanError(f"the plan is in {plan.unit}, but the load is in {instance.unit}")
    replay = _Replay(instance, plan)
    for number, step in enumerate(plan.steps, 1):
        try:
            replay.move(step)
        except IllegalPlanError as error:
            raise IllegalPlanError(f"step {number}, box {step.box!r}: {error}") from None
    _check_unpacked(plan, replay.waiting)
    for hold in replay.holds.values():
        hold.finish()
    scores = replay.scores()
    for name, claim in (plan.metrics or {}).items():
        if name in SCORE_NAMES and not abs(claim - scores[name]) <= CLAIM_TOLERANCE:
            raise IllegalPlanError(f"its {name} is {scores[name]:.4f}, not the {claim} it claims")
    return scores


class _Replay:
    """Where every box is, part of the way through a plan."""

    def __init__(self, instance: Instance, plan: Plan) -> None:
        self._instance, self._dims = instance, instance.dims
        moves = [vector for step in plan.steps for vector in (step.size, step.position)]
        self._ruler = Ruler(lengths(instance) + moves)
        self._pile = Pile(instance, self._ruler)
        self.waiting = {box.id: box for box in instance.boxes}
        self.holds: dict[tuple[int, int], Hold] = {}
        for box in sorted(instance.placed, key=lambda box: box.position[-1]):
            cuboid = self._ruler.cuboid(box.position, box.size)
            self._hold(box.container, box.copy).record(box, cuboid)

    def move(self, step: Step) -> None:
        box = self.waiting.pop(step.box, None)
        if box is None:
            known = any(b.id == step.box for b in self._instance.boxes + self._instance.placed)
            raise IllegalPlanError("it is packed already" if known else "the load has no such box")
        if len(step.position) != self._dims:
            raise IllegalPlanError(f"its position must have {self._dims} numbers")
        if step.size != box.size and sorted(step.size) != sorted(box.size):
            raise IllegalPlanError(f"it measures {show_size(box.size)}, not {show_size(step.size)}")
        for constraint in ON_STEP:
            if fault := constraint(box, step):
                raise IllegalPlanError(fault)
        self._pile.take(box, step.size)
        cuboid = self._ruler.cuboid(step.position, step.size)
        self._hold(step.container, step.copy).lower(box, cuboid)

    def scores(self) -> dict[str, float]:
        each = [hold.scores() for hold in self.holds.values()]
        means = [sum(column) / len(each) for column in zip(*each, strict=True)] or [0.0] * 3
        scores = dict(zip(SCORE_NAMES, (*means, sum(means) / 3), strict=True))
        volume = sum(hold.volume for hold in self.holds.values()) / self._ruler.scale**self._dims
        return scores | {"unpacked": len(self.waiting), "containers": len(each), "volume": volume}

    def _hold(self, index: int, copy: int) -> Hold:
        hold = self.holds.get((index, copy))
        if hold is None:
            if index not in range(len(self._instance.containers)):
                raise IllegalPlanError(f"the load has no container {index}")
            container = self._instance.containers[index]
            if copy < 0 or (container.count != "any" and copy >= container.count):
                raise IllegalPlanError(
                    f"container {index} has no copy {copy}: its count is {container.count}, "
                    "and copies are numbered from 0"
                )
            hold = self.holds[index, copy] = Hold(container, self._instance.rules, self._ruler)
        return hold


def lengths(instance: Instance) -> list[Vector]:
    """Every length in an instance."""
    vectors = [(instance.source.arm,), instance.source.floor or ()]
    for container in instance.containers:
        vectors += container.floor, (container.height or 0,)
    for box in instance.boxes + instance.placed:
        vectors += box.size, box.position or ()
    return vectors


def _check_unpacked(plan: Plan, waiting: dict[str, Box]) -> None:
    if not waiting and not plan.unpacked:
        return
    listed = Counter(entry.box for entry in plan.unpacked)
    for name in waiting:
        if name not in listed:
            raise IllegalPlanError(f"box {name!r} is neither packed nor listed as unpacked")
    for name, times in listed.items():
        if name not in waiting:
            raise IllegalPlanError(f"box {name!r} is listed as unpacked, but is not left over")
        if times > 1:
            raise IllegalPlanError(f"box {name!r} is listed as unpacked {times} times")
