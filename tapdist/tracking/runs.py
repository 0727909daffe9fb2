"""A run in MLflow. Only its creation waits for the server; all else goes through an outbox."""

from __future__ import annotations

import json
import math
import subprocess
import time
from collections.abc import Mapping
from contextlib import suppress
from importlib import metadata
from pathlib import Path
from typing import TYPE_CHECKING, Any

import yaml
from mlflow.entities import Metric, Param, RunTag
from mlflow.exceptions import MlflowException

from tapdist.config.schema import TrainConfig
from tapdist.errors import InputError, TapdistError
from tapdist.registry.promotion import register
from tapdist.tracking.names import run_name
from tapdist.tracking.outbox import Message, Outbox, RefusedError
from tapdist.tracking.run_folder import RunFolder, RunRecord
from tapdist.tracking.system import SystemMetrics

if TYPE_CHECKING:
    from mlflow import MlflowClient

# Without it the UI opens on its pages for language models, which show no runs.
EXPERIMENT_TAGS = {"mlflow.experimentKind": "custom_model_development"}
FINAL_REFUSALS = ("INVALID_PARAMETER_VALUE", "RESOURCE_DOES_NOT_EXIST", "INVALID_STATE")


def experiment_id(client: MlflowClient, name: str) -> str:
    """Find or create an experiment, also when another training is creating it just now."""
    if client.get_experiment_by_name(name) is None:
        with suppress(MlflowException):
            return client.create_experiment(name, tags=EXPERIMENT_TAGS)
    experiment = client.get_experiment_by_name(name)
    if experiment is None:
        raise TapdistError(f"MLflow would not create the experiment {name}")
    if experiment.lifecycle_stage != "active":
        raise InputError(f"the experiment {name} was deleted: restore it, or choose another name=")
    return experiment.experiment_id


def create_run(
    client: MlflowClient, config: TrainConfig, record: RunRecord, name: str | None
) -> str:
    """A new run with its parameters, in its parent's experiment if it has a parent."""
    tags = {"command": record.command, "version": metadata.version("tapdist"), **record.tags}
    tags["mlflow.source.name"] = "tapdist train"
    if commit := _git_commit():
        tags["mlflow.source.git.commit"] = commit
    try:
        if record.parent_run_id:
            tags["mlflow.parentRunId"] = record.parent_run_id
            experiment = client.get_run(record.parent_run_id).info.experiment_id
        else:
            experiment = experiment_id(client, config.experiment)
        name = name or run_name(
            config, {run.info.run_name for run in client.search_runs([experiment])}
        )
        run_id = client.create_run(experiment, tags=tags, run_name=name).info.run_id
        client.log_batch(run_id, params=[Param(k, str(v)) for k, v in record.config.items()])
    except MlflowException as error:
        raise TapdistError(
            f"MLflow would not start a run ({error.error_code}): see `tapdist cluster status`"
        ) from error
    return run_id


def _git_commit() -> str | None:
    """Of the checkout that this code runs from, or of the URL that it was installed from."""
    root = Path(__file__).resolve().parents[2]
    if (root / ".git").exists():
        with suppress(OSError, subprocess.CalledProcessError):
            command = ["git", "-C", str(root), "rev-parse", "HEAD"]
            return subprocess.check_output(command, text=True, stderr=subprocess.DEVNULL).strip()
    origin = json.loads(metadata.distribution("tapdist").read_text("direct_url.json") or "{}")
    return origin.get("vcs_info", {}).get("commit_id")


class MlflowTracker:
    """Each method posts one message, and returns at once."""

    def __init__(self, client: MlflowClient, folder: RunFolder) -> None:
        self.model_uri: str | None = None
        self._client, self._folder = client, folder
        self._outbox = Outbox(folder.outbox, self._deliver)
        self.system_metrics = SystemMetrics().read

    def metrics(self, values: Mapping[str, float], step: int) -> None:
        finite = {name: float(value) for name, value in values.items() if math.isfinite(value)}
        self._post("metrics", values=finite, step=step)

    def tags(self, values: Mapping[str, str]) -> None:
        self._post("tags", values=dict(values))

    def config(self, settings: Mapping[str, Any]) -> None:
        """As a file that `conf=` takes."""
        self._post("config", text=yaml.safe_dump(dict(settings), sort_keys=False))

    def picture(self, path: Path) -> None:
        self._post("picture", file=path.name)

    def register(self, name: str) -> None:
        self._post("model", name=name)

    def status(self, status: str) -> None:
        self._post("status", status=status)

    def close(self, patience: float) -> bool:
        return self._outbox.close(patience)

    def _post(self, kind: str, **content: Any) -> None:
        self._outbox.post({"kind": kind, "time": int(time.time() * 1000), **content})

    def _deliver(self, message: Message) -> None:
        try:
            self._send(message)
        except MlflowException as error:
            if error.error_code in FINAL_REFUSALS:
                raise RefusedError(error.message) from error
            raise
        except (FileNotFoundError, InputError) as error:
            raise RefusedError(str(error)) from error

    def _send(self, message: Message) -> None:
        client, run_id, when = self._client, self._folder.run_id, message["time"]
        match message:
            case {"kind": "metrics", "values": values, "step": step}:
                client.log_batch(run_id, [Metric(k, v, when, step) for k, v in values.items()])
            case {"kind": "tags", "values": values}:
                client.log_batch(run_id, tags=[RunTag(k, v) for k, v in values.items()])
            case {"kind": "config", "text": text}:
                client.log_text(run_id, text, "config.yaml")
            case {"kind": "picture", "file": file}:
                client.log_artifact(run_id, str(self._folder.pictures / file), "pictures")
            case {"kind": "model", "name": name}:
                self.model_uri = register(client, run_id, self._folder.model, name)
            case {"kind": "status", "status": "RUNNING"}:
                client.update_run(run_id, "RUNNING")
            case {"kind": "status", "status": status}:
                client.set_terminated(run_id, status, when)
