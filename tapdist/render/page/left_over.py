"""Why boxes stay behind, in the words of the people who ship them."""

from __future__ import annotations

import math

from tapdist.problem.figures import Figures, totals
from tapdist.render.wording import counted

# How the planner's reasons begin when a box could go in, if there were more containers.
_NO_PLACE = "no place was found for it that keeps every limit"
_NO_FLOOR = "it must stand on the floor"
_WANT_OF_ROOM = (_NO_PLACE, _NO_FLOOR, "it would take the container over")
_FULL = 0.5  # the least fill at which people would call it that


def plain_reason(reason: str, figures: Figures, noun: str) -> str:
    """A plan's own reason as a sentence about the user's pallet or container."""
    contents = figures.contents
    if reason.startswith(_NO_PLACE) and contents:
        which = f"the {noun}s" if contents[1:] else f"the {noun}"
        has_lids = all(one.container.height for one in contents)
        rule = reason.removeprefix(_NO_PLACE).removesuffix(" and leaves the load standing")
        if has_lids and totals(contents).fill >= _FULL:
            reason = f"{which} {'are' if contents[1:] else 'is'} full"
        else:
            reason = f"no firm place is left {'on' if noun == 'pallet' else 'in'} {which}"
        reason += f": no place keeps every limit{rule}" * bool(rule)
    reason = reason.replace("the container", f"the {noun}")
    return f"{reason[:1].upper()}{reason[1:]}."


def pallets_reason(reason: str, count: int, figures: Figures) -> str:
    """For finished pallets that no vehicle takes."""
    staying = counted(count, "pallet stays", "pallets stay")
    if reason.startswith((_NO_PLACE, _NO_FLOOR)):
        return f"{staying} behind: no place on the floor keeps every limit."
    return f"{staying} behind. {plain_reason(reason, figures, 'container')}"


def more_needed(figures: Figures, noun: str) -> str:
    """An estimate, from what the containers in use hold. A conveyor has no end to plan for."""
    instance, contents = figures.instance, figures.contents
    wanting = {one.box for one in figures.plan.unpacked if one.reason.startswith(_WANT_OF_ROOM)}
    if instance.arrival or not (wanting and contents) or instance.containers[1:]:
        return ""
    (container,), used = instance.containers, len(contents)
    if container.count != used:
        return ""
    boxes = [box for box in instance.boxes if box.id in wanting]
    more = sum(math.prod(box.size) for box in boxes) * used / sum(one.volume for one in contents)
    if container.max_weight:
        more = max(more, sum(box.weight for box in boxes) / container.max_weight)
    needed = counted(used + math.ceil(more), noun, f"{noun}s")
    return f"The order needs about {needed}. To plan them, add --count any."
