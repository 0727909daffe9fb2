"""`trainer=rllib`: PPO as the engine of a run, which sees to validation, tracking and the rest."""

from __future__ import annotations

import math
import time
from collections.abc import Callable
from typing import Any, TypeVar

from ray.rllib.core import DEFAULT_MODULE_ID

from tapdist.config.schema import TrainConfig
from tapdist.data.sampler import Sampler
from tapdist.errors import TapdistError
from tapdist.policies.model import Model
from tapdist.training.budget import Budget, Spent
from tapdist.training.engine import Engine, Snapshot, Update, actor_seed, all_finite
from tapdist.training.learning.ramp import stage
from tapdist.training.rllib.ppo import BudgetedPPOLearner, build_ppo

Result = TypeVar("Result")

# RLlib's name for each of the learner's metrics, by the name that native runs log it under.
_LEARNER_METRICS = {
    "loss": "total_loss",
    "value_loss": "vf_loss",
    "entropy": "entropy",
    "kl": "mean_kl_loss",
    "learning_rate": "default_optimizer_learning_rate",
}


def start_engine(config: TrainConfig, sampler: Sampler, start: Snapshot) -> Engine:
    """Ray must be connected already: RLlib would otherwise start a cluster of its own."""
    return PPOEngine(config, sampler, start)


class PPOEngine:
    """One update is one iteration of PPO. The clock runs only during iterations."""

    _ppo: Any  # RLlib types as optional the parts that PPO always has

    def __init__(self, config: TrainConfig, sampler: Sampler, start: Snapshot) -> None:
        self._budget, self._recipe, self._spent = Budget(config), config.recipe(), start.spent
        self._ppo = build_ppo(config, sampler, actor_seed(config.seed, start.spent, 0))
        self._on_learner(lambda learner: learner.restore(start))
        self._sync_runners()

    def _sync_runners(self) -> None:
        self._ppo.env_runner_group.sync_weights(
            from_worker_or_learner_group=self._ppo.learner_group, inference_only=True
        )

    def _on_learner(self, call: Callable[[BudgetedPPOLearner], Result]) -> Result:
        (reply,) = self._ppo.learner_group.foreach_learner(call)
        return reply.get()

    def advance(self) -> list[Update]:
        spent = self._spent
        if self._budget.is_spent(spent):
            return []
        left, now = 1 - self._budget.progress(spent), stage(self._recipe, spent.updates)
        self._on_learner(lambda learner: learner.follow_schedule(left, now))
        began = time.monotonic()
        result = self._ppo.train()
        seconds = spent.seconds + time.monotonic() - began
        if not all_finite(self._on_learner(BudgetedPPOLearner.model_weights)):
            raise TapdistError("PPO's weights are no longer finite: lower learning_rate")
        ended = result.get("env_runners", {}).get("num_episodes", 0)  # NaN if every runner died
        episodes = spent.episodes + (int(ended) if math.isfinite(ended) else 0)
        self._spent = Spent(episodes, spent.updates + 1, seconds)
        return [Update(self._spent, _metrics(result))]

    def snapshot(self) -> Snapshot:
        model = Model(self._recipe, self._on_learner(BudgetedPPOLearner.model_weights))
        return Snapshot(model, self._on_learner(BudgetedPPOLearner.moments), self._spent)

    def close(self) -> None:
        self._ppo.stop()


def _metrics(result: dict[str, Any]) -> dict[str, float]:
    """An iteration may lack some: no episode ended in it, or its runners were being replaced."""
    scores = result.get("env_runners", {}).get("scores", {})
    losses = result.get("learners", {}).get(DEFAULT_MODULE_ID, {})
    metrics = {f"{name}/train": value for name, value in scores.items()}
    metrics |= {f"learner/{ours}": losses.get(its) for ours, its in _LEARNER_METRICS.items()}
    return {k: float(v) for k, v in metrics.items() if v is not None and math.isfinite(v)}
