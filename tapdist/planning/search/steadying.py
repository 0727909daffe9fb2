"""A wish for pallets that hold together: search under a small tilt, although none was asked for.

What is found that way wins against any packing that is nearly equal.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from tapdist.kernels.hooks import switch_on
from tapdist.kernels.records import Problems
from tapdist.planning.room import room_of
from tapdist.planning.search.attempt import Attempt
from tapdist.planning.search.protocol import SearchMethod
from tapdist.planning.stopping import Stop

_TILT = 0.05 + 1e-6  # in g
_MOST_SWAY = 0.3  # the tilt times the load's least height, over its mean box's side
_BONUS = 0.008  # in merit, which is about 0.015 in compactness
_BEST_FILL = 0.88  # that a search could hope for


def _steadied(problems: Problems) -> Problems:
    """A taller load gets a smaller tilt, since it would pay more for the same."""
    settings, slot = problems.settings.copy(), problems.slots[0, 0]
    height = min(settings["volume"][0] / slot["width"] / slot["depth"], slot["height"])
    side = np.cbrt(settings["volume"][0] / settings["boxes"][0])
    settings["tilt"], settings["stands"] = min(_TILT, _MOST_SWAY * side / height), False
    settings["bonus"] = _BONUS
    switch_on(settings, *problems[1:4])
    settings["favours_some"] &= problems.settings["favours_some"]
    return Problems(settings, *problems[1:])


def _could_do_with_fewer(attempt: Attempt) -> bool:
    fewer, room = (
        attempt.results.outcomes["containers"][0] - 1,
        room_of(attempt.problems.slots[0, 0]),
    )
    return bool(attempt.problems.settings["volume"][0] < _BEST_FILL * fewer * room)


@dataclass(frozen=True)
class Steadily:
    """A search method for a batch of one, made of others. Room for the boxes comes first."""

    stages: tuple[tuple[SearchMethod, float], ...]  # each with its share

    def __call__(self, attempt: Attempt, stop: Stop) -> None:
        if attempt.results.outcomes["unpacked"][0]:
            return self._run(attempt, stop)
        if _could_do_with_fewer(attempt):
            self._run(attempt, stop.part(0.5))
            stop = stop.part(0.5, 0.5)
        steady = replace(attempt, problems=_steadied(attempt.problems))
        steady.one_pass(stop.deadline)
        return self._run(steady, stop)

    def _run(self, attempt: Attempt, stop: Stop) -> None:
        for method, share in self.stages:
            if not attempt.results.is_proven_best():
                method(attempt, stop.part(share))
