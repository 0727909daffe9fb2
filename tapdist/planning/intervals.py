"""A mean with its error bars. It does without SciPy, which a planner's install lacks."""

from __future__ import annotations

import math
from collections.abc import Sequence
from statistics import fmean, stdev

import numpy as np

_CONFIDENCE = 0.95
_STEPS = 20_000
_WIDEST = 10  # in standard errors, beyond which many values leave no chance to speak of


def standard_error(values: Sequence[float]) -> float:
    return stdev(values) / math.sqrt(len(values))


def _students_t(freedom: int) -> float:
    """With t = √freedom × tan(angle), the angle's density goes as a power of its cosine."""
    edges = np.linspace(0, min(_WIDEST / math.sqrt(freedom), math.pi / 2), _STEPS)
    areas = np.cumsum(np.cos((edges[1:] + edges[:-1]) / 2) ** (freedom - 1))
    return math.sqrt(freedom) * math.tan(np.interp(_CONFIDENCE * areas[-1], areas, edges[1:]))


def interval(values: Sequence[float]) -> tuple[float, float]:
    """The 95% interval of the mean of two or more values."""
    mean, half = fmean(values), _students_t(len(values) - 1) * standard_error(values)
    return mean - half, mean + half


def group_means(values: Sequence[float] | np.ndarray, groups: int) -> list[float]:
    """Of so many groups of neighbours. Values that share their luck count as one."""
    return [float(group.mean()) for group in np.array_split(np.asarray(values), groups)]
