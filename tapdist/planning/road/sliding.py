"""Slide each container's load over its floor as a whole."""

from __future__ import annotations

from tapdist.kernels.excess import LOAD_LIMITS
from tapdist.kernels.records import Array, Problems
from tapdist.kernels.weighing import best_slide
from tapdist.planning.homes import by_home, joined


def needs_sliding(problems: Problems) -> bool:
    """For a batch of one: whether a limit says where the weight must be."""
    return bool(problems.settings["constraints"][0] & LOAD_LIMITS)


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
