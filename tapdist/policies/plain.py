"""The hand-written score of plain search, which has learned nothing."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from tapdist.kernels.compiled import helper, hot, kernel
from tapdist.kernels.episodes import Episodes, Moves
from tapdist.kernels.objective import box_units
from tapdist.kernels.records import NO_LIMIT, Array, Move, Problems, Setting, States, X, Y, Z
from tapdist.kernels.scores import blocked_above, floor_area
from tapdist.policies.protocol import Arrays, MoveScores


class Terms(NamedTuple):
    """The terms of the score, or their weights. Sizes are measured against the mean box."""

    # Of the whole state after a move
    bound: float = 0.0  # the best merit within reach
    relief: float = 0.0  # the area of the surfaces' steps
    seams: float = 0.0  # their length
    headroom: float = 0.0  # the empty volume up to the highest top
    packed: float = 0.0  # volume
    # Of the move alone
    base: float = 0.0
    height: float = 0.0
    above_level: float = 0.0  # its base over the lowest usable top
    sliver: float = 0.0  # the gaps beside it that are too narrow for any box
    flush: float = 0.0  # the share of its outline that is level with its top
    touch: float = 0.0  # the share of its sides that touches a box or a wall
    overhang: float = 0.0
    fragile: float = 0.0  # the volume over it that it is too weak to have filled
    boxes: float = 0.0  # the logarithm of their number in the block


# Fitted on generated piles and on training orders; evaluation/tune_plain.py refines them.
PILE_WEIGHTS = np.array(Terms(bound=1, relief=-0.15, seams=-0.1, headroom=0.04, packed=0.33))
LOAD_WEIGHTS = np.array(
    Terms(
        bound=1, relief=-0.04, seams=-0.2, headroom=0.05, packed=0.3, base=1.45, height=-0.2,
        above_level=-4, sliver=-0.85, flush=0.5, touch=0.35, overhang=0.1, fragile=-1.2,
    )
)  # fmt: skip


@helper
def _narrowest(setting: Setting, kinds: Array, remaining: Array) -> int:
    narrowest = NO_LIMIT
    for index in range(setting.kinds):
        for axis in (X, Y, Z):
            lies = kinds[index].up != 1 << axis and (axis != Y or setting.dims == 3)
            if lies and remaining[index].left:
                narrowest = min(narrowest, kinds[index].size[axis] + setting.gap)
    return narrowest


@hot
def _terms(problems: Problems, states: States, move: Move, narrowest: int) -> Terms:
    run, bin = states.runs[move.state], states.bins[move.state, move.slot]
    setting, slot = problems.settings[run.problem], problems.slots[run.problem, move.slot]
    kind = problems.kinds[run.problem, move.kind]
    box, side, lid = setting.volume / setting.boxes, setting.side, move.z + move.height
    relief, seams, packed = move.relief, move.seams, move.volume
    headroom = floor_area(slot) * max(lid - bin.peak, 0) - move.volume - move.sealed
    for index in range(setting.slots):
        other = states.bins[move.state, index]
        relief += other.relief
        seams += other.seams
        packed += other.volume
        headroom += floor_area(problems.slots[run.problem, index]) * other.peak - other.under
    sliver = 0.0
    for gap in (move.left, move.right):
        sliver += float(gap) * move.depth * (gap < narrowest)
    for gap in (move.front, move.back):
        sliver += float(gap) * move.width * (gap < narrowest)
    base = float(move.width) * move.depth
    outline = 2.0 * (move.depth + move.width * (setting.dims == 3))
    is_last = run.left == move.along * move.across * move.high
    return Terms(
        bound=box_units(setting.boxes) * move.bound,
        relief=0.0 if is_last else relief * side / box,
        seams=0.0 if is_last else seams * side * side / box,
        headroom=0.0 if is_last else headroom / box,
        packed=packed / box,
        base=base * side / box,
        height=move.height / side,
        above_level=(move.z - bin.level) / side,
        sliver=sliver * move.height / box,
        flush=move.flush / outline,
        touch=(move.walls + move.touch / move.height) / outline,
        overhang=1 - move.contact / base,
        fragile=blocked_above(setting, kind, move) / box,
        boxes=np.log(move.along * move.across * move.high),
    )


@kernel
def _plain_scores(
    problems: Problems, states: States, moves: Array, starts: Array, weights: Array
) -> tuple[Array, Array]:
    scores, logits = np.zeros(len(moves)), np.empty(len(moves), np.float32)
    for state in range(len(starts) - 1):
        problem, mine = states.runs[state].problem, weights[state % len(weights)]
        narrowest = _narrowest(
            problems.settings[problem], problems.kinds[problem], states.remaining[state]
        )
        best = -np.inf
        for index in range(starts[state], starts[state + 1]):
            terms = _terms(problems, states, moves[index], narrowest)
            for term in range(len(terms)):
                scores[index] += mine[term] * terms[term]
            best = max(best, scores[index])
        for index in range(starts[state], starts[state + 1]):
            logits[index] = scores[index] - best  # so that float32 keeps the differences
    return scores, logits


class Plain:
    """A weighted sum of Terms. With [S, terms] weights, each state has its own."""

    trust = 0.0

    def __init__(self, weights: Array) -> None:
        self.weights = np.atleast_2d(weights)

    def score(self, episodes: Episodes, moves: Moves, memory: Arrays) -> MoveScores:
        problems, states = episodes.problems, episodes.states
        scores, logits = _plain_scores(problems, states, moves.records, moves.starts, self.weights)
        return MoveScores(logits=logits, values=scores)
