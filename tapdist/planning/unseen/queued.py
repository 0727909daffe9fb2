"""A long queue in sight: before a container is closed early, other moves are played through it."""

from __future__ import annotations

import math

import numpy as np

from tapdist.kernels.encoding import Key, encode
from tapdist.kernels.episodes import Episodes
from tapdist.kernels.records import Array
from tapdist.planning.rollout import rollout
from tapdist.planning.search.attempt import Player
from tapdist.planning.unseen.futures import one_container
from tapdist.problem.instance import Instance

LONG_QUEUE = 5  # boxes in sight beyond the reach: the models look only so far by themselves
_MOST_MOVES = 8
_CROWDED = 0.4  # of the empty volume: the queue can hardly run out of room if it takes less


def is_crowded(view: Instance, home: tuple[int, int]) -> bool:
    """Whether a conveyor shows a long queue, and that may not all fit one copy of a container."""
    arrival, container = view.arrival, view.containers[home[0]]
    if not arrival or arrival.seen - arrival.reach < LONG_QUEUE or not container.height:
        return False
    inside = sum(math.prod(box.size) for box in view.placed if (box.container, box.copy) == home)
    empty = math.prod(container.floor) * container.height - inside
    return sum(math.prod(box.size) for box in view.boxes) > _CROWDED * empty


def _left_over(player: Player, episodes: Episodes) -> Array:
    rollout(player.policy, episodes)
    return episodes.outcomes()["unpacked"]


def best_through_queue(
    player: Player, view: Instance, home: tuple[int, int]
) -> tuple[Key, Array, Array] | None:
    """As `best_by_futures`; or None if no move packs more of the queue than the policy's own."""
    problems, (key,) = encode([one_container(view, *home)], merge=False)
    if not _left_over(player, player.placement(problems))[0]:
        return None
    episodes = player.placement(problems)
    if not len((moves := episodes.list_moves()).records):
        return None
    logits = player.policy.score(episodes, moves, {}).logits
    episodes.branch(moves, np.argsort(-logits, kind="stable")[:_MOST_MOVES])
    best = int(np.argmin(_left_over(player, episodes)))
    return (key, problems.slots[0], episodes.history[0][best : best + 1]) if best else None
