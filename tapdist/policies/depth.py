"""The residual layers that `depth` adds to a compiled network. `network.Deeper` is their twin."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from tapdist.config.recipe import Recipe
from tapdist.kernels.compiled import helper, kernel
from tapdist.kernels.records import Array
from tapdist.policies.dense import LANES, add_layer_gradient, dense, dot, padded
from tapdist.policies.protocol import Arrays


class Residuals(NamedTuple):
    """Padded for `dense`. Each layer adds relu(x @ matrix + bias) to its input x."""

    matrices: Array  # [depth - 1, inputs, outputs]
    biases: Array  # [depth - 1, 1, outputs]


def residual_shapes(recipe: Recipe) -> dict[str, tuple[int, ...]]:
    shapes = {"weight": (recipe.width, recipe.width), "bias": (recipe.width,)}
    return {f"deeper.{n}.{part}": shapes[part] for n in range(recipe.depth - 1) for part in shapes}


def residuals_of(recipe: Recipe, weights: Arrays) -> Residuals:
    count, width = recipe.depth - 1, recipe.width + -recipe.width % LANES
    found = Residuals(*(np.zeros((count, rows, width), np.float32) for rows in (width, 1)))
    for n in range(count):
        found.matrices[n] = padded(weights[f"deeper.{n}.weight"].T, 0, 1)
        found.biases[n] = padded(weights[f"deeper.{n}.bias"][None], 1)
    return found


def by_name(residuals: Residuals) -> Arrays:
    """The inverse of `residuals_of`, but for the padding."""
    named = {f"deeper.{n}.weight": one.T for n, one in enumerate(residuals.matrices)}
    return named | {f"deeper.{n}.bias": one[0] for n, one in enumerate(residuals.biases)}


@helper
def _add_layer(
    residuals: Residuals, number: int, inputs: Array, zeros: Array, added: Array, outputs: Array
) -> None:
    dense(inputs, residuals.matrices[number], residuals.biases[number], zeros, np.float32(0), added)
    for row in range(len(inputs)):
        for column in range(inputs.shape[1]):
            outputs[row, column] = inputs[row, column] + added[row, column]


@helper
def deepen(residuals: Residuals, layer: Array, zeros: Array, scratch: Array) -> None:
    """Pass `layer` through them all, in place. `zeros` and `scratch` have at least its rows."""
    for number in range(len(residuals.matrices)):
        _add_layer(residuals, number, layer, zeros, scratch, layer)


@kernel
def deep_scores(residuals: Residuals, layer: Array, vector: Array) -> tuple[Array, Array]:
    """Every layer from the given one on, as [depth, rows, width]; and the last @ vector."""
    rows, width = layer.shape
    layers = np.empty((len(residuals.matrices) + 1, rows, width), np.float32)
    zeros, scores = np.zeros(rows, np.int64), np.empty(rows, np.float32)
    for row in range(rows):
        for column in range(width):
            layers[0, row, column] = layer[row, column]
    for number in range(len(residuals.matrices)):
        after = layers[number + 1]
        _add_layer(residuals, number, layers[number], zeros, after, after)
    for row in range(rows):
        scores[row] = dot(layers[-1, row], vector)
    return layers, scores


def back_through(residuals: Residuals, layers: Array, d_layer: Array, d: Residuals) -> None:
    """Add to `d`, and turn the gradient by the last of `layers` into that by the first."""
    for number in reversed(range(len(residuals.matrices))):
        d_added = d_layer * (layers[number + 1] > layers[number])
        add_layer_gradient(layers[number], d_added, d.matrices[number], d.biases[number])
        d_layer += d_added @ residuals.matrices[number].T
