"""Keeping a beam to a deadline."""

from __future__ import annotations

import time

import numpy as np

from tapdist.kernels.records import Array

_STATE_COST = 6  # what a state costs, in moves
_RESERVE = 0.95  # of the time left, the share that the beam plans to use
_MARGIN = 0.07  # the share of the time that is kept back for the end
_CLOSING_STEPS = 3  # and the steps at width 1 that are kept back too
_MEMORY = 0.7  # the weight of earlier steps in the measured rate
_TELLING_STATES = 8  # fewer say more about the overhead of a step than about the rate
_MOST_GROWTH = 4  # of the width, from one step to the next


class Pace:
    """Narrows and widens a beam so that it ends just before a deadline.

    It plans one width for all the steps left. A beam that ends late has found nothing, so time is
    always kept to finish it at width 1. `work`, the moves of each step, and `seconds` are those of
    one pass.
    """

    def __init__(self, width: int, most: int, deadline: float, work: Array, seconds: float) -> None:
        self.width, self._most, self._step_seconds = width, most, seconds / len(work)
        self._deadline = deadline - _MARGIN * (deadline - time.perf_counter())
        costs = np.maximum.accumulate(work[::-1] + _STATE_COST)
        self._work_left = np.cumsum(costs)[::-1].tolist()  # for one state, from each step on
        self._step, self._last, self._seconds, self._done = 0, time.perf_counter(), 0.0, 0.0

    def update(self, states: int, moves: int) -> None:
        """Call after scoring a step's moves."""
        now, self._step = time.perf_counter(), min(self._step + 1, len(self._work_left) - 1)
        took = now - self._last
        self._seconds = _MEMORY * self._seconds + max(took - self._step_seconds / 2, took / 2)
        self._done = _MEMORY * self._done + moves + _STATE_COST * states
        self._last = now
        steps_left = len(self._work_left) - self._step + _CLOSING_STEPS
        spare = self._deadline - now - steps_left * self._step_seconds
        if states >= min(self.width, _TELLING_STATES) or spare < 0:
            work = _RESERVE * spare * self._done / self._seconds
            affordable = work / self._work_left[self._step]
            self.width = int(min(max(affordable, 1), self._most, _MOST_GROWTH * self.width))
