"""A packing's STEPs by their *home*: the copy of a container that they go into."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from tapdist.kernels.dtypes import STEP
from tapdist.kernels.records import Array


def homes_of(steps: Array) -> Array:
    return steps["slot"] << 32 | steps["copy"]


def renumbered(steps: Array) -> Array:
    """With each slot's copies counted from 0 again."""
    homes, which = np.unique(homes_of(steps), return_inverse=True)
    steps["copy"] = (np.arange(len(homes)) - np.searchsorted(homes >> 32, homes >> 32))[which]
    return steps


def by_home(steps: Array) -> list[Array]:
    """A copy of the steps of each, in the order of the homes."""
    steps = steps[np.argsort(homes_of(steps), kind="stable")]
    return np.split(steps, np.flatnonzero(np.diff(homes_of(steps))) + 1) if len(steps) else []


def joined(loads: Sequence[Array]) -> Array:
    """Each of the loads in a copy of its own."""
    loads = sorted((load for load in loads if len(load)), key=lambda load: load["slot"][0])
    steps = np.concatenate(loads) if loads else np.empty(0, STEP)
    steps["copy"] = np.arange(len(loads)).repeat([len(load) for load in loads]) if loads else 0
    return renumbered(steps)


def boxes_in(steps: Array) -> Array:
    return steps["along"] * steps["across"] * steps["high"]
