"""The stream policy's networks: the screen, the chooser and the critic."""

from __future__ import annotations

import torch
from torch import Tensor, nn

from tapdist.config.recipe import Recipe
from tapdist.policies.network import Network, Outputs, Perceptron, Tensors
from tapdist.policies.stream.layout import (
    AFTER,
    CHANGE,
    CHOOSER_GAIN,
    CONTEXT,
    CRITIC_SAY,
    FIRST_SCORE,
    SCREEN_GAIN,
    SCREEN_WIDTH,
    UNOPENED,
)


def _first_weights() -> Tensor:
    return torch.tensor(FIRST_SCORE, dtype=torch.float32) / CHOOSER_GAIN


class Screen(nn.Module):
    """It ranks every position, so it is small. It learns to rank as the whole policy does."""

    def __init__(self) -> None:
        super().__init__()
        self.hidden = nn.Linear(AFTER, SCREEN_WIDTH)
        self.head = nn.Linear(SCREEN_WIDTH, 1, bias=False)
        self.direct = nn.Linear(CONTEXT, 1, bias=False)
        nn.init.zeros_(self.head.weight)
        self.direct.weight.data[0] = _first_weights()

    def forward(self, rows: Tensor) -> Tensor:
        hidden = SCREEN_GAIN * self.head(self.hidden(rows[:, :AFTER]).relu_())
        return (hidden + CHOOSER_GAIN * self.direct(rows[:, :CONTEXT]))[:, 0]


def outputs_of(observation: Tensors, chosen: Tensor, layers: Tensor, screened: Tensor) -> Outputs:
    """From the chooser's logits and the critic's waste to come, negated and in layers of boxes."""
    scales = observation["scales"]
    logits = chosen + CRITIC_SAY * (layers.detach() + observation["gains"] / scales)
    return Outputs(logits, layers * scales, screened=screened)


class StreamNetwork(Network):
    """Observes `moves` [M, FEATURES], with their `gains` and their `scales`."""

    def __init__(self, recipe: Recipe) -> None:
        super().__init__()
        self.screen = Screen()
        self.chooser = Perceptron(recipe, UNOPENED, CHOOSER_GAIN)
        self.critic = Perceptron(recipe, CHANGE + 1)
        self.chooser.direct.weight.data[0, :CONTEXT] = _first_weights()

    def forward(self, observation: Tensors, counts: Tensor, memory: Tensors) -> Outputs:
        rows = observation["moves"]
        layers = self.critic.score(torch.cat([rows[:, :CHANGE], rows[:, UNOPENED:]], 1))
        chosen = self.chooser.score(rows[:, :UNOPENED])
        return outputs_of(observation, chosen, layers, self.screen(rows))
