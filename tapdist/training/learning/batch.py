"""What an actor hands to the learner."""

from __future__ import annotations

from dataclasses import dataclass

from tapdist.kernels.records import Array
from tapdist.policies.choice import Decisions


@dataclass(frozen=True, slots=True)
class Batch:
    """S episodes, with the rollouts of one instance side by side."""

    version: int  # of the weights that acted
    decisions: dict[str, Decisions]  # by network: "policy", "placer" or both
    rewards: Array  # float32 [S]: merit, less the cost of unpacked boxes and extra containers
    shortfalls: Array  # float32 [S]: the reward less the last move's bound, in box units
    scores: dict[str, float]  # mean C, P, S and R

    @property
    def episodes(self) -> int:
        return len(self.rewards)
