"""How far the surface policy's choices lean on the hand-written score.

The network values a whole container, and errs by about as much on any floor. The more boxes fit
across the floor, the less one move matters beside that error, and the better the score tells.
"""

from __future__ import annotations

import numpy as np

from tapdist.kernels.compiled import kernel
from tapdist.kernels.records import Array, Problems, States
from tapdist.kernels.transition import site_of
from tapdist.kernels.unseen.sight import MOST_SEEN, floor_side, list_seen, mix_of

BOXES_A_LAYER = 4.0  # roughly: waste is counted in layers, and the hand-written score in boxes
_USUAL_ACROSS = 10 / 3  # mean boxes across a floor on which the weight is as it was given
_POWER, _MOST_GROWTH = 4, 50.0  # fitted on generated streams, with 3 to 8 boxes across


@kernel
def leanings(problems: Problems, states: States, moves: Array) -> Array:
    """float32 [M]: what each move gains in the policy's choice, for a `guidance` of 1."""
    leaning, passing = np.empty(len(moves), np.float32), np.zeros(0)
    seen, last_state, growth = np.empty(MOST_SEEN, np.int64), -1, 1.0
    for index in range(len(moves)):
        move = moves[index]
        if move.state != last_state:  # one weight for all of a state's moves, so that they compare
            site = site_of(problems, states, move.state, move.slot, passing)
            count = list_seen(site.setting, states.remaining[move.state], seen)
            side = mix_of(site, problems.kinds[site.run.problem], seen[:count]).side
            growth = min((floor_side(site) / side / _USUAL_ACROSS) ** _POWER, _MOST_GROWTH)
            last_state = move.state
        leaning[index] = growth * move.promise / BOXES_A_LAYER
    return leaning
