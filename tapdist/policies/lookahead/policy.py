"""The lookahead policy: it scores the state that each move would leave."""

from __future__ import annotations

from tapdist.config.recipe import Recipe
from tapdist.kernels.episodes import Episodes, Moves
from tapdist.policies.lookahead.features import observe
from tapdist.policies.lookahead.footing import with_footing
from tapdist.policies.protocol import Arrays, Forward, MoveScores, bounds_and_gains


class Lookahead:
    """Its network gives each move a logit, and a value: what is still to be gained after it."""

    trust = 0.05

    def __init__(self, recipe: Recipe, network: Forward) -> None:
        self._network, self._has_gains = network, recipe.reward is None
        self._sees_footing = recipe.footing

    def score(self, episodes: Episodes, moves: Moves, memory: Arrays) -> MoveScores:
        problems, states = episodes.problems, episodes.states
        move_rows, state_rows = observe(problems, states, moves.records, moves.starts)
        if self._sees_footing:
            move_rows = with_footing(problems, states, moves.records, moves.starts, move_rows)
        bounds, gains = bounds_and_gains(episodes, moves)
        observation = {"moves": move_rows, "states": state_rows, "gains": gains}
        logits, values, _ = self._network(observation, moves.counts, memory)
        worth = bounds + values if self._has_gains else values
        return MoveScores(logits, worth, observation=observation)
