"""Simulated annealing over the order of the stacks, their turns and lanes, and which are loaded."""

from __future__ import annotations

import math

import numpy as np

from tapdist.kernels.compiled import helper, hot, kernel
from tapdist.kernels.records import Array
from tapdist.kernels.stowing.layout import LANES, Floor, Verdict, lay_out

# Costs and temperatures are lengths. These were set on generated loads of pallets.
_FAULT_COST = 6.0
_MEAN_LENGTH_COST = 0.1
_OFF_LINE_COST = 0.1
_CHOOSING_LENGTH_COST = 0.05  # while it chooses which stacks to load, in place of 1
_HOT, _COLD = 0.15, 0.004  # of the side of the mean stack
_TIE = 1e-9


@hot
def _draw(seed: Array, count: int) -> int:
    """A whole number below `count`, from a linear congruential generator."""
    seed[0] = seed[0] * 6364136223846793005 + 1442695040888963407
    return ((seed[0] >> 33) & 0x7FFFFFFF) * count >> 31


@hot
def _copy(source: Array, target: Array, first: int, last: int) -> None:
    for index in range(first, last):
        target[index] = source[index]


@hot
def _move(entries: Array, old: Array, start: int, end: int) -> None:
    """Take one entry to another place in the order. `old` has the same entries."""
    way = 1 if end > start else -1
    for index in range(start, end, way):
        entries[index] = old[index + way]
    entries[end] = old[start]


@helper
def _change(
    entries: Array, old: Array, loaded: int, may_choose: bool, seed: Array
) -> tuple[int, int, int]:
    """Make one random change. Returns the range that it touched, and how many are then loaded."""
    kind, one = _draw(seed, 13 if may_choose else 10), _draw(seed, loaded)
    other = _draw(seed, loaded)
    if kind >= 10 or loaded == 0:
        other = loaded + _draw(seed, len(entries) - loaded)
        if kind == 10 and loaded:
            other, loaded = loaded - 1, loaded - 1
            _move(entries, old, one, other)
        elif other == len(entries):
            return 0, 0, loaded
        elif kind == 11 and loaded:
            entries[one], entries[other] = old[other], old[one]
        else:
            one, loaded = _draw(seed, loaded + 1), loaded + 1
            _move(entries, old, other, one)
            entries[one].shape = _draw(seed, entries[one].shapes)
    elif kind < 3:
        entries[one], entries[other] = old[other], old[one]
        first, second = entries[one], entries[other]
        if kind:  # each takes the other's place, and not only its turn to be loaded
            first.lane, second.lane = old[one].lane, old[other].lane
            first.shape, second.shape = (
                old[one].shape % first.shapes,
                old[other].shape % second.shapes,
            )
    elif kind < 5:
        _move(entries, old, one, other)
    elif kind < 8:
        entries[one].shape = _draw(seed, entries[one].shapes)
        other = one if kind == 5 else other if kind == 6 else min(one + 1, loaded - 1)
        entries[other].shape = _draw(seed, entries[other].shapes)
    else:
        entries[one].lane, other = _draw(seed, len(LANES) if kind == 8 else 2), one
    return min(one, other), max(one, other) + 1, loaded


@hot
def _untidiness(verdict: Verdict) -> float:
    return _MEAN_LENGTH_COST * verdict.mean_length + _OFF_LINE_COST * verdict.off_line


@hot
def _cost(verdict: Verdict, may_choose: bool) -> float:
    length = verdict.length + _untidiness(verdict)
    length *= _CHOOSING_LENGTH_COST if may_choose else 1.0
    return length + _FAULT_COST * verdict.fault - verdict.worth


@hot
def is_better(new: Verdict, old: Verdict) -> bool:
    """By the fault, then the worth, the length, and the nearness to the centre line."""
    if new.fault != old.fault:
        return new.fault < old.fault
    if abs(new.worth - old.worth) > _TIE * old.worth:
        return new.worth > old.worth
    if new.length != old.length:
        return new.length < old.length
    return _untidiness(new) < _untidiness(old) - _TIE


@kernel
def anneal(
    floor: Floor, start: Array, loaded: int, may_choose: bool, changes: int, side: float, seed: int
) -> tuple[Array, int, tuple[float, ...]]:
    """The best ENTRY order found from `start`, how many of it are loaded, and their Verdict."""
    entries, old, best, state = start.copy(), start.copy(), start.copy(), np.full(1, seed)
    verdict, best_loaded = lay_out(floor, best[:loaded]), loaded
    cost, heat = _cost(verdict, may_choose), _HOT * side
    cooling = (_COLD / _HOT) ** (1 / max(changes, 1))
    for _ in range(changes):
        first, last, count = _change(entries, old, loaded, may_choose, state)
        new, heat = lay_out(floor, entries[:count]), heat * cooling
        if is_better(new, verdict):
            verdict, best_loaded = new, count
            _copy(entries, best, 0, len(entries))
        if _cost(new, may_choose) < cost - heat * math.log((_draw(state, 2**30) + 1) / 2**30):
            cost, loaded = _cost(new, may_choose), count
            _copy(entries, old, first, last)
        else:
            _copy(old, entries, first, last)
    worth, fault, length, off_line, mean_length = verdict
    return best, best_loaded, (worth, fault, length, off_line, mean_length)
