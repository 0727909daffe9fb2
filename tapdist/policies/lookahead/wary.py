"""A nudge for a model that sees its footing: leave the boxes to come more moment to spare.

It makes an easy load higher, and lets more of a tall one find a place under a tilt.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from tapdist.kernels.episodes import Episodes, Moves
from tapdist.policies.lookahead.layout import MOVE_FEATURES, Footing
from tapdist.policies.protocol import Arrays, MoveScores, Policy

_NUDGES = {"least_spare": 30.0, "least_outlook": 12.0}  # in logits; set on tall training orders
_WEIGHTS = np.array([_NUDGES.get(name, 0.0) for name in Footing._fields], np.float32)


class Wary:
    def __init__(self, policy: Policy) -> None:
        self._policy, self.trust = policy, policy.trust

    def score(self, episodes: Episodes, moves: Moves, memory: Arrays) -> MoveScores:
        scored = self._policy.score(episodes, moves, memory)
        footing = scored.observation["moves"][:, MOVE_FEATURES:]
        return replace(scored, logits=scored.logits + (footing * _WEIGHTS).sum(axis=1))
