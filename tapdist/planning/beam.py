"""Beam search with any policy."""

from __future__ import annotations

import time

import numpy as np

from tapdist.planning.results import Results
from tapdist.planning.selection import select
from tapdist.policies.choice import log_softmax
from tapdist.policies.protocol import Arrays, Policy, box_units
from tapdist.problem.episodes import Episodes

_FORGETTING = 0.8  # a state's log-probability fades by this a step, so that old choices drop out
_RESERVE = 0.9  # of the time left, the share that a paced beam plans to use


class _Pace:
    """Narrows and widens a beam so that it ends just before a deadline."""

    def __init__(self, width: int, most: int, deadline: float, work: list[int]) -> None:
        self.width, self._most, self._deadline = width, most, deadline
        self._work_left = np.cumsum(work[::-1])[::-1].tolist()
        self._work, self._step = work, 0
        self._last, self._seconds, self._done = time.perf_counter(), 0.0, 0.0

    def update(self, states: int) -> None:
        """Call after judging a step's moves."""
        now, step = time.perf_counter(), min(self._step, len(self._work) - 1)
        self._seconds = 0.7 * self._seconds + now - self._last
        self._done = 0.7 * self._done + states * self._work[step]
        self._last, self._step = now, self._step + 1
        to_come = self._work_left[min(step + 1, len(self._work) - 1)]
        affordable = _RESERVE * (self._deadline - now) * self._done / (self._seconds * to_come)
        if states >= self.width or affordable < self.width / 4:
            self.width = int(min(max(affordable, 1), self._most, 4 * self.width))


def beam_search(
    policy: Policy, episodes: Episodes, width: int, results: Results,
    deadline: float = np.inf, work: list[int] | None = None, most: int = 0,
) -> bool:  # fmt: skip
    """Keep the `width` best states of each problem at each step, and offer those that finish.

    States rank by the policy's values plus some of their log-probability. Given the `work` of
    each step of one pass, the width follows the deadline, up to `most`. Returns whether any move
    went untried: if not, a wider beam would find nothing more.
    """
    memory: Arrays = {}
    belief, untried = np.zeros(len(episodes), np.float32), False
    pace = _Pace(width, most, deadline, work) if work else None
    while time.perf_counter() < deadline:
        moves = episodes.list_moves()
        counts = moves.counts
        if not counts.all():
            results.offer(episodes, np.flatnonzero(counts == 0))
            if not len(moves.records):
                return untried
        verdict = policy.judge(episodes, moves, memory)
        priorities = verdict.values
        if priorities is None:
            priorities = box_units(episodes, moves) * moves.records["bound"]
        if policy.trust:
            belief = (_FORGETTING * belief).repeat(counts) + log_softmax(
                verdict.logits, moves.starts
            )
            priorities = priorities + policy.trust * belief
        if pace:
            pace.update(len(episodes))
            width = pace.width
        chosen, truncated = select(episodes.states, moves.records, moves.starts, priorities, width)
        parents = episodes.branch(moves, chosen)
        memory = {name: array[parents] for name, array in verdict.memory.items()}
        belief, untried = belief[chosen] if policy.trust else belief, untried or truncated
    return True
