"""Ctrl-C and SIGTERM, taken at a moment when the learner's state is whole."""

from __future__ import annotations

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from types import FrameType

SIGNALS = (signal.SIGINT, signal.SIGTERM)


class Interrupted(KeyboardInterrupt):
    """A signal stopped the run."""

    def __init__(self, number: int) -> None:
        self.exit_status = 128 + number


class Interrupts:
    """While `deferred`, a signal is only noted, for `check` to raise. A second Ctrl-C is not."""

    def __init__(self) -> None:
        self.deferred = False
        self._number: int | None = None

    def check(self) -> None:
        if self._number:
            raise Interrupted(self._number)

    @contextmanager
    def caught(self) -> Iterator[None]:
        """Enter it after connecting to Ray, which sets a handler of its own."""
        in_main = threading.current_thread() is threading.main_thread()
        before = {number: signal.signal(number, self._note) for number in SIGNALS if in_main}
        try:
            yield
        finally:
            for number, handler in before.items():
                signal.signal(number, handler or signal.SIG_DFL)

    def _note(self, number: int, frame: FrameType | None) -> None:
        first, self._number = self._number is None, number
        # `make` and `timeout` pass on a SIGTERM that the whole process group has had already.
        if (first and not self.deferred) or (not first and number == signal.SIGINT):
            raise Interrupted(number)
