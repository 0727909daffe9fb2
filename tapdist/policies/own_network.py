"""A user's `Net(features, outputs)` as the network of the lookahead, surface or stream policy."""

from __future__ import annotations

import numpy as np
import torch
from torch import Tensor, nn

from tapdist.config import own_code
from tapdist.config.recipe import Recipe
from tapdist.errors import InputError
from tapdist.kernels.records import Array
from tapdist.policies.lookahead.layout import LOGIT_GAIN, STATE_FEATURES, move_features
from tapdist.policies.network import Network, Outputs, Tensors, group_of
from tapdist.policies.protocol import Arrays, Judgement
from tapdist.policies.stream import layout as stream
from tapdist.policies.stream.network import Screen, outputs_of
from tapdist.policies.surface.layout import FEATURES

_TRIED_ROWS = 3


class _OwnNetwork(Network):
    def __init__(self, recipe: Recipe, features: int, outputs: int) -> None:
        super().__init__()
        self._name, self._outputs, self._goes_by_state = str(recipe.network), outputs, False
        with own_code.blamed("network", self._name):
            net = own_code.load("network", self._name)(features, outputs)
        if not isinstance(net, nn.Module):
            raise InputError(
                f"network={self._name} gave a {type(net).__name__}, not a torch Module"
            )
        # A move must score the same when it is played and when it is learned from.
        self.net = net.float().eval()
        with torch.no_grad():
            self._apply_to(torch.zeros(_TRIED_ROWS, features))
        if not any(parameter.requires_grad for parameter in net.parameters()):
            raise InputError(f"network={self._name} has no parameter to train")

    def train(self, mode: bool = True) -> _OwnNetwork:
        return self

    def _apply_to(self, rows: Tensor) -> Tensor:
        with own_code.blamed("network", self._name):
            outputs = self.net(rows)
        shape = tuple(outputs.shape) if isinstance(outputs, Tensor) else type(outputs).__name__
        if shape != (len(rows), self._outputs):
            raise InputError(
                f"network={self._name} gave {shape} for {len(rows)} moves: it must give a tensor "
                f"of [moves, outputs], which is {(len(rows), self._outputs)} here"
            )
        return outputs.float()

    def make_repeatable(self) -> None:
        """The user's code may not suit doubles, so each state gets a call of its own."""
        self._goes_by_state = True

    def step(self, observation: Arrays, counts: Array, memory: Arrays) -> Judgement:
        if not self._goes_by_state:
            return super().step(observation, counts, memory)
        parts, ends = [], counts.cumsum()
        for state in np.flatnonzero(counts):
            moves = slice(ends[state] - counts[state], ends[state])
            own = {name: rows[moves] for name, rows in observation.items()}
            if "states" in observation:
                own["states"] = observation["states"][state : state + 1]
            parts.append(super().step(own, counts[state : state + 1], memory)[:2])
        logits, values = map(np.concatenate, zip(*parts, strict=True))
        return Judgement(logits, values, {})


class OwnLookahead(_OwnNetwork):
    """A row has a move's features and then its state's. The outputs are a logit and a value."""

    summary_width = STATE_FEATURES

    def __init__(self, recipe: Recipe) -> None:
        super().__init__(recipe, move_features(recipe) + STATE_FEATURES, 2)

    def forward(self, observation: Tensors, counts: Tensor, memory: Tensors) -> Outputs:
        moves = observation["moves"]
        states = observation["states"].index_select(0, group_of(counts, len(moves)))
        logits, values = self._apply_to(torch.cat([moves, states], 1)).unbind(1)
        return Outputs(LOGIT_GAIN * logits, values)

    def summary(self, observation: Tensors, counts: Tensor) -> Tensor:
        return observation["states"][: counts.shape[1]]


class OwnSurface(_OwnNetwork):
    """A row describes the state that a move leaves, and the output is that state's value."""

    def __init__(self, recipe: Recipe) -> None:
        super().__init__(recipe, FEATURES, 1)

    def forward(self, observation: Tensors, counts: Tensor, memory: Tensors) -> Outputs:
        values = self._apply_to(observation["moves"].clone())[:, 0]  # it may work in place
        return Outputs(torch.zeros_like(values), values)


class OwnStream(_OwnNetwork):
    """It takes the place of the chooser and the critic, and the screen learns to follow it."""

    def __init__(self, recipe: Recipe) -> None:
        super().__init__(recipe, stream.UNOPENED, 2)
        self.screen = Screen()

    def forward(self, observation: Tensors, counts: Tensor, memory: Tensors) -> Outputs:
        rows = observation["moves"]
        logits, layers = self._apply_to(rows[:, : stream.UNOPENED].clone()).unbind(1)
        first = rows[:, : stream.CONTEXT] @ rows.new_tensor(stream.FIRST_SCORE)
        return outputs_of(observation, first + logits, layers, self.screen(rows))
