"""From episodes to the gradient of their loss. Actors and the learner use this same code."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple, cast

import numpy as np
import torch
from torch import Tensor, nn

from tapdist.config.recipe import Recipe
from tapdist.kernels.records import Array
from tapdist.policies.network import Network, Outputs, Tensors
from tapdist.policies.protocol import Arrays, Tape
from tapdist.training.learning import loss
from tapdist.training.learning.batch import Batch
from tapdist.training.learning.trainable import Trainable
from tapdist.training.learning.trajectories import Trajectories, in_place, on_device


class Gradient(NamedTuple):
    vector: Array  # laid out as `Trainable` says
    statistics: dict[str, float]


class Gradients:
    """Holds a copy of the networks on `device`. `progress` through the budget fades the entropy."""

    def __init__(self, recipe: Recipe, device: str = "cpu") -> None:
        self._recipe, self._device = recipe, device
        self.trainable = Trainable(recipe).to(device)

    def of_trajectories(
        self, vector: Array, batches: Sequence[Arrays], progress: float
    ) -> Gradient:
        """The mean over compact batches. The only wait for the device is for the result."""
        weights, groups = on_device(vector, batches, self._device)
        self.trainable.load_vector(weights)
        self.trainable.zero_grad()
        each = [self._backward(group, progress, {}) for group in groups]
        sums = [torch.cat([one[name] for one in each]).sum(0, keepdim=True) for name in each[0]]
        result = torch.cat([*map(_gradient_of, self.trainable.parameters()), *sums]).cpu().numpy()
        gradient, statistics = np.split(result / len(batches), [len(vector)])
        return Gradient(gradient, dict(zip(each[0], statistics.tolist(), strict=True)))

    def of_batch(self, vector: Array, batch: Batch, progress: float, tape: Tape | None) -> Gradient:
        """For a batch that `vector` has just played here. `tape` has the policy's forward pass."""
        trainable, gradient = self.trainable, np.zeros_like(vector)
        needs_torch = tape is None or len(trainable.networks) + len(trainable.critics) > 1
        if needs_torch:
            trainable.load_vector(torch.from_numpy(vector))
            trainable.zero_grad()
        known = {}
        if tape:
            leaves = (one if one is None else _leaf(one) for one in tape.outputs())
            known["policy"] = Outputs(*leaves)  # type: ignore[arg-type]
        trajectories = in_place(batch, only_gains_of=None if needs_torch else "policy")
        statistics = self._backward(trajectories, progress, known)
        if needs_torch:
            gradient = torch.cat(list(map(_gradient_of, trainable.parameters()))).numpy()
        if tape:
            logits, values, _ = known["policy"]
            for_values = None if values is None else _gradient_of(values).numpy()
            views = trainable.split(gradient)
            for name, part in tape.backward(_gradient_of(logits).numpy(), for_values).items():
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
        logits, values, _ = outputs or network(observation, counts, {})
        choices = loss.review(logits, counts, chosen, group.members)

        @torch.no_grad()
        def returns_by(later: Tensor, trace: float) -> Tensor:
            return loss.traced_returns(
                choices, observation["gains"], later, group.shortfalls, trace
            )

        value_loss, worth = logits.new_zeros(group.members.shape[1]), None
        if values is not None:
            later = values.detach()
            returns = returns_by(later, recipe.trace)
            errors = nn.functional.huber_loss(choices.chosen(values), returns, reduction="none")
            value_loss = choices.means(errors)
        if recipe.estimator == "td":  # the best value is the choice, so there is no more to learn
            return value_loss, {"value_loss": value_loss.detach()}
        if recipe.estimator == "gae":
            advantages, worth = returns - choices.chosen(later), observation["gains"] + later
        elif recipe.estimator == "critic":
            predicted = self.trainable.critics[name](network.summary(observation, counts))
            errors = 10 * (group.rewards - 0.9) - predicted
            advantages = errors.detach()
            value_loss = value_loss + errors.square() @ group.members / group.members.sum(0)
        elif recipe.has_placer:  # it may move every box, so no step has a gain of its own
            advantages = loss.shared_advantages(group.rewards, recipe.rollouts)
        else:
            worth = observation["gains"]
            returns = returns_by(torch.zeros_like(worth), 1.0)
            advantages = loss.shared_advantages(returns, recipe.rollouts)
        total, statistics = loss.policy_loss(
            choices, old_log_chances, advantages, recipe.clip, entropy_bonus, worth
        )
        return total + value_loss, statistics | {"value_loss": value_loss.detach()}


def _leaf(array: Array) -> Tensor:
    return torch.from_numpy(array).requires_grad_()


def _gradient_of(tensor: Tensor) -> Tensor:
    return (torch.zeros_like(tensor) if tensor.grad is None else tensor.grad).flatten()
