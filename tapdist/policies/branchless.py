"""Choices with no branch, so that LLVM turns the loops that use them into plain vector code.

From `min` and `if` it makes masked stores, which are several times slower on some processors.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic

_operation: Callable[[Callable[..., Any]], Any] = intrinsic  # its callers pass no `typer`
_REAL = types.float32


@_operation
def least(typer: Any, one: Any, other: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        real = ir.FloatType()
        minimum = builder.module.declare_intrinsic(
            "llvm.minnum", [real], ir.FunctionType(real, [real, real])
        )
        return builder.call(minimum, arguments, fastmath=["fast"])

    return _REAL(_REAL, _REAL), emit


@_operation
def either(typer: Any, condition: Any, if_so: Any, if_not: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.select(*arguments)

    return _REAL(types.boolean, _REAL, _REAL), emit
