"""The networks that a recipe calls for."""

from __future__ import annotations

import torch
from torch import nn

from tapdist.config.recipe import Recipe
from tapdist.policies.lookahead.network import LookaheadNetwork
from tapdist.policies.model import check_shapes
from tapdist.policies.network import to_tensors
from tapdist.policies.pnet.network import PlacerNetwork
from tapdist.policies.protocol import Arrays
from tapdist.policies.surface.network import SurfaceNetwork
from tapdist.policies.tapnet.network import PtrNet, TapNet

_ORDERING = {
    "tapnet": TapNet, "ptrnet": PtrNet, "lookahead": LookaheadNetwork, "surface": SurfaceNetwork,
}  # fmt: skip


def build_networks(recipe: Recipe) -> nn.ModuleDict:
    """`policy`, `placer` or both, with first weights that depend on the recipe's seed alone."""
    networks = nn.ModuleDict()
    with torch.random.fork_rng(devices=[]):
        torch.manual_seed(recipe.seed)
        if recipe.policy in _ORDERING:
            networks["policy"] = _ORDERING[recipe.policy](recipe)
        if recipe.has_placer:
            networks["placer"] = PlacerNetwork(recipe)
    return networks


def load_weights(network: nn.Module, weights: Arrays) -> None:
    expected = {name: tuple(tensor.shape) for name, tensor in network.state_dict().items()}
    check_shapes(weights, expected)
    network.load_state_dict(to_tensors(weights))


def weights_of(network: nn.Module) -> Arrays:
    return {name: tensor.cpu().numpy().copy() for name, tensor in network.state_dict().items()}
