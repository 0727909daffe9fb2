"""A reproduction in MLflow: one parent, with a run for each model, table and cell beneath it."""

from __future__ import annotations

import time
from collections.abc import Mapping
from typing import TYPE_CHECKING

from mlflow.entities import Metric, RunTag

from tapdist.evaluation.paper.layout import Cell, Row, Table
from tapdist.evaluation.paper.verdicts import Measurement, decide, standard_error
from tapdist.problem.plan import SCORE_NAMES
from tapdist.tracking.runs import experiment_id

if TYPE_CHECKING:
    from mlflow import MlflowClient

EXPERIMENT = "tap-reproduce"
_PLACE_TAG = "reproduce.place"


class Ledger:
    """Each run has a fixed place, so a second call adds to the runs of the first."""

    def __init__(self, client: MlflowClient, fingerprint: str, command: str) -> None:
        self._client, self._experiment = client, experiment_id(client, EXPERIMENT)
        under = f"tags.`{_PLACE_TAG}` LIKE '{fingerprint}%'"
        runs = client.search_runs([self._experiment], under)
        self._places = {run.data.tags[_PLACE_TAG]: run.info.run_id for run in runs}
        self._root = fingerprint
        self.parent = self._run_at(fingerprint, "reproduce", {"command": command})
        client.update_run(self.parent, "RUNNING")

    def add(self, table: Table, measured: Mapping[Cell, Measurement]) -> None:
        place = f"{self._root}/{table.name}"
        run_id = self._run_at(place, table.title, {"mlflow.parentRunId": self.parent})
        for row in table.rows:
            self._add_row(f"{place}/{row.label}", run_id, row, measured[row.cell])
        verdicts = [
            RunTag(f"claim.{number}", f"{claim.text}: {decide(claim, measured).word}")
            for number, claim in enumerate(table.claims, 1)
        ]
        self._client.log_batch(run_id, tags=verdicts)
        self._client.set_terminated(run_id)

    def add_report(self, text: str) -> None:
        self._client.log_text(self.parent, text, "report.md")

    def close(self, status: str) -> None:
        self._client.set_terminated(self.parent, status)

    def _add_row(self, place: str, table_run: str, row: Row, measurement: Measurement) -> None:
        run_id = self._run_at(place, row.label, {"mlflow.parentRunId": table_run})
        values = {"test_piles": len(measurement.scores), "ms_per_pile": measurement.milliseconds}
        for name, ours, paper in zip(
            SCORE_NAMES, measurement.scores.T, row.published, strict=False
        ):
            values |= {f"{name}/test": float(ours.mean()), f"{name}/error": standard_error(ours)}
            values |= {} if paper is None else {f"{name}/paper": paper}
        now = int(1000 * time.time())
        metrics = [Metric(name, value, now, 0) for name, value in values.items()]
        tags = [RunTag("model_run", measurement.run_id)] if measurement.run_id else []
        self._client.log_batch(run_id, metrics, tags=tags)
        self._client.set_terminated(run_id)

    def _run_at(self, place: str, name: str, tags: dict[str, str]) -> str:
        if place in self._places:
            return self._places[place]
        tags = tags | {_PLACE_TAG: place}
        return self._client.create_run(self._experiment, tags=tags, run_name=name).info.run_id
