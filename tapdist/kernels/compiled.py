"""The decorators that compile the kernels."""

from __future__ import annotations

import logging
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import event
from numba.core.registry import CPUDispatcher

from tapdist.kernels.cache import KernelCache, cache_folder
from tapdist.kernels.linking import HelperCompiler, KernelCompiler

_Function = TypeVar("_Function", bound=Callable[..., Any])
_KERNEL_OPTIONS: Any = {
    "nogil": True,
    "no_cfunc_wrapper": True,
    "error_model": "numpy",
    "pipeline_class": KernelCompiler,
}
_HELPER_OPTIONS: Any = {
    "_nrt": False, "no_cpython_wrapper": True, "no_cfunc_wrapper": True, "error_model": "numpy",
    "pipeline_class": HelperCompiler,
}  # fmt: skip

# Numba compiles a function again for each literal argument. These make a plain value of one.
as_int = cast(Callable[[int], int], np.int64)
as_flag = cast(Callable[[bool], bool], np.bool_)


def kernel(function: _Function) -> _Function:
    """Compile a function that Python calls. It may allocate."""
    dispatcher = numba.njit(**_KERNEL_OPTIONS)(function)
    if folder := cache_folder():
        dispatcher._cache = KernelCache(function, folder)
    return cast(_Function, dispatcher)


class _Helper(CPUDispatcher):
    """It has no machine code of its own, so a call from Python runs it as plain Python."""

    def __call__(self, *arguments: Any) -> Any:
        return self.py_func(*arguments)


def _helper(function: _Function, **options: Any) -> _Function:
    dispatcher = numba.njit(**options, **_HELPER_OPTIONS)(function)
    dispatcher.__class__ = _Helper
    return cast(_Function, dispatcher)


def helper(function: _Function) -> _Function:
    """Compile a function for kernels to call. It may not allocate or return an array.

    In return it counts no references, which would cost more than the geometry itself.
    """
    return _helper(function)


def hot(function: _Function) -> _Function:
    """A helper from an inner loop, whose call would cost more than its work."""
    return _helper(function, forceinline=True)


def approximate(function: _Function) -> _Function:
    """A `hot` helper whose arithmetic may be reordered. For a network's inputs, never for rules."""
    return _helper(function, forceinline=True, fastmath=True)


def inlined(function: _Function) -> _Function:
    """Paste a function into the kernels that call it, so that it can return a tuple of records."""
    return cast(_Function, numba.njit(inline="always")(function))


class _CompileNotice(event.Listener):
    said = False

    def on_start(self, started: Any) -> None:
        if not self.said and started.data["dispatcher"].py_func.__module__.startswith("tapdist"):
            self.said = True
            logging.getLogger(__name__).info(
                "Compiling the kernels. This takes a few minutes, once."
            )

    def on_end(self, ended: Any) -> None:
        pass


event.register("numba:compile", _CompileNotice())
