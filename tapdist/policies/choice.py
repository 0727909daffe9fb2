"""Choosing among each state's moves."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from tapdist.kernels.compiled import kernel
from tapdist.kernels.records import Array
from tapdist.policies.protocol import Arrays


@dataclass(frozen=True, slots=True)
class Decisions:
    """One network's choices in S states, with all that it needs to make them again."""

    observation: Arrays
    counts: Array  # [S]: the options that each state had
    chosen: Array  # [S]: which of them it took; 0 if it had none
    log_chances: Array  # [S]: of that choice, when it was made


@kernel
def log_softmax(logits: Array, starts: Array) -> Array:
    result = np.empty(len(logits), np.float32)
    for state in range(len(starts) - 1):
        peak, total = np.float32(-np.inf), np.float32(0)
        for index in range(starts[state], starts[state + 1]):
            peak = max(peak, logits[index])
        for index in range(starts[state], starts[state + 1]):
            total += np.exp(logits[index] - peak)
        log_total = np.log(total)
        for index in range(starts[state], starts[state + 1]):
            result[index] = logits[index] - peak - log_total
    return result


@kernel
def best(logits: Array, starts: Array) -> Array:
    """Each state's first move with the highest logit, or -1 if it has none."""
    chosen = np.full(len(starts) - 1, -1)
    for state in range(len(chosen)):
        for index in range(starts[state], starts[state + 1]):
            if chosen[state] < 0 or logits[index] > logits[chosen[state]]:
                chosen[state] = index
    return chosen


def only(chosen: Array, observation: Arrays) -> Decisions:
    """As if each state had had its chosen move alone. `observation` has a row for each move."""
    moving = chosen >= 0
    kept = {name: rows[chosen[moving]] for name, rows in observation.items()}
    zeros = np.zeros(len(chosen), np.int64)
    return Decisions(kept, zeros + moving, zeros, zeros.astype(np.float32))


def sample(
    logits: Array, starts: Array, observation: Arrays, rng: np.random.Generator
) -> tuple[Array, Decisions]:
    """Draw a move for each state. Returns them as `best` does, and as Decisions."""
    waits = rng.standard_exponential(len(logits), np.float32)
    chosen = best(logits - np.log(waits + np.float32(1e-30)), starts)  # the Gumbel-max trick
    moving = chosen >= 0
    local, log_chances = (
        (chosen - starts[:-1]) * moving,
        log_softmax(logits, starts)[chosen] * moving,
    )
    return chosen, Decisions(observation, starts[1:] - starts[:-1], local, log_chances)
