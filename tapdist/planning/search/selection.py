"""Which moves a beam keeps: the best of each problem, and one for each state that they reach."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from tapdist.kernels.compiled import as_int, helper, kernel
from tapdist.kernels.episodes import Episodes, Moves
from tapdist.kernels.records import Array, Problems, States
from tapdist.planning.search.state_hash import VIEWS, hash_after, hash_contents, hash_surfaces


@helper
def _sift(heap: Array, size: int, place: int, priorities: Array) -> None:
    """Restore a heap of moves with the highest priority at its root."""
    while 2 * place + 1 < size:
        child = 2 * place + 1
        if child + 1 < size and priorities[heap[child + 1]] > priorities[heap[child]]:
            child += 1
        if priorities[heap[child]] <= priorities[heap[place]]:
            break
        heap[place], heap[child] = heap[child], heap[place]
        place = child


@helper
def _is_new(seen: Array, key: int) -> bool:
    """Add `key` to a hash set in which 0 marks a free place."""
    key, place = key | 1, (key >> 20) & (len(seen) - 1)
    while seen[place] and seen[place] != key:
        place = (place + 1) & (len(seen) - 1)
    is_new, seen[place] = seen[place] == 0, key
    return is_new


@helper
def _heap_above(
    bar: float, moves: Array, first: int, last: int, priorities: Array, heap: Array
) -> int:
    """Heap the moves from `first` to `last` whose bound is above `bar`. Returns how many."""
    size = as_int(0)
    for index in range(first, last):
        heap[size] = index
        size += moves[index].bound > bar
    for place in range(size // 2, -1, -1):
        _sift(heap, size, place, priorities)
    return size


@helper
def _copy_views(source: Array, target: Array) -> None:
    for slot in range(len(source)):
        for view in range(VIEWS):
            target[slot, view] = source[slot, view]


@kernel
def _select(
    problems: Problems, states: States, moves: Array, starts: Array, priorities: Array,
    widths: Array, bars: Array, contents: Array, leans_left: bool,
) -> tuple[Array, bool, Array, Array]:  # fmt: skip
    runs, slots, most = states.runs, states.bins.shape[1], 0
    for width in widths:
        most += min(width, len(moves))
    chosen, heap = np.empty(len(moves), np.int64), np.empty(len(moves), np.int64)
    hashes, hashed = np.empty(len(moves), np.int64), np.zeros(len(runs), np.int64)
    views = np.zeros((len(runs), slots, VIEWS), np.int64)
    children = np.zeros((min(most, len(moves)) if len(contents) else 0, slots, VIEWS), np.int64)
    after, count, first, truncated = np.empty(VIEWS, np.int64), 0, 0, False
    for last in range(1, len(starts)):
        problem = runs[first].problem
        if last < len(runs) and runs[last].problem == problem:
            continue
        size = _heap_above(bars[problem], moves, starts[first], starts[last], priorities, heap)
        places, end, first = 4, count + widths[problem], last
        while places < 2 * min(widths[problem], size):
            places *= 2
        seen = np.zeros(places, np.int64)
        while size and count < end:
            index, size = heap[0], size - 1
            heap[0] = heap[size]
            _sift(heap, size, as_int(0), priorities)
            move = moves[index]
            if not hashed[move.state]:
                hashed[move.state] = 1
                if len(contents):
                    _copy_views(contents[move.state], views[move.state])
                hash_surfaces(problems, states, move.state, views[move.state])
            hash_contents(problems, states, move, after)
            if len(contents):
                _copy_views(contents[move.state], children[count])
                for view in range(VIEWS):
                    children[count, move.slot, view] += after[view]
            hashes[index] = hash_after(problems, states, move, views[move.state], after, leans_left)
            if _is_new(seen, hashes[index]):
                chosen[count] = index
                count += 1
        truncated |= size > 0
    return chosen[:count], truncated, hashes, children[:count]


class Selection(NamedTuple):
    chosen: Array  # indices of moves: each problem's together, best first
    truncated: bool  # whether any had to be left out for want of width
    hashes: Array  # int64 [M]: of the state that each move leads to, if it was looked at
    contents: Array  # of the chosen moves' states, for the next call


def select(
    episodes: Episodes, moves: Moves, priorities: Array, widths: Array, bars: Array, contents: Array
) -> Selection:
    """Up to `widths[p]` moves for each problem p, among those whose bound is above `bars[p]`.

    `contents` is that of the last selection, or at first that of `state_hash.first_contents`.
    """
    found = _select(
        episodes.problems, episodes.states, moves.records, moves.starts, priorities, widths, bars,
        contents, episodes.placement == "lb",
    )  # fmt: skip
    return Selection(*found)
