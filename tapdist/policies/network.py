"""What every torch network offers the learner, and sums over groups of rows."""

from __future__ import annotations

from typing import NamedTuple

import torch
from torch import Tensor, nn

from tapdist.config.recipe import Recipe
from tapdist.kernels.records import Array
from tapdist.policies.protocol import Arrays, Judgement

Tensors = dict[str, Tensor]


class Outputs(NamedTuple):
    logits: Tensor  # [M]
    values: Tensor | None = None  # [M]: the merit still to be gained after a move, in box units
    memory: Tensors | None = None  # [S, ...], to go on from
    screened: Tensor | None = None  # [M]: the logits by which the moves were shortlisted


class Network(nn.Module):
    """No method may wait for its device: every size must follow from the shapes of its inputs."""

    def forward(self, observation: Tensors, counts: Tensor, memory: Tensors) -> Outputs:
        """`counts` is [T, S]: the moves of each state at each step, in the observation's order."""
        raise NotImplementedError

    def inputs(self, arrays: Arrays) -> Tensors:
        """Arrays as tensors, with the floats in the precision of the weights."""
        dtype, tensors = next(self.parameters()).dtype, to_tensors(arrays)
        return {
            name: one.to(dtype) if one.is_floating_point() else one for name, one in tensors.items()
        }

    def make_repeatable(self) -> None:
        """torch's rounding depends on the batch, but in doubles it cannot reach a float32 logit."""
        self.double()

    @torch.inference_mode()
    def step(self, observation: Arrays, counts: Array, memory: Arrays) -> Judgement:
        """The `Forward` of this network, on the CPU."""
        logits, values, kept, _ = self(
            self.inputs(observation), torch.from_numpy(counts[None]), to_tensors(memory)
        )
        return Judgement(
            logits.float().contiguous().numpy(),
            None if values is None else values.float().contiguous().numpy(),
            {name: one.numpy() for name, one in (kept or {}).items()},
        )

    def summary(self, observation: Tensors, counts: Tensor) -> Tensor:
        """[S, features]: the first step's inputs, pooled, from which the critic predicts R."""
        raise NotImplementedError


class Deeper(nn.ModuleList):
    """The residual layers that `depth` adds to a network's first. depth.py is their twin."""

    def __init__(self, recipe: Recipe) -> None:
        super().__init__(nn.Linear(recipe.width, recipe.width) for _ in range(recipe.depth - 1))

    def forward(self, hidden: Tensor) -> Tensor:
        for layer in self:
            hidden = hidden + layer(hidden).relu()
        return hidden


class Perceptron(nn.Module):
    """One number for each row: that of its layers, plus `gain` times a weighted sum of the row."""

    def __init__(self, recipe: Recipe, inputs: int, gain: float = 1.0) -> None:
        super().__init__()
        narrow, self._gain = (recipe.width + 1) // 2, gain
        self.wide = nn.Linear(inputs, recipe.width)
        self.narrow = nn.Linear(recipe.width, narrow)
        self.head = nn.Linear(narrow, 1)
        self.direct = nn.Linear(inputs, 1, bias=False)
        nn.init.zeros_(self.head.weight)
        nn.init.zeros_(self.direct.weight)
        self.deeper = Deeper(recipe)

    def score(self, rows: Tensor) -> Tensor:
        hidden = self.narrow(self.deeper(self.wide(rows).relu_())).relu_()
        return (self.head(hidden) + self._gain * self.direct(rows))[:, 0]


def to_tensors(arrays: Arrays, device: torch.device | str = "cpu") -> Tensors:
    # Arrays from Ray's object store are read-only, which torch cannot share.
    return {
        name: torch.as_tensor(array if array.flags.writeable else array.copy(), device=device)
        for name, array in arrays.items()
    }


def group_of(counts: Tensor, rows: int) -> Tensor:
    """The group of each row, when consecutive groups have `counts` rows.

    `rows` is their sum, which a GPU would otherwise be stopped for.
    """
    return torch.repeat_interleave(counts.flatten(), output_size=rows)


def group_sum(values: Tensor, group: Tensor, groups: int) -> Tensor:
    return values.new_zeros(groups, *values.shape[1:]).index_add_(0, group, values)


def group_log_softmax(logits: Tensor, group: Tensor, groups: int) -> Tensor:
    peak = logits.new_zeros(groups).scatter_reduce_(
        0, group, logits.detach(), "amax", include_self=False
    )
    shifted = logits - peak.index_select(0, group)
    return shifted - group_sum(shifted.exp(), group, groups).index_select(0, group).log()
