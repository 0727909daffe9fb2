"""The engine that runs one actor and the learner in this process."""

from __future__ import annotations

import time
from typing import TYPE_CHECKING

from tapdist.config.schema import TrainConfig
from tapdist.training.budgeted import BudgetedLearner
from tapdist.training.device import local_device
from tapdist.training.engine import ACTORS_BUSY, LEARNER_BUSY, Snapshot, Update, actor_seed
from tapdist.training.learning.replies import Replier
from tapdist.training.process import keep_freed_memory

if TYPE_CHECKING:
    from tapdist.data.sampler import Sampler


class SerialEngine:
    """`actors=0`: play, learn, repeat. Nothing lags, so a seed decides the weights."""

    def __init__(self, config: TrainConfig, sampler: Sampler, start: Snapshot) -> None:
        keep_freed_memory()
        self._learner = BudgetedLearner(config, local_device(config.learner_device), start)
        self._actor = Replier(config.recipe(), sampler, actor_seed(config.seed, start.spent, 0))

    def advance(self) -> list[Update]:
        started = time.monotonic()
        reply = self._actor.reply(self._learner.broadcast(round_size=1))
        played = time.monotonic()
        if (update := self._learner.learn([reply])) is None:
            return []
        share = (played - started) / (time.monotonic() - started)
        return [
            Update(update.spent, update.metrics | {ACTORS_BUSY: share, LEARNER_BUSY: 1 - share})
        ]

    def snapshot(self) -> Snapshot:
        return self._learner.snapshot()

    def close(self) -> None:
        """It started nothing."""
