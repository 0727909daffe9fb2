"""The best packing found so far for each problem of a batch."""

from __future__ import annotations

import math
from functools import cached_property

import numpy as np

from tapdist.kernels.compiled import helper, kernel
from tapdist.kernels.episodes import Episodes
from tapdist.kernels.records import ANY_TARGET, OUTCOME, STEP, Array, Problems, Record

_TIE = 1e-12


@helper
def _is_better(new: Record, old: Record, least_reward: float) -> bool:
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
def _has_true_bounds(setting: Record, kinds: Array, slots: Array) -> bool:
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
        self.outcomes = np.zeros(len(problems.settings), OUTCOME)
        self.outcomes["unpacked"] = np.inf
        self.steps = [np.empty(0, STEP)] * len(self.outcomes)
        self.slots = list(problems.slots)
        self._first = self.outcomes.copy()

    def offer(self, episodes: Episodes, states: Array | None = None) -> None:
        """Keep whichever of these finished states, or of all, beat the best so far."""
        states = np.arange(len(episodes)) if states is None else states
        problem_of = np.ascontiguousarray(episodes.states.runs["problem"])
        winners = _improve(self.outcomes, self._first, episodes.outcomes(), problem_of, states)
        improved = np.flatnonzero(winners >= 0)
        if len(improved):
            for problem, steps in zip(
                improved.tolist(), episodes.trace(winners[improved]), strict=True
            ):
                self.steps[problem], self.slots[problem] = steps, episodes.problems.slots[problem]

    def set_floor(self) -> None:
        """From now on, refuse to trade reward below today's for merit."""
        self._first = self.outcomes.copy()

    def bars(self) -> Array:
        """float [P]: a move whose `bound` is not above this leads to no better packing."""
        return _bars(self._problems, self.outcomes)

    def is_proven_best(self) -> bool:
        """For a batch of one: whether no plan at all could be better."""
        best, containers, ceiling = self.outcomes[0], *self._ideal
        return bool(
            best["unpacked"] == 0
            and best["containers"] <= containers
            and best["merit"] >= ceiling - 1e-9
        )

    @cached_property
    def _ideal(self) -> tuple[int, float]:
        """The fewest containers for all boxes, and the most merit in them; or (0, 1) if unknown."""
        setting = self._problems.settings[0]
        kinds = self._problems.kinds[0, : setting["kinds"]]
        slots = self._problems.slots[0, : setting["slots"]]
        if setting["placed"] or (len(slots) > 1 and (kinds["target"] == ANY_TARGET).any()):
            return 0, 1.0
        can_stand = kinds["up"][:, None] >> np.arange(3) & 1
        lowest = np.where(can_stand, kinds["size"], np.inf).min(axis=1)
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
