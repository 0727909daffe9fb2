"""The further steps that the checker allows, once the kernels have found none."""

from __future__ import annotations

import logging
import math
import time
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from itertools import count

from tapdist.kernels.reasons import explain
from tapdist.planning.leftovers.effort import Effort
from tapdist.planning.leftovers.home import Home, Job
from tapdist.planning.limits import as_planned
from tapdist.problem.checker.conveyor import open_copies
from tapdist.problem.instance import Instance, PlacedBox
from tapdist.problem.plan import Plan, Step, after_steps

log = logging.getLogger(__name__)
_LATE_SECONDS = 0.5  # less is not worth a warning, as for a first pass


def further_steps(instance: Instance, deadline: float = math.inf) -> Iterator[Step]:
    """On a conveyor only the first one holds, since it brings another box within reach."""
    instance = as_planned(instance)
    # A robot's loads keep wider margins than the checker asks for, and only the kernels know them.
    may_stack = not (instance.rules.gap or instance.rules.level)
    job = Job(instance, Effort(len(instance.placed), deadline if may_stack else -math.inf))
    contents: dict[tuple[int, int], list[PlacedBox]] = defaultdict(list)
    for box in instance.placed:
        contents[box.container, box.copy].append(box)
    used = sorted(contents)
    if instance.arrival:
        used = [(index, copy) for index, some in open_copies(instance).items() for copy in some]
    homes = [Home(job, *key, contents[key]) for key in used]
    empty = [_empty_homes(job, index, used) for index in range(len(instance.containers))]
    spare = [next(one, None) for one in empty]
    while True:
        left = job.boxes_left
        for home in homes:
            yield from home.fill()
        for home in sorted(filter(None, spare), key=lambda home: home.container.cost):
            if job.boxes_left == left:
                yield from home.fill()
                if job.boxes_left < left:
                    homes.append(home)
                    spare[home.index] = next(empty[home.index], None)
        if job.boxes_left in (0, left):
            return


def _empty_homes(job: Job, index: int, used: list[tuple[int, int]]) -> Iterator[Home]:
    taken, most = {copy for own, copy in used if own == index}, job.instance.containers[index].count
    first = max(taken, default=-1) + 1 if job.instance.arrival else 0
    copies = count(first) if most == "any" else range(first, most)
    return (Home(job, index, copy, []) for copy in copies if copy not in taken)


def filled_up(instance: Instance, plan: Plan, deadline: float) -> Plan:
    """For an instance in which every box is seen. If steps are added, the plan has no scores."""
    if not plan.unpacked:
        return plan
    rest = after_steps(instance, plan.steps)
    added = tuple(further_steps(rest, deadline))
    if (late := time.perf_counter() - deadline) > _LATE_SECONDS:
        log.warning(
            "Warning: trying the boxes left over on bare floor took %.3g s more than the time "
            "allowed.", late,
        )  # fmt: skip
    if not added:
        return plan
    steps, left = plan.steps + added, after_steps(rest, added).boxes
    # What a box lies under has changed. Any other reason still holds.
    piled = [[box] for box in left if box.position is not None]
    loose = {box.id for box in left if box.position is None}
    unpacked = (
        *explain(instance, piled, steps),
        *(one for one in plan.unpacked if one.box in loose),
    )
    return replace(plan, steps=steps, unpacked=unpacked, metrics=None)
