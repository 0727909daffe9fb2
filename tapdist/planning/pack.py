"""From instances to checked plans."""

from __future__ import annotations

import logging
import math
import os
import time as clock
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from tapdist.errors import InputError
from tapdist.kernels.decoding import to_plan
from tapdist.kernels.encoding import Key, encode, take
from tapdist.kernels.records import Problems
from tapdist.planning.building_order import in_building_order, is_built_by_hand
from tapdist.planning.cautions import cautions, cautions_of_via
from tapdist.planning.cell.alike import real_steps, with_kinds
from tapdist.planning.cell.directions import directed
from tapdist.planning.leftovers.filling import filled_up
from tapdist.planning.limits import as_planned
from tapdist.planning.planner import Planner
from tapdist.planning.ranking import Results
from tapdist.planning.rollout import rollout
from tapdist.planning.search.plain import PLAIN_ON_LOADS
from tapdist.planning.shipment.sharing import can_be_shared, share_of_time, shared_out
from tapdist.planning.smallest import plan_smallest
from tapdist.planning.stopping import DEFAULT_WIDTH, Deadline, MoveCount, Stop, Width, widest_beam
from tapdist.planning.strategy import with_objectives
from tapdist.planning.unseen.stepwise import Stepper
from tapdist.planning.via import plan_via
from tapdist.policies.model import Model, open_model
from tapdist.problem.checker import check_steps
from tapdist.problem.instance import Instance
from tapdist.problem.plan import SCORE_NAMES, Plan, Step
from tapdist.problem.stages import check_stages, stages
from tapdist.problem.validation import validate

log = logging.getLogger(__name__)
ModelChoice = Model | str | os.PathLike[str] | None
_BATCH_BOXES = 1500  # boxes × beam planned together: more would only spill out of the cache
_FINISH_SECONDS, _FINISH_SECONDS_A_BOX = 2e-4, 2.5e-5  # to write out and check a plan
_STATICS_SECONDS_A_BOX = 1e-4  # and to check that it stands
_ROBOT_SECONDS_A_BOX = 3e-4  # and to find its plates and poses
_ORDERING_SECONDS_A_BOX = 1e-4  # and to put its steps in a person's order
_FOR_LEFTOVERS, _LEAST_FOR_LEFTOVERS = 0.03, 0.005  # of a time, and in seconds


def _check_effort(beam: int | None, time: float | None, seed: int) -> None:
    if beam is not None and time is not None:
        raise InputError("give a beam or a time, not both")
    if beam is not None and not (isinstance(beam, int) and beam >= 1):
        raise InputError(f"beam is {beam!r}: it must be a whole number, 1 or more")
    if time is not None and not (isinstance(time, int | float) and 0 < time < math.inf):
        raise InputError(f"time is {time!r}: it must be a number of seconds above 0")
    if not (isinstance(seed, int) and seed >= 0):
        raise InputError(f"seed is {seed!r}: it must be a whole number, 0 or more")


def _batches(instances: dict[int, Instance], width: int) -> Iterator[list[int]]:
    """Their keys, in groups whose arrays have about one shape."""
    groups = defaultdict(list)
    for index, one in instances.items():
        groups[one.dims, len(one.boxes), len(one.containers), len(one.placed)].append(index)
    for group in groups.values():
        first = instances[group[0]]
        size = max(_BATCH_BOXES // (width * (len(first.boxes) + len(first.placed))), 1)
        for start in range(0, len(group), size):
            yield group[start : start + size]


def _before_leftovers(instance: Instance, stop: Stop) -> Stop:
    can_run_out = any(
        one.count != "any" and (one.height or one.max_weight) for one in instance.containers
    )
    return stop.sooner_by(_FOR_LEFTOVERS) if can_run_out else stop


def _finished(instance: Instance, plan: Plan, stop: Stop) -> Plan:
    deadline = max(stop.deadline, clock.perf_counter() + _LEAST_FOR_LEFTOVERS)
    return directed(instance, filled_up(instance, plan, deadline))


class Packer:
    """A model and an amount of effort, ready for any number of valid instances.

    With no effort given, a named model makes one pass and no model means a modest search. Where
    boxes are unseen, it is one pass either way, but for a long queue in sight.
    """

    def __init__(self, model: ModelChoice, beam: int | None, time: float | None, seed: int) -> None:
        _check_effort(beam, time, seed)
        if model is not None and not isinstance(model, Model):
            model = open_model(model)
        self._planner, self._time = Planner(model, seed), time
        self._expects_conveyor = model is not None and model.recipe.has_conveyor
        self._is_default = model is None
        self._own_reward = model and model.recipe.reward
        self.stepper = Stepper(model, beam, time, seed)
        self.search_seconds = 0.0  # so far, less the time to convert instances and plans
        self._beam = 1 if model is not None and beam is None else beam

    def warm_up(self, instance: Instance) -> None:
        """Load the kernels and the model that `instance` needs, so that no clock pays for it."""
        # Two of it, since the search for one alone is skipped if its first pass cannot be beaten.
        small = replace(instance, boxes=instance.boxes[:2], placed=(), via=None)
        if instance.hides_boxes:
            self.stepper.warm_up(small)
            return
        self._planner.solve(encode([small, small], self._planner.merges_equal_boxes)[0], Width(2))

    def warn_if_unsuited(self, instances: Sequence[Instance]) -> None:
        if self._expects_conveyor and not all(one.arrival for one in instances):
            log.warning(
                "Warning: this model is for a conveyor, and packs other loads badly. Give --reach "
                "or arrival if the boxes come on one, or else leave the model out."
            )
        if self._own_reward and (self._time or self._beam != 1):
            log.warning(
                "Warning: search keeps the plan that is best by tapdist's own measure, and not by "
                "reward=%s. Leave out the beam and the time for the model's own choices.",
                self._own_reward,
            )  # fmt: skip

    def _stop(self, instance: Instance) -> Stop:
        started, boxes = clock.perf_counter(), len(instance.boxes)
        if self._time is not None:
            each = _FINISH_SECONDS_A_BOX + _STATICS_SECONDS_A_BOX * instance.rules.should_stand
            each += _ROBOT_SECONDS_A_BOX * instance.is_for_a_robot
            each += _ORDERING_SECONDS_A_BOX * is_built_by_hand(instance)
            return Deadline(started + self._time - _FINISH_SECONDS - each * boxes)
        if self._beam is None:
            return MoveCount()
        if self._beam > widest_beam(boxes):
            log.warning(
                "Warning: the beam is narrowed to %d, to fit in memory.", widest_beam(boxes)
            )
        return Width(min(self._beam, widest_beam(boxes)))

    def _to_plan(
        self, key: Key, problems: Problems, results: Results, index: int, stop: Stop
    ) -> Plan:
        steps, outcome, plan = results.steps[index], results.outcomes[index], None
        if outcome["containers"] > 1 and can_be_shared(key.instance):
            own, solve = take(problems, np.array([index])), self._planner.solve_in_order
            plan = shared_out(key, own, steps, solve, stop, self._is_default and stop.searches)
        return plan or to_plan(key, results.slots[index], steps, outcome)

    def _plan_batch(self, instances: list[Instance], stop: Stop) -> list[Plan]:
        problems, keys = encode(instances, self._planner.merges_equal_boxes)
        encoded, search = clock.perf_counter(), _before_leftovers(instances[0], stop)
        results = self._planner.solve(problems, search.sooner_by(share_of_time(instances[0])))
        self.search_seconds += clock.perf_counter() - encoded
        plans = (self._to_plan(key, problems, results, n, search) for n, key in enumerate(keys))
        return [_finished(*pair, stop) for pair in zip(instances, plans, strict=True)]

    def _plan_one(self, instance: Instance, stop: Stop) -> Plan:
        """For an instance in which every box is seen."""
        if instance.via:
            return plan_via(instance, instance.via, self._plan_one, stop)
        if instance.containers[0].smallest:
            return plan_smallest(instance, self._plan_one, stop)
        if self._is_default and (evened := with_kinds(instance)):
            plan = self._plan_by_kinds(instance, evened, _before_leftovers(instance, stop))
            return _finished(instance, plan, stop)
        return self._plan_batch([instance], stop)[0]

    def _needs_its_own_turn(self, instance: Instance) -> bool:
        is_staged = bool(instance.via) or instance.containers[0].smallest
        return is_staged or (self._is_default and bool(instance.rules.gap))

    def _plan_by_kinds(self, instance: Instance, evened: Instance, stop: Stop) -> Plan:
        """The better of its own plan and one that follows the plan of `evened`."""
        started, merge = clock.perf_counter(), self._planner.merges_equal_boxes
        alike, (key,) = encode([evened], merge)
        found = self._planner.solve(alike, stop.sooner_by(0.5))
        guide = to_plan(key, found.slots[0], found.steps[0], found.outcomes[0])
        problems, (key,) = encode([instance], merge)
        followed = PLAIN_ON_LOADS.placement(with_objectives(problems))
        followed.follow(real_steps(key, problems.slots[0], evened, guide))
        rollout(PLAIN_ON_LOADS.policy, followed)
        results = self._planner.solve(problems, stop.sooner_by(share_of_time(instance)))
        results.offer(followed)
        self.search_seconds += clock.perf_counter() - started
        return self._to_plan(key, problems, results, 0, stop)

    def plan(self, instances: Sequence[Instance]) -> list[Plan]:
        """Plans that have not been through the checker. Some have no scores yet."""
        started = clock.perf_counter()
        hiding = {index: one for index, one in enumerate(instances) if one.hides_boxes}
        plans = dict(zip(hiding, self.stepper.plan(list(hiding.values())), strict=True))
        self.search_seconds += clock.perf_counter() - started
        width = _BATCH_BOXES if self._time else self._beam or DEFAULT_WIDTH  # timed: one by one
        for index, one in enumerate(instances):
            if index not in plans and self._needs_its_own_turn(one):
                plans[index] = self._plan_one(one, self._stop(one))
        rest = {index: one for index, one in enumerate(instances) if index not in plans}
        for batch in _batches(rest, width):
            some = [instances[index] for index in batch]
            plans.update(zip(batch, self._plan_batch(some, self._stop(some[0])), strict=True))
        return [plans[index] for index in range(len(instances))]

    def first_steps(self, instance: Instance) -> Sequence[Step]:
        """The start of its plan, unchecked. It is empty only if the plan is."""
        if instance.hides_boxes:
            return next(self.stepper.walk([instance], 1)).steps
        return self.plan([instance])[0].steps


_warmed: set[tuple[object, ...]] = set()


def ready_packer(
    instances: Sequence[Instance], model: ModelChoice, beam: int | None, time: float | None,
    seed: int,
) -> Packer:  # fmt: skip
    packer = Packer(model, beam, time, seed)
    name = model.recipe.policy if isinstance(model, Model) else model
    for instance in instances:
        validate(instance)
        kind = name, instance.dims, instance.hides_boxes
        if time is not None and kind not in _warmed:
            packer.warm_up(instance)
            _warmed.add(kind)
    packer.warn_if_unsuited(instances)
    return packer


def _caution(instance: Instance, plan: Plan) -> None:
    found = [*cautions_of_via(instance, plan), *cautions(*stages(instance, plan)[-1])]
    for caution in dict.fromkeys(found):
        log.warning("Warning: %s%s", f"{instance.id}: " if instance.id else "", caution)


def checked(instance: Instance, plan: Plan) -> Plan:
    """A packer's plan as users get it."""
    plan = in_building_order(instance, plan)
    scores = check_stages(as_planned(instance), plan)
    _caution(instance, plan)
    return replace(plan, metrics=plan.metrics or {name: scores[name] for name in SCORE_NAMES})


def pack_all(
    instances: Sequence[Instance], model: ModelChoice = None, beam: int | None = None,
    time: float | None = None, seed: int = 0,
) -> list[Plan]:  # fmt: skip
    """A checked plan for each instance. `time` is in seconds for each."""
    plans = ready_packer(instances, model, beam, time, seed).plan(instances)
    return [checked(*pair) for pair in zip(instances, plans, strict=True)]


def pack(
    instance: Instance, model: ModelChoice = None, beam: int | None = None,
    time: float | None = None, seed: int = 0,
) -> Plan:  # fmt: skip
    return pack_all([instance], model, beam, time, seed)[0]


def first_step(
    instance: Instance, model: ModelChoice = None, beam: int | None = None,
    time: float | None = None, seed: int = 0,
) -> Step | None:  # fmt: skip
    packer = ready_packer([instance], model, beam, time, seed)
    if instance.via:
        raise InputError("with via there are two kinds of step, so plan the whole load with pack")
    if not instance.hides_boxes:
        return next(iter(checked(instance, packer.plan([instance])[0]).steps), None)
    steps = tuple(packer.first_steps(instance))
    check_steps(as_planned(instance), steps)
    _caution(instance, Plan(steps=steps))
    return next(iter(steps), None)
