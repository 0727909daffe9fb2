"""Slide each container's load over its floor as a whole."""

from __future__ import annotations

import numpy as np

from tapdist.kernels.constraints import bit_of
from tapdist.kernels.excess import LOAD_LIMITS
from tapdist.kernels.records import Array, Problems
from tapdist.kernels.weighing import best_slide
from tapdist.planning.homes import by_home, joined
from tapdist.problem.road import CTU_OFF_MIDDLE


def needs_sliding(problems: Problems) -> bool:
    """For a batch of one: whether a limit says where the weight must be."""
    return bool(problems.settings["constraints"][0] & LOAD_LIMITS)


def on_centre_line(problems: Problems) -> Problems:
    """The same problem, with the weight as near to the centre line as the CTU Code asks."""
    settings, slots = problems.settings.copy(), problems.slots.copy()
    slots["balance_across"] = np.minimum(slots["balance_across"], CTU_OFF_MIDDLE)
    settings["constraints"] |= bit_of("balance")
    return problems._replace(settings=settings, slots=slots)


def slid(problems: Problems, steps: Array) -> Array:
    """The STEPs of a problem with no pile and nothing placed. They may break a limit."""
    loads = by_home(steps)
    for load in loads:
        slots = problems.slots[0, load["slot"][:1]]
        if slots["door"][0] or needs_sliding(problems):
            x, y = best_slide(problems.settings, slots, problems.kinds[0], load)
            load["x"] += x
            load["y"] += y
    return joined(loads)
