"""`tracking=false`: the metrics go to a file in the run's folder, which holds all the rest."""

from __future__ import annotations

import json
import logging
import math
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from tapdist.tracking.run_folder import RunFolder

log = logging.getLogger(__name__)


class LocalTracker:
    model_uri: str | None = None

    def __init__(self, folder: RunFolder) -> None:
        self._path = folder.path / "metrics.jsonl"

    def metrics(self, values: Mapping[str, float], step: int) -> None:
        finite = {name: float(value) for name, value in values.items() if math.isfinite(value)}
        try:
            with self._path.open("a", encoding="utf-8") as file:
                print(json.dumps({"step": step, **finite}), file=file)
        except OSError as error:
            log.warning("Warning: some metrics were not written to %s (%s)", self._path, error)

    def system_metrics(self) -> dict[str, float]:
        return {}

    def tags(self, values: Mapping[str, str]) -> None:
        pass

    def config(self, settings: Mapping[str, Any]) -> None:
        pass

    def picture(self, path: Path) -> None:
        pass

    def register(self, name: str) -> None:
        pass

    def status(self, status: str) -> None:
        pass

    def close(self, patience: float) -> bool:
        return True
