"""How long a conveyor's stream must be, and streams of boxes of random sizes."""

from __future__ import annotations

import math

import numpy as np

from tapdist.config.recipe import Recipe
from tapdist.problem.instance import MAX_BOXES, Arrival, Box, Container

_SURPLUS, _SPARE_BOXES = 1.25, 10  # so that a container is full before its stream ends


def arrival_of(recipe: Recipe) -> Arrival | None:
    if recipe.reach is None and recipe.preview is None:
        return None
    return Arrival(reach=recipe.reach or 1, preview=recipe.preview, open=recipe.open)


def room_for_stream(container: Container, arrival: Arrival) -> float:
    """The volume of the copies that are open at once, or 0 with no lid."""
    return float(math.prod(container.floor) * (container.height or 0) * arrival.open)


def stream_length(boxes: int, container: Container, mean_volume: float, arrival: Arrival) -> int:
    """`boxes`, or as many more as it takes to fill the copies of the container that are open."""
    room, seen = room_for_stream(container, arrival), arrival.seen
    return min(max(boxes, int(_SURPLUS * room / mean_volume) + seen + _SPARE_BOXES), MAX_BOXES)


def uniform_boxes(
    recipe: Recipe, container: Container, rng: np.random.Generator
) -> tuple[Box, ...]:
    """Every side is drawn evenly from `min_side` to `max_side`, in whole numbers."""
    low, high, step, dims = recipe.min_side, recipe.max_side, recipe.height_step, recipe.dims
    count = recipe.boxes
    if arrival := arrival_of(recipe):
        count = stream_length(count, container, ((low + high) / 2) ** dims, arrival)
    sizes = rng.integers(low, high + 1, (count, dims))
    sizes[:, -1] = step * rng.integers(-(-low // step), high // step + 1, count)
    return tuple(
        Box(id=str(number), size=tuple(size), upright=recipe.upright)
        for number, size in enumerate(sizes.tolist())
    )
