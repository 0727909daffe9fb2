"""The learner: turns a round of replies into a new version of the weights."""

from __future__ import annotations

import math
from collections import Counter, defaultdict
from collections.abc import Sequence
from statistics import fmean
from typing import NamedTuple

import numpy as np
import torch

from tapdist.config.recipe import Recipe
from tapdist.errors import InputError
from tapdist.policies.build import load_weights, weights_of
from tapdist.policies.lookahead.refitting import refitted
from tapdist.policies.model import Model
from tapdist.policies.protocol import Arrays
from tapdist.training.learning.batch import Broadcast, Reply
from tapdist.training.learning.gradients import Gradients
from tapdist.training.learning.optimisers import (
    make_optimiser,
    moments_of,
    restore_moments,
    set_pace,
    step_flat,
)
from tapdist.training.learning.ramp import stage

_MAX_GRADIENT_NORM = 1.0
_COST_MEMORY = 0.9  # of the running mean of a batch's CPU time


class Learned(NamedTuple):
    used: list[Reply]
    statistics: dict[str, float]


class Learner:
    """`start` gives first weights to every network that it has; `start_placer` to the placer.

    The weights, their gradient and the optimiser's state stay on `device`. An update sends its
    replies there and reads a few statistics, and only `broadcast` brings the weights back.
    """

    def __init__(
        self, recipe: Recipe, device: str = "cpu", start: Model | None = None,
        start_placer: Model | None = None,
    ) -> None:  # fmt: skip
        self._recipe, self._gradients = recipe, Gradients(recipe, device)
        self._trained = self._gradients.trainable
        self._networks = self._trained.networks
        self._start_from(start, ("policy", "placer"), "init")
        self._start_from(start_placer, ("placer",), "init_placer")
        self._vector, self._gradient = self._trained.weights, self._trained.gradient
        self._optimiser = make_optimiser(
            recipe.optimiser, self._trained.tensors, recipe.can.expects_unseen
        )
        self._usual_cost, self._lead = 0.0, torch.zeros_like(self._vector)
        self.version = 0
        self.dropped: Counter[str] = Counter()

    def _start_from(self, model: Model | None, names: tuple[str, ...], key: str) -> None:
        if model is None:
            return
        shared = [name for name in names if name in self._networks and model.part(name)]
        if not shared:
            raise InputError(f"{key}: that model has no network that this training uses")
        for name in shared:
            load_weights(self._networks[name], refitted(model, name, self._recipe))

    def weights(self) -> Arrays:
        return weights_of(self._networks)

    def model(self) -> Model:
        return Model(self._recipe, self.weights())

    def broadcast(self, progress: float, round_size: int, wants_gradients: bool) -> Broadcast:
        """Replies come back a step late, so actors get the weights that the next step should give.

        Their gradients are then nearly those of the weights that they are applied to.
        """
        ahead = (self._vector + self._lead).cpu().numpy()
        return Broadcast(ahead, self.version, progress, round_size, wants_gradients)

    def update(self, replies: Sequence[Reply], progress: float) -> Learned | None:
        """One step along the replies' mean gradient, `progress` of the way through the budget.

        None if every reply is dropped, which leaves the weights as they were.
        """
        used = [reply for reply in replies if self._admits(reply)]
        if used and not (statistics := self._average(used, progress)):
            finite = [reply for reply in used if self._average([reply], progress)]
            statistics = self._average(finite, progress) if finite else {}
            self.dropped["non-finite"] += len(used) - (len(finite) if statistics else 0)
            used = finite
        if not used or not statistics:
            return None
        norm = statistics["gradient_norm"]
        self._gradient.mul_(min(1.0, _MAX_GRADIENT_NORM / (norm + 1e-6)))
        lag = self.version - fmean(reply.version for reply in used)
        now = stage(self._recipe, self.version, len(used))
        rate = self._recipe.learning_rate * now.rate_share * (1 - 0.99 * min(progress, 1))
        set_pace(self._optimiser, rate, now.momentum)
        self._lead.copy_(self._vector)
        step_flat(self._optimiser, self._vector, self._gradient)
        self._lead.sub_(self._vector).mul_(-min(lag, 1.0))
        self.version += 1
        facts = {"lag": lag, "learning_rate": rate, "batches": len(used)}
        return Learned(used, statistics | facts)

    def _admits(self, reply: Reply) -> bool:
        """A batch that took longer to compute may lag by more, or slow problems would be lost."""
        usual = self._usual_cost or reply.cpu_seconds
        self._usual_cost = _COST_MEMORY * usual + (1 - _COST_MEMORY) * reply.cpu_seconds
        slowness = reply.cpu_seconds / usual if reply.cpu_seconds > usual else 1
        if not reply.arrays:
            reason = "no moves"
        elif self.version - reply.version > self._recipe.max_lag * slowness:
            reason = "lag"
        else:
            return True
        self.dropped[reason] += 1
        return False

    def _average(self, replies: list[Reply], progress: float) -> dict[str, float]:
        """Set the gradient. Returns its statistics, or none if it or the loss is not finite."""
        if replies[0].gradient is None:
            means = self._gradients.of_trajectories([reply.arrays for reply in replies], progress)
            *values, norm = torch.stack([*means.values(), self._gradient.norm()]).tolist()
            statistics = dict(zip(means, values, strict=True))
        else:
            mean = np.zeros(len(self._gradient), np.float32)
            for reply in replies:
                mean += reply.arrays["gradient"]
            mean /= len(replies)
            self._gradient.copy_(torch.from_numpy(mean))
            norm = float(np.linalg.norm(mean))
            statistics = {
                name: sum(reply.statistics[name] for reply in replies) / len(replies)
                for name in replies[0].statistics
            }
        is_finite = math.isfinite(norm + statistics["loss"])
        return statistics | {"gradient_norm": norm} if is_finite else {}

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
