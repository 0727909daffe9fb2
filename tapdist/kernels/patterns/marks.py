"""Where a floor may be cut, and what a plain grid of cartons makes of a piece."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from tapdist.kernels.compiled import helper, hot
from tapdist.kernels.records import Array


class Marks(NamedTuple):
    """Those along one axis of the floor."""

    at: Array  # int64, rising from 0
    between: Array  # int64 [i, j]: the index of the last mark within at[i] - at[j], for i >= j


def sums_of(long: int, short: int, limit: int) -> Array:
    """Every sum of the two sides up to `limit`."""
    sums = np.add.outer(np.arange(0, limit + 1, long), np.arange(0, limit + 1, short))
    return np.unique(sums[sums <= limit])


def marks_at(sums: Array) -> Marks:
    return Marks(sums, np.searchsorted(sums, np.subtract.outer(sums, sums), "right") - 1)


def most_possible(width: int, depth: int, long: int, short: int) -> int:
    """A bound on any pattern: it wastes no less than strips of one side must (Barnes, 1979)."""
    rests = [(width % side, depth % side, side) for side in (long, short)]
    waste = max(min(x * y, (side - x) * (side - y)) for x, y, side in rests)
    return (width * depth - waste) // (long * short)


@hot
def grid_count(width: int, depth: int, long: int, short: int) -> int:
    return max((width // long) * (depth // short), (width // short) * (depth // long))


@helper
def write_grid(
    pattern: Array, count: int, x: int, y: int, width: int, depth: int, long: int, short: int
) -> int:
    """Add the better of the two grids that fit a rectangle. Returns the new count."""
    lengthwise = (width // long) * (depth // short) == grid_count(width, depth, long, short)
    along, across = (long, short) if lengthwise else (short, long)
    for column in range(width // along):
        for line in range(depth // across):
            pattern[count, 0], pattern[count, 1] = x + column * along, y + line * across
            pattern[count, 2], pattern[count, 3] = along, across
            count += 1
    return count
