"""Cartons onto pallets, and the pallets into vehicles."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable
from dataclasses import replace
from itertools import count, groupby
from operator import attrgetter

from tapdist.planning.stopping import Stop
from tapdist.problem.instance import Instance, Via
from tapdist.problem.plan import Pallet, Plan
from tapdist.problem.stages import destination, into_vehicles, onto_pallets

PlanOne = Callable[[Instance, Stop], Plan]

_FOR_PALLETS = 0.75  # of the effort


def _low_enough(instance: Instance, via: Via, target: int | None) -> Via:
    """So that a finished pallet goes into the tallest container that it may use."""
    kinds = instance.containers if target is None else [instance.containers[target]]
    limits = [[one.height, *(one.opening or ())[1:]] for one in kinds]
    if not all(map(any, limits)):
        return via
    room = max(min(side for side in sides if side) for sides in limits) - via.own_height
    return replace(via, height=min(room, via.height or room)) if room > 0 else via


def plan_via(instance: Instance, via: Via, plan_one: PlanOne, stop: Stop) -> Plan:
    orders = defaultdict(list)
    for box in instance.boxes:
        orders[destination(box)].append(box)
    taken, pallets, left = {box.id for box in instance.boxes}, [], len(instance.boxes)
    names = (name for number in count(1) if (name := f"Pallet {number}") not in taken)
    stacking, by_copy = stop.portion(_FOR_PALLETS), attrgetter("copy")
    # The last stop's pallets are loaded first, so they are built first.
    for key in sorted(orders, key=lambda key: (key[0] is not None, -(key[0] or 0), str(key))):
        boxes = orders[key]
        order = onto_pallets(instance, _low_enough(instance, via, key[2]), boxes)
        part = stacking.part_of_whole(len(boxes) / len(instance.boxes), len(boxes) / left)
        for _, steps in groupby(sorted(plan_one(order, part).steps, key=by_copy), by_copy):
            own = tuple(replace(step, copy=0) for step in steps)
            pallets.append(Pallet(id=next(names), steps=own))
        left -= len(boxes)
    last = stop.part_of_whole(1.0, 1.0)
    return replace(plan_one(into_vehicles(instance, via, pallets), last), pallets=tuple(pallets))
