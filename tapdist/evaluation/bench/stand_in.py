"""An actor that needs no core, so that a small host can show what many would ask of the rest."""

from __future__ import annotations

import time
from dataclasses import replace

from tapdist.training.learning.batch import Broadcast, Reply


class StandIn:
    """Sleeps as long as a real reply took to make, and then sends that reply again."""

    def __init__(self, real: Reply, *_: object) -> None:
        self._real = real

    def reply(self, to: Broadcast) -> Reply:
        time.sleep(self._real.cpu_seconds)
        return replace(self._real, version=to.version)
