"""What a run asks of the thing that trains, be it one process, Ray actors or RLlib."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from tapdist.policies.model import Model
from tapdist.training.budget import Spent

Arrays = dict[str, np.ndarray]

# MLflow sorts a run's charts by name, so the numbers put these two sections first.
LEARNING, WAITING = "1. Is it learning", "2. What is it waiting for"
ACTORS_BUSY, LEARNER_BUSY = f"{WAITING}/actors busy", f"{WAITING}/learner busy"
# An update gives these as megabytes, and they are logged as megabytes a second.
TO_LEARNER, TO_ACTORS = f"{WAITING}/megabytes to learner", f"{WAITING}/megabytes to actors"


@dataclass(frozen=True)
class Update:
    """One step of learning: the totals after it, and its metrics by their names in MLflow."""

    spent: Spent
    metrics: dict[str, float]


@dataclass(frozen=True)
class Snapshot:
    """One moment of training. `state` is all that its engine needs to go on from there."""

    model: Model
    state: Arrays
    spent: Spent


class Engine(Protocol):
    """Trains from a snapshot until the budget is spent."""

    def advance(self) -> list[Update]:
        """The updates since the last call. Returns soon, with none if none was made."""

    def snapshot(self) -> Snapshot:
        """The newest state that can be had. Later training does not change it."""

    def close(self) -> None:
        """Stop every process and thread that the engine started."""


def actor_seed(seed: int, start: Spent, number: int) -> int:
    """A stream for each actor, and new ones on resuming, so that no pile is drawn twice."""
    return int(np.random.SeedSequence([seed, start.updates, number]).generate_state(1)[0] >> 1)


def all_finite(arrays: Arrays) -> bool:
    return all(np.isfinite(array).all() for array in arrays.values())
