"""Search when boxes are unseen: play on from each good move, in several drawn futures.

A future is the boxes in sight, followed on a conveyor by boxes drawn from those that have been
seen. Every move is tried in the same futures, so luck does not decide between moves.
"""

from __future__ import annotations

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from tapdist.kernels.encoding import Key, assemble, encode
from tapdist.kernels.episodes import Episodes
from tapdist.kernels.records import Array, Problems
from tapdist.planning.search.attempt import Player
from tapdist.policies import choice
from tapdist.policies.protocol import Expecting
from tapdist.problem.instance import Box, Instance

_MOST_DRAWN_FROM = 64  # placed boxes: the highest, which came last
_DEEPEST = 4
_MOST_MOVES, _MOST_BLIND_MOVES = 16, 6
_PRIOR_DRAWS = 8  # the policy's opinion counts for as much as so many futures
_ELSEWHERE = 1  # the target of a box that is bound for another container


class Effort(NamedTuple):
    moves: int  # that are tried
    futures: int
    depth: int  # the steps that are played after each
    prior: float  # the weight of the policy's own opinion, against what the futures show


def effort_for(view: Instance, width: int) -> Effort:
    """`width` is the number of packings that are played side by side."""
    others = len(view.boxes) - 1
    if view.arrival is None:  # what lies under the top cannot be drawn, so the top is all there is
        return Effort(width, 1, min(others, _DEEPEST), 0.5)
    if (queued := len(view.boxes) - view.arrival.reach) > 0:  # so many steps take no drawn box
        moves = min(width, math.isqrt(4 * width), _MOST_MOVES)
        return Effort(moves, width // moves, min(queued, _DEEPEST), 0.2)
    # The next step may take a drawn box. One draw says little, so few moves get many futures.
    moves = min(max(math.isqrt(width), 2), _MOST_BLIND_MOVES)
    futures = width // moves
    return Effort(moves, futures, 1 + (others > 1), _PRIOR_DRAWS / (_PRIOR_DRAWS + futures))


def _like_those_placed(view: Instance) -> list[Box]:
    """How a placed box could be turned is not recorded, so it is taken from the next box."""
    may_tip = len(view.boxes[0].up_axes) > 1
    latest = view.placed[-_MOST_DRAWN_FROM:]
    return [Box(id="", size=box.size, weight=box.weight, upright=not may_tip) for box in latest]


def one_container(view: Instance, index: int, copy: int) -> Instance:
    inside = (box for box in view.placed if (box.container, box.copy) == (index, copy))
    return replace(
        view,
        containers=(replace(view.containers[index], count=1),),
        placed=tuple(replace(box, container=0, copy=0) for box in inside),
        boxes=tuple(
            replace(box, target=None if box.target in (None, index) else _ELSEWHERE)
            for box in view.boxes
        ),
    )


def _futures(view: Instance, effort: Effort, seed: int) -> tuple[Problems, Key]:
    pool = _like_those_placed(view) if view.arrival else []
    problems, (key,) = encode([replace(view, boxes=(*view.boxes, *pool))], merge=False)
    if not view.arrival:
        return problems, key
    seen, rng = len(view.boxes), np.random.default_rng([seed, len(view.placed)])
    # Each column goes through all the boxes before it repeats one, which evens out the draws.
    rounds = np.tile(np.arange(len(key.boxes)), (effort.depth + 1, 1))
    drawn = np.stack([np.resize(row, effort.futures) for row in rng.permuted(rounds, axis=1)], 1)
    order = np.hstack([np.tile(np.arange(seen), (effort.futures, 1)), drawn])
    settings, slots, placed = (
        array.repeat(effort.futures, axis=0)
        for array in (problems.settings, problems.slots, problems.placed)
    )
    settings["kinds"], settings["preview"] = order.shape[1], seen
    settings["reach"] = min(view.arrival.reach, seen)
    return assemble(settings, problems.kinds[0][order], slots, placed), key


def _play_on(policy: Expecting, episodes: Episodes, worths: Array, depth: int) -> Array:
    """[S]: what each state gains in so many steps, and expects after them.

    `worths` is [2, S]: what its last move gained, and that with what the move expects.
    """
    gained, expected = worths
    for step in range(depth):
        moves = episodes.list_moves()
        is_stuck = (moves.counts == 0) & (episodes.states.runs["left"] > 0)
        expected = np.where(is_stuck, gained + policy.worth_if_stuck(episodes), expected)
        if not len(moves.records):
            break
        scored = policy.score(episodes, moves, {})
        chosen = choice.best(scored.logits, moves.starts)
        expected = np.where(
            chosen >= 0, gained + policy.worths(episodes, moves, scored)[chosen], expected
        )
        gained = gained + scored.observation["gains"][chosen] * (chosen >= 0)
        if step + 1 < depth:
            episodes.advance(moves, chosen)
    return expected


def best_by_futures(
    player: Player, view: Instance, home: tuple[int, int], width: int, seed: int
) -> tuple[Key, Array, Array] | None:
    """The best move into one copy of a container: its key, SLOT [1] and STEP [1].

    The view lists its placed boxes lowest first. A surface that is built in that order may offer
    other moves than the one that was kept, and even none.
    """
    policy, effort = player.policy, effort_for(view, width)
    assert isinstance(policy, Expecting)
    problems, key = _futures(one_container(view, *home), effort, seed)
    episodes = player.placement(problems)
    moves = episodes.list_moves()  # the same in every future
    if not (count := int(moves.counts[0])):
        return None
    scored = policy.score(episodes, moves, {})
    tried = np.argsort(-scored.logits[:count], kind="stable")[: effort.moves]
    chosen = (moves.starts[:-1, None] + tried).ravel()
    opinions = policy.worths(episodes, moves, scored)
    worths = np.stack([scored.observation["gains"][chosen], opinions[chosen]])
    episodes.branch(moves, chosen)
    expected = _play_on(policy, episodes, worths, effort.depth).reshape(-1, len(tried))
    worth = (1 - effort.prior) * expected.mean(axis=0) + effort.prior * opinions[tried]
    best = int(np.argmax(worth))
    return key, problems.slots[0], episodes.history[0][best : best + 1]
