"""One training run, from a config to a registered model."""

from __future__ import annotations

import logging
import shlex
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import asdict, replace
from pathlib import Path

import torch
from threadpoolctl import threadpool_limits

from tapdist.config.schema import TrainConfig
from tapdist.data.sampler import make_sampler
from tapdist.registry.uris import resolve_model
from tapdist.services.cluster import ensure_up
from tapdist.services.connect import connect_ray, mlflow_client, redis_client
from tapdist.services.endpoints import Endpoints
from tapdist.tracking.pages import run_page
from tapdist.tracking.run_folder import RunFolder, RunRecord
from tapdist.tracking.runs import create_run
from tapdist.training.budget import Spent
from tapdist.training.device import choose_device
from tapdist.training.distributed.refusals import require_writable
from tapdist.training.engine import Snapshot
from tapdist.training.learning.learner import Learner
from tapdist.training.monitor import Validation
from tapdist.training.resume import check_same_run, find_run, recipe_as_started
from tapdist.training.trainer import Extras, Result, Trainer

log = logging.getLogger(__name__)


def train(
    config: TrainConfig,
    parent_run_id: str | None = None,
    on_validation: Callable[[Validation], object] | None = None,
    *,
    run_name: str | None = None,
    tags: Mapping[str, str] | None = None,
    command: str | None = None,
    endpoints: Endpoints | None = None,
    pictures: bool = True,
    register: bool = True,
    rolling: bool = True,
    quiet: bool = False,
) -> Result:
    """Train until the budget is spent, or until `on_validation` returns True.

    With `config.resume` the same MLflow run goes on, and one that has finished returns its result.
    Without `endpoints`, the services that are needed and missing are started.
    """
    config.validate()
    folder = find_run(config.resume, config.name) if config.resume else None
    if folder:
        check_same_run(config, folder)
        record = folder.record
    else:
        command = command or _command_for(config)
        record = RunRecord(
            asdict(config), command, str(Path.cwd()), parent_run_id, dict(tags or {})
        )
    with one_thread():
        # Bad data, a bad model or a missing device is refused before any service starts.
        sampler = make_sampler(recipe_as_started(config, record))
        first = None if folder else first_snapshot(config)
        endpoints = _connect(config, endpoints)
        client = mlflow_client(endpoints)
        folder = folder or RunFolder(create_run(client, config, record, run_name))
        if not quiet:
            log.info("Run %s: %s", folder.run_id, run_page(client, endpoints.mlflow, folder.run_id))
        extras = Extras(pictures, register, rolling, quiet, on_validation)
        with folder.held():
            trainer = Trainer(config, sampler, folder, record, client, endpoints, extras)
            return trainer.run(lambda: first or first_snapshot(config))


@contextmanager
def one_thread() -> Iterator[None]:
    """Cores are for actors and the learner, and sums come out the same on any number of them."""
    before = torch.get_num_threads()
    torch.set_num_threads(1)
    try:
        with threadpool_limits(1, user_api="blas"):
            yield
    finally:
        torch.set_num_threads(before)


def _connect(config: TrainConfig, endpoints: Endpoints | None) -> Endpoints:
    if config.trainer == "rllib":
        need: tuple[str, ...] = ("ray", "mlflow")
    elif config.actors == 0:
        choose_device(config.learner_device)
        need = ("mlflow",)
    else:
        need = ("ray", "redis", "mlflow")
    endpoints = endpoints or ensure_up(need)
    if "redis" in need:
        require_writable(redis_client(endpoints), endpoints.redis)
    if "ray" in need:
        connect_ray(endpoints)
    return endpoints


def first_snapshot(config: TrainConfig) -> Snapshot:
    """New weights from the seed, or those of `init` and `init_placer`."""
    start, placer = resolve_model(config.init), resolve_model(config.init_placer)
    learner = Learner(config.recipe(), start=start, start_placer=placer)
    return Snapshot(learner.model(), learner.state() if config.trainer == "native" else {}, Spent())


def _command_for(config: TrainConfig) -> str:
    """A command line that gives this config, with no preset."""
    defaults = asdict(TrainConfig())
    changed = {k: v for k, v in asdict(replace(config, resume=None)).items() if v != defaults[k]}
    return shlex.join(["tapdist", "train", *(f"{key}={value}" for key, value in changed.items())])
