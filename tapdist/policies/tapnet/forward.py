"""One step of TAP-Net, compiled. network.py is the same function for training.

A matrix library rounds differently for batches of different sizes, which decides ties between
equal boxes. Here each state's sums are made in one order, whatever is beside it.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.polynomial import Polynomial

from tapdist.config.recipe import Recipe
from tapdist.kernels.compiled import approximate, kernel
from tapdist.kernels.records import Array
from tapdist.policies.dense import dense, dot, padded
from tapdist.policies.model import check_shapes
from tapdist.policies.protocol import Arrays
from tapdist.policies.tapnet.shapes import INPUT_SCALE, OUTSIDE_WINDOW, decoder_width, row_width

_CHUNK = 48  # rows at a time, so that their layer stays in the processor's nearest cache
_FLAT = np.float32(9)  # beyond this, tanh is 1 in float32


def _lambert(terms: int) -> tuple[tuple[np.float32, ...], ...]:
    """tanh(x) / x as a ratio of polynomials in x², highest power first, by Lambert's fraction."""
    above, below = Polynomial([1]), Polynomial([2 * terms - 1])
    for odd in range(2 * terms - 3, 0, -2):
        above, below = below, odd * below + Polynomial([0, 1]) * above
    return tuple(tuple(np.float32(one.coef[::-1] / below.coef[0])) for one in (above, below))  # type: ignore[arg-type]


_ABOVE, _BELOW = _lambert(13)


class _Weights(NamedTuple):
    """Matrices are [inputs, outputs] and biases [1, outputs], padded for `dense`."""

    embed: Array
    embed_bias: Array
    from_input: Array  # the GRU's reset gate, update gate and candidate, side by side
    from_input_bias: Array
    from_hidden: Array
    from_hidden_bias: Array
    attend_query: Array
    attend_bias: Array
    attend_row: Array
    attend: Array  # a vector
    point_query: Array
    point_bias: Array
    point_context: Array
    point_row: Array
    point: Array  # a vector


@approximate
def _tanh(x: np.float32) -> np.float32:
    """Within 1e-6, in arithmetic that vectorises."""
    x = min(max(x, -_FLAT), _FLAT)
    square, above, below = x * x, np.float32(0), np.float32(0)
    for power in range(len(_ABOVE)):
        above, below = above * square + _ABOVE[power], below * square + _BELOW[power]
    return x * above / below


@approximate
def _squashed_dot(layer: Array, weights: Array) -> np.float32:
    for index in range(len(layer)):
        layer[index] = _tanh(layer[index])
    return dot(layer, weights)


@approximate
def _gru(from_input: Array, from_hidden: Array, old: Array, new: Array) -> None:
    width, half = len(old), np.float32(0.5)
    for index in range(2 * width):  # the two gates are sigmoids
        from_input[index] = half + half * _tanh(half * (from_input[index] + from_hidden[index]))
    update, fresh, carried = from_input[width:], from_input[2 * width :], from_hidden[2 * width :]
    for index in range(width):
        candidate = _tanh(fresh[index] + from_input[index] * carried[index])
        new[index] = candidate + update[index] * (old[index] - candidate)


@approximate
def _attend(energies: Array, rows: Array, context: Array) -> None:
    """Add the rows of one state to `context`, weighted by the softmax of their energies."""
    peak, total = energies[0], np.float32(0)
    for energy in energies:
        peak = max(peak, energy)
    for index in range(len(energies)):
        energies[index] = np.exp(energies[index] - peak)
        total += energies[index]
    for index in range(len(energies)):
        share = energies[index] / total
        for column in range(len(context)):
            context[column] += share * rows[index, column]


@kernel
def _forward(
    weights: _Weights, decoder: Array, old: Array, rows: Array, state_of: Array, firsts: Array
) -> tuple[Array, Array]:
    """The logit of each row, and the decoder's new state. State s has the rows from `firsts[s]`."""
    states, width, gates = len(decoder), len(weights.attend), weights.from_input.shape[1]
    zero, unlimited, shared = np.float32(0), np.float32(-np.inf), np.zeros(states, np.int64)
    query, hidden = np.empty((states, width), np.float32), np.empty(old.shape, np.float32)
    inputs, carried = np.empty((states, gates), np.float32), np.empty((states, gates), np.float32)
    dense(decoder, weights.embed, weights.embed_bias, shared, zero, query)
    dense(query, weights.from_input, weights.from_input_bias, shared, unlimited, inputs)
    dense(old, weights.from_hidden, weights.from_hidden_bias, shared, unlimited, carried)
    for state in range(states):
        _gru(inputs[state], carried[state], old[state], hidden[state])

    layer, scores = np.empty((_CHUNK, width), np.float32), np.empty(len(rows), np.float32)
    dense(hidden, weights.attend_query, weights.attend_bias, shared, unlimited, query)
    _score_rows(rows, weights.attend_row, query, state_of, weights.attend, layer, scores)
    context = np.zeros((states, rows.shape[1]), np.float32)
    for state in range(states):
        first, last = firsts[state], firsts[state + 1]
        if last > first:
            _attend(scores[first:last], rows[first:last], context[state])

    recalled = np.empty((states, width), np.float32)
    dense(hidden, weights.point_query, weights.point_bias, shared, unlimited, recalled)
    for state in range(states):
        shared[state] = state
    dense(context, weights.point_context, recalled, shared, unlimited, query)
    _score_rows(rows, weights.point_row, query, state_of, weights.point, layer, scores)
    return scores, hidden


@approximate
def _score_rows(
    rows: Array, matrix: Array, query: Array, state_of: Array, vector: Array, layer: Array,
    scores: Array,
) -> None:  # fmt: skip
    """scores = tanh(rows @ matrix + query[state_of]) @ vector. `layer` is scratch."""
    for first in range(0, len(rows), _CHUNK):
        some, owners = rows[first : first + _CHUNK], state_of[first : first + _CHUNK]
        dense(some, matrix, query, owners, np.float32(-np.inf), layer)
        for row in range(len(some)):
            scores[first + row] = _squashed_dot(layer[row], vector)


def _shapes(recipe: Recipe) -> dict[str, tuple[int, ...]]:
    width, hidden, rows = recipe.width, recipe.decoder_width, row_width(recipe)
    return {
        "embed.weight": (width, decoder_width(recipe)), "embed.bias": (width,),
        "decoder.weight_ih_l0": (3 * hidden, width), "decoder.bias_ih_l0": (3 * hidden,),
        "decoder.weight_hh_l0": (3 * hidden, hidden), "decoder.bias_hh_l0": (3 * hidden,),
        "attend_query.weight": (width, hidden), "attend_query.bias": (width,),
        "attend_row.weight": (width, rows), "attend.weight": (1, width),
        "point_query.weight": (width, rows + hidden), "point_query.bias": (width,),
        "point_row.weight": (width, rows), "point.weight": (1, width),
    }  # fmt: skip


def _gates(matrix: Array) -> Array:
    """[inputs, 3 × outputs] with each gate's outputs padded."""
    return padded(matrix.reshape(len(matrix), 3, -1), 2).reshape(len(matrix), -1)


class CompiledTapNet:
    def __init__(self, recipe: Recipe, weights: Arrays) -> None:
        check_shapes(weights, _shapes(recipe))
        rows = row_width(recipe)
        scale = np.r_[3 * [INPUT_SCALE], np.ones(rows - 3)][:, None]  # of a row's columns
        self._weights = _Weights(
            embed=padded(INPUT_SCALE * weights["embed.weight"].T, 1),
            embed_bias=padded(weights["embed.bias"][None], 1),
            from_input=_gates(weights["decoder.weight_ih_l0"].T),
            from_input_bias=_gates(weights["decoder.bias_ih_l0"][None]),
            from_hidden=_gates(weights["decoder.weight_hh_l0"].T),
            from_hidden_bias=_gates(weights["decoder.bias_hh_l0"][None]),
            attend_query=padded(weights["attend_query.weight"].T, 1),
            attend_bias=padded(weights["attend_query.bias"][None], 1),
            attend_row=padded(scale * weights["attend_row.weight"].T, 1),
            attend=padded(weights["attend.weight"][0], 0),
            point_query=padded(weights["point_query.weight"].T[rows:], 1),
            point_bias=padded(weights["point_query.bias"][None], 1),
            point_context=padded(scale * weights["point_query.weight"].T[:rows], 1),
            point_row=padded(scale * weights["point_row.weight"].T, 1),
            point=padded(weights["point.weight"][0], 0),
        )

    def __call__(self, observation: Arrays, counts: Array, memory: Arrays) -> tuple[Array, Arrays]:
        states, row_counts, row_of = len(counts), observation["row_counts"], observation["row_of"]
        blank = np.zeros((states, self._weights.from_input.shape[1] // 3), np.float32)
        firsts = np.concatenate([[0], row_counts.cumsum()])
        state_of = np.arange(states).repeat(row_counts)
        inputs = observation["decoder"], memory.get("hidden", blank), observation["rows"]
        scores, hidden = _forward(self._weights, *inputs, state_of, firsts)
        logits, inside = np.full(len(row_of), OUTSIDE_WINDOW, np.float32), row_of >= 0
        logits[inside] = scores[(firsts[:-1].repeat(counts) + row_of)[inside]]
        return logits, {"hidden": hidden}
