"""The learner: turns batches into new versions of the weights."""

from __future__ import annotations

import math
from collections import Counter, defaultdict
from typing import cast

import numpy as np
import torch
from torch import Tensor, nn

from tapdist.config.recipe import Recipe
from tapdist.errors import InputError
from tapdist.policies.build import build_networks, load_weights, weights_of
from tapdist.policies.choice import Decisions
from tapdist.policies.model import Model
from tapdist.policies.network import Network, Tensors, to_tensors
from tapdist.policies.protocol import Arrays
from tapdist.training.learning import loss
from tapdist.training.learning.batch import Batch
from tapdist.training.learning.optimisers import (
    make_optimiser,
    moments_of,
    restore_moments,
    set_pace,
)
from tapdist.training.learning.ramp import stage

_MAX_GRADIENT_NORM = 1.0


def _critic(network: Network, width: int) -> nn.Module:
    """The paper's critic: it predicts the reward from the instance alone."""
    inputs = cast(int, network.summary_width)
    return nn.Sequential(nn.Linear(inputs, width), nn.ReLU(), nn.Linear(width, 1), nn.Flatten(0))


class Learner:
    """`start` gives first weights to every network that it has; `start_placer` to the placer."""

    def __init__(
        self, recipe: Recipe, device: str = "cpu", start: Model | None = None,
        start_placer: Model | None = None,
    ) -> None:  # fmt: skip
        self._recipe, self._device = recipe, device
        self._networks = build_networks(recipe)
        self._start_from(start, ("policy", "placer"), "init")
        self._start_from(start_placer, ("placer",), "init_placer")
        self._trained = nn.ModuleDict({"networks": self._networks})
        if recipe.estimator == "critic":
            with torch.random.fork_rng(devices=[]):
                torch.manual_seed(recipe.seed)
                critics = {
                    name: _critic(cast(Network, one), recipe.width)
                    for name, one in self._networks.items()
                }
            self._trained["critics"] = nn.ModuleDict(critics)
        self._trained.to(device)
        self._optimiser = make_optimiser(recipe.optimiser, self._trained.parameters())
        self.version = 0
        self.dropped: Counter[str] = Counter()

    def _start_from(self, model: Model | None, names: tuple[str, ...], key: str) -> None:
        if model is None:
            return
        shared = [name for name in names if name in self._networks and model.part(name)]
        if not shared:
            raise InputError(f"{key}: that model has no network that this training uses")
        for name in shared:
            load_weights(self._networks[name], model.part(name))

    def weights(self) -> Arrays:
        return weights_of(self._networks)

    def model(self) -> Model:
        return Model(self._recipe, self.weights())

    @torch.no_grad()
    def _returns(
        self,
        choices: loss.Choices,
        observation: Tensors,
        ends: Tensors,
        values: Tensor,
        trace: float,
    ) -> Tensor:
        gains, shortfalls = observation["gains"], ends["shortfalls"]
        return loss.traced_returns(choices, gains, values, shortfalls, trace)

    def _loss(
        self, name: str, decisions: Decisions, ends: Tensors, entropy_bonus: float
    ) -> tuple[Tensor, Tensors]:
        recipe, network = self._recipe, cast(Network, self._networks[name])
        observation = to_tensors(decisions.observation, self._device)
        arrays = {
            "counts": decisions.counts,
            "chosen": decisions.chosen,
            "old": decisions.log_chances,
        }
        counts, chosen, old_log_chances = to_tensors(arrays, self._device).values()
        logits, values, _ = network(observation, counts, {})
        choices = loss.review(logits, counts, chosen)
        value_loss, worth = logits.new_zeros(()), None
        if values is not None:
            later = values.detach()
            returns = self._returns(choices, observation, ends, later, recipe.trace)
            estimates = values[choices.move[choices.made]]
            value_loss = nn.functional.huber_loss(estimates, returns[choices.made])
        if recipe.estimator == "gae":
            advantages, worth = returns - later[choices.move], observation["gains"] + later
        elif recipe.estimator == "critic":
            critic = cast(nn.ModuleDict, self._trained["critics"])[name]
            errors = 10 * (ends["rewards"] - 0.9) - critic(network.summary(observation, counts))
            advantages, value_loss = errors.detach(), value_loss + errors.square().mean()
        elif "placer" in self._networks:  # it may move every box, so no step has a gain of its own
            advantages = loss.shared_advantages(ends["rewards"], recipe.rollouts)
        else:
            worth = observation["gains"]
            returns = self._returns(choices, observation, ends, torch.zeros_like(worth), 1.0)
            advantages = loss.shared_advantages(returns, recipe.rollouts)
        total, statistics = loss.policy_loss(
            choices, old_log_chances, advantages, recipe.clip, entropy_bonus, worth
        )
        return total + value_loss, statistics | {"value_loss": value_loss}

    def update(self, batch: Batch, progress: float) -> dict[str, float] | None:
        """One gradient step, `progress` of the way through the budget. None if `batch` is dropped.

        A dropped batch leaves the weights as they were.
        """
        recipe, lag, left = self._recipe, self.version - batch.version, 1 - min(progress, 1)
        if lag > recipe.max_lag or not batch.decisions:
            self.dropped["lag" if batch.decisions else "no moves"] += 1
            return None
        ends = to_tensors({"rewards": batch.rewards, "shortfalls": batch.shortfalls}, self._device)
        parts = [
            self._loss(name, one, ends, recipe.entropy * left)
            for name, one in batch.decisions.items()
        ]
        total = torch.stack([part for part, _ in parts]).sum()
        self._optimiser.zero_grad()
        total.backward()
        norm = float(nn.utils.clip_grad_norm_(self._trained.parameters(), _MAX_GRADIENT_NORM))
        if not math.isfinite(norm + total.item()):
            self.dropped["non-finite"] += 1
            return None
        now = stage(recipe, self.version)
        self.version += 1
        rate = recipe.learning_rate * now.rate_share * (0.01 + 0.99 * left)
        set_pace(self._optimiser, rate, now.momentum)
        self._optimiser.step()
        statistics = {name: value.item() for name, value in parts[0][1].items()}
        return statistics | {
            "loss": total.item(),
            "lag": lag,
            "gradient_norm": norm,
            "learning_rate": rate,
        }

    def state(self) -> Arrays:
        """Everything that `restore` needs: weights, critics, optimiser and version."""
        state = {f"weights/{name}": array for name, array in weights_of(self._trained).items()}
        state |= {f"optimiser/{name}": array for name, array in moments_of(self._optimiser).items()}
        return state | {"version": np.array([self.version])}

    def restore(self, state: Arrays) -> None:
        parts: dict[str, Arrays] = defaultdict(dict)
        for key, array in state.items():
            part, _, name = key.partition("/")
            parts[part][name] = array
        load_weights(self._trained, parts["weights"])
        restore_moments(self._optimiser, parts["optimiser"])
        self.version = int(state["version"][0])
