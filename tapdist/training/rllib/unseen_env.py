"""The environment for conveyors and covered piles, seen as the surface policy sees them."""

from __future__ import annotations

import numpy as np

from tapdist.config.recipe import Recipe
from tapdist.data.sampler import Sampler
from tapdist.kernels.episodes import Episodes
from tapdist.kernels.records import Array, Problems
from tapdist.kernels.unseen.shortlist import shortlists
from tapdist.planning.scoring import scores_of
from tapdist.policies.protocol import Arrays
from tapdist.policies.surface.features import observe
from tapdist.policies.surface.layout import FEATURES
from tapdist.policies.surface.waste import final_wastes, move_wastes
from tapdist.training.rllib.moves_env import MOST_ACTIONS, MovesEnv, Transition

# With an open top, a masked action would otherwise waste less than packing a large pile does.
_LAYERS_A_BOX_GIVEN_UP = 10.0


def _most_moves(recipe: Recipe) -> int:
    if not recipe.has_conveyor:
        return MOST_ACTIONS
    return min((recipe.reach or 1) * recipe.positions * recipe.containers, MOST_ACTIONS)


class UnseenEnv(MovesEnv):
    """No observation, and no reward before the last, depends on a box that is unseen.

    A step's reward is minus what its move wastes, in layers a tenth of the floor thick. The last
    also has what ending wastes. A masked action ends the episode with the rest unpacked.
    """

    def __init__(self, sampler: Sampler) -> None:
        super().__init__(sampler, max(map(_most_moves, sampler.variants)), FEATURES)

    def step(self, action: np.int64) -> Transition:
        """The last step's info has the scores, the share left `unpacked`, and any `fill`."""
        episodes, legal = self._episodes, self._make(action)
        runs = episodes.states.runs
        given_up = _LAYERS_A_BOX_GIVEN_UP * runs["left"][0]
        reward = float(self._gains[self._offered[action]] if legal else -given_up)
        observation = self._look()
        if legal and len(self._offered):
            return self._going_on(observation, reward)
        reward -= float(final_wastes(episodes.problems, episodes.states)[0])
        outcomes = episodes.outcomes()
        scores = scores_of(episodes.problems, outcomes, runs["problem"])
        scores["unpacked"] = outcomes["unpacked"]
        return self._ending(observation, reward, {key: float(scores[key][0]) for key in scores})

    def _begin(self, problems: Problems, which: Array) -> Episodes:
        return shortlists(problems, self._sampler.recipe.positions, which)

    def _look(self) -> Arrays:
        moves = self._episodes.list_moves()
        arguments = self._episodes.problems, self._episodes.states, moves.records
        self._gains = -move_wastes(*arguments)[0]
        return self._offer(moves, observe(*arguments), self._gains)
