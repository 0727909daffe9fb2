"""The decorators that compile the geometry, and the cache that keeps it compiled."""

from __future__ import annotations

import hashlib
import logging
import os
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import event

_Function = TypeVar("_Function", bound=Callable[..., Any])
_HELPER_OPTIONS: Any = {
    "_nrt": False, "no_cpython_wrapper": True, "no_cfunc_wrapper": True, "error_model": "numpy"
}  # fmt: skip

# Numba compiles a function again for each literal argument. These make a plain value of one.
as_int = cast(Callable[[int], int], np.int64)
as_flag = cast(Callable[[bool], bool], np.bool_)


@cache
def _cache_folder() -> str:
    """A folder named after the compiled sources.

    Numba notices a change to a kernel's own file, but not to a helper that it calls in another.
    """
    sources = {path: path.read_bytes() for path in sorted(Path(__file__).parents[1].glob("*/*.py"))}
    compiled = [
        text
        for path, text in sources.items()
        if b"problem.compiled" in text or path.name == "records.py"
    ]
    digest = hashlib.sha256(b"".join(compiled)).hexdigest()[:16]
    default = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "tapdist"
    return str(Path(os.environ.get("NUMBA_CACHE_DIR") or default) / digest)


def kernel(function: _Function) -> _Function:
    """Compile a function that Python calls. It may allocate."""
    config: Any = numba.config
    previous, config.CACHE_DIR = config.CACHE_DIR, _cache_folder()
    try:
        return cast(_Function, numba.njit(cache=True, nogil=True, error_model="numpy")(function))
    finally:
        config.CACHE_DIR = previous


def helper(function: _Function) -> _Function:
    """Compile a function that only kernels call. It may not allocate or return an array.

    In return it counts no references, which would cost more than the geometry itself.
    """
    return cast(_Function, numba.njit(**_HELPER_OPTIONS)(function))


def hot(function: _Function) -> _Function:
    """A helper from an inner loop, whose call would cost more than its work."""
    return cast(_Function, numba.njit(forceinline=True, **_HELPER_OPTIONS)(function))


def approximate(function: _Function) -> _Function:
    """A `hot` helper whose arithmetic may be reordered. For a network's inputs, never for rules."""
    return cast(_Function, numba.njit(forceinline=True, fastmath=True, **_HELPER_OPTIONS)(function))


def inlined(function: _Function) -> _Function:
    """Paste a function into the kernels that call it, so that it can return a tuple of records."""
    return cast(_Function, numba.njit(inline="always")(function))


class _CompileNotice(event.Listener):
    said = False

    def on_start(self, started: Any) -> None:
        if not self.said and started.data["dispatcher"].py_func.__module__.startswith("tapdist"):
            self.said = True
            logging.getLogger(__name__).info(
                "Compiling the geometry. This takes a minute or two, once."
            )

    def on_end(self, ended: Any) -> None:
        pass


event.register("numba:compile", _CompileNotice())
