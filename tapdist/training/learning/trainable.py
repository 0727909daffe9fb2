"""All that a recipe trains, and its weights as one flat vector, which is cheap to send and add."""

from __future__ import annotations

import warnings
from itertools import accumulate
from typing import cast

import torch
from torch import nn

from tapdist.config.recipe import Recipe
from tapdist.kernels.records import Array
from tapdist.policies.build import build_networks, seeded
from tapdist.policies.network import Network
from tapdist.policies.protocol import Arrays

# cuDNN copies a GRU's weights at each call if they are views of a larger vector. That is cheap.
warnings.filterwarnings("ignore", "RNN module weights are not part of single contiguous chunk")


def _critic(network: Network, width: int) -> nn.Module:
    """The paper's critic: it predicts the reward from the instance alone."""
    inputs = cast(int, network.summary_width)
    return nn.Sequential(nn.Linear(inputs, width), nn.ReLU(), nn.Linear(width, 1), nn.Flatten(0))


class Trainable(nn.Module):
    """The networks, which a model carries, and with `estimator=critic` a critic for each.

    Their `tensors` are views of `weights`, and their gradients of `gradient`, on one device.
    """

    def __init__(self, recipe: Recipe, device: str = "cpu") -> None:
        super().__init__()
        self.networks, self.critics = build_networks(recipe), nn.ModuleDict()
        if recipe.estimator == "critic":
            with seeded(recipe.seed):
                for name, network in self.networks.items():
                    self.critics[name] = _critic(cast(Network, network), recipe.width)
        named = self.to(device).state_dict(keep_vars=True)
        # A user's network may also have buffers, counters, and one tensor under two names.
        self._counters = {n: t.cpu().numpy() for n, t in named.items() if not t.is_floating_point()}
        self.tensors = list({id(t): t for t in named.values() if t.is_floating_point()}.values())
        ends = accumulate(tensor.numel() for tensor in self.tensors)
        spans = {
            id(t): slice(end - t.numel(), end) for t, end in zip(self.tensors, ends, strict=True)
        }
        self._places = {n: (spans[id(t)], t.shape) for n, t in named.items() if id(t) in spans}
        self.weights = torch.cat([tensor.detach().flatten() for tensor in self.tensors])
        self.gradient = torch.zeros_like(self.weights)
        for tensor in self.tensors:
            tensor.data = self.weights[spans[id(tensor)]].view(tensor.shape)
            tensor.grad = self.gradient[spans[id(tensor)]].view(tensor.shape)

    def split(self, vector: Array) -> Arrays:
        """Views of a flat vector, named and shaped like the tensors."""
        return {name: vector[span].reshape(shape) for name, (span, shape) in self._places.items()}

    def model_weights(self, vector: Array) -> Arrays:
        """The part of a flat vector that a model carries, by a model's names."""
        prefix, views = "networks.", self.split(vector) | self._counters
        return {name.removeprefix(prefix): views[name] for name in views if name.startswith(prefix)}
