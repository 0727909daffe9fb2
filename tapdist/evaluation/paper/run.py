"""Train every model that some tables need, measure their cells and write the report."""

from __future__ import annotations

import logging
from collections.abc import Hashable, Iterator
from contextlib import contextmanager, suppress
from functools import partial

from filelock import FileLock, Timeout

from tapdist.config.schema import TrainConfig
from tapdist.errors import InputError, TapdistError
from tapdist.evaluation.paper.layout import Table, Training
from tapdist.evaluation.paper.pool import Job, run_jobs
from tapdist.evaluation.paper.report import report
from tapdist.evaluation.paper.settings import Settings
from tapdist.evaluation.paper.tracking import Ledger
from tapdist.evaluation.paper.work import measure, train_model
from tapdist.services.cluster import ensure_up
from tapdist.services.connect import mlflow_client
from tapdist.services.endpoints import Endpoints
from tapdist.services.home import home
from tapdist.training.device import local_device
from tapdist.training.interrupts import Interrupts

log = logging.getLogger(__name__)

# Rough costs of an episode against 2D TAP-Net's. They only decide which model starts first.
_SLOWER = {"ptrnet": 2, "macs": 1.5, "local-pnet": 1.3, "global-pnet": 2, "local-global-pnet": 2}


def reproduce(tables: list[Table], settings: Settings, command: str) -> str:
    """The report in Markdown. Models that an earlier call trained, wholly or in part, are kept."""
    local_device(settings.config(Training()).device)
    with _alone(), Interrupts().caught():
        endpoints = ensure_up(("mlflow",))
        with _ledger(endpoints, settings, command) as ledger:
            jobs = _jobs(tables, settings, ledger.parent, endpoints)
            log.info(
                "Run %s at %s, %d jobs at a time", ledger.parent, endpoints.mlflow, settings.jobs
            )
            results = run_jobs(jobs, settings.jobs)
            measured = {row.cell: results[row.cell] for table in tables for row in table.rows}
            text = report(tables, measured, settings, command)
            for table in tables:
                ledger.add(table, measured)
            ledger.add_report(text)
    return text


def models_of(tables: list[Table], settings: Settings) -> dict[str, Training]:
    """Each distinct model by its fingerprint, with those that others start from."""
    wanted = [row.cell.training for table in tables for row in table.rows if row.cell.is_learned]
    wanted += [start for training in wanted for start in training.starts.values()]
    # In reverse, so that a model keeps the name that it has in its first table.
    return {settings.fingerprint(one): one for one in reversed(dict.fromkeys(wanted))}


def _jobs(
    tables: list[Table], settings: Settings, parent: str, endpoints: Endpoints
) -> dict[Hashable, Job]:
    jobs: dict[Hashable, Job] = {}
    for fingerprint, training in models_of(tables, settings).items():
        config = settings.config(training)
        call = partial(train_model, config, str(training), fingerprint, parent, endpoints)
        needs = {key: settings.fingerprint(start) for key, start in training.starts.items()}
        jobs[fingerprint] = Job(f"model {training}", call, needs, _cost(config))
    for table in tables:
        for row in table.rows:
            cell, training = row.cell, row.cell.training
            call_cell = partial(measure, cell, settings.config(training), settings.test_piles)
            needs = {"trained": settings.fingerprint(training)} if cell.is_learned else {}
            jobs[cell] = Job(f"{table.title}, {row.label}", call_cell, needs)
    return jobs


def _cost(config: TrainConfig) -> float:
    slower = _SLOWER.get(config.policy, 1) * _SLOWER.get(config.placement, 1)
    return (config.episodes or 0) * config.boxes * (config.dims - 1) * slower


@contextmanager
def _alone() -> Iterator[None]:
    """Two calls at once would train the same models twice."""
    try:
        held = FileLock(home() / "reproduce.lock").acquire(timeout=0)
    except Timeout:
        raise InputError(f"another reproduce is running in {home()}: wait for it") from None
    with held:
        yield


@contextmanager
def _ledger(endpoints: Endpoints, settings: Settings, command: str) -> Iterator[Ledger]:
    from mlflow.exceptions import MlflowException

    try:
        ledger = Ledger(mlflow_client(endpoints), settings.fingerprint(Training()), command)
        try:
            yield ledger
        except BaseException as error:
            with suppress(MlflowException):
                ledger.close("FAILED" if isinstance(error, Exception) else "KILLED")
            raise
        ledger.close("FINISHED")
    except MlflowException as error:
        raise TapdistError(
            f"MLflow failed ({error.error_code}): the same command goes on from here"
        ) from error
