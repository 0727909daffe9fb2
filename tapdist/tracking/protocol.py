"""What a run asks of whatever keeps its record."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path
from typing import Any, Protocol


class Tracker(Protocol):
    """No method but `close` waits for a server."""

    model_uri: str | None  # known once the model is registered

    def metrics(self, values: Mapping[str, float], step: int) -> None: ...

    def system_metrics(self) -> dict[str, float]:
        """This host's load since the last call."""

    def tags(self, values: Mapping[str, str]) -> None: ...

    def config(self, settings: Mapping[str, Any]) -> None: ...

    def picture(self, path: Path) -> None:
        """`path` is in the run's pictures folder."""

    def register(self, name: str) -> None:
        """Register what the run's model folder holds."""

    def status(self, status: str) -> None: ...

    def close(self, patience: float) -> bool:
        """Whether everything has arrived. What has not stays on disk for `resume=`."""
