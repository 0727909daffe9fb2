"""What planning and training ask of a policy."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple, Protocol, runtime_checkable

import numpy as np

from tapdist.kernels.compiled import kernel
from tapdist.kernels.episodes import Episodes, Moves
from tapdist.kernels.objective import box_units
from tapdist.kernels.records import Array

Arrays = dict[str, Array]


class Judgement(NamedTuple):
    """A network's outputs at one step, for the M moves of S states."""

    logits: Array  # float32 [M]
    values: Array | None  # float32 [M]
    memory: Arrays  # [S, ...], to go on from


# A network, compiled or in torch. It takes an observation, each state's move count and a memory.
Forward = Callable[[Arrays, Array, Arrays], Judgement]


@dataclass(frozen=True, slots=True)
class MoveScores:
    """A policy's opinion of the M moves of S states."""

    logits: Array  # float32 [M]: the softmax within a state gives the chance of each move
    # float [M]: the merit that each move is expected to end in, as `bounds_and_gains` scales it.
    # Search compares it across states. None leaves search with each move's bound.
    values: Array | None = None
    # What the policy wants back at the next step, as [S, ...] arrays. Search reorders them.
    memory: Arrays = field(default_factory=dict)
    # What its network needs to compute `logits` again. Joined along axis 0 over the steps.
    observation: Arrays = field(default_factory=dict)


class Policy(Protocol):
    """Scores legal moves. It never sees an illegal one, so no policy can break a rule."""

    trust: float  # the weight that search gives to log-probability, beside the values

    def score(self, episodes: Episodes, moves: Moves, memory: Arrays) -> MoveScores:
        """`memory` is empty at the first step."""


@runtime_checkable
class Expecting(Policy, Protocol):
    """A policy for unseen boxes that a search can follow. It observes each move's `gains`."""

    def worths(self, episodes: Episodes, moves: Moves, scored: MoveScores) -> Array:
        """[M]: what each move gains, with all that is expected after it."""

    def worth_if_stuck(self, episodes: Episodes) -> Array:
        """[S]: what a state has left to gain if no box in reach has a place."""


class Tape(Protocol):
    """A compiled network that keeps the layers of every step, so learning need not repeat them."""

    def outputs(self) -> tuple[Array, Array | None]:
        """The logits and values of all moves so far, as the torch network would give them."""

    def backward(self, for_logits: Array, for_values: Array | None) -> Arrays:
        """From a gradient by `outputs`, the gradient by each weight. It uses up the tape."""


@kernel
def _in_box_units(settings: Array, runs: Array, moves: Array) -> tuple[Array, Array]:
    bounds, gains = np.empty(len(moves)), np.empty(len(moves), np.float32)
    for index in range(len(moves)):
        move, run = moves[index], runs[moves[index].state]
        units = box_units(settings[run.problem].boxes)
        bounds[index], gains[index] = units * move.bound, units * (move.bound - run.bound)
    return bounds, gains


def bounds_and_gains(episodes: Episodes, moves: Moves) -> tuple[Array, Array]:
    """[M] twice: the best merit within reach after each move, and how far the move changes it.

    Both are in box units, in which one unstable box costs 1.
    """
    return _in_box_units(episodes.problems.settings, episodes.states.runs, moves.records)
