"""The optimisers, and their state as plain arrays."""

from __future__ import annotations

from collections.abc import Iterable

import torch
from torch import Tensor
from torch.optim import Adam, Optimizer

from tapdist.policies.protocol import Arrays

_MEMORY = 0.99
_STEPS_PER_BASIS = 10
_STRIDE = 3.0  # it does best with longer steps than Adam, so one learning rate suits both
_SIDES = ("rows", "columns")


def _eigenbasis(covariance: Tensor) -> Tensor:
    """On the CPU and in doubles: Apple's GPUs have no eigh, and singles may not converge."""
    basis = torch.linalg.eigh(covariance.cpu().double()).eigenvectors
    return basis.float().contiguous().to(covariance.device)


class Soap(Optimizer):
    """SOAP (Vyas et al., 2024): Adam, run in the eigenbasis of each weight matrix's gradients.

    The networks are small and their inputs are strongly correlated, so turning the axes costs
    little next to a batch and saves many batches.
    """

    def __init__(self, parameters: Iterable[Tensor]) -> None:
        super().__init__(parameters, {"lr": 0.0, "betas": (0.0, _MEMORY)})

    @torch.no_grad()
    def step(self) -> None:  # type: ignore[override]
        for group in self.param_groups:
            for parameter in group["params"]:
                if parameter.grad is not None:
                    gradient = torch.atleast_2d(parameter.grad).flatten(1)
                    direction = self._direction(self.state[parameter], gradient, group["betas"][0])
                    parameter.sub_(direction.view_as(parameter), alpha=_STRIDE * group["lr"])

    @staticmethod
    def _direction(state: dict[str, Tensor], gradient: Tensor, momentum: float) -> Tensor:
        if not state:
            state["step"] = torch.zeros(())
            state["mean"], state["square"] = torch.zeros_like(gradient), torch.zeros_like(gradient)
            for side, size in zip(_SIDES, gradient.shape, strict=True):
                state[side] = gradient.new_zeros(size, size)
        step = int(state["step"].add_(1))
        for side, view in zip(_SIDES, (gradient, gradient.T), strict=True):
            state[side].addmm_(view, view.T, beta=_MEMORY, alpha=1 - _MEMORY)
            if step < _STEPS_PER_BASIS or step % _STEPS_PER_BASIS == 0:
                state[f"{side}_basis"] = _eigenbasis(state[side])
        left, right = state["rows_basis"], state["columns_basis"]
        mean = state["mean"].lerp_(gradient, 1 - momentum) / (1 - momentum**step)
        square = state["square"].lerp_((left.T @ gradient @ right).square(), 1 - _MEMORY)
        spread = (square / (1 - _MEMORY**step)).sqrt_().add_(1e-8)
        # Just after the axes turn, the spread along one may be stale and far too small.
        return left @ (left.T @ mean @ right).div_(spread).clamp_(-1, 1) @ right.T


def make_optimiser(name: str, parameters: Iterable[Tensor]) -> Optimizer:
    """Call `set_pace` before the first step."""
    if name == "soap":
        return Soap(parameters)
    return Adam(parameters, fused=True)


def set_pace(optimiser: Optimizer, rate: float, momentum: float) -> None:
    optimiser.param_groups[0].update(lr=rate, betas=(momentum, _MEMORY))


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
