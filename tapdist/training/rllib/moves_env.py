"""What the environments share: one packing at a time, and its moves as a fixed number of actions.

Nothing here, or in the environments, needs Ray or torch.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import Any

import gymnasium
import numpy as np
from gymnasium import spaces

from tapdist.data.sampler import Drawn, Sampler
from tapdist.errors import InputError
from tapdist.files.documents import unvalidated_instance
from tapdist.kernels.encoding import encode
from tapdist.kernels.episodes import Episodes, Moves
from tapdist.kernels.records import Array, Problems
from tapdist.planning.exam import own_reward
from tapdist.planning.scoring import plan_of
from tapdist.policies.protocol import Arrays
from tapdist.problem.instance import Instance
from tapdist.problem.validation import validate

MOST_ACTIONS = 128  # every observation is padded to the number of actions
FINITE = float(np.finfo(np.float32).max)

Info = dict[str, Any]
Transition = tuple[Arrays, float, bool, bool, Info]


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
        self._batch: Drawn | None = None  # drawn a batch at a time, which is much cheaper
        self._next = 0

    def reset(self, *, seed: int | None = None, options: Info | None = None) -> tuple[Arrays, Info]:
        """`options` may give the `instance` to pack, or its JSON object."""
        super().reset(seed=seed)
        options = dict(options or {})
        given = options.pop("instance", None)
        if options:
            raise InputError(f"{min(options)} is not an option of reset: the only one is instance")
        if seed is not None or not self._batch or self._next == len(self._batch.problems.settings):
            self._batch, self._next = self._sampler.training_batch(self.np_random), 0
        self._drawn, self._index = self._batch, self._next
        if given is None:
            self._next += 1
        else:
            self._drawn, self._index = self._encoded(given), 0
        self._episodes = self._begin(self._drawn.problems, np.array([self._index]))
        self._setting = self._episodes.problems.settings[self._index]
        return self._look(), {}

    def _encoded(self, given: Instance | Mapping[str, Any]) -> Drawn:
        instance = unvalidated_instance(given) if isinstance(given, Mapping) else given
        if not isinstance(instance, Instance):
            raise InputError(f"instance is a {type(given).__name__}: give one, or its JSON object")
        validate(instance)
        recipe = self._sampler.recipe
        if instance.hides_boxes and not recipe.can.expects_unseen:
            raise InputError(
                "this environment shows every box, and the instance hides some: make one with "
                "conf=conveyor or conf=covered-pile"
            )
        return Drawn(*encode([instance], recipe.merges_equal_boxes))

    def _ending(self, observation: Arrays, reward: float, scores: Info) -> Transition:
        """The last step, whose info also has the `instance` and its `plan`."""
        key, own = self._drawn.key(self._index), self._sampler.recipe.reward
        plan = plan_of(self._episodes, 0, key)
        if own:
            reward = scores["reward"] = own_reward(own, key.instance, plan)
        return observation, reward, True, False, scores | {"instance": key.instance, "plan": plan}

    def _going_on(self, observation: Arrays, reward: float) -> Transition:
        """The user's own reward comes all at the end."""
        return observation, 0.0 if self._sampler.recipe.reward else reward, False, False, {}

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
