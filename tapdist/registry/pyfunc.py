"""A model folder as an MLflow `pyfunc`. It stores weights and a module's name, and no code."""

from __future__ import annotations

import json
import shutil
import tempfile
import warnings
from pathlib import Path
from typing import Any

import tapdist.services  # noqa: F401  (turns MLflow's telemetry off, so it comes first)

WEIGHTS_FOLDER = "data/model"  # where the model folder lies inside the pyfunc
LOADER_MODULE = "tapdist.training.pyfunc"  # the name that every release can import


def save_pyfunc(model_dir: Path, destination: Path) -> None:
    import mlflow.pyfunc
    from mlflow.models import ModelSignature
    from mlflow.types import ParamSchema, ParamSpec

    params = [
        ParamSpec("beam", "long", 0),
        ParamSpec("time", "double", 0.0),
        ParamSpec("seed", "long", 0),
    ]
    # An example would make MLflow load the model and plan with it, on every save.
    warnings.filterwarnings("ignore", ".*An input example was not provided")
    with tempfile.TemporaryDirectory() as scratch:
        mlflow.pyfunc.save_model(
            str(destination),
            loader_module=LOADER_MODULE,
            data_path=str(shutil.copytree(model_dir, Path(scratch, Path(WEIGHTS_FOLDER).name))),
            signature=ModelSignature(params=ParamSchema(params)),
            # Not "tapdist": in a package index that name may be someone else's.
            pip_requirements=[f"mlflow=={mlflow.__version__}"],
        )


class PackingModel:
    """What `mlflow.pyfunc.load_model` wraps."""

    def __init__(self, folder: Path) -> None:
        from tapdist.policies.model import Model

        self._model = Model.load(folder)

    def predict(self, model_input: Any, params: dict[str, Any] | None = None) -> list[Any]:
        """A plan, as JSON data, for each instance. A `beam` or `time` of 0 means not given."""
        from tapdist.files.documents import instance_from_json, plan_to_json
        from tapdist.planning.pack import pack_all

        params = params or {}
        instances = [instance_from_json(document) for document in _documents(model_input)]
        plans = pack_all(
            instances,
            model=self._model,
            beam=params.get("beam") or None,
            time=params.get("time") or None,
            seed=params.get("seed", 0),
        )
        return [plan_to_json(plan) for plan in plans]


def _documents(model_input: Any) -> list[Any]:
    """Instances from one object or JSON text, a list of either, or a table with one a row."""
    if hasattr(model_input, "iterrows"):
        model_input = [row.dropna().to_dict() for _, row in model_input.iterrows()]
    if isinstance(model_input, dict | str):
        model_input = [model_input]
    return [json.loads(entry) if isinstance(entry, str) else entry for entry in model_input]
