"""A dense layer that kernels can call.

For matrices this small, a call to BLAS and a second sweep for the bias and ReLU cost more than the
products. Numba does not keep a block of sums in registers by itself, so the three operations for
that are given here as LLVM vector instructions, which compile for any processor.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import binding, ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, register_model

from tapdist.kernels.compiled import approximate, helper, hot
from tapdist.kernels.records import Array

LANES = 32
_ROWS = 6  # at a time: enough sums in flight to hide each one's latency
# Columns at a time: as many as leave all the sums in registers. No result depends on it.
_COLUMNS = LANES if binding.get_host_cpu_features().get("avx512f") else LANES // 2
_VECTOR = ir.VectorType(ir.FloatType(), _COLUMNS)
_Matrix = types.Array(types.float32, 2, "C")


class _LanesType(types.Type):
    """_COLUMNS float32 values, held in registers."""


_Lanes = _LanesType("Lanes")
_operation: Callable[[Callable[..., Any]], Any] = intrinsic  # its callers pass no `typer`


@register_model(_LanesType)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, numba_type: Any) -> None:
        super().__init__(manager, numba_type, _VECTOR)


def _address(context: Any, builder: Any, matrix: Any, row: Any, column: Any) -> Any:
    array = context.make_array(_Matrix)(context, builder, matrix)
    first = cgutils.get_item_pointer(context, builder, _Matrix, array, [row, column])
    return builder.bitcast(first, _VECTOR.as_pointer())


def _spread(builder: Any, value: Any) -> Any:
    first = builder.insert_element(_VECTOR(None), value, ir.IntType(32)(0))
    return builder.shuffle_vector(first, first, ir.VectorType(ir.IntType(32), _COLUMNS)(None))


@_operation
def _load(typer: Any, matrix: Any, row: Any, column: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load(_address(context, builder, *arguments), align=4)

    return _Lanes(_Matrix, types.intp, types.intp), emit


@_operation
def _store_at_least(typer: Any, matrix: Any, row: Any, column: Any, lanes: Any, least: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        *place, values, least = arguments
        floor = _spread(builder, least)
        kept = builder.select(builder.fcmp_ordered("<", values, floor), floor, values)
        builder.store(kept, _address(context, builder, *place), align=4)

    return types.none(_Matrix, types.intp, types.intp, _Lanes, types.float32), emit


@_operation
def _add_product(typer: Any, total: Any, factor: Any, lanes: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        total, factor, values = arguments
        product = builder.fmul(_spread(builder, factor), values, flags=["contract"])
        return builder.fadd(total, product, flags=["contract"])

    return _Lanes(_Lanes, types.float32, _Lanes), emit


def padded(array: Array, *axes: int) -> Array:
    """A float32 copy, with zeros added to make each of `axes` a multiple of LANES."""
    shape = [size + -size % LANES * (axis in axes) for axis, size in enumerate(array.shape)]
    result = np.zeros(shape, np.float32)
    result[tuple(map(slice, array.shape))] = array
    return result


def unpadded(arrays: dict[str, Array], shapes: dict[str, tuple[int, ...]]) -> dict[str, Array]:
    return {name: arrays[name][tuple(map(slice, shape))] for name, shape in shapes.items()}


def add_layer_gradient(
    inputs: Array, for_outputs: Array, for_weights: Array, for_bias: Array | None = None
) -> None:
    """From the gradient by a layer's outputs, add to those by its weights and its bias."""
    for_weights += inputs.T @ for_outputs
    if for_bias is not None:
        for_bias += np.ones(len(for_outputs), np.float32) @ for_outputs


@approximate
def dot(one: Array, other: Array) -> np.float32:
    total = np.float32(0)
    for index in range(len(one)):
        total += one[index] * other[index]
    return total


@hot
def _block(first: int, last: int) -> tuple[int, int, int, int, int, int]:
    """_ROWS rows from `first` on. A short block repeats the last."""
    return (
        first, min(first + 1, last), min(first + 2, last),
        min(first + 3, last), min(first + 4, last), min(first + 5, last),
    )  # fmt: skip


@helper
def dense(
    inputs: Array, weights: Array, biases: Array, bias_of: Array, least: np.float32,
    outputs: Array,
) -> None:  # fmt: skip
    """Write max(inputs @ weights + biases[bias_of], least) to the first rows of `outputs`.

    The matrices are contiguous float32, and `weights` has a multiple of LANES columns.
    """
    for first in range(0, len(inputs), _ROWS):
        a, b, c, d, e, f = _block(first, len(inputs) - 1)
        for column in range(0, weights.shape[1], _COLUMNS):
            sum_a, sum_b = _load(biases, bias_of[a], column), _load(biases, bias_of[b], column)
            sum_c, sum_d = _load(biases, bias_of[c], column), _load(biases, bias_of[d], column)
            sum_e, sum_f = _load(biases, bias_of[e], column), _load(biases, bias_of[f], column)
            for inner in range(len(weights)):
                lanes = _load(weights, inner, column)
                sum_a = _add_product(sum_a, inputs[a, inner], lanes)
                sum_b = _add_product(sum_b, inputs[b, inner], lanes)
                sum_c = _add_product(sum_c, inputs[c, inner], lanes)
                sum_d = _add_product(sum_d, inputs[d, inner], lanes)
                sum_e = _add_product(sum_e, inputs[e, inner], lanes)
                sum_f = _add_product(sum_f, inputs[f, inner], lanes)
            for row, sums in (
                (a, sum_a),
                (b, sum_b),
                (c, sum_c),
                (d, sum_d),
                (e, sum_e),
                (f, sum_f),
            ):
                _store_at_least(outputs, row, column, sums, least)
