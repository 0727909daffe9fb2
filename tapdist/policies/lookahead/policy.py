"""The lookahead policy, compiled so that planning needs no torch.

network.py is the same function for training.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from tapdist.kernels.compiled import kernel
from tapdist.kernels.episodes import Episodes, Moves
from tapdist.kernels.records import Array
from tapdist.policies.dense import dense, dot, padded
from tapdist.policies.lookahead.features import observe
from tapdist.policies.lookahead.layout import LOG_LEFT, MOVE_FEATURES, STATE_FEATURES
from tapdist.policies.model import check_shapes
from tapdist.policies.protocol import Arrays, MoveScores, bounds_and_gains

LOGIT_GAIN = 4.0  # lets a policy grow decisive in fewer updates
_CHUNK = 48  # moves at a time, so that the layers stay in the processor's nearest cache


class Weights(NamedTuple):
    """Matrices are [inputs, outputs] and biases [1, outputs], padded for `dense`."""

    pool: Array
    pool_bias: Array
    context: Array
    context_bias: Array
    move: Array
    hidden: Array
    hidden_bias: Array
    heads: Array  # [2, inputs]: the logit's, then the value's
    direct: Array
    trend: Array


class Step(NamedTuple):
    """One step's inputs and layers, for S states and M moves."""

    move_rows: Array
    state_rows: Array
    state_of: Array
    pooled: Array  # [S, width]
    wide: Array  # [M, width]; whole only if the step keeps its layers
    narrow: Array  # [M, width / 2], likewise
    logits: Array
    losses: Array  # [M]: the merit still to be lost after each move


@kernel
def _forward(
    weights: Weights, move_rows: Array, state_rows: Array, state_of: Array, keep: bool
) -> tuple[Array, ...]:
    """The layers of `Step`."""
    states, width = len(state_rows), len(weights.context)
    zero, shared = np.float32(0), np.zeros(max(states, _CHUNK), np.int64)
    pooled, context = np.empty((states, width), np.float32), np.empty((states, width), np.float32)
    dense(state_rows, weights.pool, weights.pool_bias, shared, zero, pooled)
    dense(pooled, weights.context, weights.context_bias, shared, np.float32(-np.inf), context)
    trends = np.empty(states, np.float32)
    for state in range(states):
        trends[state] = dot(pooled[state], weights.trend) * np.exp(state_rows[state, LOG_LEFT])
    all_wide = np.empty((len(move_rows) if keep else _CHUNK, width), np.float32)
    all_narrow = np.empty((len(all_wide), weights.heads.shape[1]), np.float32)
    logits, values = np.empty(len(move_rows), np.float32), np.empty(len(move_rows), np.float32)
    for first in range(0, len(move_rows), _CHUNK):
        rows, owners = move_rows[first : first + _CHUNK], state_of[first : first + _CHUNK]
        wide, narrow = all_wide[first * keep :], all_narrow[first * keep :]
        dense(rows, weights.move, context, owners, zero, wide)
        dense(wide[: len(rows)], weights.hidden, weights.hidden_bias, shared, zero, narrow)
        for row in range(len(rows)):
            logit = dot(narrow[row], weights.heads[0]) + dot(rows[row], weights.direct)
            logits[first + row] = LOGIT_GAIN * logit
            values[first + row] = dot(narrow[row], weights.heads[1]) + trends[owners[row]]
    return pooled, all_wide, all_narrow, logits, values


def weight_shapes(width: int) -> dict[str, tuple[int, ...]]:
    narrow = (width + 1) // 2
    return {
        "pool.weight": (width, STATE_FEATURES), "pool.bias": (width,),
        "context.weight": (width, width), "context.bias": (width,),
        "move.weight": (width, MOVE_FEATURES), "direct.weight": (1, MOVE_FEATURES),
        "hidden.weight": (narrow, width), "hidden.bias": (narrow,),
        "heads.weight": (2, narrow), "trend.weight": (1, width),
    }  # fmt: skip


class Lookahead:
    """Scores the state that each move would leave, and estimates the merit still to be lost."""

    trust = 0.05
    keeps_layers = False

    def __init__(self, weights: Arrays, width: int) -> None:
        check_shapes(weights, weight_shapes(width))
        self.weights = Weights(
            pool=padded(weights["pool.weight"].T, 1),
            pool_bias=padded(weights["pool.bias"][None], 1),
            context=padded(weights["context.weight"].T, 0, 1),
            context_bias=padded(weights["context.bias"][None], 1),
            move=padded(weights["move.weight"].T, 1),
            hidden=padded(weights["hidden.weight"].T, 0, 1),
            hidden_bias=padded(weights["hidden.bias"][None], 1),
            heads=padded(weights["heads.weight"], 1),
            direct=padded(weights["direct.weight"][0]),
            trend=padded(weights["trend.weight"][0], 0),
        )

    def score(self, episodes: Episodes, moves: Moves, memory: Arrays) -> MoveScores:
        problems, states = episodes.problems, episodes.states
        move_rows, state_rows = observe(problems, states, moves.records, moves.starts)
        bounds, gains = bounds_and_gains(episodes, moves)
        step = self.step(move_rows, state_rows, moves.records["state"].copy())
        return MoveScores(
            logits=step.logits,
            values=bounds + step.losses,
            observation={"moves": move_rows, "states": state_rows, "gains": gains},
        )

    def step(self, move_rows: Array, state_rows: Array, state_of: Array) -> Step:
        layers = _forward(self.weights, move_rows, state_rows, state_of, self.keeps_layers)
        return Step(move_rows, state_rows, state_of, *layers)
