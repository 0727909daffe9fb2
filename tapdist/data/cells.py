"""The keys of a robot cell, applied to any load that training or `generate` draws."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from tapdist.config.recipe import Recipe
from tapdist.errors import InputError
from tapdist.files.containers import parse_gripper
from tapdist.files.options import parse_options
from tapdist.files.overrides import apply_options
from tapdist.problem.instance import MAX_OPEN, Box, Instance


def _scanned(boxes: tuple[Box, ...], error: int, rng: np.random.Generator) -> tuple[Box, ...]:
    if any(box.position is not None for box in boxes):
        raise InputError("scan_error is for boxes that are in no pile: leave it out")
    errors = rng.integers(-error, error + 1, (len(boxes), len(boxes[0].size))).tolist()
    return tuple(
        replace(
            box,
            size=tuple(
                max(side + off, min(side, 1)) for side, off in zip(box.size, offs, strict=True)
            ),
        )
        for box, offs in zip(boxes, errors, strict=True)
    )


def in_a_cell(load: Instance, recipe: Recipe, rng: np.random.Generator) -> Instance:
    """The keys that are set take the place of the load's own values."""
    if not recipe.has_cell:
        return load
    if recipe.open > MAX_OPEN:
        raise InputError(f"open={recipe.open}: it must be at most {MAX_OPEN}")
    if recipe.gripper:
        parse_gripper(recipe.gripper, "gripper=")  # so that a message names the key
    keys = {key: getattr(recipe, key) for key in ("gap", "level", "gripper", "walls", "overhang")}
    keys["open"] = recipe.open if recipe.open > 1 else None
    load = apply_options(
        load, parse_options(**{key: value for key, value in keys.items() if value})
    )
    containers = (
        one if one.count == "any" else replace(one, count=max(one.count, recipe.open))
        for one in load.containers
    )
    boxes = _scanned(load.boxes, recipe.scan_error, rng) if recipe.scan_error else load.boxes
    return replace(load, containers=tuple(containers), boxes=boxes)
