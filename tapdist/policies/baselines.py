"""Policies with no learning: Random, Greedy, and the hand-written score of plain search."""

from __future__ import annotations

import numpy as np

from tapdist.kernels.compiled import helper, hot, kernel
from tapdist.kernels.episodes import Episodes, Moves
from tapdist.kernels.records import NO_LIMIT, Array, Problems, Record, States, X, Y, Z
from tapdist.kernels.scores import blocked_above, floor_area
from tapdist.policies.protocol import Arrays, MoveScores

# The terms of the plain score, each in box units. The first five describe the whole state, and
# the rest only the last move.
TERMS = (
    "bound", "relief", "seams", "headroom", "packed",
    "base", "height", "above_level", "sliver", "flush", "touch", "overhang", "fragile", "boxes",
)  # fmt: skip
# Fitted on generated piles and on training orders; evaluation/tune_plain.py refines them.
PILE_WEIGHTS = np.array([1, -0.15, -0.1, 0.04, 0.33, 0, 0, 0, 0, 0, 0, 0, 0, 0], float)
LOAD_WEIGHTS = np.array([1, -0.04, -0.2, 0.05, 0.3, 1.45, -0.2, -4, -0.85, 0.5, 0.35, 0.1, -1.2, 0])


class Random:
    """Takes any legal move, with equal chances when sampled."""

    trust = 0.0

    def __init__(self, seed: int = 0) -> None:
        self._rng = np.random.default_rng(seed)

    def score(self, episodes: Episodes, moves: Moves, memory: Arrays) -> MoveScores:
        noise = self._rng.random(len(moves.records), np.float32)
        return MoveScores(logits=noise, values=noise.astype(float))


class Greedy:
    """Takes the move with the highest reward so far."""

    trust = 0.0

    def score(self, episodes: Episodes, moves: Moves, memory: Arrays) -> MoveScores:
        return MoveScores(logits=moves.records["reward"].astype(np.float32))


@helper
def _narrowest(setting: Record, kinds: Array, remaining: Array) -> int:
    narrowest = NO_LIMIT
    for index in range(setting.kinds):
        for axis in (X, Y, Z):
            lies = kinds[index].up != 1 << axis and (axis != Y or setting.dims == 3)
            if lies and remaining[index].left:
                narrowest = min(narrowest, kinds[index].size[axis])
    return narrowest


@hot
def _terms(problems: Problems, states: States, move: Record, narrowest: int) -> tuple[float, ...]:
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
    return (
        3 * setting.boxes * move.bound,
        0.0 if is_last else relief * side / box,
        0.0 if is_last else seams * side * side / box,
        0.0 if is_last else headroom / box,
        packed / box,
        base * side / box,
        move.height / side,
        (move.z - bin.level) / side,
        sliver * move.height / box,
        move.flush / outline,
        (move.walls + move.touch / move.height) / outline,
        1 - move.contact / base,
        blocked_above(setting, kind, move) / box,
        np.log(move.along * move.across * move.high),
    )


@kernel
def _plain_scores(
    problems: Problems, states: States, moves: Array, starts: Array, weights: Array
) -> Array:
    scores = np.zeros(len(moves))
    for state in range(len(starts) - 1):
        problem, mine = states.runs[state].problem, weights[state % len(weights)]
        narrowest = _narrowest(
            problems.settings[problem], problems.kinds[problem], states.remaining[state]
        )
        for index in range(starts[state], starts[state + 1]):
            terms = _terms(problems, states, moves[index], narrowest)
            for term in range(len(terms)):
                scores[index] += mine[term] * terms[term]
    return scores


class Plain:
    """A weighted sum of TERMS. With [S, terms] weights, each state has its own."""

    trust = 0.0

    def __init__(self, weights: Array) -> None:
        self._weights = np.atleast_2d(weights)

    def score(self, episodes: Episodes, moves: Moves, memory: Arrays) -> MoveScores:
        problems, states = episodes.problems, episodes.states
        scores = _plain_scores(problems, states, moves.records, moves.starts, self._weights)
        best = np.maximum.reduceat(scores, moves.starts[:-1][moves.counts > 0])
        logits = scores - best.repeat(moves.counts[moves.counts > 0])  # float32 keeps differences
        return MoveScores(logits=logits.astype(np.float32), values=scores)
