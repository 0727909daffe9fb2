"""The surface network, compiled so that planning needs no torch. network.py is its twin."""

from __future__ import annotations

import numpy as np

from tapdist.config.recipe import Recipe
from tapdist.kernels.records import Array
from tapdist.policies.model import check_shapes
from tapdist.policies.perceptron import CompiledPerceptron, perceptron_shapes
from tapdist.policies.protocol import Arrays, Judgement
from tapdist.policies.surface.layout import FEATURES


class CompiledSurface:
    def __init__(self, recipe: Recipe, weights: Arrays) -> None:
        check_shapes(weights, perceptron_shapes(recipe, FEATURES))
        self._perceptron = CompiledPerceptron(recipe, weights)

    def __call__(self, observation: Arrays, counts: Array, memory: Arrays) -> Judgement:
        values = self._perceptron(observation["moves"])
        return Judgement(np.zeros_like(values), values, {})
