"""The lookahead policy, run in NumPy so that planning needs no torch.

networks/lookahead.py is the same function for training.
"""

from __future__ import annotations

from functools import cache

import numpy as np
from threadpoolctl import ThreadpoolController

from tapdist.policies.features import observe
from tapdist.policies.protocol import Arrays, Verdict, box_units
from tapdist.problem.compiled import kernel
from tapdist.problem.episodes import Episodes, Moves
from tapdist.problem.records import Array

_CHUNK = 768  # rows at a time, so that the layers stay in the processor's cache


@cache
def _blas() -> ThreadpoolController:
    return ThreadpoolController().select(user_api="blas")


@kernel
def _activate(hidden: Array, biases: Array, bias_of: Array) -> None:
    """Add to each row its own row of `biases`, and apply ReLU."""
    for row in range(len(hidden)):
        values, bias = hidden[row], biases[bias_of[row]]
        for column in range(len(values)):
            values[column] = max(values[column] + bias[column], np.float32(0))


class Lookahead:
    """Scores the state that each move would leave, and estimates the merit still to be lost."""

    trust = 0.05

    def __init__(self, weights: Arrays) -> None:
        self._weights = {name: np.ascontiguousarray(array.T) for name, array in weights.items()}

    def _layer(self, name: str, inputs: Array) -> Array:
        return inputs @ self._weights[f"{name}.weight"] + self._weights[f"{name}.bias"]

    def _forward(self, move_rows: Array, state_rows: Array, state_of: Array) -> Array:
        """float32 [M, 2]: each move's logit and value."""
        weights, shared = self._weights, np.zeros(_CHUNK, np.int64)
        context = self._layer("context", np.maximum(self._layer("pool", state_rows), 0))
        outputs = np.empty((len(move_rows), 2), np.float32)
        for start in range(0, len(move_rows), _CHUNK):
            rows = slice(start, start + _CHUNK)
            hidden = move_rows[rows] @ weights["move.weight"]
            _activate(hidden, context, state_of[rows])
            hidden = hidden @ weights["hidden.weight"]
            _activate(hidden, weights["hidden.bias"][None], shared)
            np.matmul(hidden, weights["heads.weight"], out=outputs[rows])
        return outputs

    def judge(self, episodes: Episodes, moves: Moves, memory: Arrays) -> Verdict:
        move_rows, state_rows = observe(
            episodes.problems, episodes.states, moves.records, moves.starts
        )
        state_of = np.arange(len(episodes)).repeat(moves.counts)
        with _blas().limit(limits=1):  # the matrices are too small to share out
            outputs = self._forward(move_rows, state_rows, state_of)
        units, bounds = box_units(episodes, moves), moves.records["bound"]
        gains = units * (bounds - episodes.states.runs["bound"][state_of])
        return Verdict(
            logits=np.ascontiguousarray(outputs[:, 0]),
            values=units * bounds + outputs[:, 1],
            observation={
                "moves": move_rows,
                "states": state_rows,
                "gains": gains.astype(np.float32),
            },
        )
