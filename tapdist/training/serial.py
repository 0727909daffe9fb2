"""The learner on a budget, and the engine that runs it with one actor in this process."""

from __future__ import annotations

import copy
import time
from typing import TYPE_CHECKING

import torch

from tapdist.config.schema import TrainConfig
from tapdist.errors import InputError, TapdistError
from tapdist.training.budget import Budget, Spent
from tapdist.training.engine import Snapshot, Update, actor_seed
from tapdist.training.learning.actor import Actor
from tapdist.training.learning.learner import Learner

if TYPE_CHECKING:
    from tapdist.data.sampler import Sampler
    from tapdist.training.learning.batch import Batch

MAX_DROPS_IN_A_ROW = 100


def local_device(wanted: str) -> str:
    """The torch device that `device=` means on this host."""
    present = {"cuda": torch.cuda.is_available(), "mps": torch.backends.mps.is_available()}
    if wanted == "auto":
        return "cuda" if present["cuda"] else "cpu"
    if not present.get(wanted, True):
        raise InputError(f"device={wanted}: torch finds no such device here. Use device=cpu")
    return wanted


class BudgetedLearner:
    """A Learner with the run's clock, which starts at the first batch and stops during faults."""

    def __init__(self, config: TrainConfig, device: str, start: Snapshot) -> None:
        self.learner = Learner(config.recipe(), local_device(device))
        self.learner.restore(copy.deepcopy(start.state))
        self._budget = Budget(config)
        self._spent = start.spent
        self._clock: float | None = None
        self._drops_in_a_row = 0

    def learn(self, batch: Batch) -> Update | None:
        """None if the batch was dropped, or came after the end of the budget."""
        spent = self._spent
        if self._budget.is_spent(spent):
            return None
        if self._clock is None:
            self._clock = time.monotonic()
        losses = self.learner.update(batch, self._budget.progress(spent))
        if losses is None:
            self._count_drop()
            return None
        now = time.monotonic()
        seconds = spent.seconds + now - self._clock
        self._spent = Spent(spent.episodes + batch.episodes, spent.updates + 1, seconds)
        self._clock, self._drops_in_a_row = now, 0
        metrics = {f"{name}/train": value for name, value in batch.scores.items()}
        metrics |= {f"learner/{name}": value for name, value in losses.items()}
        metrics |= {f"dropped/{reason}": count for reason, count in self.learner.dropped.items()}
        metrics["actors/weights_version"] = batch.version
        return Update(self._spent, {name: float(value) for name, value in metrics.items()})

    def stop_clock(self) -> None:
        """The time from the last update to the next batch is not charged to the budget."""
        self._clock = None

    def snapshot(self) -> Snapshot:
        return copy.deepcopy(Snapshot(self.learner.model(), self.learner.state(), self._spent))

    def _count_drop(self) -> None:
        self._drops_in_a_row += 1
        if self._drops_in_a_row >= MAX_DROPS_IN_A_ROW:
            reasons = ", ".join(f"{name}: {n}" for name, n in self.learner.dropped.items() if n)
            raise TapdistError(
                f"the learner dropped {MAX_DROPS_IN_A_ROW} batches in a row ({reasons}). "
                "Lower learning_rate if the loss is not finite; raise max_lag if batches are late"
            )


class SerialEngine:
    """`actors=0`: collect, learn, repeat. Nothing lags, so a seed decides the weights."""

    def __init__(self, config: TrainConfig, sampler: Sampler, start: Snapshot) -> None:
        self._learner = BudgetedLearner(config, config.device, start)
        self._actor = Actor(config.recipe(), sampler, actor_seed(config.seed, start.spent, 0))

    def advance(self) -> list[Update]:
        learner = self._learner.learner
        self._actor.load_weights(learner.weights(), learner.version)
        update = self._learner.learn(self._actor.collect())
        return [update] if update else []

    def snapshot(self) -> Snapshot:
        return self._learner.snapshot()

    def close(self) -> None:
        """It started nothing."""
