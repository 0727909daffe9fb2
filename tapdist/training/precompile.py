"""Compile every kernel ahead of its first use, by using each once on a tiny problem."""

from __future__ import annotations

import numpy as np

from tapdist.config.recipe import Recipe
from tapdist.data.sampler import make_sampler
from tapdist.kernels.encoding import blocking_edges
from tapdist.planning.pack import pack_all
from tapdist.policies.build import build_networks, weights_of
from tapdist.policies.model import Model
from tapdist.training.learning.actor import Actor

_RECIPES = (
    Recipe(policy="lookahead", placement="learned", boxes=4, piles=2),
    Recipe(policy="tapnet", boxes=4, piles=2),
    Recipe(policy="random", placement="local-pnet", boxes=4, piles=2),
)


def precompile() -> None:
    """A kernel has one signature whatever the problem, so these few calls serve every other."""
    for recipe in _RECIPES:
        sampler, weights = make_sampler(recipe), weights_of(build_networks(recipe))
        actor = Actor(recipe, sampler, seed=0)
        actor.load_weights(weights, 0)
        actor.collect()
        piles = sampler.instances(2, np.random.default_rng(0))
        pack_all(piles, Model(recipe, weights), beam=2)
    pack_all(piles, "greedy", beam=2)
    blocking_edges(piles[0])
