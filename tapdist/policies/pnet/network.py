"""The paper's placement networks, which choose a column for a 2D box (section 4.4).

They observe `sizes` [T × S, 2], `heights` [T × S, columns - 1] and `previous` [T × S], the column
of the box before. The local net sees one box and the height map. The global net first reads the
whole sequence of boxes. The local+global net does both.
"""

from __future__ import annotations

import torch
from torch import Tensor, nn

from tapdist.config.recipe import Recipe
from tapdist.policies.network import Network, Outputs, Tensors

_INPUT_SCALE = 4.0  # lengths come in floor widths


class PlacerNetwork(Network):
    def __init__(self, recipe: Recipe) -> None:
        super().__init__()
        self.columns, width = recipe.target_width, recipe.width
        self.is_local = recipe.placement != "global-pnet"
        self.is_global = recipe.placement != "local-pnet"
        if self.is_global:
            self.embed = nn.Linear(2, width)
            self.encoder = nn.GRU(width, width)
            self.embed_previous = nn.Embedding(self.columns + 1, width)
            self.decoder = nn.GRU(2 * width, width)
        inputs = self.is_global * width + self.is_local * (self.columns + 1)
        self.head = nn.Sequential(
            nn.Linear(inputs, width), nn.ReLU(), nn.Linear(width, width), nn.ReLU(),
            nn.Linear(width, self.columns),
        )  # fmt: skip
        self.summary_width = 2

    def read(self, sizes: Tensor) -> Tensor:
        """[T, S, width] from [T, S, 2]: each box together with those that follow it."""
        embedded = self.embed(_INPUT_SCALE * sizes).relu()
        return embedded + self.encoder(embedded.flip(0))[0].flip(0)

    def forward(self, observation: Tensors, counts: Tensor, memory: Tensors) -> Outputs:
        parts, hidden = [], {}
        if self.is_global:
            sizes = observation["sizes"].unflatten(0, counts.shape)
            read = memory["read"] if "read" in memory else self.read(sizes)
            previous = self.embed_previous(observation["previous"]).unflatten(0, counts.shape)
            outputs, hidden["hidden"] = self.decoder(
                torch.cat([read, previous], 2), memory.get("hidden")
            )
            parts.append(outputs.flatten(0, 1))
        if self.is_local:
            parts += [
                _INPUT_SCALE * observation["sizes"],
                _INPUT_SCALE / 2 * observation["heights"],
            ]
        return Outputs(self.head(torch.cat(parts, 1)).flatten(), memory=hidden)

    def summary(self, observation: Tensors, counts: Tensor) -> Tensor:
        return observation["sizes"].unflatten(0, counts.shape).mean(0)
