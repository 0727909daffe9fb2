"""Drive an engine to the end of its budget, with metrics, validation and checkpoints on the way."""

from __future__ import annotations

import logging
import time
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass
from statistics import fmean

from tapdist.errors import TapdistError
from tapdist.tracking.protocol import Tracker
from tapdist.training.budget import Budget, Spent
from tapdist.training.checkpoints import Checkpoints
from tapdist.training.engine import TO_ACTORS, TO_LEARNER, Engine, Snapshot, Update
from tapdist.training.interrupts import Interrupts
from tapdist.training.monitor import Validation, Validator
from tapdist.training.progress import Display

log = logging.getLogger(__name__)

METRIC_SECONDS = 5
CHECKPOINT_SECONDS = 10
POLL_SECONDS = 0.1
COUNTERS = ("dropped/", "actors/")  # their last value is logged, and the mean of all others


class Meter:
    """Gathers updates, so that MLflow gets one point every few seconds."""

    def __init__(self, tracker: Tracker, start: Spent) -> None:
        self._tracker = tracker
        self._values: dict[str, list[float]] = defaultdict(list)
        self._logged = self.spent = start

    def add(self, update: Update) -> None:
        if update.spent.seconds < self._logged.seconds:  # the learner went back to a checkpoint
            self._logged = update.spent
        self.spent = update.spent
        for name, value in update.metrics.items():
            self._values[name].append(value)
        if self.spent.seconds - self._logged.seconds >= METRIC_SECONDS:
            self.flush()

    @property
    def reward(self) -> float | None:
        rewards = self._values.get("reward/train")
        return fmean(rewards) if rewards else None

    def flush(self) -> None:
        now, before = self.spent, self._logged
        if not self._values or now.seconds <= before.seconds:
            return
        metrics = {
            name: values[-1] if name.startswith(COUNTERS) else fmean(values)
            for name, values in self._values.items()
        }
        seconds = now.seconds - before.seconds
        for name in metrics.keys() & {TO_LEARNER, TO_ACTORS}:
            metrics[f"{name} per second"] = sum(self._values[name]) / seconds
            del metrics[name]
        rate = (now.episodes - before.episodes) / seconds
        metrics |= {"episodes_per_second": rate, "seconds": now.seconds, "updates": now.updates}
        self._tracker.metrics(metrics | self._tracker.system_metrics(), now.episodes)
        self._logged = now
        self._values.clear()


@dataclass
class Loop:
    engine: Engine
    budget: Budget
    validator: Validator
    meter: Meter
    checkpoints: Checkpoints
    display: Display
    interrupts: Interrupts
    on_validation: Callable[[Validation], object]  # a true result ends the run
    is_repeatable: bool  # it then waits for a slow validation, and does not put off the next

    def run(self) -> Snapshot:
        """The last snapshot, validated. However the loop ends, it leaves a checkpoint."""
        self._saved_at = time.monotonic()
        self.interrupts.deferred = True
        try:
            with self.display.shown():
                while (last := self._turn()) is None:
                    self.interrupts.check()
        except (KeyboardInterrupt, SystemExit, TapdistError):
            self._save_on_the_way_out()
            raise
        finally:
            self.meter.flush()
            self.interrupts.deferred = False
        self.interrupts.check()
        return last

    def _turn(self) -> Snapshot | None:
        for update in self.engine.advance():
            self.meter.add(update)
        spent = self.meter.spent
        if (reward := self.meter.reward) is not None:
            self.display.show(
                self.budget.progress(spent), spent, reward, self.validator.best_reward
            )
        is_due, is_spent = self.validator.is_due(spent), self.budget.is_spent(spent)
        if stopped := self._take_validations(wait=is_spent or (is_due and self.is_repeatable)):
            return stopped
        validating = is_due and not self.validator.is_busy
        saving = time.monotonic() - self._saved_at >= CHECKPOINT_SECONDS
        if not (validating or saving or is_spent):
            return None
        snapshot = self.engine.snapshot()
        ending = self.budget.is_spent(snapshot.spent)  # not so if the learner has just died
        if ending and (stopped := self._take_validations(wait=True)):
            return stopped
        if (validating or ending) and snapshot.spent != self.validator.last:
            self.meter.flush()
            self.validator.start(snapshot)
        if ending:
            self._take_validations(wait=True)
        if saving or ending:
            self._save(snapshot)
        return snapshot if ending else None

    def _take_validations(self, wait: bool) -> Snapshot | None:
        """The snapshot that the run is to end with, if its validation says so."""
        while self.validator.is_busy and wait and not self.validator.ends_within(POLL_SECONDS):
            self.interrupts.check()
        if (done := self.validator.take()) and self.on_validation(done):
            self._save(done.snapshot)
            return done.snapshot
        return None

    def _save(self, snapshot: Snapshot) -> bool:
        self._saved_at = time.monotonic()
        return self.checkpoints.save(self.validator.checkpoint(snapshot))

    def _save_on_the_way_out(self) -> None:
        try:
            snapshot = self.engine.snapshot()
            if self._save(snapshot):
                log.info("Saved a checkpoint at %d episodes", snapshot.spent.episodes)
        except TapdistError as error:
            log.warning("The last checkpoint stands, because %s", error)
