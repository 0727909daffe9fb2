"""The lookahead network, compiled so that planning needs no torch. network.py is its twin."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from tapdist.config.recipe import Recipe
from tapdist.kernels.compiled import kernel
from tapdist.kernels.records import Array
from tapdist.policies.dense import dense, dot, padded
from tapdist.policies.depth import Residuals, deepen, residual_shapes, residuals_of
from tapdist.policies.lookahead.layout import LOG_LEFT, LOGIT_GAIN, STATE_FEATURES, move_features
from tapdist.policies.model import check_shapes
from tapdist.policies.protocol import Arrays, Judgement

_CHUNK = 48  # moves at a time, so that the layers stay in the processor's nearest cache


class Weights(NamedTuple):
    """Matrices are [inputs, outputs] and biases [1, outputs], padded for `dense`."""

    pool: Array
    pool_bias: Array
    context: Array
    context_bias: Array
    move: Array
    hidden: Array
    hidden_bias: Array
    heads: Array  # [2, inputs]: the logit's, then the value's
    direct: Array
    trend: Array


class Step(NamedTuple):
    """One step's inputs and layers, for S states and M moves."""

    move_rows: Array
    state_rows: Array
    state_of: Array
    pooled: Array  # [S, width]
    wide: Array  # [M, width]; whole only if the step keeps its layers
    narrow: Array  # [M, width / 2], likewise
    logits: Array
    losses: Array  # [M]: the merit still to be lost after each move


@kernel
def _forward(
    weights: Weights, residuals: Residuals, move_rows: Array, state_rows: Array, state_of: Array,
    keep: bool,
) -> tuple[Array, ...]:  # fmt: skip
    """The layers of `Step`."""
    states, width = len(state_rows), len(weights.context)
    zero, shared = np.float32(0), np.zeros(max(states, _CHUNK), np.int64)
    pooled, context = np.empty((states, width), np.float32), np.empty((states, width), np.float32)
    dense(state_rows, weights.pool, weights.pool_bias, shared, zero, pooled)
    dense(pooled, weights.context, weights.context_bias, shared, np.float32(-np.inf), context)
    trends = np.empty(states, np.float32)
    for state in range(states):
        trends[state] = dot(pooled[state], weights.trend) * np.exp(state_rows[state, LOG_LEFT])
    all_wide = np.empty((len(move_rows) if keep else _CHUNK, width), np.float32)
    all_narrow = np.empty((len(all_wide), weights.heads.shape[1]), np.float32)
    logits, values = np.empty(len(move_rows), np.float32), np.empty(len(move_rows), np.float32)
    scratch = np.empty((_CHUNK, width), np.float32)
    for first in range(0, len(move_rows), _CHUNK):
        rows, owners = move_rows[first : first + _CHUNK], state_of[first : first + _CHUNK]
        wide, narrow = all_wide[first * keep :], all_narrow[first * keep :]
        dense(rows, weights.move, context, owners, zero, wide)
        deepen(residuals, wide[: len(rows)], shared, scratch)
        dense(wide[: len(rows)], weights.hidden, weights.hidden_bias, shared, zero, narrow)
        for row in range(len(rows)):
            logit = dot(narrow[row], weights.heads[0]) + dot(rows[row], weights.direct)
            logits[first + row] = LOGIT_GAIN * logit
            values[first + row] = dot(narrow[row], weights.heads[1]) + trends[owners[row]]
    return pooled, all_wide, all_narrow, logits, values


def weight_shapes(recipe: Recipe) -> dict[str, tuple[int, ...]]:
    width, narrow, features = recipe.width, (recipe.width + 1) // 2, move_features(recipe)
    return {
        "pool.weight": (width, STATE_FEATURES), "pool.bias": (width,),
        "context.weight": (width, width), "context.bias": (width,),
        "move.weight": (width, features), "direct.weight": (1, features),
        "hidden.weight": (narrow, width), "hidden.bias": (narrow,),
        "heads.weight": (2, narrow), "trend.weight": (1, width), **residual_shapes(recipe),
    }  # fmt: skip


class CompiledLookahead:
    keeps_layers = False

    def __init__(self, recipe: Recipe, weights: Arrays) -> None:
        check_shapes(weights, weight_shapes(recipe))
        self._residuals = residuals_of(recipe, weights)
        self.weights = Weights(
            pool=padded(weights["pool.weight"].T, 1),
            pool_bias=padded(weights["pool.bias"][None], 1),
            context=padded(weights["context.weight"].T, 0, 1),
            context_bias=padded(weights["context.bias"][None], 1),
            move=padded(weights["move.weight"].T, 1),
            hidden=padded(weights["hidden.weight"].T, 0, 1),
            hidden_bias=padded(weights["hidden.bias"][None], 1),
            heads=padded(weights["heads.weight"], 1),
            direct=padded(weights["direct.weight"][0]),
            trend=padded(weights["trend.weight"][0], 0),
        )

    def __call__(self, observation: Arrays, counts: Array, memory: Arrays) -> Judgement:
        state_of = np.arange(len(counts)).repeat(counts)
        step = self.step(observation["moves"], observation["states"], state_of)
        return Judgement(step.logits, step.losses, {})

    def step(self, move_rows: Array, state_rows: Array, state_of: Array) -> Step:
        inputs = move_rows, state_rows, state_of
        return Step(*inputs, *_forward(self.weights, self._residuals, *inputs, self.keeps_layers))
