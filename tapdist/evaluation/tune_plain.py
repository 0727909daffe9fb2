"""Fit the weights of the plain score, so that the baseline is as strong as it can be made.

    python -m tapdist.evaluation.tune_plain BEAM PROBLEMS GENERATIONS conf=NAME [key=value ...]

It draws problems as training would and prints weights for policies/plain.py.
"""

from __future__ import annotations

import sys

import numpy as np

from tapdist.config.loader import load_config
from tapdist.data.sampler import Sampler, make_sampler
from tapdist.kernels.records import Array, Problems
from tapdist.planning.ranking import Results
from tapdist.planning.search.beam import beam_search
from tapdist.planning.search.plain import PLAIN_ON_LOADS, PLAIN_ON_PILES
from tapdist.planning.stopping import Beam
from tapdist.planning.strategy import by_profile, with_objectives
from tapdist.policies.plain import LOAD_WEIGHTS, PILE_WEIGHTS, Plain, Terms
from tapdist.training.learning.actor import training_rewards

_PAIRS = 8


def _mean_reward(weights: Array, problems: Problems, beam: int, for_loads: bool) -> float:
    results = Results(problems)
    episodes = (PLAIN_ON_LOADS if for_loads else PLAIN_ON_PILES).placement(problems)
    beam_search(Plain(weights), episodes, Beam(np.full(len(episodes), beam)), results)
    return float(training_rewards(results.outcomes, problems.settings["slots"]).mean())


def tune(sampler: Sampler, beam: int, generations: int) -> Array:
    """An evolution strategy with mirrored samples, on fresh problems in each generation."""
    rng = np.random.default_rng(sampler.recipe.seed)
    for_loads = by_profile(sampler.problems(1, np.random.default_rng(0)))[0][0].is_load
    weights = LOAD_WEIGHTS if for_loads else PILE_WEIGHTS
    for generation in range(generations):
        problems = with_objectives(sampler.training_batch(rng))
        reach = (0.3 * np.abs(weights) + 0.06) * (1 - 0.7 * generation / generations)
        noise = (
            rng.standard_normal((_PAIRS, len(weights)))
            * reach
            * (np.array(Terms._fields) != "bound")
        )
        noise = np.r_[noise, -noise]
        rewards = np.array(
            [_mean_reward(weights + one, problems, beam, for_loads) for one in noise]
        )
        weights = weights + noise[np.argsort(-rewards)[: _PAIRS // 2]].mean(axis=0)
        print(f"{generation}: median reward {np.median(rewards):.4f}", file=sys.stderr)
    return weights


def main(beam: str, problems: str, generations: str, *words: str) -> None:
    sampler = make_sampler(load_config([*words, f"piles={problems}"]).recipe())
    weights = tune(sampler, int(beam), int(generations))
    print(dict(zip(Terms._fields, weights.round(2).tolist(), strict=True)))


if __name__ == "__main__":
    main(*sys.argv[1:])
