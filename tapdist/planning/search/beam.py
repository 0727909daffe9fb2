"""Beam search with any policy."""

from __future__ import annotations

import time

import numpy as np

from tapdist.kernels.episodes import Episodes
from tapdist.planning.ranking import Results
from tapdist.planning.search.selection import select
from tapdist.policies.choice import log_softmax
from tapdist.policies.protocol import Arrays, Policy, bounds_and_gains

_FORGETTING = 0.8  # a state's log-probability fades by this a step, so that old choices drop out
_STATE_COST = 6  # in moves
_RESERVE = 0.95  # of the time left, the share that a paced beam plans to use
_MARGIN, _CLOSING_STEPS = 0.07, 3  # kept back for the end: a share of the time, and narrow steps


class Pace:
    """Narrows and widens a beam so that it ends just before a deadline.

    It plans one width for all the steps left, which measures better than equal time for each. A
    beam that ends late has found nothing, so time is always kept to finish it at width 1.
    `work` and `seconds` are those of one pass.
    """

    def __init__(
        self, width: int, most: int, deadline: float, work: list[int], seconds: float
    ) -> None:
        self.width, self._most, self._step_seconds = width, most, seconds / len(work)
        self._deadline = deadline - _MARGIN * (deadline - time.perf_counter())
        costs = np.maximum.accumulate(np.array(work[::-1]) + _STATE_COST)
        self._work_left = np.cumsum(costs)[::-1].tolist()  # for one state, from each step on
        self._step, self._last, self._seconds, self._done = 0, time.perf_counter(), 0.0, 0.0

    def update(self, states: int, moves: int) -> None:
        """Call after judging a step's moves."""
        now, self._step = time.perf_counter(), min(self._step + 1, len(self._work_left) - 1)
        took = now - self._last
        self._seconds = 0.7 * self._seconds + max(took - self._step_seconds / 2, took / 2)
        self._done = 0.7 * self._done + moves + _STATE_COST * states
        self._last = now
        steps_left = len(self._work_left) - self._step + _CLOSING_STEPS
        spare = self._deadline - now - steps_left * self._step_seconds
        # Fewer states say more about the overhead than about the rate.
        if states >= min(self.width, 8) or spare < 0:
            work = _RESERVE * spare * self._done / self._seconds
            affordable = work / self._work_left[self._step]
            self.width = int(min(max(affordable, 1), self._most, 4 * self.width))


def beam_search(
    policy: Policy, episodes: Episodes, width: int, results: Results,
    deadline: float = np.inf, pace: Pace | None = None,
) -> bool:  # fmt: skip
    """Keep the `width` best states of each problem at each step, and offer those that finish.

    States rank by the policy's values plus some of their log-probability. Given a `pace`, the
    width follows it. A move that cannot beat the best in `results` is dropped. Returns whether any
    other went untried: if not, a wider beam would find nothing more.
    """
    memory: Arrays = {}
    belief, untried = np.zeros(len(episodes), np.float32), False
    bars = results.bars() if episodes.boxes_stay else np.full(len(results.outcomes), -np.inf)
    while time.perf_counter() < deadline:
        moves = episodes.list_moves()
        counts = moves.counts
        if not counts.all():
            results.offer(episodes, np.flatnonzero(counts == 0))
            if not len(moves.records):
                return untried
        scored = policy.score(episodes, moves, memory)
        priorities = scored.values
        if priorities is None:
            priorities = bounds_and_gains(episodes, moves)[0]
        if policy.trust:
            belief = (_FORGETTING * belief).repeat(counts) + log_softmax(
                scored.logits, moves.starts
            )
            priorities = priorities + policy.trust * belief
        if pace:
            pace.update(len(episodes), len(moves.records))
            is_last = (
                episodes.states.runs["left"].max() == 1
            )  # finished states cost next to nothing
            width = max(width, pace.width) if is_last else pace.width
        chosen, truncated = select(episodes, moves, priorities, width, bars)
        if not len(chosen):
            return untried
        parents = episodes.branch(moves, chosen)
        memory = {name: array[parents] for name, array in scored.memory.items()}
        belief, untried = belief[chosen] if policy.trust else belief, untried or truncated
    return True
