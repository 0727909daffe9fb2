"""Addresses in MLflow's UI. Without `workflowType` it opens on its pages for language models."""

from __future__ import annotations

import json
from contextlib import suppress
from typing import TYPE_CHECKING
from urllib.parse import quote

from mlflow.exceptions import MlflowException

from tapdist.errors import TapdistError
from tapdist.tracking.runs import experiment_id

if TYPE_CHECKING:
    from mlflow import MlflowClient
    from mlflow.entities import Experiment

_TRAINING_VIEW = "workflowType=machine_learning"
# The table of runs shows no metric unless a saved view, which is an experiment's tag, names it.
_VIEW = "tapdist"
_VIEW_TAG = f"mlflow.sharedViewState.{_VIEW}"
_COLUMNS = json.dumps(
    {"selectedColumns": ["metrics.`reward/best`", "metrics.`episodes_per_second`"]}
)
_FIRST_EXPERIMENTS = ("tap-2d", "tap-3d", "tap-multi")
_MOST_EXPERIMENTS = 10  # that the UI shows together


def run_page(client: MlflowClient, address: str, run_id: str) -> str:
    """The run's charts."""
    experiment = client.get_run(run_id).info.experiment_id
    return f"{address}/#/experiments/{experiment}/runs/{run_id}/model-metrics?{_TRAINING_VIEW}"


def runs_page(client: MlflowClient, address: str, is_ours: bool) -> str:
    """The runs of the newest experiments, or the list of experiments if there is none to show.

    A server that `is_ours` gets those of the main presets now, so that the page shows a first run.
    """
    found: list[Experiment] = []
    view = ""
    with suppress(MlflowException):
        for name in _FIRST_EXPERIMENTS if is_ours else ():
            with suppress(TapdistError):  # the user deleted it
                experiment_id(client, name)
        found = client.search_experiments(
            filter_string="name LIKE 'tap-%'", max_results=_MOST_EXPERIMENTS
        )
        for one in found:
            if _VIEW_TAG not in one.tags:
                client.set_experiment_tag(one.experiment_id, _VIEW_TAG, _COLUMNS)
        view = f"&viewStateShareKey={_VIEW}"
    if not found:
        return f"{address}/#/experiments?{_TRAINING_VIEW}"
    ids = quote(json.dumps([one.experiment_id for one in found], separators=(",", ":")), safe=",")
    return f"{address}/#/compare-experiments/s?experiments={ids}&{_TRAINING_VIEW}{view}"
