"""The lookahead policy, run in NumPy so that planning needs no torch.

networks/lookahead.py is the same function for training.
"""

from __future__ import annotations

from functools import cache

import numpy as np
from threadpoolctl import ThreadpoolController

from tapdist.errors import InputError
from tapdist.policies.features import LOG_LEFT, MOVE_FEATURES, STATE_FEATURES, observe
from tapdist.policies.protocol import Arrays, Verdict, box_units, gains_of
from tapdist.problem.compiled import kernel
from tapdist.problem.episodes import Episodes, Moves
from tapdist.problem.records import Array

LOGIT_GAIN = 4.0  # lets a policy grow decisive in fewer updates
_CHUNK = 768  # rows at a time, so that the layers stay in the processor's cache
_TILE = 192  # rows in one product: OpenBLAS has a faster kernel for matrices this small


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


def _product(rows: Array, matrix: Array) -> Array:
    if len(rows) % _TILE:
        return rows @ matrix
    return (rows.reshape(-1, _TILE, rows.shape[1]) @ matrix).reshape(len(rows), -1)


class Lookahead:
    """Scores the state that each move would leave, and estimates the merit still to be lost."""

    trust = 0.05

    def __init__(self, weights: Arrays, width: int) -> None:
        narrow = (width + 1) // 2
        shapes = {
            "pool.weight": (width, STATE_FEATURES), "pool.bias": (width,),
            "context.weight": (width, width), "context.bias": (width,),
            "move.weight": (width, MOVE_FEATURES), "direct.weight": (1, MOVE_FEATURES),
            "hidden.weight": (narrow, width), "hidden.bias": (narrow,),
            "heads.weight": (2, narrow), "trend.weight": (1, width),
        }  # fmt: skip
        if {name: array.shape for name, array in weights.items()} != shapes:
            raise InputError(f"the model's weights do not fit a lookahead network of width {width}")
        self._weights = {
            name: np.ascontiguousarray(array.T, "f4") for name, array in weights.items()
        }

    def _layer(self, name: str, inputs: Array) -> Array:
        return inputs @ self._weights[f"{name}.weight"] + self._weights[f"{name}.bias"]

    def _forward(self, move_rows: Array, state_rows: Array, state_of: Array) -> Array:
        """float32 [M, 2]: each move's logit and value."""
        weights, shared = self._weights, np.zeros(_CHUNK, np.int64)
        pooled = np.maximum(self._layer("pool", state_rows), 0)
        context = self._layer("context", pooled)
        outputs = np.empty((len(move_rows), 2), np.float32)
        for start in range(0, len(move_rows), _CHUNK):
            rows = slice(start, start + _CHUNK)
            hidden = _product(move_rows[rows], weights["move.weight"])
            _activate(hidden, context, state_of[rows])
            hidden = _product(hidden, weights["hidden.weight"])
            _activate(hidden, weights["hidden.bias"][None], shared)
            np.matmul(hidden, weights["heads.weight"], out=outputs[rows])
            outputs[rows, :1] += move_rows[rows] @ weights["direct.weight"]
        trend = (pooled @ weights["trend.weight"])[:, 0] * np.exp(state_rows[:, LOG_LEFT])
        outputs[:, 1] += trend[state_of]
        return outputs

    def judge(self, episodes: Episodes, moves: Moves, memory: Arrays) -> Verdict:
        move_rows, state_rows = observe(
            episodes.problems, episodes.states, moves.records, moves.starts
        )
        state_of = np.arange(len(episodes)).repeat(moves.counts)
        with _blas().limit(limits=1):  # the matrices are too small to share out
            outputs = self._forward(move_rows, state_rows, state_of)
        gains, bounds = gains_of(episodes, moves), moves.records["bound"]
        return Verdict(
            logits=LOGIT_GAIN * outputs[:, 0],
            values=box_units(episodes, moves) * bounds + outputs[:, 1],
            observation={"moves": move_rows, "states": state_rows, "gains": gains},
        )
