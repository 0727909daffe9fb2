"""TAP-Net's gradient, from the layers that its compiled steps kept while it played.

A name that starts with `d_` is the loss's gradient by that value.
"""

from __future__ import annotations

import numpy as np

from tapdist.config.recipe import Recipe
from tapdist.kernels.compiled import approximate, kernel
from tapdist.kernels.records import Array
from tapdist.policies.dense import add_layer_gradient, dot, unpadded
from tapdist.policies.depth import Residuals, back_through, by_name
from tapdist.policies.protocol import Arrays
from tapdist.policies.tapnet.forward import (
    CompiledTapNet,
    Step,
    Weights,
    logits_of,
    row_scale,
    weight_shapes,
)
from tapdist.policies.tapnet.shapes import INPUT_SCALE, POOL_SCALE


@approximate
def _through_tanh(
    layer: Array, vector: Array, d_score: np.float32, d_more: Array, d_vector: Array, d_query: Array
) -> None:
    for index in range(len(layer)):
        value = layer[index]
        d_vector[index] += d_score * value
        layer[index] = (d_score * vector[index] + d_more[index]) * (np.float32(1) - value * value)
    for index in range(len(layer)):
        d_query[index] += layer[index]


@kernel
def _through_scores(
    layer: Array, vector: Array, state_of: Array, states: int, d_scores: Array, d_vector: Array,
    d_more: Array, more_of: Array,
) -> Array:  # fmt: skip
    """Returns d_query and adds to `d_vector`. `layer` becomes the gradient before its tanh.

    `d_more[more_of]` is the gradient that reaches the layer other than through its scores.
    """
    d_query = np.zeros((states, len(vector)), np.float32)
    for row in range(len(layer)):
        more, total = d_more[more_of[row]], d_query[state_of[row]]
        _through_tanh(layer[row], vector, d_scores[row], more, d_vector, total)
    return d_query


@kernel
def _through_attention(
    attention: Array, rows: Array, firsts: Array, context: Array, d_context: Array
) -> Array:
    d_energies = np.empty(len(rows), np.float32)
    for state in range(len(context)):
        mean = dot(context[state], d_context[state])
        for row in range(firsts[state], firsts[state + 1]):
            d_energies[row] = attention[row] * (dot(rows[row], d_context[state]) - mean)
    return d_energies


@approximate
def _through_cell(gates: Array, carried: Array, old: Array, d_new: Array) -> None:
    width, one = len(old), np.float32(1)
    update, fresh, recalled = gates[width:], gates[2 * width :], carried[2 * width :]
    for index in range(width):
        candidate, kept, d_out = fresh[index], update[index], d_new[index]
        fresh[index] = d_out * (one - kept) * (one - candidate * candidate)
        update[index] = d_out * (old[index] - candidate) * kept * (one - kept)
        d_new[index] = d_out * kept
    for index in range(width):
        reset = gates[index]
        gates[index] = fresh[index] * recalled[index] * reset * (one - reset)
        recalled[index] = fresh[index] * reset
    for index in range(2 * width):
        carried[index] = gates[index]


@kernel
def _through_gru(gates: Array, carried: Array, old: Array, d_hidden: Array) -> None:
    """`gates` and `carried` become their gradients, and `d_hidden` the direct part of d_old."""
    for state in range(len(old)):
        _through_cell(gates[state], carried[state], old[state], d_hidden[state])


def _step_back(weights: Weights, step: Step, d_query: Array, d_hidden: Array, d: Weights) -> Array:
    """Add one step's part to `d`. Returns the gradient by the decoder's state before the step."""
    layers, states = step.layers, len(step.old)
    add_layer_gradient(layers.move_rows, layers.pointed, d.point_row)
    add_layer_gradient(layers.context, d_query, d.point_context)
    add_layer_gradient(layers.hidden, d_query, d.point_query, d.point_bias)
    d_hidden += d_query @ weights.point_query.T

    d_context = d_query @ weights.point_context.T
    d_energies = _through_attention(
        layers.attention, step.rows, step.firsts, layers.context, d_context
    )
    d_pooled, owners = np.zeros_like(d_query), step.row_states
    if len(weights.point_pool):
        add_layer_gradient(layers.pooled, d_query, d.point_pool)
        d_pooled = d_query @ weights.point_pool.T
    d_query = _through_scores(
        layers.attended, weights.attend, owners, states, d_energies, d.attend, d_pooled, owners
    )
    add_layer_gradient(step.rows, layers.attended, d.attend_row)
    add_layer_gradient(layers.hidden, d_query, d.attend_query, d.attend_bias)
    d_hidden += d_query @ weights.attend_query.T

    _through_gru(layers.gates, layers.carried, step.old, d_hidden)
    add_layer_gradient(layers.embedded, layers.gates, d.from_input, d.from_input_bias)
    add_layer_gradient(step.old, layers.carried, d.from_hidden, d.from_hidden_bias)
    d_embedded = (layers.gates @ weights.from_input.T) * (layers.embedded > 0)
    add_layer_gradient(step.decoder, d_embedded, d.embed, d.embed_bias)
    return d_hidden + layers.carried @ weights.from_hidden.T


class TapNetTape(CompiledTapNet):
    keeps_layers = True

    def __init__(self, recipe: Recipe, weights: Arrays) -> None:
        super().__init__(recipe, weights)
        self._recipe = recipe
        self._steps: list[Step] = []

    def step(self, observation: Arrays, counts: Array, memory: Arrays) -> Step:
        self._steps.append(super().step(observation, counts, memory))
        return self._steps[-1]

    def outputs(self) -> tuple[Array, None]:
        return np.concatenate([logits_of(step) for step in self._steps]), None

    def backward(self, for_logits: Array, for_values: Array | None) -> Arrays:
        d = Weights(*map(np.zeros_like, self.weights))
        d_residuals = Residuals(*map(np.zeros_like, self.residuals))
        d_hidden, end = np.zeros_like(self._steps[-1].old), len(for_logits)
        while self._steps:
            step = self._steps.pop()
            start = end - len(step.inside)
            d_query = self._point_back(step, for_logits[start:end][step.inside], d, d_residuals)
            d_hidden, end = _step_back(self.weights, step, d_query, d_hidden, d), start
        return unpadded(self._by_name(d) | by_name(d_residuals), weight_shapes(self._recipe))

    def _point_back(self, step: Step, d_logits: Array, d: Weights, d_residuals: Residuals) -> Array:
        """From the logits back to the pointer's query."""
        pointed, point, owners = step.layers.pointed, self.weights.point, step.move_states
        d_more, more_of = np.zeros((len(step.old), len(point)), np.float32), owners
        if step.deeper is not None:  # the logits come from the last layer, and not from this one
            d.point[:] += d_logits @ step.deeper[-1]
            d_more, more_of, d_logits = (
                d_logits[:, None] * point,
                np.arange(len(owners)),
                0 * d_logits,
            )
            back_through(self.residuals, step.deeper, d_more, d_residuals)
        return _through_scores(
            pointed, point, owners, len(step.old), d_logits, d.point, d_more, more_of
        )

    def _by_name(self, d: Weights) -> Arrays:
        """Undo the scaling and turning that CompiledTapNet gave the weights."""
        hidden, scale = self._recipe.decoder_width, row_scale(len(d.point_row))

        def gates(matrix: Array) -> Array:
            return matrix.reshape(len(matrix), 3, -1)[:, :, :hidden].reshape(len(matrix), -1)

        return {
            "embed.weight": INPUT_SCALE * d.embed.T, "embed.bias": d.embed_bias[0],
            "decoder.weight_ih_l0": gates(d.from_input).T,
            "decoder.bias_ih_l0": gates(d.from_input_bias)[0],
            "decoder.weight_hh_l0": gates(d.from_hidden).T,
            "decoder.bias_hh_l0": gates(d.from_hidden_bias)[0],
            "attend_query.weight": d.attend_query.T, "attend_query.bias": d.attend_bias[0],
            "attend_row.weight": (scale * d.attend_row).T, "attend.weight": d.attend[None],
            "point_query.weight": np.concatenate([scale * d.point_context, d.point_query]).T,
            "point_pool.weight": POOL_SCALE * d.point_pool.T,
            "point_query.bias": d.point_bias[0],
            "point_row.weight": (scale * d.point_row).T, "point.weight": d.point[None],
        }  # fmt: skip
