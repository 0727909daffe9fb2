"""The surface policy, compiled so that planning needs no torch. network.py is its twin."""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from tapdist.kernels.compiled import kernel
from tapdist.kernels.dtypes import MOVE
from tapdist.kernels.episodes import Episodes, Moves
from tapdist.kernels.records import Array
from tapdist.policies.dense import dense, dot, padded
from tapdist.policies.model import check_shapes
from tapdist.policies.protocol import Arrays, MoveScores, Policy
from tapdist.policies.surface.features import observe
from tapdist.policies.surface.guidance import BOXES_A_LAYER, leanings
from tapdist.policies.surface.layout import FEATURES
from tapdist.policies.surface.waste import final_wastes, move_wastes

_CHUNK = 96  # moves at a time, so that the layers stay in the processor's cache


class _Weights(NamedTuple):
    """Matrices are [inputs, outputs] and biases [1, outputs], padded for `dense`."""

    wide: Array
    wide_bias: Array
    narrow: Array
    narrow_bias: Array
    head: Array
    head_bias: Array
    direct: Array


@kernel
def _forward(weights: _Weights, rows: Array) -> Array:
    zero, shared = np.float32(0), np.zeros(_CHUNK, np.int64)
    wide = np.empty((_CHUNK, weights.wide.shape[1]), np.float32)
    narrow = np.empty((_CHUNK, weights.narrow.shape[1]), np.float32)
    values = np.empty(len(rows), np.float32)
    for first in range(0, len(rows), _CHUNK):
        some = rows[first : first + _CHUNK]
        dense(some, weights.wide, weights.wide_bias, shared, zero, wide)
        dense(wide[: len(some)], weights.narrow, weights.narrow_bias, shared, zero, narrow)
        for row in range(len(some)):
            value = dot(narrow[row], weights.head) + dot(some[row], weights.direct)
            values[first + row] = value + weights.head_bias[0]
    return values


def _weight_shapes(width: int) -> dict[str, tuple[int, ...]]:
    narrow = (width + 1) // 2
    return {
        "wide.weight": (width, FEATURES), "wide.bias": (width,),
        "narrow.weight": (narrow, width), "narrow.bias": (narrow,),
        "head.weight": (1, narrow), "head.bias": (1,), "direct.weight": (1, FEATURES),
    }  # fmt: skip


class Surface:
    """Takes the move that wastes the least: at once, and in all that it expects afterwards.

    Its gains and values are wastes, negated so that more is better.
    """

    trust = 0.0

    def __init__(self, weights: Arrays, width: int, guidance: float) -> None:
        check_shapes(weights, _weight_shapes(width))
        self._guidance = np.float32(guidance)
        self._weights = _Weights(
            wide=padded(weights["wide.weight"].T, 1),
            wide_bias=padded(weights["wide.bias"][None], 1),
            narrow=padded(weights["narrow.weight"].T, 0, 1),
            narrow_bias=padded(weights["narrow.bias"][None], 1),
            head=padded(weights["head.weight"][0], 0),
            head_bias=padded(weights["head.bias"]),
            direct=padded(weights["direct.weight"][0]),
        )

    def score(self, episodes: Episodes, moves: Moves, memory: Arrays) -> MoveScores:
        problems, states, records = episodes.problems, episodes.states, moves.records
        rows, (now, before) = (
            observe(problems, states, records),
            move_wastes(problems, states, records),
        )
        logits = _forward(self._weights, rows) - now
        values = logits - before
        if problems.slots.shape[1] > 1:
            logits = logits - self._as_they_are(episodes, records)
        if self._guidance:
            logits = logits + self._guidance * leanings(problems, states, records)
        return MoveScores(logits, values, observation={"moves": rows, "gains": -now})

    def worth_if_stuck(self, episodes: Episodes) -> Array:
        """[S]: what a state has left to gain if no box in reach has a place."""
        return -final_wastes(episodes.problems, episodes.states)

    def _as_they_are(self, episodes: Episodes, moves: Array) -> Array:
        """[M]: the value of a move's container without it. Between containers the change counts."""
        homes = moves["state"] * episodes.problems.slots.shape[1] + moves["slot"]
        _, firsts, home_of = np.unique(homes, return_index=True, return_inverse=True)
        idle = np.zeros(len(firsts), MOVE)
        for name in ("state", "slot", "kind"):
            idle[name] = moves[name][firsts]
        values = _forward(self._weights, observe(episodes.problems, episodes.states, idle))
        has_rival = np.bincount(idle["state"])[idle["state"]] > 1
        return (values * has_rival)[home_of]


class Guided:
    """A surface policy that leans further on the hand-written score, while it knows little."""

    trust = 0.0

    def __init__(self, policy: Policy, weight: float) -> None:
        self._policy, self._weight = policy, np.float32(weight / BOXES_A_LAYER)

    def score(self, episodes: Episodes, moves: Moves, memory: Arrays) -> MoveScores:
        scored, promise = self._policy.score(episodes, moves, memory), moves.records["promise"]
        return replace(scored, logits=scored.logits + self._weight * promise.astype(np.float32))


class Promising:
    """Takes the move with the best hand-written score."""

    trust = 0.0

    def score(self, episodes: Episodes, moves: Moves, memory: Arrays) -> MoveScores:
        promise = moves.records["promise"].astype(np.float32)
        return MoveScores(promise, observation={"gains": promise})

    def worth_if_stuck(self, episodes: Episodes) -> Array:
        return -BOXES_A_LAYER * final_wastes(episodes.problems, episodes.states)
