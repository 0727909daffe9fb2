"""Generated warehouse orders: cartons in millimetres and kilograms."""

from __future__ import annotations

from dataclasses import replace
from fractions import Fraction

import numpy as np

from tapdist.problem.instance import Box

# Log-normal length, width and height, close to the orders of github.com/Straple/Palletizer.
_MEDIAN = np.array([355.0, 228.0, 155.0])
_SPREAD = np.array([0.2, 0.22, 0.36])
_CORRELATION = np.array([[1, 0.55, 0.1], [0.55, 1, -0.15], [0.1, -0.15, 1]])
_SMALLEST, _LARGEST = (150, 100, 50), (600, 500, 450)
_KG_PER_MM3 = (1e-7, 6e-7)
_WEAK_KG = (5, 60)  # the load limits of weak cartons


def draw_order(boxes: int, upright: bool, rng: np.random.Generator) -> tuple[Box, ...]:
    """From half of `boxes` to all. Some orders repeat a few cartons, and some have load limits."""
    count = rng.integers((boxes + 1) // 2, boxes + 1)
    products = max(round(count ** rng.uniform(0.3, 1.3)), 1)
    noise = rng.multivariate_normal(np.zeros(3), _CORRELATION, products)
    sizes = np.clip(_MEDIAN * np.exp(_SPREAD * noise), _SMALLEST, _LARGEST).round().astype(int)
    grams = np.ceil(1000 * sizes.prod(axis=1) * rng.uniform(*_KG_PER_MM3, products)).astype(int)
    is_weak = rng.random(products) < rng.choice([0, 0, 0.25])
    cartons = [
        Box(
            id="",
            size=tuple(size),
            weight=Fraction(weight, 1000),
            upright=upright,
            max_load=int(rng.integers(*_WEAK_KG)) if weak else None,
        )
        for size, weight, weak in zip(sizes.tolist(), grams.tolist(), is_weak, strict=True)
    ]
    picks = rng.integers(products, size=count)
    return tuple(replace(cartons[pick], id=str(number)) for number, pick in enumerate(picks))
