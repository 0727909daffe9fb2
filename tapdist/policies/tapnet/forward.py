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
from tapdist.policies.depth import deep_scores, residual_shapes, residuals_of
from tapdist.policies.model import check_shapes
from tapdist.policies.protocol import Arrays, Judgement
from tapdist.policies.tapnet.shapes import (
    INPUT_SCALE,
    OUTSIDE_WINDOW,
    POOL_SCALE,
    decoder_width,
    row_width,
)

_CHUNK = 48  # rows at a time, so that their layer stays in the processor's nearest cache
_FLAT = np.float32(9)  # beyond this, tanh is 1 in float32


def _lambert(terms: int) -> tuple[tuple[np.float32, ...], ...]:
    """tanh(x) / x as a ratio of polynomials in x², highest power first, by Lambert's fraction."""
    above, below = Polynomial([1]), Polynomial([2 * terms - 1])
    for odd in range(2 * terms - 3, 0, -2):
        above, below = below, odd * below + Polynomial([0, 1]) * above
    return tuple(tuple(np.float32(one.coef[::-1] / below.coef[0])) for one in (above, below))  # type: ignore[arg-type]


_ABOVE, _BELOW = _lambert(13)


class Weights(NamedTuple):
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
    point_pool: Array  # with no rows unless the recipe has `pooling`
    point_row: Array
    point: Array  # a vector


class Layers(NamedTuple):
    """What one step computes for S states, R rows and the K moves inside the window."""

    embedded: Array  # [S, width]
    gates: Array  # [S, 3 × hidden]: reset, update and candidate, after their activations
    carried: Array  # [S, 3 × hidden]: the old state's part in each
    hidden: Array  # [S, hidden]: the decoder's new state
    attended: Array  # [R, width], after tanh; whole only if the step keeps its layers
    attention: Array  # [R]
    context: Array  # [S, row features]
    pooled: Array  # [S, width]: the sum of `attended`; no columns without `pooling`
    move_rows: Array  # [K, row features]
    pointed: Array  # [K, width], like `attended`
    logits: Array  # [K]


class Step(NamedTuple):
    """One step's inputs and layers."""

    decoder: Array
    old: Array  # the decoder's state before it
    rows: Array
    firsts: Array  # [S + 1]: state s has the rows from `firsts[s]`
    row_states: Array  # [R]
    move_states: Array  # [K]
    inside: Array  # bool [M]
    layers: Layers
    deeper: Array | None  # [depth, K, width]: `pointed` and what follows it, if `depth` adds any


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
    # Written straight to `fresh`, this would be vectorised for one state only, and round otherwise.
    for index in range(width):
        new[index] = _tanh(fresh[index] + from_input[index] * carried[index])
    for index in range(width):
        fresh[index] = new[index]
    for index in range(width):
        new[index] += update[index] * (old[index] - new[index])


@approximate
def _attend(energies: Array, rows: Array, context: Array) -> None:
    """Turn one state's energies into their softmax, and add its rows to `context` by that."""
    peak, total = energies[0], np.float32(0)
    for energy in energies:
        peak = max(peak, energy)
    for index in range(len(energies)):
        energies[index] = np.exp(energies[index] - peak)
        total += energies[index]
    for index in range(len(energies)):
        share = energies[index] = energies[index] / total
        for column in range(len(context)):
            context[column] += share * rows[index, column]


@kernel
def _forward(
    weights: Weights, decoder: Array, old: Array, rows: Array, firsts: Array, row_states: Array,
    pointed_rows: Array, move_states: Array, keep: bool,
) -> tuple[Array, ...]:  # fmt: skip
    """The fields of `Layers`."""
    states, width, gates = len(decoder), len(weights.attend), weights.from_input.shape[1]
    zero, unlimited, shared = np.float32(0), np.float32(-np.inf), np.zeros(states, np.int64)
    embedded, hidden = np.empty((states, width), np.float32), np.empty(old.shape, np.float32)
    inputs, carried = np.empty((states, gates), np.float32), np.empty((states, gates), np.float32)
    dense(decoder, weights.embed, weights.embed_bias, shared, zero, embedded)
    dense(embedded, weights.from_input, weights.from_input_bias, shared, unlimited, inputs)
    dense(old, weights.from_hidden, weights.from_hidden_bias, shared, unlimited, carried)
    for state in range(states):
        _gru(inputs[state], carried[state], old[state], hidden[state])

    query, attention = np.empty((states, width), np.float32), np.empty(len(rows), np.float32)
    attended = np.empty((len(rows) if keep else _CHUNK, width), np.float32)
    dense(hidden, weights.attend_query, weights.attend_bias, shared, unlimited, query)
    pooled = np.zeros((states, len(weights.point_pool)), np.float32)
    _score_rows(
        rows, weights.attend_row, query, row_states, weights.attend, attended, attention, pooled
    )
    context = np.zeros((states, rows.shape[1]), np.float32)
    for state in range(states):
        first, last = firsts[state], firsts[state + 1]
        if last > first:
            _attend(attention[first:last], rows[first:last], context[state])

    recalled, moves = np.empty((states, width), np.float32), len(pointed_rows)
    dense(hidden, weights.point_query, weights.point_bias, shared, unlimited, recalled)
    for state in range(states):
        shared[state] = state
    if len(weights.point_pool):
        dense(pooled, weights.point_pool, recalled, shared, unlimited, query)
        recalled, query = query, recalled
    dense(context, weights.point_context, recalled, shared, unlimited, query)
    move_rows, logits = np.empty((moves, rows.shape[1]), np.float32), np.empty(moves, np.float32)
    for move in range(moves):
        row = rows[pointed_rows[move]]
        for column in range(len(row)):
            move_rows[move, column] = row[column]
    pointed = np.empty((moves if keep else _CHUNK, width), np.float32)
    no_sums = np.zeros((states, 0), np.float32)
    _score_rows(
        move_rows, weights.point_row, query, move_states, weights.point, pointed, logits, no_sums
    )
    return (
        embedded, inputs, carried, hidden, attended, attention, context, pooled, move_rows, pointed,
        logits,
    )  # fmt: skip


@approximate
def _score_rows(
    rows: Array, matrix: Array, query: Array, state_of: Array, vector: Array, layer: Array,
    scores: Array, sums: Array,
) -> None:  # fmt: skip
    """scores = layer @ vector, where layer = tanh(rows @ matrix + query[state_of]).

    A `layer` too short for all the rows is used again for each chunk of them. Each row of it is
    added to its state's `sums`.
    """
    for first in range(0, len(rows), _CHUNK):
        some, owners = rows[first : first + _CHUNK], state_of[first : first + _CHUNK]
        part = layer[first if len(layer) >= len(rows) else 0 :]
        dense(some, matrix, query, owners, np.float32(-np.inf), part)
        for row in range(len(some)):
            scores[first + row] = _squashed_dot(part[row], vector)
            total, own = sums[owners[row]], part[row]
            for column in range(len(total)):
                total[column] += own[column]


def weight_shapes(recipe: Recipe) -> dict[str, tuple[int, ...]]:
    width, hidden, rows = recipe.width, recipe.decoder_width, row_width(recipe)
    return {
        "embed.weight": (width, decoder_width(recipe)), "embed.bias": (width,),
        "decoder.weight_ih_l0": (3 * hidden, width), "decoder.bias_ih_l0": (3 * hidden,),
        "decoder.weight_hh_l0": (3 * hidden, hidden), "decoder.bias_hh_l0": (3 * hidden,),
        "attend_query.weight": (width, hidden), "attend_query.bias": (width,),
        "attend_row.weight": (width, rows), "attend.weight": (1, width),
        "point_query.weight": (width, rows + hidden), "point_query.bias": (width,),
        "point_row.weight": (width, rows), "point.weight": (1, width),
        **residual_shapes(recipe),
        **({"point_pool.weight": (width, width)} if recipe.pooling else {}),
    }  # fmt: skip


def _gates(matrix: Array) -> Array:
    """[inputs, 3 × outputs] with each gate's outputs padded."""
    return padded(matrix.reshape(len(matrix), 3, -1), 2).reshape(len(matrix), -1)


def row_scale(rows: int) -> Array:
    """[row features, 1]: the factor by which the network reads each column."""
    return np.r_[3 * [INPUT_SCALE], np.ones(rows - 3)][:, None]


class CompiledTapNet:
    keeps_layers = False

    def __init__(self, recipe: Recipe, weights: Arrays) -> None:
        check_shapes(weights, weight_shapes(recipe))
        rows = row_width(recipe)
        scale, self.residuals = row_scale(rows), residuals_of(recipe, weights)
        pool = weights.get("point_pool.weight", np.zeros((recipe.width, 0)))
        self.weights = Weights(
            embed=padded(INPUT_SCALE * weights["embed.weight"].T, 1),
            embed_bias=padded(weights["embed.bias"][None], 1),
            from_input=padded(_gates(weights["decoder.weight_ih_l0"].T), 0),
            from_input_bias=_gates(weights["decoder.bias_ih_l0"][None]),
            from_hidden=padded(_gates(weights["decoder.weight_hh_l0"].T), 0),
            from_hidden_bias=_gates(weights["decoder.bias_hh_l0"][None]),
            attend_query=padded(weights["attend_query.weight"].T, 0, 1),
            attend_bias=padded(weights["attend_query.bias"][None], 1),
            attend_row=padded(scale * weights["attend_row.weight"].T, 1),
            attend=padded(weights["attend.weight"][0], 0),
            point_query=padded(weights["point_query.weight"].T[rows:], 0, 1),
            point_bias=padded(weights["point_query.bias"][None], 1),
            point_context=padded(scale * weights["point_query.weight"].T[:rows], 1),
            point_pool=padded(POOL_SCALE * pool.T, 0, 1),
            point_row=padded(scale * weights["point_row.weight"].T, 1),
            point=padded(weights["point.weight"][0], 0),
        )

    def __call__(self, observation: Arrays, counts: Array, memory: Arrays) -> Judgement:
        step = self.step(observation, counts, memory)
        return Judgement(logits_of(step), None, {"hidden": step.layers.hidden})

    def step(self, observation: Arrays, counts: Array, memory: Arrays) -> Step:
        states, row_counts, row_of = len(counts), observation["row_counts"], observation["row_of"]
        blank = np.zeros((states, self.weights.from_input.shape[1] // 3), np.float32)
        firsts, inside = np.concatenate([[0], row_counts.cumsum()]), row_of >= 0
        row_states = np.arange(states).repeat(row_counts)
        move_states = np.arange(states).repeat(counts)[inside]
        inputs = observation["decoder"], memory.get("hidden", blank), observation["rows"], firsts
        pointed_rows = firsts[move_states] + row_of[inside]
        is_deep, deeper = len(self.residuals.matrices) > 0, None
        keep = self.keeps_layers or is_deep
        layers = Layers(
            *_forward(self.weights, *inputs, row_states, pointed_rows, move_states, keep)
        )
        if is_deep:
            deeper, layers.logits[:] = deep_scores(
                self.residuals, layers.pointed, self.weights.point
            )
        return Step(*inputs, row_states, move_states, inside, layers, deeper)


def logits_of(step: Step) -> Array:
    logits = np.full(len(step.inside), OUTSIDE_WINDOW, np.float32)
    logits[step.inside] = step.layers.logits
    return logits
