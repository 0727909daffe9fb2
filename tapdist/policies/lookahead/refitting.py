"""Start a lookahead model from one that sees more, or less, than it does."""

from __future__ import annotations

import logging

import numpy as np

from tapdist.config.recipe import Recipe
from tapdist.policies.lookahead.layout import move_features
from tapdist.policies.model import Model
from tapdist.policies.protocol import Arrays

log = logging.getLogger(__name__)
_READERS = ("move.weight", "direct.weight")  # each has a column for each feature of a move


def refitted(model: Model, network: str, recipe: Recipe) -> Arrays:
    """One network's weights. Features that are new to it start with no effect."""
    weights, columns = model.part(network), move_features(recipe)
    if model.recipe.footing == recipe.footing or not weights.keys() >= set(_READERS):
        return weights
    if model.recipe.footing:
        log.warning(
            "Warning: the model to start from sees footing, and this one will not, so it starts "
            "weaker under a tilt. Add footing=true to keep that."
        )
    for name in _READERS:
        kept = weights[name][:, :columns]
        weights[name] = np.pad(kept, ((0, 0), (0, columns - kept.shape[1])))
    return weights
