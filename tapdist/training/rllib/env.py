"""The environment for boxes that are all known, and the choice of environment for some keys."""

from __future__ import annotations

from typing import Any

import numpy as np
from gymnasium import spaces

from tapdist.config.loader import load_config, words_of
from tapdist.config.recipe import GENERATORS, Recipe
from tapdist.data.sampler import Sampler, make_sampler
from tapdist.kernels.episodes import Episodes
from tapdist.kernels.objective import box_units, training_rewards
from tapdist.kernels.records import Array, Problems
from tapdist.planning.strategy import with_objectives
from tapdist.policies.lookahead.features import observe
from tapdist.policies.lookahead.footing import with_footing
from tapdist.policies.lookahead.layout import STATE_FEATURES, move_features
from tapdist.policies.protocol import Arrays
from tapdist.problem.plan import SCORE_NAMES
from tapdist.training.rllib.moves_env import FINITE, MOST_ACTIONS, MovesEnv, Transition
from tapdist.training.rllib.unseen_env import UnseenEnv

# These suit any problem, so with them a recipe can be read just to see whether it hides boxes.
_ANY_PROBLEM = {"policy": "surface", "placement": "learned", "estimator": "td", "trainer": "native"}


def from_keys(conf: str = "3d", **keys: object) -> MovesEnv:
    """For `gymnasium.make`: the keywords are those of `tapdist train`."""
    keys = {"conf": conf, **keys}
    policy = "surface" if _recipe(keys | _ANY_PROBLEM).hides_boxes else "lookahead"
    sampler = make_sampler(_recipe({"policy": policy, **keys}))
    return UnseenEnv(sampler) if sampler.recipe.can.expects_unseen else PackEnv(sampler)


def _recipe(keys: dict[str, Any]) -> Recipe:
    return load_config(words_of(keys)).recipe()


def _most_moves(recipe: Recipe) -> int:
    if recipe.data not in GENERATORS or recipe.data == "cartons":
        return MOST_ACTIONS
    turns = 6 if recipe.dims == 3 else 2
    positions = recipe.positions if recipe.placement == "learned" else 1
    return min(recipe.boxes * turns * positions, MOST_ACTIONS)


class PackEnv(MovesEnv):
    """One packing at a time, seen as the lookahead policy sees it.

    A step's reward is the change in the best score still within reach, scaled so that one unstable
    box costs 1. An episode's rewards therefore sum to 3 × boxes × (R - 1), less any cost of boxes
    left over and of extra containers. A masked action ends the episode with the rest unpacked.
    """

    def __init__(self, sampler: Sampler) -> None:
        actions = max(map(_most_moves, sampler.variants))
        state = spaces.Box(-FINITE, FINITE, (STATE_FEATURES,))
        super().__init__(sampler, actions, move_features(sampler.recipe), state=state)

    def step(self, action: np.int64) -> Transition:
        """The last step's info has the scores of the packing, and the share left `unpacked`."""
        before = self._bound()
        legal, observation = self._make(action), self._look()
        if legal and len(self._offered):
            return self._going_on(observation, float(self._scaled(self._bound() - before)))
        outcomes = self._episodes.outcomes()
        reward = self._scaled(training_rewards(outcomes, self._setting)[0] - before)
        info = {name: float(outcomes[name][0]) for name in (*SCORE_NAMES, "unpacked")}
        return self._ending(observation, float(reward), info)

    def _begin(self, problems: Problems, which: Array) -> Episodes:
        recipe = self._sampler.recipe
        return Episodes(with_objectives(problems), recipe.placement, recipe.positions, which)

    def _bound(self) -> float:
        return float(self._episodes.states.runs["bound"][0])

    def _scaled(self, change: Any) -> Any:
        return box_units(self._setting["boxes"]) * change

    def _look(self) -> Arrays:
        episodes = self._episodes
        moves = episodes.list_moves()
        rows, states = observe(episodes.problems, episodes.states, moves.records, moves.starts)
        if self._sampler.recipe.footing:
            rows = with_footing(
                episodes.problems, episodes.states, moves.records, moves.starts, rows
            )
        gains = self._scaled(moves.records["bound"] - self._bound())
        return self._offer(moves, rows, gains) | {"state": states[0]}
