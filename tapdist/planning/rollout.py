"""One pass of a policy over a batch: the rollout of actors, evaluation and planning alike."""

from __future__ import annotations

import time
from collections.abc import Callable

import numpy as np

from tapdist.kernels.episodes import Episodes
from tapdist.policies import choice
from tapdist.policies.choice import Decisions
from tapdist.policies.protocol import Arrays, Policy


class OutOfTime(Exception):
    """The deadline passed before the episodes ended."""


def rollout(
    policy: Policy, episodes: Episodes, rng: np.random.Generator | None = None,
    deadline: float = np.inf, watch: Callable[[Episodes], None] | None = None,
    keeps_best: bool = False,
) -> list[Decisions]:  # fmt: skip
    """Play `episodes` to their end with the best moves, or with moves sampled by `rng`.

    Returns each step's sampled decisions; or with `keeps_best`, its best moves. `deadline` is on
    the clock of `time.perf_counter`. `watch` is called after each step.
    """
    memory: Arrays = {}
    decided = []
    while len((moves := episodes.list_moves()).records):
        if time.perf_counter() > deadline:
            raise OutOfTime
        scored = policy.score(episodes, moves, memory)
        memory = scored.memory
        if rng is None:
            chosen = choice.best(scored.logits, moves.starts)
            if keeps_best:
                decided.append(choice.only(chosen, scored.observation))
        else:
            chosen, decisions = choice.sample(scored.logits, moves.starts, scored.observation, rng)
            decided.append(decisions)
        episodes.advance(moves, chosen)
        if watch:
            watch(episodes)
    return decided
