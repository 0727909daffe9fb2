"""The loader that MLflow imports for a registered model. Stored models name this module."""

from __future__ import annotations

from pathlib import Path

from tapdist.registry.serving import PackingModel


def _load_pyfunc(data_path: str) -> PackingModel:
    return PackingModel(Path(data_path))
