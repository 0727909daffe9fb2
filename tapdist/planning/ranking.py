"""Which of two packings is the better, and the best so far for each problem of a batch."""

from __future__ import annotations

import math
from functools import cached_property

import numpy as np

from tapdist.kernels.compiled import helper, kernel
from tapdist.kernels.constraints.target import ANY_TARGET
from tapdist.kernels.dtypes import OUTCOME, STEP, as_bytes
from tapdist.kernels.encoding import possible_heights
from tapdist.kernels.episodes import Episodes
from tapdist.kernels.records import (
    Array,
    Outcome,
    Problems,
    Setting,
)

_TIE = 1e-12


@helper
def _is_better(new: Outcome, old: Outcome, least_reward: float) -> bool:
    """Less left unpacked, then fewer containers, then more merit at no less than that reward."""
    if new.unpacked != old.unpacked:
        return new.unpacked < old.unpacked
    if new.containers != old.containers:
        return new.containers < old.containers
    return new.merit > old.merit + _TIE and new.reward >= least_reward - _TIE


@kernel
def _improve(best: Array, first: Array, outcomes: Array, problem_of: Array, states: Array) -> Array:
    """Update `best` from some states' outcomes. Returns each problem's new best state, or -1."""
    winners = np.full(len(best), -1)
    for state in states:
        problem, outcome = problem_of[state], outcomes[state]
        same_load = (outcome.unpacked, outcome.containers) == (
            first[problem].unpacked,
            first[problem].containers,
        )
        if _is_better(outcome, best[problem], first[problem].reward if same_load else 0.0):
            best[problem] = outcome
            winners[problem] = state
    return winners


@helper
def _has_true_bounds(setting: Setting, kinds: Array, slots: Array) -> bool:
    """Whether no packing ends above the `bound` of its moves, which is else an estimate."""
    holds = setting.has_pile and setting.placed == 0
    for slot in slots[: setting.slots]:
        holds &= slot.copies == 1 and slot.first_copy == 0
    for kind in kinds[: setting.kinds]:
        holds &= setting.slots == 1 or kind.target != ANY_TARGET
    return holds


@kernel
def _bars(problems: Problems, best: Array) -> Array:
    bars = np.full(len(best), -np.inf)
    for index in range(len(best)):
        setting, kinds = problems.settings[index], problems.kinds[index]
        if best[index].unpacked == 0 and _has_true_bounds(setting, kinds, problems.slots[index]):
            bars[index] = best[index].merit + _TIE
    return bars


class Results:
    """`outcomes` is OUTCOME [P], and `steps[p]` the STEP array that reaches `outcomes[p]`."""

    def __init__(self, problems: Problems) -> None:
        self._problems = problems
        self.outcomes, self._first = np.zeros((2, len(problems.settings)), OUTCOME)
        self.outcomes["unpacked"] = self._first["unpacked"] = np.inf
        self.steps = [np.empty(0, STEP)] * len(self.outcomes)
        self.slots = list(problems.slots)

    def offer(self, episodes: Episodes, states: Array | None = None) -> None:
        """Keep whichever of these finished states, or of all, beat the best so far."""
        states = np.arange(len(episodes)) if states is None else states
        self._keep_better(episodes, episodes.acceptable(states))

    def _keep_better(self, episodes: Episodes, states: Array) -> None:
        problem_of = np.ascontiguousarray(episodes.states.runs["problem"])
        winners = _improve(self.outcomes, self._first, episodes.outcomes(), problem_of, states)
        improved = (winners >= 0).nonzero()[0]
        if len(improved):
            for problem, steps in zip(
                improved.tolist(), episodes.trace(winners[improved]), strict=True
            ):
                self.steps[problem], self.slots[problem] = steps, episodes.problems.slots[problem]

    def adopt(self, which: Array, part: Results) -> None:
        """Take the results of some of the problems, which were planned as a batch of their own."""
        self.outcomes[which] = part.outcomes
        for problem, steps, slots in zip(which.tolist(), part.steps, part.slots, strict=True):
            self.steps[problem], self.slots[problem] = steps, slots

    def end_first_passes(self) -> None:
        """From now on, refuse to trade reward below that of the first passes for merit."""
        if len(unplanned := np.isinf(self.outcomes["unpacked"]).nonzero()[0]):
            # No finished load was acceptable, so the plan to beat is to pack nothing.
            self._keep_better(Episodes(self._problems, "lb"), unplanned)
        as_bytes(self._first)[:] = as_bytes(self.outcomes)

    def bars(self) -> Array:
        """float [P]: a move whose `bound` is not above this leads to no better packing."""
        return _bars(self._problems, self.outcomes)

    def is_proven_best(self) -> bool:
        """Whether no plan at all could be better. It is worked out only for a batch of one."""
        if len(self.outcomes) > 1:
            return False
        best, containers, ceiling = self.outcomes[0], *self._ideal
        return bool(
            best["unpacked"] == 0
            and best["containers"] <= containers
            and best["merit"] >= ceiling - _TIE / 2
        )

    @cached_property
    def _ideal(self) -> tuple[int, float]:
        """The fewest containers for all boxes, and the most merit in them; or (0, 1) if unknown."""
        setting = self._problems.settings[0]
        kinds = self._problems.kinds[0, : setting["kinds"]]
        slots = self._problems.slots[0, : setting["slots"]]
        if setting["placed"] or (len(slots) > 1 and (kinds["target"] == ANY_TARGET).any()):
            return 0, 1.0
        heights = possible_heights(self._problems.settings[:1], kinds[None])[0]
        lowest = np.where(heights, heights, np.inf).min(axis=1)
        volumes, compactness = kinds["volume"] * kinds["count"], []
        for slot in slots:
            mine = (kinds["target"] == ANY_TARGET) | (kinds["target"] == slot["index"])
            if mine.any():
                level = volumes[mine].sum() / slot["width"] / slot["depth"]
                height = math.ceil(level / setting["grain"] - 1e-9) * setting["grain"]
                compactness.append(level / max(height, lowest[mine].max()))
        weight = setting["pyramid_weight"]
        return len(compactness), (
            (2 - weight) * sum(compactness) / len(compactness) + weight + 1
        ) / 3
