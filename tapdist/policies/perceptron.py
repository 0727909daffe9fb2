"""A perceptron of two or more layers, compiled so that planning needs no torch."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from tapdist.config.recipe import Recipe
from tapdist.kernels.compiled import kernel
from tapdist.kernels.records import Array
from tapdist.policies.dense import dense, dot, padded
from tapdist.policies.depth import Residuals, deepen, residual_shapes, residuals_of
from tapdist.policies.protocol import Arrays

_CHUNK = 96  # moves at a time, so that the layers stay in the processor's cache


class _Weights(NamedTuple):
    """Matrices are [inputs, outputs] and biases [1, outputs], padded for `dense`."""

    wide: Array
    wide_bias: Array
    narrow: Array
    narrow_bias: Array
    head: Array
    head_bias: Array
    direct: Array


@kernel
def _forward(weights: _Weights, residuals: Residuals, rows: Array) -> Array:
    zero, shared = np.float32(0), np.zeros(_CHUNK, np.int64)
    wide = np.empty((_CHUNK, weights.wide.shape[1]), np.float32)
    narrow = np.empty((_CHUNK, weights.narrow.shape[1]), np.float32)
    values, scratch = np.empty(len(rows), np.float32), np.empty(wide.shape, np.float32)
    for first in range(0, len(rows), _CHUNK):
        some = rows[first : first + _CHUNK]
        dense(some, weights.wide, weights.wide_bias, shared, zero, wide)
        deepen(residuals, wide[: len(some)], shared, scratch)
        dense(wide[: len(some)], weights.narrow, weights.narrow_bias, shared, zero, narrow)
        for row in range(len(some)):
            value = dot(narrow[row], weights.head) + dot(weights.direct, some[row])
            values[first + row] = value + weights.head_bias[0]
    return values


def perceptron_shapes(recipe: Recipe, inputs: int) -> dict[str, tuple[int, ...]]:
    width, narrow = recipe.width, (recipe.width + 1) // 2
    return {
        "wide.weight": (width, inputs), "wide.bias": (width,),
        "narrow.weight": (narrow, width), "narrow.bias": (narrow,),
        "head.weight": (1, narrow), "head.bias": (1,), "direct.weight": (1, inputs),
        **residual_shapes(recipe),
    }  # fmt: skip


class CompiledPerceptron:
    """The twin of `network.Perceptron`. A row may have further columns, which it does not read."""

    def __init__(self, recipe: Recipe, weights: Arrays, gain: float = 1.0) -> None:
        self._residuals = residuals_of(recipe, weights)
        self._weights = _Weights(
            wide=padded(weights["wide.weight"].T, 1),
            wide_bias=padded(weights["wide.bias"][None], 1),
            narrow=padded(weights["narrow.weight"].T, 0, 1),
            narrow_bias=padded(weights["narrow.bias"][None], 1),
            head=padded(weights["head.weight"][0], 0),
            head_bias=padded(weights["head.bias"]),
            direct=padded(gain * weights["direct.weight"][0]),
        )

    def __call__(self, rows: Array) -> Array:
        return _forward(self._weights, self._residuals, rows)
