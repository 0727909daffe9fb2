"""Which of two packings is the better, and the best so far for each problem of a batch."""

from __future__ import annotations

import math
from functools import cached_property

import numpy as np

from tapdist.kernels.compiled import helper, kernel
from tapdist.kernels.constraints.target import ANY_TARGET
from tapdist.kernels.dtypes import OUTCOME, STEP, as_bytes
from tapdist.kernels.encoding import possible_heights, take
from tapdist.kernels.episodes import Episodes
from tapdist.kernels.excess import limits_load
from tapdist.kernels.objective import merit, reward
from tapdist.kernels.records import (
    Array,
    Outcome,
    Problems,
    Setting,
)
from tapdist.planning.homes import boxes_in

_TIE = 1e-12


def made(steps: Array) -> Array:
    """The STEPs without those in which nothing moved."""
    return steps[steps["kind"] >= 0]


def boxes_by_kind(steps: Array, kinds: int) -> Array:
    return np.bincount(steps["kind"], boxes_in(steps), kinds).astype(np.int64)


@helper
def _compare_loads(new: Outcome, old: Outcome) -> float:
    """Below 0 if it leaves less unpacked; else if it costs less; then by count, room and length."""
    if new.unpacked != old.unpacked:
        return new.unpacked - old.unpacked
    if abs(new.cost - old.cost) > _TIE * old.cost:
        return new.cost - old.cost
    if new.containers != old.containers:
        return new.containers - old.containers
    if abs(new.room - old.room) > _TIE * old.room:
        return new.room - old.room
    return new.length - old.length


@kernel
def _improve(best: Array, first: Array, outcomes: Array, problem_of: Array, states: Array) -> Array:
    """Update `best` from some states' outcomes. Returns each problem's new best state, or -1.

    Between equal loads, more merit wins, but not at a reward below that of the first passes.
    """
    winners = np.full(len(best), -1)
    for state in states:
        problem, new = problem_of[state], outcomes[state]
        least = first[problem].reward * (_compare_loads(new, first[problem]) == 0)
        has_merit = new.merit > best[problem].merit + _TIE and new.reward >= least - _TIE
        order = _compare_loads(new, best[problem])
        if order < 0 or (order == 0 and has_merit):
            best[problem] = new
            winners[problem] = state
    return winners


@helper
def _has_true_bounds(setting: Setting, kinds: Array, slots: Array) -> bool:
    """Whether no packing ends above the `bound` of its moves, which is else an estimate."""
    holds = setting.has_pile and setting.placed == 0 and not limits_load(setting)
    for slot in slots[: setting.slots]:
        holds &= slot.copies == 1 and slot.first_copy == 0 and not slot.door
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
        self.gains = 0  # how often an offer has been taken
        self._is_declared_best = False

    def offer(
        self, episodes: Episodes, states: Array | None = None, outcomes: Array | None = None
    ) -> None:
        """Keep whichever of these finished states, or of all, beat the best so far.

        They are judged by their own outcomes, unless others are given.
        """
        outcomes = episodes.outcomes() if outcomes is None else outcomes
        outcomes["merit"] += episodes.problems.settings["bonus"][episodes.states.runs["problem"]]
        states = np.arange(len(episodes)) if states is None else states
        is_lawful = outcomes["excess"][states] == 0
        self._keep_better(episodes, states[is_lawful], outcomes)
        if not is_lawful.all():
            self._cut_back(episodes, states[~is_lawful])

    def _cut_back(self, episodes: Episodes, states: Array) -> None:
        """Of packings that end with an excess, offer each problem's longest lawful beginning."""
        runs = episodes.states.runs[states]
        order = np.argsort(runs["lawful_left"], kind="stable")
        problems, firsts = np.unique(runs["problem"][order], return_index=True)
        for state in states[order[firsts]][self.outcomes["unpacked"][problems] > 0]:
            earlier = episodes.cut_back(state)
            outcomes = earlier.outcomes()
            self._keep_better(earlier, np.flatnonzero(outcomes["excess"] == 0), outcomes)

    def offer_bonded(self, episodes: Episodes) -> None:
        """Offer one finished state, which ranks as if it covered no gaps and wins a tie.

        Bonded layers always cover gaps that loose columns leave open, and yet are the better load.
        """
        outcomes, weight = episodes.outcomes(), self._problems.settings["pyramid_weight"][0]
        outcomes["merit"] += reward(0.0, weight * (1 - outcomes["pyramidality"]), 0.0) + 2 * _TIE
        self._first["reward"] = 0.0
        self.offer(episodes, outcomes=outcomes)

    def offer_tidied(self, episodes: Episodes) -> None:
        """Offer one finished state, which wins unless its load is a worse one."""
        outcomes, best = episodes.outcomes(), self.outcomes[0]
        outcomes["merit"] = max(outcomes["merit"][0], best["merit"] + 2 * _TIE)
        self._first["reward"] = 0.0
        self.offer(episodes, outcomes=outcomes)

    def declare_best(self) -> None:
        """For a method that knows that no other will do better."""
        self._is_declared_best = True

    def _keep_better(self, episodes: Episodes, states: Array, outcomes: Array) -> None:
        problem_of = np.ascontiguousarray(episodes.states.runs["problem"])
        winners = _improve(self.outcomes, self._first, outcomes, problem_of, states)
        improved = (winners >= 0).nonzero()[0]
        if len(improved):
            self.gains += 1
            for problem, steps in zip(
                improved.tolist(), episodes.trace(winners[improved]), strict=True
            ):
                self.steps[problem], self.slots[problem] = steps, episodes.problems.slots[problem]

    def of(self, which: Array) -> Results:
        """A copy of the results of some of the problems, for `adopt` to take back."""
        part = Results(take(self._problems, which))
        part.outcomes[:] = self.outcomes[which]
        part.steps, part.slots = (
            [some[index] for index in which] for some in (self.steps, self.slots)
        )
        return part

    def adopt(self, which: Array, part: Results) -> None:
        """Take the results of some of the problems, which were planned as a batch of their own."""
        self.outcomes[which] = part.outcomes
        for problem, steps, slots in zip(which.tolist(), part.steps, part.slots, strict=True):
            self.steps[problem], self.slots[problem] = steps, slots

    def end_first_passes(self) -> None:
        """From now on, refuse to trade reward below that of the first passes for merit."""
        if len(unplanned := np.isinf(self.outcomes["unpacked"]).nonzero()[0]):
            # No pass gave a lawful load, so the plan to beat is to pack nothing.
            empty = Episodes(self._problems, "lb")
            self._keep_better(empty, unplanned, empty.outcomes())
        as_bytes(self._first)[:] = as_bytes(self.outcomes)

    def bars(self) -> Array:
        """float [P]: a move whose `bound` is not above this leads to no better packing."""
        return _bars(self._problems, self.outcomes)

    def is_proven_best(self) -> bool:
        """Whether no plan at all could be better. It is worked out only for a batch of one."""
        if len(self.outcomes) > 1 or self._is_declared_best:
            return self._is_declared_best
        best, containers, ceiling = self.outcomes[0], *self._ideal
        return bool(
            best["unpacked"] == best["length"] == 0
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
        mean = sum(compactness) / len(compactness)
        return len(compactness), merit(setting["pyramid_weight"], mean, 1.0, 1.0)
