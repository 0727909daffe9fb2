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
_LONGEST_SIDE = 128  # that is turned; a GRU's stacked gates would cost more than all the rest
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
                if 1 < size <= _LONGEST_SIDE:
                    state[side] = gradient.new_zeros(size, size)
        step = int(state["step"].add_(1))
        for side, view in zip(_SIDES, (gradient, gradient.T), strict=True):
            if side in state:
                state[side].addmm_(view, view.T, beta=_MEMORY, alpha=1 - _MEMORY)
                if step < _STEPS_PER_BASIS or step % _STEPS_PER_BASIS == 0:
                    state[f"{side}_basis"] = _eigenbasis(state[side])
        left, right = state.get("rows_basis"), state.get("columns_basis")
        both = torch.stack([gradient, state["mean"].lerp_(gradient, 1 - momentum)])
        both = both if right is None else both @ right
        turned, mean = both if left is None else left.T @ both
        square = state["square"].lerp_(turned.square_(), 1 - _MEMORY)
        spread = square.sqrt().mul_((1 - momentum**step) / (1 - _MEMORY**step) ** 0.5).add_(1e-8)
        # Just after the axes turn, the spread along one may be stale and far too small.
        direction = mean.div_(spread).clamp_(-1, 1)
        direction = direction if right is None else direction @ right.T
        return direction if left is None else left @ direction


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
