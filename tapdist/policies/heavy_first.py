"""A nudge for any policy on a load that must bear a tilt: dense boxes go in early, and so lie low.

It helps even a model that sees weights, since what it gains comes too late to be learned well. The
nudge costs some height, so it grows with the risk that the last boxes will find no place.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from tapdist.kernels.episodes import Episodes, Moves
from tapdist.kernels.records import Array, Problems
from tapdist.policies.protocol import Arrays, MoveScores, Policy

# A risk is the tilt times the load's least height, over the side of its mean box. The nudge starts
# at the first of these, and has its full strength at the second.
_RISKS = (0.6, 0.85)
_STRENGTH = 20.0  # in logits, for a box that is e times as dense as the load


def _strengths(problems: Problems) -> Array:
    settings, slots = problems.settings, problems.slots[:, 0]
    height = np.minimum(settings["volume"] / slots["width"] / slots["depth"], slots["height"])
    side = np.cbrt(settings["volume"] / np.maximum(settings["boxes"], 1))
    return np.interp(settings["tilt"] * height / side, _RISKS, (0, _STRENGTH))


class HeavyFirst:
    """For problems in which every box has a weight."""

    def __init__(self, policy: Policy) -> None:
        self._policy, self.trust = policy, policy.trust

    def score(self, episodes: Episodes, moves: Moves, memory: Arrays) -> MoveScores:
        scored, problems = self._policy.score(episodes, moves, memory), episodes.problems
        which = episodes.states.runs["problem"][moves.records["state"]]
        kinds = which, moves.records["kind"]
        density = problems.kinds["weight"][kinds] / problems.kinds["volume"][kinds]
        nudge = _strengths(problems)[which] * np.log(density / problems.settings["density"][which])
        return replace(scored, logits=(scored.logits + nudge).astype(np.float32))
