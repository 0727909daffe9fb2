"""How much may be tried on top of other boxes. Bare floor is always tried in full."""

from __future__ import annotations

import time

# Work is counted in spots looked at, so that a plan does not depend on the clock.
_LEAST_WORK, _WORK_A_BOX = 3000, 30
A_SPOT, A_SPACE, A_LANDING, A_BOX_IN_STATICS = 1, 3, 6, 15


class Effort:
    def __init__(self, boxes: int, deadline: float) -> None:
        self._left, self._deadline = _LEAST_WORK + _WORK_A_BOX * boxes, deadline

    def spend(self, work: int) -> None:
        self._left -= work

    @property
    def is_spent(self) -> bool:
        return self._left <= 0 or time.perf_counter() > self._deadline
