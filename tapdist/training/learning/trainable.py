"""All that a recipe trains, and its weights as one flat vector, which is cheap to send and add."""

from __future__ import annotations

from itertools import accumulate
from typing import TypeVar, cast

import torch
from torch import Tensor, nn

from tapdist.config.recipe import Recipe
from tapdist.kernels.records import Array
from tapdist.policies.build import build_networks
from tapdist.policies.network import Network
from tapdist.policies.protocol import Arrays

_Vector = TypeVar("_Vector", Tensor, Array)


def _critic(network: Network, width: int) -> nn.Module:
    """The paper's critic: it predicts the reward from the instance alone."""
    inputs = cast(int, network.summary_width)
    return nn.Sequential(nn.Linear(inputs, width), nn.ReLU(), nn.Linear(width, 1), nn.Flatten(0))


class Trainable(nn.Module):
    """The networks, which a model carries, and with `estimator=critic` a critic for each."""

    def __init__(self, recipe: Recipe) -> None:
        super().__init__()
        self.networks, self.critics = build_networks(recipe), nn.ModuleDict()
        if recipe.estimator == "critic":
            with torch.random.fork_rng(devices=[]):
                torch.manual_seed(recipe.seed)
                for name, network in self.networks.items():
                    self.critics[name] = _critic(cast(Network, network), recipe.width)
        self._shapes = {name: tuple(one.shape) for name, one in self.named_parameters()}
        self._ends = list(accumulate(one.numel() for one in self.parameters()))

    def split(self, vector: _Vector) -> dict[str, _Vector]:
        """Views of a flat vector, named and shaped like the parameters."""
        spans = zip(self._shapes.items(), [0, *self._ends], self._ends, strict=False)
        return {name: vector[start:end].reshape(shape) for (name, shape), start, end in spans}

    def model_weights(self, vector: Array) -> Arrays:
        """The part of a flat vector that a model carries, by a model's names."""
        prefix, views = "networks.", self.split(vector)
        return {name.removeprefix(prefix): views[name] for name in views if name.startswith(prefix)}

    @torch.no_grad()
    def load_vector(self, vector: Tensor) -> None:
        for parameter, values in zip(self.parameters(), self.split(vector).values(), strict=True):
            parameter.copy_(values)

    def flatten(self) -> tuple[Array, Array]:
        """Make the parameters and their gradients views of two flat vectors, and return those."""
        weights = torch.cat([parameter.detach().flatten() for parameter in self.parameters()])
        gradient = torch.zeros_like(weights)
        views = zip(self.split(weights).values(), self.split(gradient).values(), strict=True)
        for parameter, (values, slope) in zip(self.parameters(), views, strict=True):
            parameter.data, parameter.grad = values, slope
        return weights.numpy(), gradient.numpy()
