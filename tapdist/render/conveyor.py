"""The boxes that are in sight on a conveyor, as the picture and the page show them."""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

from tapdist.problem.instance import Arrival, Instance
from tapdist.problem.plan import Plan
from tapdist.render.scene import Bay, Block, box_colours, triple

MAX_DRAWN = 8
_PALENESS = 0.7


class Belt(NamedTuple):
    """A conveyor at one moment."""

    bay: Bay
    in_reach: int
    only_seen: int


def arrivals(instance: Instance, plan: Plan, arrival: Arrival) -> list[Block]:
    """The boxes that have been seen by the end of the plan, in the order in which they come."""
    colours = box_colours(instance)
    steps = {step.box: number for number, step in enumerate(plan.steps, 1)}
    return [
        Block(triple(box.size, 1), (0, 0, 0), colours[box.id], box.id, steps.get(box.id))
        for box in instance.boxes[: len(steps) + arrival.seen]
    ]


def belt(instance: Instance, plan: Plan) -> Belt | None:
    """What is in sight when the plan ends, or before it begins if nothing is left by then."""
    if (arrival := instance.arrival) is None or not instance.boxes:
        return None
    seen = arrivals(instance, plan, arrival)
    left = [block for block in seen if block.step is None]
    queue = left or seen[: arrival.seen]
    gap = max(block.size[0] for block in queue[:MAX_DRAWN]) / 3
    blocks, x = [], gap
    for place, block in enumerate(queue[:MAX_DRAWN]):
        colour = block.colour if place < arrival.reach else _pale(block.colour)
        blocks.append(replace(block, position=(x, 0, 0), colour=colour))
        x += block.size[0] + gap
    # A belt as long as the container keeps one box from being drawn as large as the whole load.
    length = max(x, float(instance.containers[0].floor[0]))
    floor = length, max(block.size[1] for block in blocks)
    title = "Conveyor at the end" if left else "Conveyor at the start"
    in_reach = min(arrival.reach, len(queue))
    return Belt(Bay(title, floor, walled=False, blocks=blocks), in_reach, len(queue) - in_reach)


def _pale(colour: str) -> str:
    channels = bytes.fromhex(colour[1:])
    return "#" + bytes(round(one + (255 - one) * _PALENESS) for one in channels).hex()
