"""SOAP (Vyas et al., 2024): Adam, run in the eigenbasis of each weight matrix's gradients.

The networks' inputs are strongly correlated, so turning the axes costs little next to a batch and
saves many batches. A call often costs more than its arithmetic, so all that can be is done on flat
vectors. All state is on the device of the weights, which is waited for only to find new axes.
"""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import torch
from torch import Tensor
from torch.optim import Optimizer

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


def _quickest(tensor: Tensor) -> Any:
    """The same memory. On the CPU, NumPy multiplies small matrices in half of torch's time."""
    return tensor.numpy() if tensor.device.type == "cpu" else tensor


def _find_axes(squares: Tensor, basis: Tensor) -> None:
    """In doubles, since singles may not converge. Apple's GPUs have none."""
    basis.copy_(torch.linalg.eigh((squares.cpu() if squares.is_mps else squares).double())[1])


class _Matrix:
    """One that is turned. `both` is its gradient and that one's mean, and then its change."""

    def __init__(self, state: dict[str, Tensor], both: Tensor) -> None:
        self._sides = [(state[side], state[f"{side}_basis"]) for side in _SIDES if side in state]
        self._both = _quickest(both)
        self._views = {name: _quickest(tensor) for name, tensor in state.items() if name != "step"}

    def turn(self, needs_basis: bool) -> None:
        """Note the gradient, and turn it and its mean to the matrix's axes."""
        views, turned = self._views, self._both
        for side, gradient in zip(_SIDES, (turned[0], turned[0].T), strict=True):
            if side in views:
                new, squares = gradient @ gradient.T, views[side]
                squares -= new
                squares *= MEMORY
                squares += new
        for squares, basis in self._sides if needs_basis else ():
            _find_axes(squares, basis)
        turned = turned @ views["columns_basis"] if "columns" in views else turned
        self._both[...] = views["rows_basis"].T @ turned if "rows" in views else turned

    def turn_back(self) -> None:
        views, turned = self._views, self._both[1]
        turned = turned @ views["columns_basis"].T if "columns" in views else turned
        self._both[1] = views["rows_basis"] @ turned if "rows" in views else turned


class Soap(Optimizer):
    def __init__(self, parameters: Iterable[Tensor], longest_side: int = LONGEST_SIDE) -> None:
        self._longest_side = longest_side
        super().__init__(parameters, {"lr": 0.0, "betas": (0.0, MEMORY)})
        self._lay_out()

    def load_state_dict(self, state_dict: dict[str, Any]) -> None:
        super().load_state_dict(state_dict)
        self._lay_out()

    def _lay_out(self) -> None:
        """Make `state`, with what it holds already, out of views of flat vectors."""
        parameters = self.param_groups[0]["params"]
        zeros, sizes = parameters[0].new_zeros, [one.numel() for one in parameters]
        self._mean, self._square, self._work = (
            zeros(sum(sizes)),
            zeros(sum(sizes)),
            zeros(2, sum(sizes)),
        )
        self._steps = torch.zeros(len(parameters))
        self._matrices: list[_Matrix] = []
        self._gradients, self._changes = [], []
        pieces = self._mean.split(sizes), self._square.split(sizes), self._work.split(sizes, 1)
        for parameter, step, mean, square, work in zip(
            parameters, self._steps, *pieces, strict=True
        ):
            shape, held = torch.atleast_2d(parameter).flatten(1).shape, self.state[parameter]
            state = {"mean": mean.view(shape), "square": square.view(shape), "step": step}
            for name, tensor in held.items():
                state.setdefault(name, zeros(tensor.shape)).copy_(tensor)
            for side, length in zip(_SIDES, shape, strict=True):
                if not held and parameter.ndim > 1 and 1 < length <= self._longest_side:
                    state[side], state[f"{side}_basis"] = zeros(2, length, length)
            self.state[parameter], both = state, work.view(2, *shape)
            if state.keys() & _SIDES:
                self._matrices.append(_Matrix(state, both))
            self._gradients.append(both[0].view_as(parameter))
            self._changes.append(both[1].view_as(parameter))

    @torch.no_grad()
    def step(self) -> None:  # type: ignore[override]
        parameters = self.param_groups[0]["params"]
        for parameter, place in zip(parameters, self._gradients, strict=True):
            place.zero_() if parameter.grad is None else place.copy_(parameter.grad)
        self.change_for(self._work[0])
        for parameter, change in zip(parameters, self._changes, strict=True):
            parameter.sub_(change)

    def change_for(self, flat_gradient: Tensor) -> Tensor:
        """What to subtract from the flat weights. It is valid until the next call."""
        group, (gradient, mean) = self.param_groups[0], self._work
        gradient.copy_(flat_gradient)
        step, momentum = int(self._steps.add_(1).max()), group["betas"][0]
        mean.copy_(self._mean.lerp_(gradient, 1 - momentum))
        for matrix in self._matrices:
            matrix.turn(_needs_basis(step))
        spread = torch.sqrt(self._square.lerp_(gradient.square_(), 1 - MEMORY), out=gradient)
        spread.mul_((1 - momentum**step) / (1 - MEMORY**step) ** 0.5).add_(1e-8)
        # Just after the axes turn, the spread along one may be stale and far too small.
        mean.div_(spread).clamp_(-1, 1)
        for matrix in self._matrices:
            matrix.turn_back()
        return mean.mul_(_STRIDE * group["lr"])
