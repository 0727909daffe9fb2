"""Compile every kernel ahead of its first use, by using each once on a tiny problem."""

from __future__ import annotations

import numpy as np

from tapdist.config.recipe import Recipe
from tapdist.data.sampler import make_sampler
from tapdist.kernels.encoding import blocking_edges
from tapdist.planning.pack import pack_all
from tapdist.policies.model import Model
from tapdist.problem.instance import Box, Container, Instance
from tapdist.training.learning.batch import Broadcast
from tapdist.training.learning.replies import Replier
from tapdist.training.learning.trainable import Trainable

_RECIPES = (
    Recipe(policy="lookahead", placement="learned", boxes=4, piles=2),
    Recipe(
        policy="surface",
        placement="learned",
        estimator="td",
        guidance=0.1,
        sight="top",
        boxes=4,
        piles=2,
    ),
    Recipe(policy="tapnet", boxes=4, piles=2),
    Recipe(policy="random", placement="local-pnet", boxes=4, piles=2),
)


def _orders() -> list[Instance]:
    """One that needs blocks and Ls, and one whose surface outgrows its first arrays."""
    equal = tuple(Box(id=str(n), size=(7, 3, 1), upright=True) for n in range(53))
    unequal = tuple(Box(id=str(n), size=(2, 2, 1 + n), upright=True) for n in range(30))
    return [
        Instance(boxes=equal, containers=(Container(floor=(43, 26), height=1),)),
        Instance(boxes=unequal, containers=(Container(floor=(12, 12)),)),
    ]


def precompile() -> None:
    """A kernel has one signature whatever the problem, so these few calls serve every other."""
    for recipe in _RECIPES:
        sampler, trainable = make_sampler(recipe), Trainable(recipe)
        vector, _ = trainable.flatten()
        for wants_gradients in (True, False):
            Replier(recipe, sampler, seed=0).reply(Broadcast(vector, 0, 0, 1, wants_gradients))
        piles = sampler.instances(2, np.random.default_rng(0))
        pack_all(piles, Model(recipe, trainable.model_weights(vector)), beam=2)
    pack_all(piles, "greedy", beam=2)
    blocking_edges(piles[0])
    pack_all(_orders(), beam=2)
