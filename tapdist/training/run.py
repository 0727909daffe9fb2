"""One training run, from a config to a registered model."""

from __future__ import annotations

import logging
import shlex
import uuid
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import asdict, replace
from functools import partial
from pathlib import Path

import torch
from threadpoolctl import threadpool_limits

from tapdist.config import own_code
from tapdist.config.schema import TrainConfig
from tapdist.data.sampler import make_sampler
from tapdist.planning.exam import Exam
from tapdist.policies.model import Trust, baseline
from tapdist.registry.uris import resolve_model
from tapdist.services.cluster import ensure_up
from tapdist.services.connect import connect_ray, mlflow_client, redis_client
from tapdist.services.endpoints import Endpoints
from tapdist.tracking.local import LocalTracker
from tapdist.tracking.protocol import Tracker
from tapdist.tracking.run_folder import RunFolder, RunRecord
from tapdist.training.budget import Spent
from tapdist.training.device import choose_device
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
    trust: Trust = False,
    like: RunRecord | None = None,
) -> Result:
    """Train until the budget is spent, or until `on_validation` returns True.

    With `config.resume` the same run goes on, and one that has finished returns its result. A new
    run that is `like` another finds its files and its code where that one did.
    Without `endpoints`, the services that are needed and missing are started.
    """
    own_code.refuse_while_importing()
    config.validate()
    folder = find_run(config.resume, config.name) if config.resume else None
    if folder:
        check_same_run(config, folder)
        record = folder.record
    else:
        directory = like.directory if like else str(Path.cwd())
        command = command or _command_for(config)
        record = RunRecord(asdict(config), command, directory, parent_run_id, dict(tags or {}))
    if config.own_code:
        own_code.look_in([record.directory, *(like or record).code_folders])
        record.code_folders = own_code.folders_of(config.own_code)
    with one_thread():
        # Bad data, a bad model or a missing device is refused before any service starts.
        sampler = make_sampler(recipe_as_started(config, record))
        first = None if folder else first_snapshot(config, trust)
        if config.reward:
            Exam(sampler, 1).scores(baseline("random"))
        endpoints = _connect(config, endpoints)
        folder, open_tracker, page = _open_run(config, record, folder, endpoints, run_name)
        if not quiet:
            log.info("Run %s: %s", folder.run_id, page)
        extras = Extras(pictures, register, rolling, quiet, on_validation)
        with folder.held():
            trainer = Trainer(config, sampler, folder, record, open_tracker(), endpoints, extras)
            return trainer.run(lambda: first or first_snapshot(config, trust=True))


def _open_run(
    config: TrainConfig, record: RunRecord, folder: RunFolder | None, endpoints: Endpoints,
    name: str | None,
) -> tuple[RunFolder, Callable[[], Tracker], str]:  # fmt: skip
    """Its folder, what makes its tracker once that is held, and where to watch it."""
    if not config.tracking:
        folder = folder or RunFolder(uuid.uuid4().hex)
        return folder, partial(LocalTracker, folder), str(folder.path)
    from tapdist.tracking.pages import run_page
    from tapdist.tracking.runs import MlflowTracker, create_run

    client = mlflow_client(endpoints)
    folder = folder or RunFolder(create_run(client, config, record, name))
    page = run_page(client, endpoints.mlflow, folder.run_id)
    return folder, partial(MlflowTracker, client, folder), page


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
    need: tuple[str, ...] = ("mlflow",) if config.tracking else ()
    if config.trainer == "rllib":
        need = ("ray", *need)
    elif config.actors == 0:
        choose_device(config.learner_device)
    else:
        need = ("ray", "redis", *need)
    endpoints = endpoints or (ensure_up(need) if need else Endpoints())
    if "redis" in need:
        from tapdist.training.distributed.refusals import require_writable

        require_writable(redis_client(endpoints), endpoints.redis)
    if "ray" in need:
        connect_ray(endpoints)
    return endpoints


def first_snapshot(config: TrainConfig, trust: Trust = False) -> Snapshot:
    """New weights from the seed, or those of `init` and `init_placer`."""
    trust = trust or config.own_code.values()  # the user has named that code for this run
    start, placer = resolve_model(config.init, trust), resolve_model(config.init_placer, trust)
    learner = Learner(config.recipe(), start=start, start_placer=placer)
    return Snapshot(learner.model(), learner.state() if config.trainer == "native" else {}, Spent())


def _command_for(config: TrainConfig) -> str:
    """A command line that gives this config, with no preset."""
    defaults = asdict(TrainConfig())
    changed = {k: v for k, v in asdict(replace(config, resume=None)).items() if v != defaults[k]}
    return shlex.join(["tapdist", "train", *(f"{key}={value}" for key, value in changed.items())])
