"""Waiting for a worker's answer, and telling slow from hung."""

from __future__ import annotations

from time import monotonic
from typing import Any

import ray
from ray.exceptions import RayError, RayTaskError

from tapdist.errors import TapdistError

START_SECONDS = 600  # for imports and for compiling the kernels on a new host
STRETCH = 1.5  # of a limit that ran out, so that slow is not taken for hung again and again
_HALF_LIFE_SECONDS = 60


class Patience:
    """How long a call may take. Slow calls raise it, for a while: a host may only have paused."""

    def __init__(self, seconds: float) -> None:
        self.seconds = self._least = seconds
        self._seen_at = monotonic()

    def saw(self, seconds: float) -> None:
        before, self._seen_at = self._seen_at, monotonic()
        faded = self.seconds * 0.5 ** ((self._seen_at - before) / _HALF_LIFE_SECONDS)
        self.seconds = max(self._least, faded, 3 * seconds)


def unanswered(late: list[Any]) -> list[Any]:
    """Leaves out calls whose answers wait to be read: the driver may have been suspended."""
    return ray.wait(late, num_returns=len(late), timeout=1)[1] if late else []


def failure_of(error: RayError) -> str:
    """Words for the log. A TapdistError is raised instead: it is about the run, not the worker."""
    cause = error.cause if isinstance(error, RayTaskError) else error
    if isinstance(cause, TapdistError):
        raise cause from None
    return f"failed ({type(cause).__name__})"
