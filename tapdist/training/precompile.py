"""Compile the kernels that only training uses, as `planning/precompile.py` does the rest."""

from __future__ import annotations

from tapdist.config.recipe import Recipe
from tapdist.data.sampler import make_sampler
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
    Recipe(policy="stream", placement="learned", estimator="paired", sight="top", boxes=4, piles=2),
    Recipe(policy="tapnet", boxes=4, piles=2),
    Recipe(policy="random", placement="local-pnet", boxes=4, piles=2),
)


def precompile() -> None:
    for recipe in _RECIPES:
        actor, vector = Replier(recipe, make_sampler(recipe), 0), Trainable(recipe).weights.numpy()
        for wants_gradients in (True, False):
            actor.reply(Broadcast(vector, 0, 0, 1, wants_gradients))
