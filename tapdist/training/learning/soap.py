"""SOAP (Vyas et al., 2024): Adam, run in the eigenbasis of each weight matrix's gradients.

The networks are small and their inputs are strongly correlated, so turning the axes costs little
next to a batch and saves many batches. At these sizes a call costs more than its arithmetic. So the
work is done by NumPy on the CPU, wherever the weights are, and on all of them at once if it can be.
"""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import numpy as np
import torch
from torch import Tensor
from torch.optim import Optimizer

from tapdist.kernels.records import Array
from tapdist.policies.protocol import Arrays

MEMORY = 0.99
_STRIDE = 3.0  # it does best with longer steps than Adam, so one learning rate suits both
_SIDES = ("rows", "columns")
LONGEST_SIDE = 128  # that is turned; a GRU's stacked gates would cost more than all the rest
# The axes settle as training goes on, so the gap between two searches for them grows.
_FEWEST_STEPS_PER_BASIS, _MOST_STEPS_PER_BASIS = 10, 40
_BASES_PER_DOUBLING = 10


def _needs_basis(step: int) -> bool:
    gap = _FEWEST_STEPS_PER_BASIS
    while gap < _MOST_STEPS_PER_BASIS and step >= _BASES_PER_DOUBLING * gap:
        gap *= 2
    return step < _FEWEST_STEPS_PER_BASIS or step % gap == 0


def _blend(mean: Array, new: Array, memory: float) -> None:
    """mean = memory × mean + (1 - memory) × new, in place."""
    mean -= new
    mean *= memory
    mean += new


def _turn(state: Arrays, both: Array, step: int) -> None:
    """Note the gradient `both[0]`, and then turn it and its mean `both[1]` to the matrix's axes."""
    for side, view in zip(_SIDES, (both[0], both[0].T), strict=True):
        if side in state:
            _blend(state[side], view @ view.T, MEMORY)
            if _needs_basis(step):  # in doubles, since singles may not converge
                state[f"{side}_basis"][:] = np.linalg.eigh(state[side].astype(float))[1]
    turned = both @ state["columns_basis"] if "columns" in state else both
    both[:] = state["rows_basis"].T @ turned if "rows" in state else turned


def _turn_back(state: Arrays, direction: Array) -> None:
    turned = direction @ state["columns_basis"].T if "columns" in state else direction
    direction[:] = state["rows_basis"] @ turned if "rows" in state else turned


class Soap(Optimizer):
    def __init__(self, parameters: Iterable[Tensor], longest_side: int = LONGEST_SIDE) -> None:
        self._longest_side = longest_side
        super().__init__(parameters, {"lr": 0.0, "betas": (0.0, MEMORY)})
        self._lay_out()

    def load_state_dict(self, state_dict: dict[str, Any]) -> None:
        super().load_state_dict(state_dict)
        self._lay_out()

    def _lay_out(self) -> None:
        """Make `state`, with what it holds already, out of views of flat arrays."""
        parameters = self.param_groups[0]["params"]
        size = sum(parameter.numel() for parameter in parameters)
        self._mean, self._square = np.zeros((2, size), np.float32)
        self._steps = np.zeros(len(parameters), np.float32)
        self._work = np.zeros((2, size), np.float32)  # the gradient and its mean; then the change
        self._turned: list[tuple[Arrays, Array]] = []
        self._gradients, self._changes, end = [], [], 0
        for index, parameter in enumerate(parameters):
            shape = torch.atleast_2d(parameter).flatten(1).shape
            span, end = slice(end, end + parameter.numel()), end + parameter.numel()
            state = {"mean": self._mean[span].reshape(shape), "step": self._steps[index, ...]}
            state["square"] = self._square[span].reshape(shape)
            for name, tensor in (held := self.state[parameter]).items():
                state.setdefault(name, np.empty(tensor.shape, np.float32))[...] = tensor.cpu()
            for side, length in zip(_SIDES, shape, strict=True):
                if not held and parameter.ndim > 1 and 1 < length <= self._longest_side:
                    state[side], state[f"{side}_basis"] = np.zeros((2, length, length), np.float32)
            self.state[parameter] = {name: torch.from_numpy(one) for name, one in state.items()}
            both = self._work[:, span].reshape(2, *shape)
            if state.keys() & _SIDES:
                self._turned.append((state, both))
            self._gradients.append(torch.from_numpy(both[0]).view_as(parameter))
            self._changes.append(torch.from_numpy(both[1]).view_as(parameter))

    @torch.no_grad()
    def step(self) -> None:  # type: ignore[override]
        parameters = self.param_groups[0]["params"]
        for parameter, place in zip(parameters, self._gradients, strict=True):
            place.zero_() if parameter.grad is None else place.copy_(parameter.grad)
        self.change_for(self._work[0])
        for parameter, change in zip(parameters, self._changes, strict=True):
            parameter.sub_(change.to(parameter.device))

    def change_for(self, flat_gradient: Array) -> Array:
        """A step without torch. Returns what to subtract from the weights, until the next call."""
        group, (gradient, mean) = self.param_groups[0], self._work
        gradient[:] = flat_gradient
        self._steps += 1
        step, momentum = int(self._steps.max()), group["betas"][0]
        _blend(self._mean, gradient, momentum)
        mean[:] = self._mean
        for state, both in self._turned:
            _turn(state, both, step)
        _blend(self._square, np.square(gradient, out=gradient), MEMORY)
        spread = np.sqrt(self._square, out=gradient)
        spread *= (1 - momentum**step) / (1 - MEMORY**step) ** 0.5
        spread += 1e-8
        # Just after the axes turn, the spread along one may be stale and far too small.
        np.divide(mean, spread, out=mean).clip(-1, 1, out=mean)
        for state, both in self._turned:
            _turn_back(state, both[1])
        mean *= _STRIDE * group["lr"]
        return mean
