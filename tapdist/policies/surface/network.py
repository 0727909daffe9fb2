"""The surface network: a perceptron that reads the state that a move leaves."""

from __future__ import annotations

import torch
from torch import Tensor, nn

from tapdist.config.recipe import Recipe
from tapdist.policies.network import Deeper, Network, Outputs, Tensors
from tapdist.policies.surface.layout import FEATURES


class SurfaceNetwork(Network):
    """Observes `moves` [M, FEATURES], and values each by the waste still to come, negated."""

    def __init__(self, recipe: Recipe) -> None:
        super().__init__()
        width, narrow = recipe.width, (recipe.width + 1) // 2
        self.wide = nn.Linear(FEATURES, width)
        self.narrow = nn.Linear(width, narrow)
        self.head = nn.Linear(narrow, 1)
        self.direct = nn.Linear(FEATURES, 1, bias=False)
        # With all values equal at first, it plays the shortlist's best move that wastes least.
        nn.init.zeros_(self.head.weight)
        nn.init.zeros_(self.direct.weight)
        self.deeper = Deeper(recipe)

    def forward(self, observation: Tensors, counts: Tensor, memory: Tensors) -> Outputs:
        rows = observation["moves"]
        hidden = self.narrow(self.deeper(self.wide(rows).relu_())).relu_()
        values = (self.head(hidden) + self.direct(rows))[:, 0]
        return Outputs(torch.zeros_like(values), values)
