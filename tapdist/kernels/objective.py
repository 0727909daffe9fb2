"""The reward, and all that is derived from it. Only the checker has another copy of the formula."""

from __future__ import annotations

import numpy as np

from tapdist.kernels.compiled import hot
from tapdist.kernels.records import Array

_SCORES = 3  # compactness, pyramidality and stability
_UNPACKED_COST = 2.0  # of leaving all of the volume behind
_CONTAINER_COST = 0.2  # of using twice as many containers as there are kinds
EXCESS_COST = 2.0  # of an excess of 1 over a limit on the whole load


@hot
def reward(compactness: float, pyramidality: float, stability: float) -> float:
    """The paper's R. It is linear, so it also turns a change in the scores into one in R."""
    return (compactness + pyramidality + stability) / _SCORES


@hot
def merit(weight: float, compactness: float, pyramidality: float, stability: float) -> float:
    """What planning maximises: R, unless pyramidality has a `weight` under 1."""
    return reward((2 - weight) * compactness, weight * pyramidality, stability)


@hot
def box_units(boxes: int) -> float:
    """The factor that makes one unstable box among so many cost 1."""
    return 1.0 * _SCORES * boxes


def training_rewards(outcomes: Array, settings: Array) -> Array:
    """One number that orders OUTCOMEs nearly as planning does."""
    extra = np.log2(np.maximum(outcomes["containers"] / settings["slots"], 1))
    costs = _UNPACKED_COST * outcomes["unpacked"] + _CONTAINER_COST * extra
    return outcomes["merit"] - costs - EXCESS_COST * outcomes["excess"]
