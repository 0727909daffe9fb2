"""One packing at a time, seen as the lookahead policy sees it. Nothing here needs Ray or torch."""

from __future__ import annotations

from typing import Any

import gymnasium
import numpy as np
from gymnasium import spaces

from tapdist.config.loader import load_config
from tapdist.config.recipe import GENERATORS, Recipe
from tapdist.data.sampler import Sampler, make_sampler
from tapdist.errors import InputError
from tapdist.kernels.episodes import Episodes
from tapdist.kernels.records import Problems
from tapdist.planning.strategy import with_objectives
from tapdist.policies.lookahead.features import observe
from tapdist.policies.lookahead.layout import MOVE_FEATURES, STATE_FEATURES
from tapdist.policies.protocol import Arrays
from tapdist.problem.plan import SCORE_NAMES
from tapdist.training.learning.actor import training_rewards

MOST_ACTIONS = 128  # every observation is padded to the number of actions
_FINITE = float(np.finfo(np.float32).max)

Info = dict[str, Any]


def from_keys(conf: str = "3d", **keys: object) -> PackEnv:
    """For `gymnasium.make`: the keywords are those of `tapdist train`."""
    words = [
        f"{key}={value}" for key, value in {"conf": conf, "policy": "lookahead", **keys}.items()
    ]
    return PackEnv(make_sampler(load_config(words).recipe()))


def _most_moves(recipe: Recipe) -> int:
    if recipe.data not in GENERATORS or recipe.data == "cartons":
        return MOST_ACTIONS
    turns = 6 if recipe.dims == 3 else 2
    positions = recipe.positions if recipe.placement == "learned" else 1
    return min(recipe.boxes * turns * positions, MOST_ACTIONS)


class PackEnv(gymnasium.Env[Arrays, np.int64]):
    """Action i makes the move that row i of the observation describes.

    A step's reward is the change in the best score still within reach, scaled so that one unstable
    box costs 1. An episode's rewards therefore sum to 3 × boxes × (R - 1), less any cost of boxes
    left over and of extra containers. A masked action ends the episode with the rest unpacked.
    """

    def __init__(self, sampler: Sampler) -> None:
        self._sampler = sampler
        self._actions = actions = max(map(_most_moves, sampler.variants))
        self.action_space = spaces.Discrete(actions)
        self.observation_space = spaces.Dict(
            action_mask=spaces.MultiBinary(actions),
            gains=spaces.Box(-_FINITE, _FINITE, (actions,)),
            moves=spaces.Box(-_FINITE, _FINITE, (actions, MOVE_FEATURES)),
            state=spaces.Box(-_FINITE, _FINITE, (STATE_FEATURES,)),
        )
        self._problems: Problems | None = None  # drawn a batch at a time, which is much cheaper
        self._next = 0

    def reset(self, *, seed: int | None = None, options: Info | None = None) -> tuple[Arrays, Info]:
        super().reset(seed=seed)
        if seed is not None or not self._problems or self._next == len(self._problems.settings):
            self._problems, self._next = (
                with_objectives(self._sampler.training_batch(self.np_random)),
                0,
            )
        recipe, which = self._sampler.recipe, np.array([self._next])
        self._episodes = Episodes(self._problems, recipe.placement, recipe.positions, which)
        self._setting = self._problems.settings[self._next]
        self._next += 1
        return self._look(), {}

    def step(self, action: np.int64) -> tuple[Arrays, float, bool, bool, Info]:
        """The last step's info has the scores of the packing, and the share left `unpacked`."""
        if not 0 <= action < self._actions:
            raise InputError(f"action {action}: give one from 0 to {self._actions - 1}")
        before, legal = self._bound(), action < len(self._offered)
        if legal:
            self._episodes.advance(self._moves, self._offered[[action]])
        observation = self._look()
        if legal and len(self._offered):
            return observation, float(self._scaled(self._bound() - before)), False, False, {}
        outcomes = self._episodes.outcomes()
        reward = self._scaled(training_rewards(outcomes, self._setting["slots"])[0] - before)
        info = {name: float(outcomes[name][0]) for name in (*SCORE_NAMES, "unpacked")}
        return observation, float(reward), True, False, info

    def _bound(self) -> float:
        return float(self._episodes.states.runs["bound"][0])

    def _scaled(self, change: Any) -> Any:
        return 3.0 * self._setting["boxes"] * change

    def _look(self) -> Arrays:
        episodes = self._episodes
        self._moves = moves = episodes.list_moves()
        rows, states = observe(episodes.problems, episodes.states, moves.records, moves.starts)
        gains = self._scaled(moves.records["bound"] - self._bound())
        # Should there be more moves than actions, those that lose the most at once are left out.
        self._offered = np.sort(np.argsort(-gains, kind="stable")[: self._actions])
        return {
            "action_mask": self._padded(np.ones(len(rows)), np.int8),
            "gains": self._padded(gains, np.float32),
            "moves": self._padded(rows, np.float32),
            "state": states[0],
        }

    def _padded(self, values: np.ndarray, dtype: type) -> np.ndarray:
        padded: np.ndarray = np.zeros((self._actions, *values.shape[1:]), dtype)
        padded[: len(self._offered)] = values[self._offered]
        return padded
