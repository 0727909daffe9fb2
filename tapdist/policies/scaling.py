"""Bringing a network's inputs into range."""

from __future__ import annotations

from tapdist.kernels.compiled import approximate


@approximate
def squash(value: float) -> float:
    """Leave small values nearly as they are, and keep all within ±3."""
    return 3 * value / (3 + abs(value))
