"""Beam search with any policy."""

from __future__ import annotations

import time

import numpy as np

from tapdist.kernels.episodes import Episodes
from tapdist.planning.ranking import Results
from tapdist.planning.search.attempt import Attempt
from tapdist.planning.search.patience import Patience
from tapdist.planning.search.selection import select
from tapdist.planning.search.state_hash import first_contents
from tapdist.planning.stopping import Beam, Stop
from tapdist.policies.choice import log_softmax
from tapdist.policies.protocol import Arrays, Policy, bounds_and_gains

_FORGETTING = 0.8  # a state's log-probability fades by this a step, so that old choices drop out


def search_by_beams(attempt: Attempt, stop: Stop) -> None:
    patience = Patience(attempt)
    for beam in stop.beams(attempt):
        policy, episodes = attempt.player.policy, attempt.start()
        if not beam_search(policy, episodes, beam, attempt.results, stop.deadline):
            return
        if patience.runs_out(int(beam.widths.max())):
            return


def beam_search(
    policy: Policy, episodes: Episodes, beam: Beam, results: Results, deadline: float = np.inf
) -> bool:
    """Keep the best states of each problem at each step, and offer those that finish.

    States rank by the policy's values plus some of their log-probability. A move that cannot beat
    the best in `results` is dropped. Returns whether any other went untried: if not, a wider beam
    would find nothing more.
    """
    (widths, pace), contents = beam, first_contents(episodes)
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
            is_last = episodes.states.runs["left"].max() == 1  # finished states cost very little
            widths[0] = max(widths[0], pace.width) if is_last else pace.width
        chosen, truncated, _, contents = select(episodes, moves, priorities, widths, bars, contents)
        if not len(chosen):
            return untried
        parents = episodes.branch(moves, chosen)
        memory = {name: array[parents] for name, array in scored.memory.items()}
        belief, untried = belief[chosen] if policy.trust else belief, untried or truncated
    return True
