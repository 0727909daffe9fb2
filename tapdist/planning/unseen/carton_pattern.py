"""A layer's pattern for one carton, as *cells* that leave room for a scanner's error."""

from __future__ import annotations

import math
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple

from tapdist.kernels.units import user_number
from tapdist.planning.search.layers import fullest_pattern
from tapdist.problem.instance import Container, Number

# The first carton may have been measured too small or too large. In shares of the gap:
_SIZES_TRIED = (Fraction(1, 2), Fraction(1, 4), Fraction(1, 8), 0, Fraction(-1, 8), Fraction(-1, 4))
_MOST_SPREAD = Fraction(1, 2)


class Cell(NamedTuple):
    """The room for one carton. A gap lies between any two."""

    x: Number
    y: Number
    width: Number
    depth: Number


class Pattern:
    def __init__(self, cells: list[Cell], gap: Number) -> None:
        self.cells, self._gap = cells, gap  # by rising x
        self._found: dict[tuple[Number, ...], int | None] = {}

    def takes(self, long: Number, short: Number) -> bool:
        return all(max(cell[2:]) >= long and min(cell[2:]) >= short for cell in self.cells)

    def cell_of(self, footprint: tuple[Number, ...]) -> int | None:
        """The cell in which a carton stands, given its x, y, width and depth."""
        if footprint not in self._found:
            misses = [
                max(max(a - b, b - a) for a, b in zip(cell, footprint, strict=True))
                for cell in self.cells
            ]
            is_in_one = bool(misses) and min(misses) <= 2 * self._gap
            self._found[footprint] = misses.index(min(misses)) if is_in_one else None
        return self._found[footprint]


def _cells(
    container: Container, gap: Number, long: Number, short: Number, scale: int
) -> list[Cell]:
    """The fullest pattern, stretched a little over any spare floor."""
    sides = (*container.usable_floor(gap), long, short)
    lengths = [math.ceil((side + gap) * scale) for side in sides]
    pattern, _ = fullest_pattern(*lengths, 0)
    if not len(pattern):
        return []
    edges = pattern.copy()
    edges[:, 2:] += edges[:, :2]
    for axis in (0, 1):
        extent = int(edges[:, axis + 2].max())
        wanted = extent + math.floor(extent * _MOST_SPREAD * gap / (long + gap))
        edges[:, axis::2] = edges[:, axis::2] * min(wanted, lengths[axis]) // extent
    leeway = container.leeway(gap)
    rows = ([user_number(value, scale) for value in row] for row in sorted(edges.tolist()))
    return [Cell(x - leeway, y - leeway, x1 - x - gap, y1 - y - gap) for x, y, x1, y1 in rows]


@lru_cache(maxsize=256)
def patterns_for(container: Container, gap: Number, long: Number, short: Number) -> list[Pattern]:
    """For a carton that was measured so: the fullest first, and then the roomiest."""
    lengths = (*container.usable_floor(gap), container.leeway(gap), gap, long, short)
    scale = math.lcm(*(length.denominator for length in lengths))
    growths = dict.fromkeys(share * gap for share in _SIZES_TRIED if short + share * gap > 0)
    layers = (_cells(container, gap, long + more, short + more, scale) for more in growths)
    return sorted((Pattern(cells, gap) for cells in layers), key=lambda one: -len(one.cells))
