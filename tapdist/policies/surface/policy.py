"""The surface policy, and the hand-written one that it leans on."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from tapdist.config.recipe import Recipe
from tapdist.kernels.dtypes import MOVE
from tapdist.kernels.episodes import Episodes, Moves
from tapdist.kernels.records import Array
from tapdist.policies.protocol import Arrays, Forward, MoveScores, Policy
from tapdist.policies.surface.features import observe
from tapdist.policies.surface.guidance import BOXES_A_LAYER, leanings
from tapdist.policies.surface.waste import final_wastes, move_wastes

_YOUTH_COST = 1.2  # in layers, fitted on generated streams


def _youth(episodes: Episodes, moves: Array) -> Array:
    """float32 [M]: what a move on a conveyor pays for each older copy of its container.

    The oldest leaves first, so room that is not used there is lost, while a newer one can wait.
    """
    problems = episodes.problems
    if problems.slots.shape[1] == 1:
        return np.zeros(len(moves), np.float32)
    which = episodes.states.runs["problem"][moves["state"]]
    kinds, slots = problems.slots["index"][which], moves["slot"][:, None]
    is_older = (kinds == np.take_along_axis(kinds, slots, 1)) & (np.arange(kinds.shape[1]) < slots)
    older = is_older.sum(axis=1) * (problems.settings["reach"][which] > 0)
    return (_YOUTH_COST * older).astype(np.float32)


class ByWorth:
    """A policy whose logits are what its moves are worth, in the units of its gains."""

    trust = 0.0

    def worths(self, episodes: Episodes, moves: Moves, scored: MoveScores) -> Array:
        return scored.logits


class Surface(ByWorth):
    """Takes the move that wastes the least: at once, and in all that it expects afterwards.

    Its gains and values are wastes, negated so that more is better.
    """

    def __init__(self, recipe: Recipe, network: Forward) -> None:
        self._network, self._guidance = network, np.float32(recipe.guidance)

    def _values(self, rows: Array, counts: Array) -> Array:
        values = self._network({"moves": rows}, counts, {}).values
        assert values is not None
        return values

    def score(self, episodes: Episodes, moves: Moves, memory: Arrays) -> MoveScores:
        problems, states, records = episodes.problems, episodes.states, moves.records
        rows, (now, before) = (
            observe(problems, states, records),
            move_wastes(problems, states, records),
        )
        logits = self._values(rows, moves.counts) - now
        values = logits - before
        if problems.slots.shape[1] > 1:
            logits = logits - self._as_they_are(episodes, records) - _youth(episodes, records)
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
        counts = np.bincount(idle["state"])
        values = self._values(observe(episodes.problems, episodes.states, idle), counts)
        has_rival = counts[idle["state"]] > 1
        return (values * has_rival)[home_of]


class Guided:
    """A surface policy that leans further on the hand-written score, while it knows little."""

    trust = 0.0

    def __init__(self, policy: Policy, weight: float) -> None:
        self._policy, self._weight = policy, np.float32(weight / BOXES_A_LAYER)

    def score(self, episodes: Episodes, moves: Moves, memory: Arrays) -> MoveScores:
        scored, promise = self._policy.score(episodes, moves, memory), moves.records["promise"]
        return replace(scored, logits=scored.logits + self._weight * promise.astype(np.float32))


class Promising(ByWorth):
    """Takes the move with the best hand-written score."""

    def score(self, episodes: Episodes, moves: Moves, memory: Arrays) -> MoveScores:
        promise = moves.records["promise"].astype(np.float32)
        logits = promise - np.float32(BOXES_A_LAYER) * _youth(episodes, moves.records)
        return MoveScores(logits, observation={"gains": promise})

    def worth_if_stuck(self, episodes: Episodes) -> Array:
        return -BOXES_A_LAYER * final_wastes(episodes.problems, episodes.states)
