"""The last stage of planning an order that takes several containers."""

from __future__ import annotations

from tapdist.kernels.decoding import to_plan
from tapdist.kernels.encoding import Key
from tapdist.kernels.records import Array, Problems
from tapdist.planning.choice.chooser import Solve
from tapdist.planning.homes import by_home, joined
from tapdist.planning.ranking import made
from tapdist.planning.shipment.emptying import empty_one
from tapdist.planning.shipment.evening import even_out
from tapdist.planning.shipment.groups import Groups
from tapdist.planning.shipment.repacker import Repacker, slot_of
from tapdist.planning.stopping import Stop
from tapdist.planning.strategy import with_objectives
from tapdist.problem.instance import Instance
from tapdist.problem.plan import Plan

_FOR_GROUPS, _FOR_THE_REST = 0.4, 0.12  # of a time


def can_be_shared(instance: Instance) -> bool:
    """Whether its boxes may go into several containers, and in any order."""
    has_several = len(instance.containers) > 1 or instance.containers[0].count != 1
    is_loose = not any(box.position is not None for box in instance.boxes)
    return has_several and is_loose and not (instance.placed or instance.arrival)


def share_of_time(instance: Instance) -> float:
    if not can_be_shared(instance):
        return 0.0
    return _FOR_GROUPS if any(box.group for box in instance.boxes) else _FOR_THE_REST


def shared_out(
    key: Key, problems: Problems, steps: Array, solve: Solve, stop: Stop, may_improve: bool
) -> Plan | None:
    """For a batch of one; None if its steps stay as they are. Groups are always gathered."""
    repacker = Repacker(with_objectives(problems), solve, stop)
    groups, loads = Groups(key, repacker), by_home(made(steps))
    given = list(loads)
    while may_improve and len(loads) > 1 and len(fewer := empty_one(repacker, loads)) < len(loads):
        loads = fewer
    if groups and len(loads) > 1:
        repacker.renew()
        loads = groups.gather(loads)
    if may_improve:
        repacker.renew()
        loads = even_out(repacker, groups, loads)
    if not groups and list(map(id, loads)) == list(map(id, given)):
        return None
    loads.sort(key=slot_of)
    if (episodes := repacker.follow(loads)) is None:
        return None
    return to_plan(groups.key_for(loads), problems.slots[0], joined(loads), episodes.outcomes()[0])
