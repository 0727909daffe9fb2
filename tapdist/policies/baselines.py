"""The paper's baselines, Random and Greedy."""

from __future__ import annotations

import numpy as np

from tapdist.kernels.compiled import kernel
from tapdist.kernels.episodes import Episodes, Moves
from tapdist.kernels.hashing import scramble
from tapdist.kernels.records import Array
from tapdist.policies.protocol import Arrays, MoveScores

_NOISE_BITS = 24  # all that a float32 holds
_FAINT = np.float32(2.0**-20)  # logits this close together give equal chances when sampled


@kernel
def _noise(settings: Array, runs: Array, moves: Array, seed: int) -> Array:
    """Uniform from 0 to 1. A stream of random numbers would differ with the rest of the batch."""
    noise = np.empty(len(moves), np.float32)
    for index in range(len(moves)):
        move, run = moves[index], runs[moves[index].state]
        mixed = scramble(seed) + run.taken + int(settings[run.problem].volume % 2.0**62)
        for part in (
            move.kind,
            move.slot,
            move.x,
            move.y,
            move.z,
            move.width,
            move.depth,
            move.height,
        ):
            mixed = scramble(mixed + part)
        noise[index] = (mixed & (1 << _NOISE_BITS) - 1) / (1 << _NOISE_BITS)
    return noise


class Random:
    """Takes any legal move, with equal chances."""

    trust = 0.0

    def __init__(self, seed: int = 0) -> None:
        self._seed = seed % 2**63

    def score(self, episodes: Episodes, moves: Moves, memory: Arrays) -> MoveScores:
        noise = _noise(episodes.problems.settings, episodes.states.runs, moves.records, self._seed)
        return MoveScores(logits=_FAINT * noise, values=noise.astype(float))


class Greedy:
    """Takes the move with the highest reward so far."""

    trust = 0.0

    def score(self, episodes: Episodes, moves: Moves, memory: Arrays) -> MoveScores:
        return MoveScores(logits=moves.records["reward"].astype(np.float32))
