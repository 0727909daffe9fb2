"""A second chance for a proposal that the kernels' cautious test of a tilt has refused.

Bonded layers hold by friction, and only once they are complete. The checker sees both.
"""

from __future__ import annotations

import numpy as np

from tapdist.kernels.episodes import Episodes
from tapdist.kernels.hooks import switch_on
from tapdist.kernels.records import Array, Problems
from tapdist.problem.checker import tilts_borne
from tapdist.problem.instance import Box, Container, Instance
from tapdist.problem.plan import Plan, Step

_MOST_BOXES = 150  # in a container: with more, the exact tilt takes too long
_MARGIN = 1e-4  # in g, for the solver's rounding


def _tilt_borne(slot: Array, gap: int, steps: Array) -> float:
    leeway, rows = int(slot["leeway"]), steps[["width", "depth", "height", "x", "y", "z"]].tolist()
    made = tuple(
        Step(box=str(n), size=(a - gap, b - gap, height), position=(x - leeway, y - leeway, z))
        for n, (a, b, height, x, y, z) in enumerate(rows)
    )
    floor = tuple(int(slot[side]) - gap - 2 * leeway for side in ("width", "depth"))
    instance = Instance(
        boxes=tuple(Box(id=step.box, size=step.size) for step in made),
        containers=(Container(floor=floor, overhang=max(leeway, 0)),),
    )
    return tilts_borne(instance, Plan(steps=made))[0, 0].g


def follow_if_it_bears_tilt(problems: Problems, steps: Array) -> Episodes | None:
    """The finished state, if the steps keep every limit and the loads bear the tilt.

    They are single boxes of one kind in slot 0, and every copy but the last is packed alike.
    """
    loads = [steps[steps["copy"] == copy] for copy in np.unique(steps["copy"][[0, -1]])]
    if len(loads[0]) > _MOST_BOXES:
        return None
    settings = problems.settings.copy()
    settings["tilt"], settings["stands"] = 0.0, True
    switch_on(settings, *problems[1:4])
    episodes = Episodes(Problems(settings, *problems[1:]), "lb")
    if episodes.follow(steps) < len(steps) or episodes.outcomes()["excess"][0]:
        return None
    needed, gap = problems.settings["tilt"][0] + _MARGIN, int(settings["gap"][0])
    made = episodes.trace(np.zeros(1, np.int64))[0]
    if (made["z"] != steps["z"]).any():  # a box has found a lower rest between two others
        return None
    bears = all(_tilt_borne(problems.slots[0, 0], gap, load) >= needed for load in loads)
    return episodes if bears else None
