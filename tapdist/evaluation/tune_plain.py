"""Fit the weights of the plain score, so that the baseline is as strong as it can be made.

    python -m tapdist.evaluation.tune_plain BEAM PROBLEMS GENERATIONS conf=NAME [key=value ...]

It draws problems as training would and prints weights for policies/baselines.py.
"""

from __future__ import annotations

import sys

import numpy as np

from tapdist.config.loader import load_config
from tapdist.data.sampler import Sampler, make_sampler
from tapdist.kernels.records import Array, Problems
from tapdist.planning.planner import is_load
from tapdist.planning.ranking import Results
from tapdist.planning.search.attempt import plain_method, widen
from tapdist.policies.baselines import LOAD_WEIGHTS, PILE_WEIGHTS, TERMS
from tapdist.training.learning.actor import training_rewards

_PAIRS = 8


def _mean_reward(weights: Array, problems: Problems, beam: int) -> float:
    results = Results(problems)
    widen(plain_method(is_load(problems), weights), problems, results, beam)
    return float(training_rewards(results.outcomes, problems.settings["slots"]).mean())


def tune(sampler: Sampler, weights: Array, beam: int, generations: int) -> Array:
    """An evolution strategy with mirrored samples, on fresh problems in each generation."""
    rng = np.random.default_rng(sampler.recipe.seed)
    for generation in range(generations):
        problems = sampler.training_batch(rng)
        reach = (0.3 * np.abs(weights) + 0.06) * (1 - 0.7 * generation / generations)
        noise = rng.standard_normal((_PAIRS, len(weights))) * reach * (np.array(TERMS) != "bound")
        noise = np.r_[noise, -noise]
        rewards = np.array([_mean_reward(weights + one, problems, beam) for one in noise])
        weights = weights + noise[np.argsort(-rewards)[: _PAIRS // 2]].mean(axis=0)
        print(f"{generation}: median reward {np.median(rewards):.4f}", file=sys.stderr)
    return weights


def main(beam: str, problems: str, generations: str, *words: str) -> None:
    sampler = make_sampler(load_config([*words, f"piles={problems}"]).recipe())
    weights = (
        LOAD_WEIGHTS if is_load(sampler.problems(1, np.random.default_rng(0))) else PILE_WEIGHTS
    )
    weights = tune(sampler, weights, int(beam), int(generations))
    print(dict(zip(TERMS, weights.round(2).tolist(), strict=True)))


if __name__ == "__main__":
    main(*sys.argv[1:])
