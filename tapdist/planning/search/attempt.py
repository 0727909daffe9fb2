"""What a search method works on: one policy's attempt at one batch of problems."""

from __future__ import annotations

import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field

import numpy as np

from tapdist.kernels.episodes import Episodes
from tapdist.kernels.excess import LOAD_LIMITS
from tapdist.kernels.proposals import first_turns, suited_turns
from tapdist.kernels.records import Array, Problems
from tapdist.planning.ranking import Results
from tapdist.planning.road.sliding import needs_sliding, slid
from tapdist.planning.rollout import OutOfTime, rollout
from tapdist.policies.protocol import Policy


@dataclass(frozen=True)
class Player:
    """A policy, and the placement that offers it positions."""

    policy: Policy
    placement: Callable[..., Episodes]  # of problems; for unseen boxes, also of what is `kept`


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

    def one_pass(
        self, deadline: float = np.inf, watch: Callable[[Episodes], None] | None = None
    ) -> None:
        """Take the policy's best move at every step. Raises OutOfTime at the deadline."""
        started, episodes = time.perf_counter(), self.start()
        rollout(self.player.policy, episodes, deadline=deadline, watch=watch)
        self.results.offer(episodes)
        starts = np.array(episodes.listings)[:-1]
        self.moves, self.seconds = starts[:, 1:] - starts[:, :-1], time.perf_counter() - started
        if (self.problems.settings["constraints"] & LOAD_LIMITS).any():
            self._strict_pass(deadline)

    def _strict_pass(self, deadline: float) -> None:
        """It never has to be cut back, which would also lose every container after a bad one."""
        settings = self.problems.settings.copy()
        settings["is_strict"] = True
        episodes = self.player.placement(Problems(settings, *self.problems[1:]))
        rollout(self.player.policy, episodes, deadline=deadline)
        self.results.offer(episodes)

    def envelopes(self) -> tuple[Array, list[Array]]:
        """The SLOTs of a batch of one, and the TURNs that each takes while it is empty."""
        problems, states = self.problems, self.start().states
        slots, turns = (
            problems.slots[0, : problems.settings["slots"][0]],
            first_turns(problems, states),
        )
        return slots, [turns[suited_turns(problems, states, n, turns)] for n in range(len(slots))]

    def propose(self, steps: Array, deadline: float, is_bonded: bool = False) -> bool:
        """Make those STEPs that keep every limit, and let the policy add what else it can.

        For a batch of one, and steps with the sizes of `envelopes`. Each load is first slid to
        where its weight should be. Returns whether all steps are kept.
        """
        episodes = self.start()
        steps = slid(self.problems, steps) if needs_sliding(self.problems) else steps
        is_whole = episodes.follow(steps) == len(steps)
        if needs_sliding(self.problems):
            self.results.offer(episodes)  # before the policy can upset it
        with suppress(OutOfTime):
            rollout(self.player.policy, episodes, deadline=deadline)
        is_whole = is_whole and not episodes.outcomes()["excess"][0]
        if is_bonded and is_whole:
            self.results.offer_bonded(episodes)
        else:
            self.results.offer(episodes)
        return is_whole
