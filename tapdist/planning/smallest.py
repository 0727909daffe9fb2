"""The box of least volume that holds an order: many floors get a pass, and the best a search."""

from __future__ import annotations

import math
from dataclasses import replace
from itertools import product
from operator import itemgetter
from typing import NamedTuple

import numpy as np

from tapdist.planning.stopping import Stop
from tapdist.planning.via import PlanOne
from tapdist.problem.instance import Box, Instance, Number, Vector
from tapdist.problem.plan import Plan
from tapdist.problem.stages import shrunk
from tapdist.problem.validation import fits

_BOXES_TRIED, _FLOORS = 4000, range(6, 121)  # passes are made over about so many boxes in all
_MOST_SUMS = 60  # of sides, along one axis
_LONGEST = 2.5  # a side, against that of a cube of the order's volume
_SEARCHED, _PASSES_SHARE = 3, 0.5


def _sums(boxes: tuple[Box, ...], is_vertical: bool, gap: Number, most: float) -> list[Number]:
    """Lengths of rows of boxes, up to `most`. Where there are too many, an even sample."""
    sums: set[Number] = {0}
    for box in sorted(boxes, key=lambda box: sorted(box.size), reverse=True):
        axes = (
            box.up_axes if is_vertical else {n for up in box.up_axes for n in range(3) if n != up}
        )
        longer = {total + box.size[axis] + gap for total in sums for axis in axes}
        sums |= {total for total in longer if total <= most}
        if len(sums) > _MOST_SUMS**2 // 4:
            break
    found = sorted(sums)[1:]
    return found[:: len(found) // _MOST_SUMS + 1] + found[-1:]


def _floors(instance: Instance) -> list[Vector]:
    """The likeliest first: by the least volume that a floor allows, and then the least surface."""
    boxes, limit, gap = instance.boxes, instance.containers[0], instance.rules.gap
    volume = float(sum(math.prod(box.size) for box in boxes))
    longest = max(max(box.size) for box in boxes) + gap
    most = max(_LONGEST * volume ** (1 / 3), 2.0 * float(longest))
    sides = {side + gap for box in boxes[:_MOST_SUMS] for side in box.size}
    lengths = sorted({*_sums(boxes, False, gap, most), *sorted(sides)[-6:], longest})
    lengths = [length - gap + 2 * gap * limit.walls for length in lengths]
    heights = np.array(_sums(boxes, True, 0, most), float)
    lowest = float(max(min(box.size[axis] for axis in box.up_axes) for box in boxes))
    widest = sorted(
        {(box.size, box.up_axes): box for box in boxes}.values(), key=lambda box: -max(box.size)
    )
    may_turn, ranked = not any(box.fixed for box in boxes), []
    for floor in product(lengths, repeat=2):
        floor = tuple(map(min, floor, limit.floor))
        trial = replace(limit, floor=floor)
        if (floor[0] >= floor[1] or not may_turn) and all(
            fits(box, trial, gap) for box in widest[:20]
        ):
            a, b = map(float, floor)
            level = max(volume / (a * b) * (1 - 1e-12), lowest)
            height = heights[heights >= level].min(initial=max(level, heights[-1]))
            ranked.append(
                (height > most, round(a * b * height / volume, 2), a * b + (a + b) * height, floor)
            )
    return list(dict.fromkeys(floor for *_, floor in sorted(ranked))) or [limit.floor]


class _Trial(NamedTuple):
    """Less is better."""

    left: int  # boxes
    volume: Number
    surface: Number
    floor: Vector


def _try(instance: Instance, floor: Vector, plan_one: PlanOne, stop: Stop) -> tuple[_Trial, Plan]:
    roomy = replace(instance.containers[0], floor=floor, smallest=False)
    plan = plan_one(replace(instance, containers=(roomy,)), stop)
    box = shrunk(instance, plan.steps).containers[0]
    (a, b), height = box.floor, box.height or 0
    trial = _Trial(len(plan.unpacked), a * b * height, a * b + (a + b) * height, floor)
    return trial, replace(plan, metrics=None)


def plan_smallest(instance: Instance, plan_one: PlanOne, stop: Stop) -> Plan:
    count = min(max(_BOXES_TRIED // len(instance.boxes), _FLOORS[0]), _FLOORS[-1])
    passes, (first, *floors) = stop.portion(_PASSES_SHARE), _floors(instance)[:count]
    found = [_try(instance, first, plan_one, stop.first_passes())]
    for floor in floors:
        if passes.has_time:
            found.append(_try(instance, floor, plan_one, stop.first_passes()))
    found.sort(key=itemgetter(0))
    volume = sum(math.prod(box.size) for box in instance.boxes)
    for number, (trial, _) in enumerate(found[: _SEARCHED * stop.searches]):
        if trial.left or trial.volume > volume:
            part = stop.part_of_whole(1 / _SEARCHED, 1 / (_SEARCHED - number))
            found.append(_try(instance, trial.floor, plan_one, part))
    return min(found, key=itemgetter(0))[1]
