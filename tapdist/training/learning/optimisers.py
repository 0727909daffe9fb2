"""The optimisers, and their state as plain arrays."""

from __future__ import annotations

import sys
from collections.abc import Iterable

import torch
from torch import Tensor
from torch.optim import Adam, Optimizer

from tapdist.policies.protocol import Arrays
from tapdist.training.learning.soap import LONGEST_SIDE, MEMORY, Soap


def make_optimiser(name: str, parameters: Iterable[Tensor], turns_all: bool = False) -> Optimizer:
    """Call `set_pace` before the first step. `turns_all` is for SOAP, when batches are dear."""
    if name == "soap":
        return Soap(parameters, sys.maxsize if turns_all else LONGEST_SIDE)
    return Adam(parameters, fused=True)


def set_pace(optimiser: Optimizer, rate: float, momentum: float) -> None:
    optimiser.param_groups[0].update(lr=rate, betas=(momentum, MEMORY))


def step_flat(optimiser: Optimizer, weights: Tensor, gradient: Tensor) -> None:
    """A step for parameters, and their gradients, that are views of these vectors."""
    if isinstance(optimiser, Soap):
        weights.sub_(optimiser.change_for(gradient))
    else:
        optimiser.step()


def moments_of(optimiser: Optimizer) -> Arrays:
    return {
        f"{index}/{name}": tensor.cpu().numpy().copy()
        for index, tensors in optimiser.state_dict()["state"].items()
        for name, tensor in tensors.items()
    }


def restore_moments(optimiser: Optimizer, moments: Arrays) -> None:
    state: dict[int, dict[str, Tensor]] = {}
    for key, array in moments.items():
        index, name = key.split("/")
        state.setdefault(int(index), {})[name] = torch.tensor(array)
    optimiser.load_state_dict(optimiser.state_dict() | {"state": state})
