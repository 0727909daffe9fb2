"""A model folder as an MLflow `pyfunc`. It stores weights and a module's name, and no code."""

from __future__ import annotations

import shutil
import tempfile
import warnings
from pathlib import Path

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
        ParamSpec("next_step", "boolean", False),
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
