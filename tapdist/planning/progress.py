"""Telling the user about a first pass that takes long."""

from __future__ import annotations

import logging
import math
import time

import numpy as np

from tapdist.kernels.episodes import Episodes
from tapdist.planning.room import room_of

log = logging.getLogger(__name__)

_FIRST_LOOK = 0.5  # seconds: a pass that ends sooner says nothing, even if it is late
SECONDS_A_LINE = 5.0
_SURE = 1.5  # an estimate is rough, so it must be so many times the time allowed


def _share_done(episodes: Episodes) -> float:
    """Of the boxes, or of the containers' room if that will run out first."""
    problems, states = episodes.problems, episodes.states
    slots, bins = problems.slots[0], states.bins[0]
    rooms = room_of(slots)
    filled = (rooms * bins["copy"] + bins["under"]).sum() / (rooms @ slots["copies"])
    return float(max(1 - states.runs["left"][0] / problems.settings["boxes"][0], filled))


class Progress:
    """Called after each step of a pass. It warns once if the pass will not end by `deadline`."""

    def __init__(self, deadline: float) -> None:
        self._started, self._deadline = time.perf_counter(), deadline
        self._next_line = self._started + SECONDS_A_LINE

    def __call__(self, episodes: Episodes) -> None:
        now = time.perf_counter()
        if now - self._started < _FIRST_LOOK or len(episodes) > 1:
            return
        whole = (now - self._started) / max(_share_done(episodes), 1e-9)
        boxes = int(episodes.problems.settings["boxes"][0])
        if now > self._deadline or self._started + whole / _SURE > self._deadline:
            self._deadline = np.inf
            log.warning(
                "Warning: one pass over these %s boxes may take about %d s, which is more than "
                "the time allowed. It is finished all the same, and nothing more is tried.",
                f"{boxes:,}", math.ceil(whole),
            )  # fmt: skip
        if now >= self._next_line:
            self._next_line = now + SECONDS_A_LINE
            packed = boxes - int(episodes.states.runs["left"][0])
            log.info(
                "%s of %s boxes packed after %.0f s",
                f"{packed:,}",
                f"{boxes:,}",
                now - self._started,
            )
