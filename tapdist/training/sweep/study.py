"""The Optuna study of a sweep, and its face towards Ray Tune.

The study is the only lasting record of the trials, so a sweep resumes from it alone. Tune's own
snapshots are pickles, which any upgrade can make unreadable.
"""

from __future__ import annotations

import logging
from collections.abc import Mapping
from typing import Any

import optuna
from optuna import distributions
from optuna.trial import TrialState
from ray.tune.search import Searcher

from tapdist.training.sweep.folder import Sweep
from tapdist.training.sweep.space import Range

log = logging.getLogger(__name__)

RANDOM_TRIALS = 5  # before the sampler starts to follow the results
FULL_TRIALS = 2  # that must have run to the end before any is stopped early


def open_study(sweep: Sweep, seed: int = 0) -> optuna.Study:
    return optuna.create_study(
        storage=sweep.storage(),
        study_name=sweep.run_id,
        direction="maximize",
        sampler=optuna.samplers.TPESampler(n_startup_trials=RANDOM_TRIALS, seed=seed),
        pruner=optuna.pruners.MedianPruner(n_startup_trials=FULL_TRIALS),
        load_if_exists=True,
    )


def open_trial(sweep: Sweep, number: int) -> optuna.Trial:
    """A trial that the driver asked for, in the process that runs it."""
    storage = sweep.storage()
    study_id = storage.get_study_id_from_name(sweep.run_id)
    trial_id = storage.get_trial_id_from_study_id_trial_number(study_id, number)
    return optuna.Trial(open_study(sweep), trial_id)


def describe(params: Mapping[str, Any]) -> str:
    return " ".join(
        f"{key}={value:.3g}" if isinstance(value, float) else f"{key}={value}"
        for key, value in params.items()
    )


class StudySearcher(Searcher):
    """Hands Tune the trials that were cut off, then new ones, and records how each ends."""

    def __init__(self, sweep: Sweep) -> None:
        super().__init__(metric="reward", mode="max")
        earlier = open_study(sweep).trials
        # A resumed sweep must not draw the same points again.
        self._study = open_study(sweep, (sweep.search.config({}).seed + len(earlier)) % 2**32)
        if not earlier:
            self._study.enqueue_trial(sweep.search.preset_params())
        self._space = {key: _distribution(each) for key, each in sweep.search.dimensions().items()}
        self._cut_off = [trial.number for trial in earlier if trial.state == TrialState.RUNNING]
        self._numbers: dict[str, int] = {}
        self.remaining = sweep.search.trials - sum(trial.state.is_finished() for trial in earlier)

    def suggest(self, trial_id: str) -> dict[str, int]:
        number = self._cut_off.pop(0) if self._cut_off else self._study.ask(self._space).number
        self._numbers[trial_id] = number
        return {"number": number}

    def on_trial_complete(
        self, trial_id: str, result: dict[str, Any] | None = None, error: bool = False
    ) -> None:
        number = self._numbers.pop(trial_id)
        if error or not result or "failure" in result:
            self._study.tell(number, state=TrialState.FAIL)
            outcome = f"failed: {(result or {}).get('failure', 'its process ended')}"
        elif result["stopped_early"]:
            self._study.tell(number, state=TrialState.PRUNED)
            outcome = f"stopped early at R {result['reward']:.4f}"
        else:
            self._study.tell(number, result["reward"])
            outcome = f"R {result['reward']:.4f}"
        log.info("Trial %d (%s): %s", number, describe(self._study.trials[number].params), outcome)


def _distribution(values: Range | list[Any]) -> distributions.BaseDistribution:
    if not isinstance(values, Range):
        return distributions.CategoricalDistribution(values)
    if isinstance(values.low, int):
        return distributions.IntDistribution(values.low, int(values.high), log=values.log)
    return distributions.FloatDistribution(values.low, values.high, log=values.log)
