"""What training raises. An objective scores finished episodes, and may give each move a gain."""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple, Protocol

import numpy as np

from tapdist.data.sampler import Drawn, Sampler
from tapdist.kernels.episodes import Episodes
from tapdist.kernels.objective import box_units, training_rewards
from tapdist.kernels.records import Array
from tapdist.planning.exam import Exam, own_reward
from tapdist.planning.scoring import plan_of, scores_of
from tapdist.policies.choice import Decisions
from tapdist.policies.model import baseline
from tapdist.policies.surface.waste import LAYERS_A_SIDE, final_wastes

# A user's reward may be in any unit. It is moved and stretched until Random's has about the mean
# and the spread that R has, for which the networks and the losses were tuned.
_USUAL_REWARD, _USUAL_SPREAD = 0.85, 0.05
_RANDOM_EPISODES = 32


class Verdicts(NamedTuple):
    """On S episodes. `Batch` says what the first three are."""

    steps: list[Decisions]
    rewards: Array
    shortfalls: Array
    scores: dict[str, Array]


class Objective(Protocol):
    def __call__(self, drawn: Drawn, episodes: Episodes, steps: list[Decisions]) -> Verdicts:
        """`steps` come with the policy's own gains, which an objective may replace."""


def by_merit(drawn: Drawn, episodes: Episodes, steps: list[Decisions]) -> Verdicts:
    """A move gains the change in the best merit within reach."""
    runs, outcomes = episodes.states.runs, episodes.outcomes()
    settings = episodes.problems.settings[runs["problem"]]
    rewards = training_rewards(outcomes, settings)
    shortfalls = box_units(settings["boxes"]) * (rewards - runs["bound"])
    scores = scores_of(episodes.problems, outcomes, runs["problem"])
    return Verdicts(steps, rewards, shortfalls, scores)


def by_waste(drawn: Drawn, episodes: Episodes, steps: list[Decisions]) -> Verdicts:
    """A move loses the room that it wastes, and the end loses what is still empty."""
    shortfalls = -final_wastes(episodes.problems, episodes.states)
    return by_merit(drawn, episodes, steps)._replace(shortfalls=shortfalls)


class OwnReward:
    """The user's `reward=`, for which no move has a gain of its own."""

    def __init__(self, sampler: Sampler) -> None:
        self._recipe = sampler.recipe
        random = Exam(sampler, _RANDOM_EPISODES).scores(baseline("random", self._recipe))["reward"]
        self._mean = random.mean()
        is_constant = np.isclose(random, self._mean, rtol=1e-6, atol=0).all()
        self._spread = max(abs(self._mean), 1.0) if is_constant else random.std()

    def __call__(self, drawn: Drawn, episodes: Episodes, steps: list[Decisions]) -> Verdicts:
        which, own = episodes.states.runs["problem"], np.empty(len(episodes))
        for problem in np.unique(which):
            key = drawn.key(problem)
            for state in np.flatnonzero(which == problem).tolist():
                own[state] = own_reward(
                    str(self._recipe.reward), key.instance, plan_of(episodes, state, key)
                )
        scores = by_merit(drawn, episodes, steps).scores | {"reward": own}
        rewards = _USUAL_REWARD + _USUAL_SPREAD * (own - self._mean) / self._spread
        if self._recipe.can.expects_unseen:
            # This policy subtracts a move's waste as it chooses, so the end gives all of that back.
            shortfalls = LAYERS_A_SIDE * (rewards - 1)
            for step in steps:
                shortfalls[step.counts > 0] -= step.observation["gains"]
            return Verdicts(steps, rewards, shortfalls, scores)
        units = box_units(episodes.problems.settings["boxes"][which])
        return Verdicts(list(map(_without_gains, steps)), rewards, units * (rewards - 1), scores)


def _without_gains(step: Decisions) -> Decisions:
    seen = step.observation
    return replace(step, observation=seen | {"gains": 0 * seen["gains"]}) if seen else step


def objective_for(sampler: Sampler) -> Objective:
    if sampler.recipe.reward:
        return OwnReward(sampler)
    return by_waste if sampler.recipe.can.expects_unseen else by_merit
