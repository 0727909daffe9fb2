"""One trial: an ordinary training run that gives up when it falls behind the others."""

from __future__ import annotations

import math
import os
from dataclasses import replace
from typing import Any

import optuna

from tapdist.errors import TapdistError
from tapdist.training.sweep.folder import TRIAL_TAG, Sweep
from tapdist.training.sweep.study import open_trial

RUNGS = 4  # trials are compared after each quarter of their budget


class EarlyStop:
    """Says True once a trial is below the median of the finished ones at the same point."""

    def __init__(self, trial: optuna.Trial) -> None:
        self._trial = trial
        self._rung = 0
        self.stopped = False

    def __call__(self, validation: Any) -> bool:
        rung = int(validation.progress * RUNGS)
        if self._rung < rung < RUNGS:
            self._rung = rung
            self._trial.report(validation.scores["reward"], rung)
            self.stopped = self._trial.should_prune()
        return self.stopped


def run_trial(point: dict[str, int], sweep: Sweep, environment: dict[str, str]) -> dict[str, Any]:
    """Runs in a Ray worker on the driver's host, with the driver's home and services."""
    os.environ.update(environment)
    os.chdir(sweep.directory)
    try:
        return _train(sweep, open_trial(sweep, point["number"]))
    except TapdistError as error:
        return {"reward": math.nan, "failure": str(error)}


def _train(sweep: Sweep, trial: optuna.Trial) -> dict[str, Any]:
    from tapdist.training.run import train  # and torch, which the driver does without

    config = sweep.search.config(trial.params)
    if cut_off := sweep.runs().get(trial.number):
        config = replace(config, resume=cut_off.run_id)
    early_stop = EarlyStop(trial)
    result = train(
        config,
        sweep.run_id,
        early_stop,
        run_name=f"trial-{trial.number}",
        tags={TRIAL_TAG: str(trial.number)},
        pictures=False,
        register=False,
        rolling=False,
        quiet=True,
    )
    return {"reward": result.reward, "stopped_early": early_stop.stopped}
