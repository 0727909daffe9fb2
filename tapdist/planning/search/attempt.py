"""What a search method works on: one policy's attempt at one batch of problems."""

from __future__ import annotations

import time
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from tapdist.kernels.episodes import Episodes
from tapdist.kernels.records import Array, Problems
from tapdist.planning.ranking import Results
from tapdist.planning.rollout import rollout
from tapdist.policies.protocol import Policy


@dataclass(frozen=True)
class Player:
    """A policy, and the placement that offers it positions."""

    policy: Policy
    placement: Callable[[Problems], Episodes]


@dataclass
class Attempt:
    """A search method may replace `player` with a better one, for the methods that follow it."""

    player: Player
    problems: Problems
    results: Results  # the best so far, which all attempts at these problems share
    rng: np.random.Generator
    # What one pass cost, once it has been made: int [steps, P] moves listed, and its time.
    moves: Array = field(default_factory=lambda: np.zeros((0, 1), np.int64))
    seconds: float = 0.0

    def start(self) -> Episodes:
        return self.player.placement(self.problems)

    def one_pass(self, deadline: float = np.inf) -> None:
        """Take the policy's best move at every step. Raises OutOfTime at the deadline."""
        started, episodes = time.perf_counter(), self.start()
        rollout(self.player.policy, episodes, deadline=deadline)
        self.results.offer(episodes)
        starts = np.array(episodes.listings)[:-1]
        self.moves, self.seconds = starts[:, 1:] - starts[:, :-1], time.perf_counter() - started
