"""The stream policy."""

from __future__ import annotations

import numpy as np

from tapdist.config.recipe import Recipe
from tapdist.kernels.episodes import Episodes, Moves
from tapdist.kernels.records import Array
from tapdist.policies import choice
from tapdist.policies.protocol import Arrays, Forward, MoveScores
from tapdist.policies.stream.features import observe
from tapdist.policies.surface.waste import final_wastes, move_wastes

_LOGITS_A_LAYER = 100.0  # by which it prefers a move that spares a layer of boxes' worth of waste


class Stream:
    """Its gains and values are wastes, negated so that more is better."""

    trust = 0.0

    def __init__(self, recipe: Recipe, network: Forward) -> None:
        self._network = network

    def score(self, episodes: Episodes, moves: Moves, memory: Arrays) -> MoveScores:
        problems, states, records = episodes.problems, episodes.states, moves.records
        rows, scales = observe(problems, states, records)
        now, before = move_wastes(problems, states, records)
        observation = {"moves": rows, "scales": scales, "gains": -now}
        logits, later, _ = self._network(observation, moves.counts, {})
        assert later is not None
        return MoveScores(logits, later - now - before, observation=observation)

    def worths(self, episodes: Episodes, moves: Moves, scored: MoveScores) -> Array:
        """The critic values each state's best move. The logits tell better how the rest compare."""
        assert scored.values is not None
        best = np.repeat(choice.best(scored.logits, moves.starts), moves.counts)
        behind = (scored.logits[best] - scored.logits) * scored.observation["scales"]
        _, before = move_wastes(episodes.problems, episodes.states, moves.records)
        return (scored.values + before)[best] - behind / _LOGITS_A_LAYER

    def worth_if_stuck(self, episodes: Episodes) -> Array:
        return -final_wastes(episodes.problems, episodes.states)
