"""Run a sweep on Ray Tune, then write its best config and register its best model."""

from __future__ import annotations

import io
import logging
import os
import signal
import sys
import tempfile
import time
from contextlib import chdir, redirect_stdout, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from tapdist.config import own_code
from tapdist.errors import TapdistError
from tapdist.registry.uris import resolve_model
from tapdist.services.cluster import ensure_up
from tapdist.services.connect import connect_ray, mlflow_client
from tapdist.training.sweep.folder import Sweep
from tapdist.training.sweep.space import Search

if TYPE_CHECKING:
    from mlflow import MlflowClient

log = logging.getLogger(__name__)

DYING_SECONDS = 30
TUNE_SETTINGS = {
    "TUNE_DISABLE_AUTO_CALLBACK_LOGGERS": "1",  # MLflow has the metrics
    "TUNE_DISABLE_SIGINT_HANDLER": "1",  # Ctrl-C ends the sweep at once; trials have checkpoints
}


@dataclass(frozen=True)
class Outcome:
    run_id: str
    config: str  # the file for `train conf=FILE`
    model_uri: str
    reward: float
    params: dict[str, Any]
    trials: int
    stopped_early: int
    failed: int


def new_sweep(search: Search, trust_code: bool = False) -> Sweep:
    """Open the MLflow run that the trials will be children of."""
    from tapdist.data.sampler import make_sampler
    from tapdist.tracking.runs import experiment_id

    config = search.config({})
    make_sampler(config.recipe())  # a bad data file would fail every trial
    own_code.folders_of(config.own_code)  # and so would code or a model that is not found
    resolve_model(config.init, trust_code or config.own_code.values())
    client = mlflow_client(ensure_up(("mlflow",)))
    run_id = client.create_run(
        experiment_id(client, config.experiment), run_name="sweep"
    ).info.run_id
    sweep = Sweep(run_id, config.name, str(Path.cwd()), search, trust_code)
    for key, text in (search.fixed | {f"space.{k}": v for k, v in search.space.items()}).items():
        client.log_param(run_id, key, text)
    sweep.save()
    return sweep


def run_sweep(sweep: Sweep) -> Outcome:
    """Run the trials that are left. It owns the process's Ray connection and SIGTERM handler."""
    with sweep.held(), chdir(sweep.directory):
        sweep.save()
        with_actors = sweep.search.config({}).actors != 0
        endpoints = ensure_up(("ray", "mlflow", "redis") if with_actors else ("ray", "mlflow"))
        client = mlflow_client(endpoints)
        client.update_run(sweep.run_id, status="RUNNING")
        log.info("Sweep %s of %d trials: %s", sweep.run_id, sweep.search.trials, endpoints.mlflow)
        try:
            connect_ray(endpoints)
            signal.signal(signal.SIGTERM, signal.default_int_handler)
            _run_trials(sweep, with_actors)
            ensure_up(("mlflow",))
            outcome = _conclude(sweep, client)
        except BaseException as error:
            interrupted = isinstance(error, KeyboardInterrupt)
            _close_runs(sweep, client, "KILLED" if interrupted else "FAILED")
            log.warning("To go on: tapdist sweep resume=%s", sweep.run_id)
            raise
        _close_runs(sweep, client, "FINISHED")
    return outcome


def _run_trials(sweep: Sweep, with_actors: bool) -> None:
    os.environ.update(TUNE_SETTINGS)
    import ray
    from ray import tune

    from tapdist.training.sweep.study import StudySearcher
    from tapdist.training.sweep.trial import gpu_share, run_trial, shared_environment

    searcher = StudySearcher(sweep)
    if searcher.remaining <= 0:
        return
    # Trials stay on this host, where MLflow and the run folders are. They reserve no CPU, so
    # they can never wait for one that another holds: their number is limited instead.
    here = ray.get_runtime_context().get_node_id()
    node = next(node for node in ray.nodes() if node["NodeID"] == here)
    at_once = 1 if with_actors else max(1, int(node["Resources"].get("CPU", 1)))
    gpu = gpu_share(sweep.search.config({}), node["Resources"].get("GPU", 0), at_once)
    trainable = tune.with_resources(
        tune.with_parameters(
            run_trial, sweep=sweep, environment=shared_environment(), path=sys.path
        ),
        {"cpu": 0, f"node:{node['NodeManagerAddress']}": 0.001, **gpu},
    )
    settings = tune.TuneConfig(
        search_alg=searcher,
        num_samples=searcher.remaining,
        max_concurrent_trials=at_once,
        reuse_actors=True,
    )
    with tempfile.TemporaryDirectory(dir=sweep.folder, ignore_cleanup_errors=True) as scratch:
        run_config = tune.RunConfig(name=sweep.run_id, storage_path=scratch, verbose=0)
        try:
            with redirect_stdout(io.StringIO()):  # Tune's banner points to the scratch folder
                tune.Tuner(trainable, tune_config=settings, run_config=run_config).fit()
        finally:
            ray.shutdown()  # ends any trial that still runs


def _conclude(sweep: Sweep, client: MlflowClient) -> Outcome:
    from optuna.trial import TrialState

    from tapdist.registry.promotion import register
    from tapdist.training.sweep.study import open_study

    study = open_study(sweep)
    states = [trial.state for trial in study.trials if trial.state.is_finished()]
    if TrialState.COMPLETE not in states:
        raise TapdistError(f"all {len(states)} trials failed, for the reasons above")
    best = study.best_trial
    run = sweep.runs()[best.number]
    config = sweep.write_best(best.params)
    client.log_artifact(sweep.run_id, str(config))
    client.log_metric(sweep.run_id, "best_reward", study.best_value, step=len(states))
    client.set_tag(sweep.run_id, "best_run_id", run.run_id)
    uri = register(client, run.run_id, run.model, sweep.search.config({}).experiment)
    log.info(
        "Trial %d is the best. To train it in full: tapdist train conf=%s", best.number, config
    )
    return Outcome(
        sweep.run_id,
        str(config),
        uri,
        study.best_value,
        best.params,
        trials=len(states),
        stopped_early=states.count(TrialState.PRUNED),
        failed=states.count(TrialState.FAIL),
    )


def _close_runs(sweep: Sweep, client: MlflowClient, status: str) -> None:
    """End the sweep's run, and those of trials whose process died before it could say so."""
    from mlflow.exceptions import MlflowException

    deadline = time.monotonic() + DYING_SECONDS  # a trial's last words must not come after ours
    while time.monotonic() < deadline and any(run.is_running() for run in sweep.runs().values()):
        time.sleep(0.1)
    with suppress(MlflowException):
        experiment = client.get_run(sweep.run_id).info.experiment_id
        unended = f"tags.mlflow.parentRunId = '{sweep.run_id}' and attributes.status = 'RUNNING'"
        for run in client.search_runs([experiment], unended):
            client.set_terminated(run.info.run_id, "KILLED" if status == "KILLED" else "FAILED")
        client.set_terminated(sweep.run_id, status)
