"""The sizes of what TAP-Net and Ptr-Net observe, and the scale at which they read it."""

from __future__ import annotations

from tapdist.config.recipe import Recipe

OUTSIDE_WINDOW = -1e4  # the logit of a move that is made only when no box in the window can be
POOL_SCALE = 0.1  # of the sum over a window's rows
INPUT_SCALE = 5.0  # sizes and heights come in floor widths


def target_count(recipe: Recipe) -> int:
    return recipe.containers if recipe.containers > 1 else 0


def static_width(recipe: Recipe) -> int:
    return 3 + target_count(recipe)


def row_width(recipe: Recipe) -> int:
    return static_width(recipe) + (0 if recipe.encoder == "shape" else 3 * recipe.capacity)


def map_shape(recipe: Recipe) -> tuple[int, int, int]:
    return recipe.containers, recipe.target_width, recipe.target_width if recipe.dims == 3 else 1


def decoder_width(recipe: Recipe) -> int:
    maps, width, depth = map_shape(recipe)
    cells = 2 * width * depth - width - depth if recipe.height_map == "gradient" else width * depth
    shape, height = recipe.decoder != "height", recipe.decoder != "shape"
    return shape * static_width(recipe) + height * maps * cells
