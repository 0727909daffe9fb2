"""Search over the weights of the plain score, for one load.

Each generation packs the load once with each of many weightings, as one batch, and the next is
drawn around the best. Whole packings are compared, so it sees dead ends that a beam does not.
"""

from __future__ import annotations

from typing import cast

import numpy as np

from tapdist.planning.rollout import OutOfTime, rollout
from tapdist.planning.search.attempt import Attempt, Player
from tapdist.planning.search.patience import Patience
from tapdist.planning.search.plain import in_spaces
from tapdist.planning.stopping import Stop
from tapdist.policies.plain import Plain

_SPREAD = 0.6  # of a trial around its parent, as a share of each weight
_LEAST_WEIGHT = 0.2  # added to each weight for that, so that one of 0 can move too
_REACHES = (0.1, 0.3, 1.0)  # each trial takes one of these shares of the spread
_ELITE = 6  # the best weightings so far, from which parents are drawn


def evolve(attempt: Attempt, stop: Stop) -> None:
    """For the plain score on a batch of one problem. It leaves the best weights in `attempt`."""
    (generations, population), rng, results = (
        stop.generations(attempt),
        attempt.rng,
        attempt.results,
    )
    if not (generations and len(attempt.moves)):
        return
    elite, standings = cast(Plain, attempt.player.policy).weights, np.full((1, 4), np.inf)
    spread = _SPREAD * (np.abs(elite[0]) + _LEAST_WEIGHT)
    patience = Patience(attempt)
    for _ in range(generations):
        parents = elite[rng.integers(len(elite), size=population)]
        reach = spread * rng.choice(_REACHES, (population, 1))
        trials = parents + reach * rng.standard_normal(parents.shape)
        episodes = in_spaces(attempt.problems, np.zeros(population, np.int64))
        try:
            rollout(Plain(trials), episodes, deadline=stop.deadline)
        except OutOfTime:
            break
        results.offer(episodes)
        if patience.runs_out(population):
            break
        outcomes = episodes.outcomes()
        left = outcomes["unpacked"] + outcomes["excess"]
        faults = np.c_[-outcomes["merit"], outcomes["length"], outcomes["containers"], left]
        elite, standings = np.r_[trials, elite], np.r_[faults, standings]
        order = np.lexsort(standings.T)[:_ELITE]
        elite, standings = elite[order], standings[order]
    attempt.player = Player(Plain(elite[0]), in_spaces)
