"""The networks that a recipe calls for."""

from __future__ import annotations

import threading
from collections.abc import Iterator
from contextlib import contextmanager

import torch
from torch import nn

from tapdist.config.recipe import Recipe
from tapdist.policies.architectures import architecture_of, part
from tapdist.policies.model import check_shapes
from tapdist.policies.network import to_tensors
from tapdist.policies.pnet.network import PlacerNetwork
from tapdist.policies.protocol import Arrays

_SEEDING = threading.RLock()  # torch has one generator, and validation has a thread of its own


@contextmanager
def seeded(seed: int) -> Iterator[None]:
    with _SEEDING, torch.random.fork_rng(devices=[]):
        torch.manual_seed(seed)
        yield


def build_networks(recipe: Recipe) -> nn.ModuleDict:
    """`policy`, `placer` or both, with first weights that depend on the recipe's seed alone."""
    networks = nn.ModuleDict()
    with seeded(recipe.seed):
        if architecture := architecture_of(recipe):
            networks["policy"] = part(architecture.network)(recipe)
        if recipe.has_placer:
            networks["placer"] = PlacerNetwork(recipe)
    return networks


def load_weights(network: nn.Module, weights: Arrays) -> None:
    expected = {name: tuple(tensor.shape) for name, tensor in network.state_dict().items()}
    check_shapes(weights, expected)
    network.load_state_dict(to_tensors(weights))


def weights_of(network: nn.Module) -> Arrays:
    return {name: tensor.cpu().numpy().copy() for name, tensor in network.state_dict().items()}
