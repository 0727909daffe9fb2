"""Fit the weights of a hand-written score, so that the baseline is as strong as it can be made.

    python -m tapdist.evaluation.tune_plain BEAM PROBLEMS GENERATIONS conf=NAME [key=value ...]

It draws problems as training would and prints weights for policies/plain.py; or, where boxes are
unseen, one row of weights for kernels/unseen/promise.py, for which the beam must be 1.
"""

from __future__ import annotations

import sys
from collections.abc import Callable
from functools import partial

import numpy as np

from tapdist.config.loader import load_config
from tapdist.data.sampler import Sampler, make_sampler
from tapdist.kernels.objective import training_rewards
from tapdist.kernels.records import NO_LIMIT, Array, Problems
from tapdist.kernels.unseen import promise
from tapdist.kernels.unseen.shortlist import shortlists
from tapdist.planning.ranking import Results
from tapdist.planning.rollout import rollout
from tapdist.planning.scoring import scores_of
from tapdist.planning.search.beam import beam_search
from tapdist.planning.search.plain import PLAIN_ON_LOADS, PLAIN_ON_PILES
from tapdist.planning.stopping import Beam
from tapdist.planning.strategy import by_profile, with_objectives
from tapdist.policies.plain import LOAD_WEIGHTS, PILE_WEIGHTS, Plain, Terms
from tapdist.policies.surface.policy import Promising

_PAIRS = 8
_COARSE_SIDES = 8


def _mean_reward(weights: Array, problems: Problems, beam: int, for_loads: bool) -> float:
    results = Results(problems)
    episodes = (PLAIN_ON_LOADS if for_loads else PLAIN_ON_PILES).placement(problems)
    beam_search(Plain(weights), episodes, Beam(np.full(len(episodes), beam)), results)
    return float(training_rewards(results.outcomes, problems.settings).mean())


def _mean_unseen_reward(weights: Array, problems: Problems) -> float:
    episodes = shortlists(problems, 1, weights=np.tile(weights, (len(promise.WEIGHTS), 1)))
    rollout(Promising(), episodes)
    return float(scores_of(problems, episodes.outcomes())["reward"].mean())


def tune(
    sampler: Sampler, weights: Array, reward: Callable[[Array, Problems], float], generations: int
) -> Array:
    """An evolution strategy with mirrored samples, on fresh problems in each generation.

    The first weight stays, since it sets the scale of the others.
    """
    rng = np.random.default_rng(sampler.recipe.seed)
    for generation in range(generations):
        batches = [with_objectives(sampler.training_batch(rng).problems) for _ in sampler.variants]
        reach = (0.3 * np.abs(weights) + 0.1) * (1 - 0.7 * generation / generations)
        noise = rng.standard_normal((_PAIRS, len(weights))) * reach * (np.arange(len(weights)) > 0)
        noise = np.r_[noise, -noise]
        rewards = np.mean([[reward(weights + one, some) for one in noise] for some in batches], 0)
        weights = weights + noise[np.argsort(-rewards)[: _PAIRS // 2]].mean(axis=0)
        print(f"{generation}: median reward {np.median(rewards):.4f}", file=sys.stderr)
    return weights


def main(beam: str, problems: str, generations: str, *words: str) -> None:
    sampler = make_sampler(load_config([*words, f"piles={problems}"]).recipe())
    example, recipe = sampler.problems(1, np.random.default_rng(0)), sampler.recipe
    names: tuple[str, ...] = Terms._fields
    if recipe.hides_boxes:
        is_coarse = recipe.data == "uniform" and recipe.max_side <= _COARSE_SIDES
        row = 2 * (example.slots["height"][0, 0] != NO_LIMIT) * (1 + is_coarse) + recipe.stable
        names = promise.Terms._fields
        weights = tune(sampler, promise.WEIGHTS[row], _mean_unseen_reward, int(generations))
    else:
        for_loads = by_profile(example)[0][0].is_load
        reward = partial(_mean_reward, beam=int(beam), for_loads=for_loads)
        start = LOAD_WEIGHTS if for_loads else PILE_WEIGHTS
        weights = tune(sampler, start, reward, int(generations))
    print(dict(zip(names, weights.round(2).tolist(), strict=True)))


if __name__ == "__main__":
    main(*sys.argv[1:])
