"""What the learner hands to the actors, and what they hand back."""

from __future__ import annotations

from dataclasses import dataclass

from tapdist.kernels.records import Array
from tapdist.policies.choice import Decisions
from tapdist.policies.protocol import Arrays


@dataclass(frozen=True, slots=True)
class Batch:
    """S episodes as they were played, with the rollouts of one instance side by side."""

    version: int  # of the weights that acted
    decisions: dict[str, list[Decisions]]  # each step's, by network: "policy", "placer" or both
    rewards: Array  # float32 [S]: by the objective, on the scale of R
    shortfalls: Array  # float32 [S]: what the end adds to the moves' gains, in their units
    scores: dict[str, float]  # mean C, P, S and the reward, and the fill where that is the reward

    @property
    def episodes(self) -> int:
        return len(self.rewards)


@dataclass(frozen=True, slots=True)
class Broadcast:
    """The newest weights, and all else that an actor needs for its next reply."""

    vector: Array  # of `Trainable`
    version: int
    progress: float  # through the budget, from 0 to 1
    round_size: int  # the replies that the learner waits for
    wants_gradients: bool  # or else trajectories


@dataclass(frozen=True, slots=True, eq=False)
class Reply:
    """One batch, as its gradient or its compact trajectories, or neither if it made no move."""

    version: int
    episodes: int
    scores: dict[str, float]
    cpu_seconds: float  # that it took to make
    statistics: dict[str, float]  # of the loss, with a gradient
    arrays: Arrays

    @property
    def gradient(self) -> Array | None:
        return self.arrays.get("gradient")
