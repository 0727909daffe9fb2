"""From instances to checked plans."""

from __future__ import annotations

import logging
import math
import os
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from time import perf_counter

from tapdist.errors import InputError
from tapdist.kernels.decoding import to_plan
from tapdist.kernels.encoding import encode
from tapdist.kernels.records import Problems
from tapdist.planning.planner import Planner
from tapdist.planning.ranking import Results
from tapdist.planning.search.attempt import widest_beam
from tapdist.policies.model import Model, open_model
from tapdist.problem.checker import check
from tapdist.problem.instance import Instance
from tapdist.problem.plan import Plan
from tapdist.problem.validation import validate

log = logging.getLogger(__name__)
ModelChoice = Model | str | os.PathLike[str] | None
_BATCH_BOXES = 1500  # boxes × beam planned together: more would only spill out of the cache
_FINISH_SECONDS, _FINISH_SECONDS_A_BOX = 2e-4, 2.5e-5  # to write out and check a plan
_MOST_CONTAINER_ORDERS = 6


def _check_effort(beam: int | None, time: float | None, seed: int) -> None:
    if beam is not None and time is not None:
        raise InputError("give a beam or a time, not both")
    if beam is not None and not (isinstance(beam, int) and beam >= 1):
        raise InputError(f"beam is {beam!r}: it must be a whole number, 1 or more")
    if time is not None and not (isinstance(time, int | float) and 0 < time < math.inf):
        raise InputError(f"time is {time!r}: it must be a number of seconds above 0")
    if not (isinstance(seed, int) and seed >= 0):
        raise InputError(f"seed is {seed!r}: it must be a whole number, 0 or more")


def _is_toy(instance: Instance) -> bool:
    """Whether it can be planned in a batch with others of its size."""
    return (
        not (instance.rules.stable or instance.rules.min_support or instance.placed)
        and all(container.height is None for container in instance.containers)
        and all(box.position is not None for box in instance.boxes)
        and (len(instance.containers) == 1 or all(box.target is not None for box in instance.boxes))
    )


def _batches(instances: Sequence[Instance], width: int) -> Iterator[list[int]]:
    """Groups of indices that can be planned together."""
    groups = defaultdict(list)
    for index, one in enumerate(instances):
        groups[(one.dims, len(one.boxes), len(one.containers)) if _is_toy(one) else index].append(
            index
        )
    for group in groups.values():
        size = max(_BATCH_BOXES // (width * max(len(instances[group[0]].boxes), 1)), 1)
        for start in range(0, len(group), size):
            yield group[start : start + size]


def _other_firsts(instance: Instance) -> list[int]:
    """The kinds of container, besides the largest, that are worth trying to fill first."""
    if len(instance.containers) == 1 or all(box.target is not None for box in instance.boxes):
        return []
    by_room = sorted(
        range(len(instance.containers)),
        key=lambda index: (
            -math.prod(instance.containers[index].floor)
            * (instance.containers[index].height or math.inf)
        ),
    )
    return by_room[1:][-_MOST_CONTAINER_ORDERS:]


class Packer:
    """A model and an amount of effort, ready for any number of valid instances.

    With no effort given, a named model makes one pass and no model means a modest search.
    """

    def __init__(self, model: ModelChoice, beam: int | None, time: float | None, seed: int) -> None:
        _check_effort(beam, time, seed)
        if model is not None and not isinstance(model, Model):
            model = open_model(model)
        self._planner, self._time = Planner(model, seed), time
        self.search_seconds = 0.0  # so far, less the time to convert instances and plans
        self._beam = 1 if model is not None and beam is None else beam

    def warm_up(self, instance: Instance) -> None:
        """Load the kernels and the model that `instance` needs, so that no clock pays for it."""
        problems, _ = encode(
            [replace(instance, boxes=instance.boxes[:2], placed=())], self._planner.merges_kinds
        )
        self._planner.with_beam(problems, 2)

    def _search(self, started: float, problems: Problems, *others: Problems) -> Results:
        boxes = int(problems.settings["boxes"].max())
        if self._time is not None:
            seconds = self._time - _FINISH_SECONDS - _FINISH_SECONDS_A_BOX * boxes
            return self._planner.until(problems, started + seconds, *others)
        if self._beam is None:
            return self._planner.by_default(problems, *others)
        if self._beam > widest_beam(boxes):
            log.warning("The beam is narrowed to %d, to fit in memory.", widest_beam(boxes))
        return self._planner.with_beam(problems, min(self._beam, widest_beam(boxes)), *others)

    def _plan_batch(self, instances: list[Instance]) -> list[Plan]:
        started, merge = perf_counter(), self._planner.merges_kinds
        problems, keys = encode(instances, merge)
        others = [encode(instances, merge, first)[0] for first in _other_firsts(instances[0])]
        encoded = perf_counter()
        results = self._search(started, problems, *others)
        self.search_seconds += perf_counter() - encoded
        found = zip(keys, results.slots, results.steps, results.outcomes, strict=True)
        return [to_plan(*one) for one in found]

    def plan(self, instances: Sequence[Instance]) -> list[Plan]:
        """Plans that have not been through the checker."""
        plans: dict[int, Plan] = {}
        for batch in _batches(instances, _BATCH_BOXES if self._time else self._beam or 16):
            plans.update(
                zip(batch, self._plan_batch([instances[index] for index in batch]), strict=True)
            )
        return [plans[index] for index in range(len(instances))]


_warmed: set[tuple[object, ...]] = set()


def pack_all(
    instances: Sequence[Instance], model: ModelChoice = None, beam: int | None = None,
    time: float | None = None, seed: int = 0,
) -> list[Plan]:  # fmt: skip
    """A checked plan for each instance. `time` is in seconds for each."""
    packer = Packer(model, beam, time, seed)
    for instance in instances:
        validate(instance)
        kind = (model.recipe.policy if isinstance(model, Model) else model, instance.dims)
        if time is not None and kind not in _warmed:
            packer.warm_up(instance)
            _warmed.add(kind)
    plans = packer.plan(instances)
    for instance, plan in zip(instances, plans, strict=True):
        check(instance, plan)
    return plans


def pack(
    instance: Instance, model: ModelChoice = None, beam: int | None = None,
    time: float | None = None, seed: int = 0,
) -> Plan:  # fmt: skip
    return pack_all([instance], model, beam, time, seed)[0]
