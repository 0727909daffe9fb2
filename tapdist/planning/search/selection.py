"""Which moves a beam keeps: the best of each problem, and one for each state that they reach."""

from __future__ import annotations

import numpy as np

from tapdist.kernels.compiled import as_int, helper, kernel
from tapdist.kernels.episodes import Episodes, Moves
from tapdist.kernels.records import Array, Problems, States
from tapdist.planning.search.state_hash import VIEWS, hash_state, move_key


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


@kernel
def _select(
    problems: Problems, states: States, moves: Array, starts: Array, priorities: Array,
    width: int, bars: Array, leans_left: bool,
) -> tuple[Array, bool]:  # fmt: skip
    chosen, heap, runs = np.empty(len(moves), np.int64), np.empty(len(moves), np.int64), states.runs
    views, after = np.zeros((*states.bins.shape, VIEWS), np.int64), np.empty(VIEWS, np.int64)
    hashed, places = np.zeros(len(runs), np.bool_), 4
    while places < 2 * min(width, len(moves)):
        places *= 2
    count = first = 0
    truncated = False
    for last in range(1, len(starts)):
        if last < len(runs) and runs[last].problem == runs[first].problem:
            continue
        bar = bars[runs[first].problem]
        size = _heap_above(bar, moves, starts[first], starts[last], priorities, heap)
        seen, kept, first = np.zeros(places, np.int64), 0, last
        while size and kept < width:
            index, size = heap[0], size - 1
            heap[0] = heap[size]
            _sift(heap, size, as_int(0), priorities)
            state = moves[index].state
            if not hashed[state]:
                hash_state(problems, states, state, views[state])
                hashed[state] = True
            key = move_key(problems, states, moves[index], views[state], after, leans_left)
            if _is_new(seen, key):
                chosen[count + kept] = index
                kept += 1
        count += kept
        truncated |= size > 0
    return chosen[:count], truncated


def select(
    episodes: Episodes, moves: Moves, priorities: Array, width: int, bars: Array
) -> tuple[Array, bool]:
    """Up to `width` moves for each problem, best first, and whether any had to be left out.

    Only moves whose bound is above their problem's entry in `bars` count.
    """
    return _select(
        episodes.problems, episodes.states, moves.records, moves.starts, priorities, width, bars,
        episodes.placement == "lb",
    )  # fmt: skip
