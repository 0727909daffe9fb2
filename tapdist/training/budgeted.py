"""The learner on a run's budget and clock."""

from __future__ import annotations

import copy
import time
from collections.abc import Sequence
from statistics import fmean

from tapdist.config.schema import TrainConfig
from tapdist.errors import TapdistError
from tapdist.training.budget import Budget, Spent
from tapdist.training.engine import Snapshot, Update
from tapdist.training.learning.batch import Broadcast, Reply
from tapdist.training.learning.learner import Learned, Learner

MAX_DROPS_IN_A_ROW = 100


class BudgetedLearner:
    """Its clock starts at the first round and stops during faults."""

    def __init__(self, config: TrainConfig, device: str, start: Snapshot) -> None:
        self.learner = Learner(config.recipe(), device)
        self.learner.restore(copy.deepcopy(start.state))
        self.wants_gradients = config.actors_compute_gradients(learner_has_gpu=device != "cpu")
        self._budget = Budget(config)
        # These cannot move where a gradient is that of the weights that played, or where none lag.
        is_serial = config.actors == 0
        self._fixed = {"kl", "clip_fraction"} if is_serial or self.wants_gradients else set()
        self._fixed |= {"lag", "batches"} if is_serial else set()
        self._spent = start.spent
        self._clock: float | None = None
        self._drops_in_a_row = 0

    @property
    def is_done(self) -> bool:
        return self._budget.is_spent(self._spent)

    def broadcast(self, round_size: int) -> Broadcast:
        progress = self._budget.progress(self._spent)
        return self.learner.broadcast(progress, round_size, self.wants_gradients)

    def learn(self, replies: Sequence[Reply]) -> Update | None:
        """None if the whole round was dropped, or came after the end of the budget."""
        spent = self._spent
        if self.is_done:
            return None
        if self._clock is None:
            self._clock = time.monotonic()
        learned = self.learner.update(self._within_budget(replies), self._budget.progress(spent))
        if learned is None:
            self._count_drop()
            return None
        now, episodes = time.monotonic(), sum(reply.episodes for reply in learned.used)
        seconds = spent.seconds + now - self._clock
        self._spent = Spent(spent.episodes + episodes, spent.updates + 1, seconds)
        self._clock, self._drops_in_a_row = now, 0
        return Update(self._spent, self._metrics(learned))

    def stop_clock(self) -> None:
        """The time from the last update to the next round is not charged to the budget."""
        self._clock = None

    def snapshot(self) -> Snapshot:
        return copy.deepcopy(Snapshot(self.learner.model(), self.learner.state(), self._spent))

    def _within_budget(self, replies: Sequence[Reply]) -> Sequence[Reply]:
        """The last round ends with the batch that reaches a budget of episodes."""
        episodes = self._spent.episodes
        for count, reply in enumerate(replies, 1):
            episodes += reply.episodes
            if self._budget.is_spent(Spent(episodes)):
                return replies[:count]
        return replies

    def _metrics(self, learned: Learned) -> dict[str, float]:
        used, statistics = learned
        metrics = {
            f"{name}/train": fmean(one.scores[name] for one in used if name in one.scores)
            for name in used[0].scores
        }
        metrics |= {f"learner/{name}": statistics[name] for name in statistics.keys() - self._fixed}
        metrics |= {f"dropped/{reason}": count for reason, count in self.learner.dropped.items()}
        metrics["actors/weights_version"] = max(reply.version for reply in used)
        return {name: float(value) for name, value in metrics.items()}

    def _count_drop(self) -> None:
        self._drops_in_a_row += 1
        if self._drops_in_a_row >= MAX_DROPS_IN_A_ROW:
            reasons = ", ".join(f"{name}: {n}" for name, n in self.learner.dropped.items() if n)
            raise TapdistError(
                f"the learner dropped {MAX_DROPS_IN_A_ROW} rounds in a row ({reasons}). "
                "Lower learning_rate if the loss is not finite; raise max_lag if batches are late"
            )
