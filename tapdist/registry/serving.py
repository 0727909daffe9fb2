"""What a loaded pyfunc answers, in Python and behind `mlflow models serve`."""

from __future__ import annotations

import threading
from pathlib import Path
from typing import Any

import tapdist.services  # noqa: F401  (turns MLflow's telemetry off, so it comes first)

# isort: split
from mlflow.exceptions import MlflowException
from mlflow.protos.databricks_pb2 import INVALID_PARAMETER_VALUE

from tapdist.errors import InputError
from tapdist.files.documents import plan_to_json
from tapdist.policies.model import Model
from tapdist.problem.instance import Instance
from tapdist.problem.plan import Plan
from tapdist.registry.model_input import instances_in
from tapdist.registry.served import read_served

# The server gives each request a thread, and requests share the planner's cached policies.
_PLANNING = threading.Lock()


class BadRequest(MlflowException, InputError):
    """MLflow's server answers its own exceptions with their message, and others with a trace."""

    def __init__(self, message: str) -> None:
        super().__init__(message, INVALID_PARAMETER_VALUE)

    def serialize_as_json(self) -> str:
        # By now the server has put the whole request in front of `message`.
        return str(MlflowException(str(self), INVALID_PARAMETER_VALUE).serialize_as_json())


class PackingModel:
    """What `mlflow.pyfunc.load_model` wraps."""

    def __init__(self, folder: Path) -> None:
        self._model = read_served(folder)

    def predict(self, model_input: Any, params: dict[str, Any] | None = None) -> list[Any]:
        """A plan, as JSON data, for each instance. A `beam` or `time` of 0 means not given."""
        from tapdist.planning.pack import pack_all

        params = params or {}
        effort = params.get("beam") or None, params.get("time") or None, params.get("seed", 0)
        try:
            instances = instances_in(model_input)
            with _PLANNING:
                if params.get("next_step"):
                    return [_next_step(one, self._model, *effort) for one in instances]
                return [plan_to_json(plan) for plan in pack_all(instances, self._model, *effort)]
        except InputError as error:
            raise BadRequest(str(error)) from None


def _next_step(
    instance: Instance, model: Model | None, beam: int | None, time: float | None, seed: int
) -> dict[str, Any]:
    """A plan's shape, so that a client reads both alike. It says nothing of the other boxes."""
    from tapdist.planning.cell.answers import answer

    said = answer(instance, model, beam, time, seed)
    steps = (said.step,) if said.step else ()
    plan = plan_to_json(Plan(steps=steps, id=instance.id, unit=instance.unit))
    del plan["unpacked"]
    return plan | ({"warnings": list(said.warnings)} if said.warnings else {})
