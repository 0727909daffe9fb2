"""What the environments share: one packing at a time, and its moves as a fixed number of actions.

Nothing here, or in the environments, needs Ray or torch.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from typing import Any

import gymnasium
import numpy as np
from gymnasium import spaces

from tapdist.data.sampler import Sampler
from tapdist.errors import InputError
from tapdist.kernels.episodes import Episodes, Moves
from tapdist.kernels.records import Array, Problems
from tapdist.policies.protocol import Arrays

MOST_ACTIONS = 128  # every observation is padded to the number of actions
FINITE = float(np.finfo(np.float32).max)

Info = dict[str, Any]


class MovesEnv(gymnasium.Env[Arrays, np.int64], ABC):
    """Action i makes the move that row i of the observation describes."""

    def __init__(self, sampler: Sampler, actions: int, features: int, **more: Any) -> None:
        self._sampler, self._actions = sampler, actions
        self.action_space = spaces.Discrete(actions)
        self.observation_space = spaces.Dict(
            action_mask=spaces.MultiBinary(actions),
            gains=spaces.Box(-FINITE, FINITE, (actions,)),
            moves=spaces.Box(-FINITE, FINITE, (actions, features)),
            **more,
        )
        self._problems: Problems | None = None  # drawn a batch at a time, which is much cheaper
        self._next = 0

    def reset(self, *, seed: int | None = None, options: Info | None = None) -> tuple[Arrays, Info]:
        super().reset(seed=seed)
        if seed is not None or not self._problems or self._next == len(self._problems.settings):
            self._problems, self._next = self._draw(), 0
        self._episodes = self._begin(self._problems, np.array([self._next]))
        self._setting = self._problems.settings[self._next]
        self._next += 1
        return self._look(), {}

    def _draw(self) -> Problems:
        return self._sampler.training_batch(self.np_random)

    @abstractmethod
    def _begin(self, problems: Problems, which: Array) -> Episodes: ...

    @abstractmethod
    def _look(self) -> Arrays:
        """List the moves, and `_offer` them."""

    def _offer(self, moves: Moves, rows: Array, gains: Array) -> Arrays:
        self._moves = moves
        # Should there be more moves than actions, those that lose the most at once are left out.
        self._offered = np.sort(np.argsort(-gains, kind="stable")[: self._actions])
        return {
            "action_mask": self._padded(np.ones(len(rows)), np.int8),
            "gains": self._padded(gains, np.float32),
            "moves": self._padded(rows, np.float32),
        }

    def _make(self, action: np.int64) -> bool:
        """Make the action's move. Returns False if it is masked."""
        if not 0 <= action < self._actions:
            raise InputError(f"action {action}: give one from 0 to {self._actions - 1}")
        if action >= len(self._offered):
            return False
        self._episodes.advance(self._moves, self._offered[[action]])
        return True

    def _padded(self, values: np.ndarray, dtype: type) -> np.ndarray:
        padded: np.ndarray = np.zeros((self._actions, *values.shape[1:]), dtype)
        padded[: len(self._offered)] = values[self._offered]
        return padded
