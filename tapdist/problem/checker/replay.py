"""Follow a plan step by step, from the pile into the containers."""

from __future__ import annotations

import logging
import math
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from tapdist.errors import IllegalPlanError
from tapdist.problem.checker.constraints import ON_STEP
from tapdist.problem.checker.container import Hold
from tapdist.problem.checker.conveyor import Conveyor
from tapdist.problem.checker.geometry import Rectangle, Ruler
from tapdist.problem.checker.pile import Pile
from tapdist.problem.checker.solver import UndecidedError
from tapdist.problem.decimals import show, show_size
from tapdist.problem.instance import Box, Instance, Vector
from tapdist.problem.plan import SCORE_NAMES, Plan, Step

CLAIM_TOLERANCE = 1e-4  # a plan may round its scores to four decimals
_ENFORCED_BY = {
    "axles": "--axles enforces it",
    "max_weight": "--max-weight enforces it",
    "opening": "--opening enforces it",
}

log = logging.getLogger(__name__)


class Tilt(NamedTuple):
    """The sideways acceleration that a load bears in its weakest direction, up to 0.5 g."""

    g: float
    is_exact: bool  # if not, the load bears at least this much


def check(instance: Instance, plan: Plan) -> dict[str, float]:
    """The scores of a legal plan for a valid instance; IllegalPlanError names any broken rule.

    Beside SCORE_NAMES it gives `unpacked` (boxes), `containers` (used), `volume` (packed), and
    the `cost` and `container_volume` of those used, where an open top counts as no volume. Boxes
    that were already placed count in all of them but `unpacked`. If every container has a height,
    `fill` is the one volume over the other.

    A rule that is only assumed, such as a door or standing, is logged as a warning if it is broken.
    """
    if plan.unit and instance.unit and plan.unit != instance.unit:
        raise IllegalPlanError(f"the plan is in {plan.unit}, but the load is in {instance.unit}")
    replay = _Replay(instance, plan)
    _check_unpacked(plan, replay.waiting)
    for hold in replay.holds.values():
        hold.finish()
    scores = replay.scores()
    for name, claim in (plan.metrics or {}).items():
        if name in SCORE_NAMES and not abs(claim - scores[name]) <= CLAIM_TOLERANCE:
            raise IllegalPlanError(f"its {name} is {scores[name]:.4f}, not the {claim} it claims")
    _check_assumed(instance, replay)
    return scores


def check_steps(instance: Instance, steps: Sequence[Step]) -> None:
    """As `check`, for the first steps of a plan. It takes no time over scores."""
    replay = _Replay(instance, Plan(steps=tuple(steps)))
    for hold in replay.holds.values():
        hold.finish()
    _check_assumed(instance, replay)


def first_falls(instance: Instance, steps: Sequence[Step]) -> dict[tuple[int, int], str]:
    """For each load that should stand and does not, the box with which it first falls."""
    if not instance.rules.should_stand:
        return {}
    from tapdist.problem.checker.statics import Statics

    holds, is_weighed = _Replay(instance, Plan(steps=tuple(steps))).holds, instance.is_weighed
    falls = {key: Statics(hold, is_weighed=is_weighed).first_fall() for key, hold in holds.items()}
    return {key: box.id for key, box in falls.items() if box}


def tilts_borne(instance: Instance, plan: Plan) -> dict[tuple[int, int], Tilt]:
    """What each finished load of a legal plan bears, by its container's index and copy.

    It is 0 for a load that does not stand. It is exact for up to about 150 boxes, and for more
    where the bounds happen to meet. Placed boxes that cannot stand by themselves count as ground.
    """
    from tapdist.problem.checker.statics import Statics

    tilts, is_weighed, required = {}, instance.is_weighed, float(instance.rules.tilt)
    for key, hold in _Replay(instance, plan).holds.items():
        try:
            tilts[key] = Tilt(*Statics(hold, is_weighed=is_weighed).tilt(required))
        except UndecidedError as error:
            log.warning("Warning: the tilt that %s bears is not known: %s.", _name(key), error)
            tilts[key] = Tilt(0.0, is_exact=False)
    return tilts


class _Replay:
    """Where every box is after a plan. Making one raises IllegalPlanError at an illegal step."""

    def __init__(self, instance: Instance, plan: Plan) -> None:
        self._instance, self._dims = instance, instance.dims
        moves = [vector for step in plan.steps for vector in (step.size, step.position)]
        plates = [step.gripper for step in plan.steps if step.gripper]
        moves += [vector for plate in plates for vector in (plate.size, plate.position)]
        self._ruler = Ruler(lengths(instance) + moves)
        self._pile = Pile(instance, self._ruler)
        self._conveyor = instance.arrival and Conveyor(instance, instance.arrival, plan.steps)
        self._steps = plan.steps
        self._has_stops = any(box.stop is not None for box in instance.boxes)
        self.waiting = {box.id: box for box in instance.boxes}
        self.holds: dict[tuple[int, int], Hold] = {}
        placed = [(self._ruler.cuboid(box.position, box.size), box) for box in instance.placed]
        for cuboid, box in sorted(placed, key=lambda pair: pair[0][4]):
            self._hold(box.container, box.copy).record(box, cuboid)
        for number, step in enumerate(plan.steps, 1):
            try:
                self._move(step)
            except IllegalPlanError as error:
                raise IllegalPlanError(f"step {number}, box {step.box!r}: {error}") from None

    def earliest(self, faults: dict[str, str]) -> str:
        """The first of some faults, which are given by the id of the box, with its step."""
        number, box = next((n, s.box) for n, s in enumerate(self._steps, 1) if s.box in faults)
        return f"step {number}, box {box!r}: {faults[box]}"

    def _move(self, step: Step) -> None:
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
        hold = self._hold(step.container, step.copy)
        if self._conveyor:
            self._conveyor.take(step)
        hold.lower(box, cuboid, self._plate(step))

    def _plate(self, step: Step) -> Rectangle | None:
        gripper, plate = self._instance.gripper, step.gripper
        if gripper is None:
            return None
        if plate is None or len(plate.position) != 2:
            raise IllegalPlanError("the step does not say where the gripper is: plan it again")
        if sorted(plate.size) != sorted(gripper.size):
            raise IllegalPlanError(
                f"the gripper measures {show_size(gripper.size)}, not {show_size(plate.size)}"
            )
        return self._ruler.cuboid((*plate.position, 0), (*plate.size, 0))[:4]

    def scores(self) -> dict[str, float]:
        each = [hold.scores() for hold in self.holds.values()]
        means = [sum(column) / len(each) for column in zip(*each, strict=True)] or [0.0] * 3
        scores = dict(zip(SCORE_NAMES, (*means, sum(means) / 3), strict=True))
        volume = sum(hold.volume for hold in self.holds.values()) / self._ruler.scale**self._dims
        used = [hold.container for hold in self.holds.values()]
        room = float(sum([math.prod(one.floor) * (one.height or 0) for one in used]))
        scores |= {
            "unpacked": len(self.waiting),
            "containers": len(used),
            "volume": volume,
            "cost": float(sum([one.cost for one in used])),
            "container_volume": room,
        }
        if all(one.height is not None for one in self._instance.containers):
            scores["fill"] = volume / room if room else 0.0
        return scores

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
            hold = Hold(container, self._instance.rules, self._ruler, has_stops=self._has_stops)
            self.holds[index, copy] = hold
        return hold


def lengths(instance: Instance) -> list[Vector]:
    """Every length in an instance."""
    vectors = [(instance.source.arm,), instance.source.floor or (), instance.cell_lengths]
    for container in instance.containers:
        vectors += container.floor, (container.height or 0,)
    for box in instance.boxes + instance.placed:
        vectors += box.size, box.position or ()
    return vectors


def _check_assumed(instance: Instance, replay: _Replay) -> None:
    """The limits that give only warnings unless the instance asks for them."""
    faults = {
        key: one for hold in replay.holds.values() for key, one in hold.assumed_faults.items()
    }
    others = [
        f"{fault}. That is only assumed; {_ENFORCED_BY[key]}." for key, fault in faults.items()
    ]
    try:
        others += _check_statics(instance, replay)
    except UndecidedError as error:
        doubt = f"it is not known whether the load stands, because {error}"
        if instance.rules.stands or instance.rules.tilt:
            raise UndecidedError(doubt) from None
        others.append(f"{doubt}.")
    for warning in _door_warnings(replay) + others:
        log.warning("Warning: %s%s", f"{instance.id}: " if instance.id else "", warning)


def _door_warnings(replay: _Replay) -> list[str]:
    faults = dict([hold.door_fault for hold in replay.holds.values() if hold.door_fault])
    if not faults:
        return []
    return [f"{replay.earliest(faults)}. The door is only assumed; --door enforces it."]


def _check_statics(instance: Instance, replay: _Replay) -> list[str]:
    """Raise IllegalPlanError if a load falls or tips against the rules. Gives any warnings."""
    rules = instance.rules
    if not rules.should_stand:
        return []
    from tapdist.problem.checker.statics import Statics, stands_either_way

    is_weighed, warnings = instance.is_weighed, []
    # A cell asks at every step, and has no time to have its placed boxes proved again each time.
    is_cell = instance.hides_boxes and not rules.tilt
    loads = {
        key: Statics(hold, is_weighed=is_weighed)
        for key, hold in replay.holds.items()
        if not (is_cell and stands_either_way(hold, is_weighed=is_weighed))
    }
    if loose := [key for key, load in loads.items() if not load.placed_stand]:
        warnings.append(_taken_as_fixed(loose, "stand"))
    if falls := [box.id for load in loads.values() if (box := load.first_fall())]:
        fault = replay.earliest(dict.fromkeys(falls, "with it the load cannot stand"))
        if rules.stands or rules.tilt:
            raise IllegalPlanError(fault)
        warnings.append(f"{fault}. Standing is not required; --stands enforces it.")
    if not rules.tilt:
        return warnings
    g, weak = float(rules.tilt), []
    for key, load in loads.items():
        are_fixed = not load.placed_bear(g)
        if are_fixed and load.placed_stand:
            weak.append(key)
        if borne := load.shortfall(g, placed_are_fixed=are_fixed):
            raise IllegalPlanError(
                f"the load in {_name(key)} bears {borne}; tilt is {show(rules.tilt)}"
            )
    if weak:
        warnings.append(_taken_as_fixed(weak, f"bear a tilt of {show(rules.tilt)} g"))
    return warnings


def _taken_as_fixed(keys: list[tuple[int, int]], test: str) -> str:
    where = _name(keys[0]) + (f" (and {len(keys) - 1} more)" if keys[1:] else "")
    return f"the boxes already in {where} do not {test} by themselves, so they count as fixed."


def _name(key: tuple[int, int]) -> str:
    return "container {}, copy {}".format(*key)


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
