"""An order of one carton, as layers: the best pattern is found once, and then repeated."""

from __future__ import annotations

import time
from collections.abc import Iterable, Iterator
from functools import lru_cache
from itertools import product
from typing import NamedTuple

import numpy as np

from tapdist.kernels.patterns.five_blocks import five_block_pattern
from tapdist.kernels.patterns.l_shapes import l_pattern
from tapdist.kernels.patterns.marks import marks_at, most_possible, sums_of
from tapdist.kernels.proposals import single_boxes
from tapdist.kernels.records import MILLION, NO_LIMIT, Array
from tapdist.planning.search.attempt import Attempt
from tapdist.planning.search.bonding import bonded_pairs
from tapdist.planning.search.exact_tilt import follow_if_it_bears_tilt
from tapdist.planning.stopping import Stop

_MOST_A_LAYER = 1000  # with more, the edge that a plain grid wastes hardly counts
_MOST_PIECES = 100_000  # marks along x times marks along y
_MOST_L_PIECES = 1500
_L_SECONDS = 7e-10  # times the cube of the pieces, on a slow core
_MOST_ODD_LAYERS = 4  # of each way up besides the main one


class _Layer(NamedTuple):
    height: int
    pattern: Array
    is_fullest: bool  # as far as any known method can tell


@lru_cache(maxsize=256)
def fullest_pattern(
    width: int, depth: int, long: int, short: int, l_pieces: int
) -> tuple[Array, bool]:
    """The fullest one found, and whether it is known to be. Ls are tried up to `l_pieces`."""
    nothing = np.zeros((0, 4), np.int64), False
    if max(width, depth) > _MOST_A_LAYER * short or width * depth > _MOST_A_LAYER * long * short:
        return nothing
    xs, ys = sums_of(long, short, width), sums_of(long, short, depth)
    if len(xs) * len(ys) > _MOST_PIECES or max(len(xs), len(ys)) > _MOST_A_LAYER:
        return nothing
    job = marks_at(xs), marks_at(ys), long, short
    pattern = five_block_pattern(*job)
    if len(pattern) >= most_possible(int(xs[-1]), int(ys[-1]), long, short):
        return pattern, True
    if len(xs) * len(ys) > l_pieces:
        return pattern, False
    return max(pattern, l_pattern(*job), key=len), True


def _gaps_last(layers: Iterable[_Layer]) -> list[_Layer]:
    """From that which covers the most of the floor."""
    return sorted(layers, key=lambda layer: -len(layer.pattern) / layer.height)


def _layers(slot: Array, turns: Array, l_pieces: int) -> list[_Layer]:
    """One for each way up that fits."""
    floor, found = (int(slot["width"]), int(slot["depth"])), {}
    for *base, height in turns[["width", "depth", "height"]].tolist():
        found[height] = _Layer(height, *fullest_pattern(*floor, max(base), min(base), l_pieces))
    return _gaps_last(layer for layer in found.values() if len(layer.pattern))


def _stack(layers: list[_Layer], boxes: int, height: int, most: int) -> list[_Layer]:
    """Up to `most` layers from the bottom up, with the most of the boxes and then the lowest."""
    stacks = []
    for main in layers:
        others = [layer for layer in layers if layer is not main]
        for counts in product(range(_MOST_ODD_LAYERS + 1), repeat=len(others)):
            odd = [layer for layer, count in zip(others, counts, strict=True) for _ in range(count)]
            room = height - sum(layer.height for layer in odd)
            held = sum(len(layer.pattern) for layer in odd)
            count = min(
                room // main.height, -((held - boxes) // len(main.pattern)), most - len(odd)
            )
            if count > 0:
                held, peak = held + count * len(main.pattern), height - room + count * main.height
                stacks.append(((-min(held, boxes), peak, len(odd)), main, count, odd))
    _, main, count, odd = min(stacks, key=lambda stack: stack[0])
    return _gaps_last([main] * count + odd)


def _steps(slot: Array, stack: list[_Layer], patterns: list[Array]) -> Array:
    """For one container. The load stands in the middle of the floor, or against the far wall."""
    boxes = np.concatenate([pattern[np.lexsort(pattern.T[1::-1])] for pattern in patterns])
    counts, heights = list(map(len, patterns)), np.array([layer.height for layer in stack])
    steps = single_boxes(len(boxes))
    steps["x"], steps["y"], steps["width"], steps["depth"] = boxes.T
    steps["z"] = (np.cumsum(heights) - heights).repeat(counts)
    steps["height"] = heights.repeat(counts)
    steps["y"] += (slot["depth"] - (steps["y"] + steps["depth"]).max()) // 2
    if not slot["door"]:
        steps["x"] += (slot["width"] - (steps["x"] + steps["width"]).max()) // 2
    return steps


def _versions(attempt: Attempt, stack: list[_Layer], slot: Array) -> Iterator[list[Array]]:
    """The layers' patterns: first in ways that bond the lowest run of equal layers, then plain."""
    plain, run = [layer.pattern for layer in stack], sum(layer is stack[0] for layer in stack)
    if run > 1 and not slot["door"]:  # bonded layers cannot go in wall by wall
        support = attempt.problems.settings["support"][0] / MILLION
        for pair in bonded_pairs(plain[0], int(slot["width"]), int(slot["depth"]), support):
            yield [pair[(run - 1 - index) % 2] for index in range(run)] + plain[run:]
    yield plain


def _is_accepted(attempt: Attempt, steps: Array, deadline: float) -> bool:
    if attempt.propose(steps, deadline, is_bonded=True):
        return True
    if not attempt.problems.settings["tilt"][0] or time.perf_counter() > deadline:
        return False
    if episodes := follow_if_it_bears_tilt(attempt.problems, steps):
        attempt.results.offer_bonded(episodes)
    return episodes is not None


def _lay(attempt: Attempt, l_pieces: int, deadline: float) -> None:
    problems = attempt.problems
    kind, ((slot, *_), (turns, *_)) = problems.kinds[0, 0], attempt.envelopes()
    layers = _layers(slot, turns, l_pieces)
    boxes, weight = int(kind["count"]), int(kind["weight"])
    each = min(boxes, int(slot["max_weight"]) // weight) if weight else boxes
    if not (layers and each):
        return
    most = 1 + int(kind["max_load"]) // weight if weight else NO_LIMIT
    most = most if kind["stackable"] and not kind["floor_only"] else 1
    stack = _stack(layers, each, int(slot["height"]), most)
    for patterns in _versions(attempt, stack, slot):
        one = _steps(slot, stack, patterns)[:each]
        steps = one[np.arange(min(boxes, len(one) * slot["copies"])) % len(one)]
        steps["copy"] = np.arange(len(steps)) // len(one)
        if slot["door"] and len({layer.height for layer in stack}) == 1:
            steps = steps[np.lexsort([steps[name] for name in ("y", "z", "x", "copy")])]
        if _is_accepted(attempt, steps, deadline):
            has_one_height = len(set(turns["height"].tolist())) == 1
            could_be_shorter = slot["door"] and len(steps) == boxes
            is_best = has_one_height and layers[0].is_fullest and not could_be_shorter
            if is_best and problems.settings["slots"][0] == 1:
                attempt.results.declare_best()
            return


def lay_in_layers(attempt: Attempt, stop: Stop) -> None:
    """For a batch of one 3D order of one kind of box, which may be turned about the vertical."""
    in_time = (max(stop.deadline - time.perf_counter(), 0) / _L_SECONDS) ** (1 / 3)
    _lay(attempt, int(min(in_time, _MOST_L_PIECES)) * stop.searches, stop.deadline)
