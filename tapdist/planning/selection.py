"""Which moves a beam keeps: the best of each problem, with those that lead to one state merged."""

from __future__ import annotations

import numpy as np

from tapdist.problem.compiled import as_int, helper, kernel
from tapdist.problem.records import Array, Record, Rect, States
from tapdist.problem.transition import scramble


@helper
def _patch_hash(x0: int, y0: int, x1: int, y1: int, z: int) -> int:
    """A hash that adds up over a surface, however that is cut into rectangles."""
    along, across = scramble(3 * x1) - scramble(3 * x0), scramble(3 * y1 + 1) - scramble(3 * y0 + 1)
    return along * across * scramble(3 * z + 2)


@helper
def _surfaces_hash(states: States, state: int) -> int:
    total = 0
    for slot in range(states.bins.shape[1]):
        bin = states.bins[state, slot]
        for top in states.tops[state, slot, : bin.tops]:
            total += _patch_hash(top.x0, top.y0, top.x1, top.y1, top.z) * (2 * slot + 1)
    return total + states.runs[state].taken + scramble(-1 - states.runs[state].closed)


@helper
def _change_hash(states: States, move: Record) -> int:
    base = Rect(move.x, move.y, move.x + move.width, move.y + move.depth)
    change = _patch_hash(base.x0, base.y0, base.x1, base.y1, move.z + move.height)
    for top in states.tops[move.state, move.slot, : states.bins[move.state, move.slot].tops]:
        x0, y0 = max(top.x0, base.x0), max(top.y0, base.y0)
        x1, y1 = min(top.x1, base.x1), min(top.y1, base.y1)
        if x0 < x1 and y0 < y1:
            change -= _patch_hash(x0, y0, x1, y1, top.z)
    taken = move.along * move.across * move.high * scramble(move.kind)
    return change * (2 * move.slot + 1) + taken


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


@kernel
def select(
    states: States, moves: Array, starts: Array, priorities: Array, width: int
) -> tuple[Array, bool]:
    """Up to `width` moves for each problem, best first, and whether any had to be left out."""
    chosen, heap = np.empty(len(moves), np.int64), np.arange(len(moves))
    hashes, places = np.zeros(len(states.runs), np.int64), 4
    while places < 2 * min(width, len(moves)):
        places *= 2
    count = first = 0
    truncated = False
    for last in range(1, len(starts)):
        if last < len(states.runs) and states.runs[last].problem == states.runs[first].problem:
            continue
        mine, seen, kept = heap[starts[first] : starts[last]], np.zeros(places, np.int64), 0
        size, first = len(mine), last
        for place in range(size // 2, -1, -1):
            _sift(mine, size, place, priorities)
        while size and kept < width:
            index, size = mine[0], size - 1
            mine[0] = mine[size]
            _sift(mine, size, as_int(0), priorities)
            state = moves[index].state
            hashes[state] = hashes[state] or _surfaces_hash(states, state)
            if _is_new(seen, hashes[state] + _change_hash(states, moves[index])):
                chosen[count + kept] = index
                kept += 1
        count += kept
        truncated |= size > 0
    return chosen[:count], truncated
