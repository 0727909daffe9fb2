"""Hashing integers inside kernels."""

from __future__ import annotations

import numpy as np

from tapdist.kernels.compiled import helper


@helper
def scramble(number: int) -> int:
    """A well-mixed hash of an integer: the finaliser of SplitMix64."""
    mixed = np.uint64(number) + np.uint64(0x9E3779B97F4A7C15)
    mixed = (mixed ^ (mixed >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    mixed = (mixed ^ (mixed >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return np.int64(mixed ^ (mixed >> np.uint64(31)))  # type: ignore[return-value]
