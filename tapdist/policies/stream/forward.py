"""The stream networks, compiled so that planning needs no torch. network.py is their twin."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

import numpy as np

from tapdist.config.recipe import Recipe
from tapdist.kernels.episodes import Episodes
from tapdist.kernels.records import Array
from tapdist.policies.dense import padded
from tapdist.policies.model import check_shapes, weights_under
from tapdist.policies.perceptron import CompiledPerceptron, perceptron_shapes
from tapdist.policies.protocol import Arrays, Judgement
from tapdist.policies.stream.layout import (
    AFTER,
    CHANGE,
    CHOOSER_GAIN,
    CONTEXT,
    CRITIC_SAY,
    SCREEN_GAIN,
    SCREEN_WIDTH,
    UNOPENED,
)
from tapdist.policies.stream.shortlist import ScreenWeights, screened

_SCREEN_SHAPES: dict[str, tuple[int, ...]] = {
    "hidden.weight": (SCREEN_WIDTH, AFTER), "hidden.bias": (SCREEN_WIDTH,),
    "head.weight": (1, SCREEN_WIDTH), "direct.weight": (1, CONTEXT),
}  # fmt: skip


def screened_episodes(recipe: Recipe, weights: Arrays) -> Callable[..., Episodes]:
    own = weights_under(weights, "screen")
    screen = ScreenWeights(
        fit=padded(own["hidden.weight"].T[:CONTEXT], 1),
        context=padded(own["hidden.weight"].T[CONTEXT:], 1),
        bias=padded(own["hidden.bias"][None], 1),
        head=padded(SCREEN_GAIN * own["head.weight"][0], 0),
        direct=padded(CHOOSER_GAIN * own["direct.weight"][0]),
    )
    return partial(screened, length=recipe.positions, screen=screen)


class CompiledStream:
    def __init__(self, recipe: Recipe, weights: Arrays) -> None:
        parts = {
            "screen": _SCREEN_SHAPES,
            "chooser": perceptron_shapes(recipe, UNOPENED),
            "critic": perceptron_shapes(recipe, CHANGE + 1),
        }
        check_shapes(
            weights, {f"{part}.{n}": parts[part][n] for part in parts for n in parts[part]}
        )
        self._chooser = CompiledPerceptron(recipe, weights_under(weights, "chooser"), CHOOSER_GAIN)
        self._critic = CompiledPerceptron(recipe, weights_under(weights, "critic"))

    def __call__(self, observation: Arrays, counts: Array, memory: Arrays) -> Judgement:
        rows, scales = observation["moves"], observation["scales"]
        layers = self._critic(np.hstack([rows[:, :CHANGE], rows[:, UNOPENED:]]))
        logits = self._chooser(rows) + CRITIC_SAY * (layers + observation["gains"] / scales)
        return Judgement(logits, layers * scales, {})
