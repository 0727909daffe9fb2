"""The lookahead network's gradient, from the layers that its compiled steps kept while it played.

A name that starts with `d_` is the loss's gradient by that value.
"""

from __future__ import annotations

import numpy as np

from tapdist.config.recipe import Recipe
from tapdist.kernels.compiled import approximate, kernel
from tapdist.kernels.records import Array
from tapdist.policies.dense import add_layer_gradient, unpadded
from tapdist.policies.lookahead.forward import CompiledLookahead, Step, Weights, weight_shapes
from tapdist.policies.lookahead.layout import LOG_LEFT, LOGIT_GAIN
from tapdist.policies.protocol import Arrays


@approximate
def _through_relu(layer: Array, d_layer: Array, total: Array) -> None:
    for index in range(len(layer)):
        d_layer[index] = d_layer[index] if layer[index] > 0 else np.float32(0)
    for index in range(len(layer)):
        total[index] += d_layer[index]


@kernel
def _through_relus(layer: Array, d_layer: Array, group_of: Array, groups: int) -> Array:
    """`d_layer` becomes the gradient before the ReLU. Returns its sum over each group's rows."""
    totals = np.zeros((groups, layer.shape[1]), np.float32)
    for row in range(len(layer)):
        _through_relu(layer[row], d_layer[row], totals[group_of[row]])
    return totals


def _step_back(weights: Weights, step: Step, d_heads: Array, d: Weights) -> None:
    """Add one step's part to `d`. `d_heads` is [M, 2]."""
    states, state_of = len(step.state_rows), step.state_of
    add_layer_gradient(d_heads, step.narrow, d.heads)
    add_layer_gradient(step.move_rows, d_heads[:, 0].copy(), d.direct)
    d_narrow = d_heads @ weights.heads
    d.hidden_bias[:] += _through_relus(step.narrow, d_narrow, np.zeros_like(state_of), 1)
    add_layer_gradient(step.wide, d_narrow, d.hidden)
    d_wide = d_narrow @ weights.hidden.T
    d_context = _through_relus(step.wide, d_wide, state_of, states)
    add_layer_gradient(step.move_rows, d_wide, d.move)

    add_layer_gradient(step.pooled, d_context, d.context, d.context_bias)
    d_values = np.bincount(state_of, d_heads[:, 1], states).astype(np.float32)
    d_trends = d_values * np.exp(step.state_rows[:, LOG_LEFT])
    add_layer_gradient(step.pooled, d_trends, d.trend)
    d_pooled = (d_context @ weights.context.T + d_trends[:, None] * weights.trend) * (
        step.pooled > 0
    )
    add_layer_gradient(step.state_rows, d_pooled, d.pool, d.pool_bias)


class LookaheadTape(CompiledLookahead):
    """For a `depth` of 1."""

    keeps_layers = True

    def __init__(self, recipe: Recipe, weights: Arrays) -> None:
        super().__init__(recipe, weights)
        self._shapes = weight_shapes(recipe)
        self._steps: list[Step] = []

    def step(self, move_rows: Array, state_rows: Array, state_of: Array) -> Step:
        self._steps.append(super().step(move_rows, state_rows, state_of))
        return self._steps[-1]

    def outputs(self) -> tuple[Array, Array]:
        logits = np.concatenate([step.logits for step in self._steps])
        return logits, np.concatenate([step.losses for step in self._steps])

    def backward(self, for_logits: Array, for_values: Array | None) -> Arrays:
        assert for_values is not None
        d = Weights(*map(np.zeros_like, self.weights))
        d_heads, end = np.stack([LOGIT_GAIN * for_logits, for_values], axis=1), len(for_logits)
        while self._steps:
            step = self._steps.pop()
            start = end - len(step.logits)
            _step_back(self.weights, step, d_heads[start:end], d)
            end = start
        gradients = {
            "pool.weight": d.pool.T, "pool.bias": d.pool_bias[0],
            "context.weight": d.context.T, "context.bias": d.context_bias[0],
            "move.weight": d.move.T, "direct.weight": d.direct[None],
            "hidden.weight": d.hidden.T, "hidden.bias": d.hidden_bias[0],
            "heads.weight": d.heads, "trend.weight": d.trend[None],
        }  # fmt: skip
        return unpadded(gradients, self._shapes)
