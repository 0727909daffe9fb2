"""One trial: an ordinary training run that gives up when it falls behind the others."""

from __future__ import annotations

import math
import os
import re
from dataclasses import replace
from typing import Any

import optuna

from tapdist.config import own_code
from tapdist.config.schema import TrainConfig
from tapdist.errors import InputError, TapdistError
from tapdist.services.catalog import SERVICES
from tapdist.services.home import home
from tapdist.training.distributed.layout import learner_gpus
from tapdist.training.sweep.folder import TRIAL_TAG, Sweep
from tapdist.training.sweep.study import open_trial

RUNGS = 4  # trials are compared after each quarter of their budget
# What MLflow's client and its artifact stores read, to find their servers and to be let in.
_FOR_MLFLOW = re.compile(
    r"(MLFLOW|AWS|AZURE|GOOGLE|DATABRICKS)_.*|(REQUESTS|CURL)_CA_BUNDLE|SSL_CERT_.*|\w+_PROXY",
    re.IGNORECASE,
)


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


def shared_environment() -> dict[str, str]:
    """What a trial needs of the driver's environment. Workers start with that of Ray."""
    addresses = {service.variable for service in SERVICES.values()}
    names = (name for name in os.environ if name in addresses or _FOR_MLFLOW.fullmatch(name))
    return {"TAPDIST_HOME": str(home())} | {name: os.environ[name] for name in names}


def gpu_share(config: TrainConfig, gpus_here: float, at_once: int) -> dict[str, float]:
    """What a trial asks Ray for. One that learns in its own process uses no GPU unasked."""
    if config.actors != 0 and config.trainer == "native":
        return {}
    if config.device == "cuda" and not gpus_here:
        raise InputError(
            "device=cuda: trials run on this host, where Ray has no GPU. "
            "Use device=auto, or give actors= so that each trial has a learner of its own"
        )
    if gpus_here and learner_gpus(config.learner_device):
        return {"gpu": math.floor(1000 / at_once) / 1000}
    return {}


def run_trial(
    point: dict[str, int], sweep: Sweep, environment: dict[str, str], path: list[str]
) -> dict[str, Any]:
    """Runs in a Ray worker on the driver's host, with the driver's home, services and path."""
    for name in [name for name in os.environ if _FOR_MLFLOW.fullmatch(name)]:
        del os.environ[name]  # Ray may have been started with another user's token
    os.environ.update(environment)
    os.chdir(sweep.directory)
    own_code.look_in(path)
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
        trust=sweep.trust_code,
    )
    return {"reward": result.reward, "stopped_early": early_stop.stopped}
