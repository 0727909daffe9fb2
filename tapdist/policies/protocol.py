"""What planning and training ask of a policy."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Protocol

from tapdist.problem.episodes import Episodes, Moves
from tapdist.problem.records import Array

Arrays = dict[str, Array]


@dataclass(frozen=True, slots=True)
class Verdict:
    """A policy's opinion of the M moves of S states."""

    logits: Array  # float32 [M]: the softmax within a state gives the chance of each move
    # float [M]: the merit that each move is expected to end in, in box units (see `box_units`).
    # Search compares it across states. None leaves search with each move's bound.
    values: Array | None = None
    # What the policy wants back at the next step, as [S, ...] arrays. Search reorders them.
    memory: Arrays = field(default_factory=dict)
    # What its network needs to compute `logits` again. Joined along axis 0 over the steps.
    observation: Arrays = field(default_factory=dict)


class Policy(Protocol):
    """Scores legal moves. It never sees an illegal one, so no policy can break a rule."""

    trust: float  # the weight that search gives to log-probability, beside the values

    def judge(self, episodes: Episodes, moves: Moves, memory: Arrays) -> Verdict:
        """`memory` is empty at the first step."""


def gains_of(episodes: Episodes, moves: Moves) -> Array:
    """float32 [M]: how far each move changes the best merit within reach, in box units."""
    before = episodes.states.runs["bound"].repeat(moves.counts)
    return (box_units(episodes, moves) * (moves.records["bound"] - before)).astype("f4")


def box_units(episodes: Episodes, moves: Moves) -> Array:
    """For each move, the factor that scales a merit so that one unstable box costs 1."""
    boxes = episodes.problems.settings["boxes"][episodes.states.runs["problem"]]
    return (3.0 * boxes).repeat(moves.counts)
