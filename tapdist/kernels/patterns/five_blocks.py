"""Patterns made of straight cuts and of pinwheels: four blocks round a fifth."""

from __future__ import annotations

import numpy as np

from tapdist.kernels.compiled import helper, kernel
from tapdist.kernels.patterns.marks import Marks, grid_count, write_grid
from tapdist.kernels.records import Array

_PINWHEELS_IN_PIECES = 600  # up to so many pieces each may be a pinwheel
_PINWHEEL_IN_WHOLE = 12_000  # and up to so many the whole floor may


@helper
def _try_pinwheels(xs: Marks, ys: Marks, most: Array, cut: Array, i: int, j: int) -> None:
    for a in range(1, i):
        for b in range(a + 1, i):
            right, wide, middle = xs.between[i, b], xs.between[i, a], xs.between[b, a]
            for c in range(1, j):
                two = most[b, c] + most[a, ys.between[j, c]]
                for d in range(c + 1, j):
                    count = two + most[right, d] + most[wide, ys.between[j, d]]
                    count += most[middle, ys.between[d, c]]
                    if count > most[i, j]:
                        most[i, j], cut[0], cut[1], cut[2], cut[3] = count, a, b, c, d


@kernel
def five_block_pattern(xs: Marks, ys: Marks, long: int, short: int) -> Array:
    """The best of the whole floor, from the best of each smaller piece."""
    shape = len(xs.at), len(ys.at)
    most, cuts = np.zeros(shape, np.int64), np.zeros((*shape, 4), np.int64)
    for i in range(shape[0]):
        for j in range(shape[1]):
            most[i, j], cut = grid_count(xs.at[i], ys.at[j], long, short), cuts[i, j]
            # A straight cut is a pinwheel with three empty blocks.
            for a in range(1, i):
                if most[a, j] + most[xs.between[i, a], j] > most[i, j]:
                    most[i, j], cut[0], cut[1] = most[a, j] + most[xs.between[i, a], j], a, a
            for c in range(1, j):
                if most[i, c] + most[i, ys.between[j, c]] > most[i, j]:
                    most[i, j] = most[i, c] + most[i, ys.between[j, c]]
                    cut[0], cut[1], cut[2], cut[3] = 0, 0, c, c
            is_whole = (i + 1, j + 1) == shape
            limit = _PINWHEEL_IN_WHOLE if is_whole else _PINWHEELS_IN_PIECES
            if most.size <= limit and (most[i, j] + 1) * long * short <= xs.at[i] * ys.at[j]:
                _try_pinwheels(xs, ys, most, cut, i, j)
    pattern, count = np.empty((most[-1, -1], 4), np.int64), 0
    pieces = [(0, 0, shape[0] - 1, shape[1] - 1)]
    while pieces:
        x, y, i, j = pieces.pop()
        a, b, c, d = cuts[i, j]
        if a == c == 0:
            count = write_grid(pattern, count, x, y, xs.at[i], ys.at[j], long, short)
            continue
        pieces.append((x, y, b, c))
        pieces.append((x, y + ys.at[c], a, ys.between[j, c]))
        pieces.append((x + xs.at[b], y, xs.between[i, b], d))
        pieces.append((x + xs.at[a], y + ys.at[d], xs.between[i, a], ys.between[j, d]))
        pieces.append((x + xs.at[a], y + ys.at[c], xs.between[b, a], ys.between[d, c]))
    return pattern
