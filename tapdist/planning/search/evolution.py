"""Search over the weights of the plain score, for one load.

Each generation packs the load once with each of many weightings, as one batch, and the next is
drawn around the best. Whole packings are compared, so it sees dead ends that a beam does not.
"""

from __future__ import annotations

import numpy as np

from tapdist.kernels.episodes import Episodes
from tapdist.kernels.records import Array, Problems
from tapdist.planning.ranking import Results
from tapdist.planning.rollout import OutOfTime, rollout
from tapdist.policies.baselines import Plain

POSITIONS = 2
_SPREAD = 0.6
_ELITE = 6


def evolve(
    problems: Problems, weights: Array, results: Results, rng: np.random.Generator,
    population: int, generations: int, deadline: float = np.inf,
) -> Array:  # fmt: skip
    """Improve `results` for a batch of one problem. Returns the best weights."""
    spread = _SPREAD * (np.abs(weights) + 0.2)
    elite, standings = weights[None], np.full((1, 3), np.inf)
    for _ in range(generations):
        parents = elite[rng.integers(len(elite), size=population)]
        reach = spread * rng.choice([0.1, 0.3, 1.0], (population, 1))
        trials = parents + reach * rng.standard_normal(parents.shape)
        episodes = Episodes(problems, "learned", POSITIONS, np.zeros(population, np.int64))
        try:
            rollout(Plain(trials), episodes, deadline=deadline)
        except OutOfTime:
            break
        results.offer(episodes)
        if results.is_proven_best():
            break
        outcomes = episodes.outcomes()
        faults = np.c_[-outcomes["merit"], outcomes["containers"], outcomes["unpacked"]]
        elite, standings = np.r_[trials, elite], np.r_[faults, standings]
        order = np.lexsort(standings.T)[:_ELITE]
        elite, standings = elite[order], standings[order]
    return elite[0]
