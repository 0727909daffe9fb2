"""The size of a batch and of a step, by how far a run has come and how many actors it has.

A run from scratch begins with small batches, little momentum and a short warm-up. Far from a good
policy the gradient is plain to see in a few piles and turns quickly, so a large batch or a long
memory only delays the next step. Both pay later, when the gradient is mostly noise.
"""

from __future__ import annotations

import math
from typing import NamedTuple

from tapdist.config.recipe import Recipe

_FIRST_BATCH_SHARE = 0.25
_FIRST_MOMENTUM, _MOMENTUM = 0.5, 0.9
_FIRST_GUIDANCE = 4.0
_RAMPED_WARM_UP, _WARM_UP = 2, 20  # updates
# Updates over which a large round's longer step comes in. A ramp's first steps are bold already.
_RAMPED_GROWTH = 100
_SETTLING = 300  # batches
_USUAL_WIDTH = 128  # up to which `learning_rate` is used as it is
_CRITICAL_ROUND_SIZE = 32  # batches, beyond which less noise hardly allows a longer step


class Stage(NamedTuple):
    batch_share: float  # of `piles`
    momentum: float
    rate_share: float  # of `learning_rate`
    guidance: float  # the weight of the hand-written score in the surface policy's choices


def _step_growth(round_size: int) -> float:
    """As the square root of the batch while noise limits the step, and then ever more slowly."""
    return math.sqrt(round_size / (1 + (round_size - 1) / _CRITICAL_ROUND_SIZE))


def _narrowing(recipe: Recipe) -> float:
    """A step moves each weight alike, and so moves a unit further the more inputs it has."""
    return 1.0 if recipe.network else min(_USUAL_WIDTH / recipe.width, 1.0)


def _settling(recipe: Recipe, batches: int) -> float:
    """The stream policy's gradient is mostly noise, and the optimiser makes every step as long.

    At a steady rate its weights wander as the root of the time, and soon hide what is learned.
    """
    return 1 / math.sqrt(1 + batches / _SETTLING) if recipe.estimator == "paired" else 1.0


def stage(recipe: Recipe, updates: int, round_size: int = 1) -> Stage:
    """The settings for the update that follows so many, if it averages `round_size` batches."""
    left = max(1 - updates * round_size / recipe.ramp, 0) if recipe.ramp else 0
    warmth = min((updates + 1) / (_RAMPED_WARM_UP if recipe.ramp else _WARM_UP), 1)
    grown = min(updates / _RAMPED_GROWTH, 1) if recipe.ramp else 1
    shrinking = _narrowing(recipe) * _settling(recipe, updates * round_size)
    return Stage(
        1 - left * (1 - _FIRST_BATCH_SHARE),
        _MOMENTUM - left * (_MOMENTUM - _FIRST_MOMENTUM),
        warmth * _step_growth(round_size) ** grown * shrinking,
        _FIRST_GUIDANCE * left**2,
    )
