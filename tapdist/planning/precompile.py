"""Compile the planner's kernels ahead of their first use, by using each once on a tiny problem."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from tapdist.config.recipe import Recipe
from tapdist.data.sampler import make_sampler
from tapdist.kernels.encoding import blocking_edges
from tapdist.planning.pack import pack_all
from tapdist.policies.dense import LANES
from tapdist.policies.depth import deep_scores, residuals_of
from tapdist.problem.instance import Arrival, Box, Container, Instance


def _orders() -> list[Instance]:
    """One for blocks and Ls, one that outgrows its first arrays, a vehicle, and conveyors."""
    equal = tuple(Box(id=str(n), size=(7, 3, 1), upright=True) for n in range(53))
    unequal = tuple(Box(id=str(n), size=(2, 2, 1 + n), upright=True) for n in range(30))
    layer = Instance(boxes=equal, containers=(Container(floor=(43, 26), height=1),))
    return [
        layer,
        Instance(boxes=unequal, containers=(Container(floor=(12, 12)),)),
        Instance(boxes=unequal[:3], containers=(Container(floor=(9, 4), height=4, door=True),)),
        replace(layer, boxes=equal[:3], arrival=Arrival()),
        Instance(
            boxes=unequal[:3], containers=(Container(floor=(4, 4), height=9),), arrival=Arrival()
        ),
    ]


def precompile() -> None:
    """A kernel has one signature whatever the problem, so these few calls serve every other."""
    piles = make_sampler(Recipe(boxes=4)).instances(2, np.random.default_rng(0))
    for model in ("lookahead-2d", "tapnet-2d", "greedy", "random"):
        pack_all(piles, model, beam=2)
    blocking_edges(piles[0])
    pack_all(_orders(), beam=2)
    pack_all(_orders()[-1:], "conveyor", beam=2)
    layer = np.zeros((1, LANES), np.float32)  # as for a TAP-Net with a `depth`
    deep_scores(residuals_of(Recipe(width=LANES), {}), layer, layer[0])
