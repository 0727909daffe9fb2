"""Pairs of patterns that bond a stack: a carton of each layer lies across several of the next."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import product

import numpy as np

from tapdist.kernels.records import Array

_MOST_BOXES = 200  # in a layer: each is compared with every one of the next
_LEAST_SUPPORT = 0.7  # that bonding leaves any carton, whatever the rules would allow
_BRIDGING = 0.9  # a carton bonds if no more than this share of what holds it is one other carton
_MOST_PATTERNS = 6
_MOST_PAIRS = 3


def _grid(
    x: int, y: int, columns: int, lines: int, along: int, across: int
) -> list[tuple[int, ...]]:
    cells = product(range(columns), range(lines))
    return [(x + column * along, y + line * across, along, across) for column, line in cells]


def _two_grids(width: int, depth: int, sides: list[int], boxes: int) -> Iterator[Array]:
    """The patterns of so many boxes with some rows turned one way and the rest the other."""
    for is_turned in (False, True):
        length, breadth = (depth, width) if is_turned else (width, depth)
        long, short = sides
        for rows in range(length // long + 1):
            others = (length - rows * long) // short
            if rows * (breadth // short) + others * (breadth // long) == boxes:
                cells = _grid(0, 0, rows, breadth // short, long, short)
                cells += _grid(rows * long, 0, others, breadth // long, short, long)
                yield np.array(cells)[:, [1, 0, 3, 2] if is_turned else slice(None)]


def _extent(pattern: Array) -> Array:
    return (pattern[:, :2] + pattern[:, 2:]).max(axis=0)


def _centred(pattern: Array, extent: Array) -> Array:
    return pattern + np.r_[(extent - _extent(pattern)) // 2, 0, 0]


def _spread(pattern: Array) -> Array:
    """With each box half way along its free play, so that one large hole becomes several gaps."""
    pattern, extent = pattern.copy(), _extent(pattern)
    for axis, other in ((0, 1), (1, 0)):
        starts, sides = pattern[:, axis], pattern[:, 2 + axis]
        lows, highs = pattern[:, other], pattern[:, other] + pattern[:, 2 + other]
        is_before = (lows[:, None] < highs) & (lows < highs[:, None]) & (starts[:, None] < starts)
        first, last, order = 0 * starts, extent[axis] - sides, np.argsort(starts)
        for box in order:
            first[box] = (first + sides)[is_before[:, box]].max(initial=0)
        for box in order[::-1]:
            last[box] = last[is_before[box]].min(initial=extent[axis]) - sides[box]
        pattern[:, axis] = (first + last) // 2
    return pattern


def _mirror_images(pattern: Array) -> Iterator[Array]:
    for flips in product((False, True), repeat=2):
        corners = np.where(
            flips, _extent(pattern) - pattern[:, :2] - pattern[:, 2:], pattern[:, :2]
        )
        yield np.c_[corners, pattern[:, 2:]]


def _bond(one: Array, other: Array, support: float) -> float:
    """The share of cartons that bond, with either pattern on top; 0 if one would lack support."""
    starts = np.maximum(one[:, None, :2], other[:, :2])
    ends = np.minimum(one[:, None, :2] + one[:, None, 2:], other[:, :2] + other[:, 2:])
    shares = np.maximum(ends - starts, 0).prod(axis=2) / one[0, 2:].prod()
    shares = np.r_[shares, shares.T]
    held = shares.sum(axis=1)
    if held.min() < support - 1e-9:
        return 0.0
    return float((shares.max(axis=1) <= _BRIDGING * held).mean())


def bonded_pairs(
    pattern: Array, width: int, depth: int, support: float
) -> list[tuple[Array, Array]]:
    """Pairs of patterns as full as `pattern`, the best bonded first. There may be none."""
    if len(pattern) > _MOST_BOXES:
        return []
    patterns = [pattern, *_two_grids(width, depth, pattern[0, 2:].tolist(), len(pattern))]
    patterns, pairs = [*patterns[:_MOST_PATTERNS], _spread(pattern)], []
    for number, one in enumerate(patterns):
        for other in patterns[number:]:
            extent = np.maximum(_extent(one), _extent(other))
            for image in _mirror_images(other):
                pair = _centred(one, extent), _centred(image, extent)
                if bond := _bond(*pair, max(support, _LEAST_SUPPORT)):
                    pairs.append((bond, pair))
    return [pair for _, pair in sorted(pairs, key=lambda found: -found[0])[:_MOST_PAIRS]]
