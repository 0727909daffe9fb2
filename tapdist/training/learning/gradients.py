"""From episodes to the gradient of their loss. Actors and the learner use this same code."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple, cast

import numpy as np
import torch
from torch import Tensor

from tapdist.config.recipe import Recipe
from tapdist.kernels.records import Array
from tapdist.policies.network import Network, Outputs, Tensors
from tapdist.policies.protocol import Arrays, Tape
from tapdist.training.learning import loss
from tapdist.training.learning.batch import Batch
from tapdist.training.learning.estimators import ESTIMATORS, Evidence
from tapdist.training.learning.trainable import Trainable
from tapdist.training.learning.trajectories import Trajectories, in_place, on_device


class Gradient(NamedTuple):
    vector: Array  # laid out as `Trainable` says
    statistics: dict[str, float]


class Gradients:
    """Holds the networks on `device`. `progress` through the budget fades the entropy bonus."""

    def __init__(self, recipe: Recipe, device: str = "cpu") -> None:
        self._recipe, self._device = recipe, device
        self.trainable = Trainable(recipe, device)

    def of_trajectories(self, batches: Sequence[Arrays], progress: float) -> Tensors:
        """Set `trainable.gradient` to the mean over compact batches, and return their statistics.

        The batches go to the device in one transfer, and nothing here waits for it.
        """
        self.trainable.gradient.zero_()
        each = [self._backward(group, progress, {}) for group in on_device(batches, self._device)]
        self.trainable.gradient.div_(len(batches))
        return {name: torch.cat([one[name] for one in each]).mean() for name in each[0]}

    def of_batch(self, vector: Array, batch: Batch, progress: float, tape: Tape | None) -> Gradient:
        """For a batch that `vector` has just played here. `tape` has the policy's forward pass."""
        trainable = self.trainable
        needs_torch = tape is None or len(trainable.networks) + len(trainable.critics) > 1
        if needs_torch:
            trainable.weights.copy_(torch.from_numpy(vector))
            trainable.gradient.zero_()
        known = {}
        if tape:
            leaves = (one if one is None else _leaf(one) for one in tape.outputs())
            known["policy"] = Outputs(*leaves)  # type: ignore[arg-type]
        trajectories = in_place(batch, only_gains_of=None if needs_torch else "policy")
        statistics = self._backward(trajectories, progress, known)
        gradient = trainable.gradient.numpy().copy() if needs_torch else np.zeros_like(vector)
        if tape:
            logits, values, *_ = known["policy"]
            for_values = None if values is None else _gradient_of(values)
            views = trainable.split(gradient)
            for name, part in tape.backward(_gradient_of(logits), for_values).items():
                views[f"networks.policy.{name}"][...] = part
        return Gradient(gradient, {name: value.item() for name, value in statistics.items()})

    def _backward(self, group: Trajectories, progress: float, known: dict[str, Outputs]) -> Tensors:
        """Add each batch's gradient. Returns [B] statistics: the first network's, and the loss."""
        bonus = self._recipe.entropy * (1 - min(progress, 1))
        parts = [self._loss(name, group, bonus, known.get(name)) for name in group.played]
        total = torch.stack([part for part, _ in parts]).sum(0)
        total.sum().backward()
        return parts[0][1] | {"loss": total.detach()}

    def _loss(
        self, name: str, group: Trajectories, entropy_bonus: float, outputs: Outputs | None
    ) -> tuple[Tensor, Tensors]:
        recipe, network = self._recipe, cast(Network, self.trainable.networks[name])
        observation, counts, chosen, old_log_chances = group.played[name]
        logits, values, _, screened = outputs or network(observation, counts, {})
        choices = loss.review(logits, counts, chosen, group.members)
        evidence = Evidence(
            choices,
            None if recipe.has_placer else observation["gains"],  # a P-Net may move every box
            values,
            group.rewards,
            group.shortfalls,
            group.members,
            lambda: self.trainable.critics[name](network.summary(observation, counts)),
            observation.get("scales"),
        )
        advantages, worth, value_loss = ESTIMATORS[recipe.estimator](evidence, recipe)
        total, statistics = logits.new_zeros(group.members.shape[1]), Tensors()
        if advantages is not None:
            total, statistics = loss.policy_loss(
                choices, old_log_chances, advantages, recipe.clip, entropy_bonus, worth
            )
        if value_loss is not None:
            total, statistics["value_loss"] = total + value_loss, value_loss.detach()
        if screened is not None:
            straying = loss.imitation_loss(choices, screened)
            total, statistics["screen_loss"] = total + straying, straying.detach()
        return total, statistics


def _leaf(array: Array) -> Tensor:
    return torch.from_numpy(array).requires_grad_()


def _gradient_of(tensor: Tensor) -> Array:
    return (torch.zeros_like(tensor) if tensor.grad is None else tensor.grad).numpy()
