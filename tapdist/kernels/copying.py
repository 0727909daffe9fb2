"""Quick copies. Numba's own take a record apart into bytes, and jump for each entry of a tuple."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from numba import types
from numba.core import cgutils
from numba.extending import lower_builtin, type_callable

from tapdist.kernels.records import Array

# Each function below runs as it is in Python, and as the machine code that follows it in a kernel.
_typing: Callable[[Any], Callable[[Any], Any]] = type_callable


def copy_record(target: Any, source: Any) -> None:
    for name in source.dtype.names:
        target[name] = source[name]


def write(row: Array, start: int, values: tuple[float, ...]) -> None:
    """Into a contiguous row."""
    row[start : start + len(values)] = values


@_typing(copy_record)
def _type_copy(context: Any) -> Any:
    return lambda target, source: types.none if target == source else None


@lower_builtin(copy_record, types.Record, types.Record)
def _lower_copy(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    (target, source), size = arguments, cgutils.intp_t(signature.args[0].size)
    cgutils.raw_memmove(builder, target, source, size, 1)
    return context.get_dummy_value()


@_typing(write)
def _type_write(context: Any) -> Any:
    return lambda row, start, values: types.none if row.is_c_contig else None


@lower_builtin(write, types.Array, types.Integer, types.BaseTuple)
def _lower_write(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    (row, start, values), (row_type, _, value_types) = arguments, signature.args
    first = builder.gep(context.make_array(row_type)(context, builder, row).data, [start])
    for index, value in enumerate(cgutils.unpack_tuple(builder, values)):
        cast = context.cast(builder, value, value_types[index], row_type.dtype)
        builder.store(cast, builder.gep(first, [cgutils.intp_t(index)]))
    return context.get_dummy_value()
