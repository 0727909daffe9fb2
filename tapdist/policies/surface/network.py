"""The surface network: a perceptron that reads the state that a move leaves."""

from __future__ import annotations

import torch
from torch import Tensor

from tapdist.config.recipe import Recipe
from tapdist.policies.network import Network, Outputs, Perceptron, Tensors
from tapdist.policies.surface.layout import FEATURES


class SurfaceNetwork(Network, Perceptron):
    """Observes `moves` [M, FEATURES], and values each by the waste still to come, negated.

    With all values equal at first, it plays the shortlist's best move that wastes least.
    """

    def __init__(self, recipe: Recipe) -> None:
        super().__init__(recipe, FEATURES)

    def forward(self, observation: Tensors, counts: Tensor, memory: Tensors) -> Outputs:
        values = self.score(observation["moves"])
        return Outputs(torch.zeros_like(values), values)
