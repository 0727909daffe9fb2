"""Ctrl-C raises KeyboardInterrupt, whatever it interrupts.

Python raises it in any Python code that happens to run next. Where C called that code, it comes out
as another error, such as a kernel's SystemError or a library's ImportError, or is dropped.
"""

from __future__ import annotations

import _thread
import signal
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from traceback import walk_stack
from types import FrameType
from typing import Any

_RETRY_SECONDS = 0.01
_IMPORT_SECONDS = 3.0  # that an import gets to finish in: torch aborts if it is stopped in its C++
# LLVM calls these back, and would go on with a kernel that is half loaded.
_UNSAFE_MODULES = ("llvmlite.binding", "numba.core.codegen")
_IMPORTER = "importlib._bootstrap"


def _modules(frame: FrameType | None) -> list[str]:
    return [str(one.f_globals.get("__name__")) for one, _ in walk_stack(frame)]


class _Presses:
    """The handler of the signal, and of the exceptions that Python has nowhere to raise."""

    def __init__(self) -> None:
        self.has_any, self._first, self._imports = False, 0.0, 0
        self._retry: threading.Timer | None = None
        self._earlier_hook = sys.unraisablehook

    def start(self) -> None:
        self._imports = _modules(sys._getframe()).count(_IMPORTER)  # the caller may be in one
        sys.unraisablehook = self._on_dropped
        signal.signal(signal.SIGINT, self._on_signal)

    def stop(self) -> None:
        if self._retry:
            self._retry.cancel()
        sys.unraisablehook = self._earlier_hook
        signal.signal(signal.SIGINT, signal.default_int_handler)

    def _on_signal(self, number: int, frame: FrameType | None) -> None:
        if not self.has_any:
            self.has_any, self._first = True, time.monotonic()
        modules, is_recent = _modules(frame), time.monotonic() < self._first + _IMPORT_SECONDS
        is_importing = is_recent and modules.count(_IMPORTER) > self._imports
        if not (is_importing or any(name.startswith(_UNSAFE_MODULES) for name in modules)):
            raise KeyboardInterrupt
        self._press_again()

    def _on_dropped(self, dropped: Any) -> None:
        if isinstance(dropped.exc_value, KeyboardInterrupt):
            self._press_again()
        elif not self.has_any:  # or else it is from an object that was left half made
            self._earlier_hook(dropped)

    def _press_again(self) -> None:
        self._retry = threading.Timer(_RETRY_SECONDS, _thread.interrupt_main)
        self._retry.start()


def _interrupt_behind(error: BaseException | None) -> KeyboardInterrupt | None:
    """Only for a kernel's error: any other may come from a caller's handling of an earlier one."""
    while isinstance(error, SystemError):
        error = error.__cause__
    return error if isinstance(error, KeyboardInterrupt) else None


@contextmanager
def heeding_ctrl_c() -> Iterator[None]:
    """A handler of the program's own stays in place, and what that raises is unwrapped."""
    presses, is_main = _Presses(), threading.current_thread() is threading.main_thread()
    is_ours = is_main and signal.getsignal(signal.SIGINT) is signal.default_int_handler
    try:
        if is_ours:
            presses.start()
        yield
    except Exception as error:
        if not ((interrupt := _interrupt_behind(error)) or presses.has_any):
            raise
        raise interrupt or KeyboardInterrupt from None
    finally:
        if is_ours:
            presses.stop()
    if presses.has_any:
        raise KeyboardInterrupt
