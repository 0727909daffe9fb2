"""A hash that is equal for moves that lead to one state, or to mirror images of it.

A container is hashed once for each *view*, or way to reflect its floor. A view's number is the sum
of its symmetry bits. The hashes of a surface add up over patches, however it is cut into them, so
a move's follow from its state's. What lies under the surface matters only to some constraints:
their part is the container's *contents*, which a search carries along from move to move.
"""

from __future__ import annotations

import numpy as np

from tapdist.kernels.compiled import as_int, helper, hot
from tapdist.kernels.constraints import bits_with
from tapdist.kernels.episodes import Episodes
from tapdist.kernels.hashing import scramble
from tapdist.kernels.hooks import hash_boxes
from tapdist.kernels.landing import envelope_of
from tapdist.kernels.records import (
    ALL_SYMMETRIES,
    MIRRORS,
    SWAP_AXES,
    Array,
    Move,
    Problems,
    Rect,
    Setting,
    Slot,
    States,
)

VIEWS = ALL_SYMMETRIES + 1
_SEE_CONTENTS = bits_with("hash_boxes")


def first_contents(episodes: Episodes) -> Array:
    """int64 [S, B, VIEWS] for episodes that have not moved; empty if no constraint needs it."""
    is_needed = (episodes.problems.settings["constraints"] & _SEE_CONTENTS).any()
    return np.zeros((len(episodes) * is_needed, episodes.states.bins.shape[1], VIEWS), np.int64)


@hot
def _span(low: int, high: int, length: int, salt: int) -> tuple[int, int]:
    """The hash of an interval, from each end of an axis."""
    forward = scramble(3 * high + salt) - scramble(3 * low + salt)
    return forward, scramble(3 * (length - low) + salt) - scramble(3 * (length - high) + salt)


@hot
def _add_views(
    views: Array, first: int, xs: tuple[int, int], ys: tuple[int, int], weight: int
) -> None:
    views[first] += weight * xs[0] * ys[0]
    views[first + 1] += weight * xs[0] * ys[1]
    views[first + 2] += weight * xs[1] * ys[0]
    views[first + 3] += weight * xs[1] * ys[1]


@helper
def _add_patch(views: Array, slot: Slot, patch: Rect, weight: int) -> None:
    """`weight` is the hash of the patch's height, or of a change in it."""
    first, second, (x0, y0, x1, y1) = as_int(0), as_int(1), patch
    xs, ys = _span(x0, x1, slot.width, first), _span(y0, y1, slot.depth, second)
    _add_views(views, first, xs, ys, weight)
    if slot.width == slot.depth:
        xs, ys = _span(y0, y1, slot.depth, first), _span(x0, x1, slot.width, second)
        _add_views(views, as_int(SWAP_AXES), xs, ys, weight)


@hot
def _height(z: int) -> int:
    return scramble(3 * z + 2)


@helper
def hash_surfaces(problems: Problems, states: States, state: int, views: Array) -> None:
    """Add each container's surface to its row of `views`, which is [B, VIEWS]."""
    slots = problems.slots[states.runs[state].problem]
    for slot in range(len(views)):
        for top in states.tops[state, slot, : states.bins[state, slot].tops]:
            patch = Rect(top.x0, top.y0, top.x1, top.y1)
            _add_patch(views[slot], slots[slot], patch, _height(top.z))


@hot
def hash_contents(problems: Problems, states: States, move: Move, added: Array) -> None:
    """Write what a move adds to its container's contents, in each view."""
    problem = states.runs[move.state].problem
    setting, kind = problems.settings[problem], problems.kinds[problem, move.kind]
    for view in range(VIEWS):
        added[view] = 0
    if setting.constraints & _SEE_CONTENTS:
        heights = _height(move.z + _height(move.height))
        _add_patch(added, problems.slots[problem, move.slot], envelope_of(move), heights)
        copy = scramble(states.bins[move.state, move.slot].copy) | 1  # earlier copies stay counted
        boxes = move.along * move.across * move.high
        for view in range(VIEWS):
            added[view] = copy * hash_boxes(setting, kind, boxes, scramble(added[view]))


@hot
def _symmetries(setting: Setting, leans_left: bool) -> int:
    """The reflections under which two states count as one.

    A placement that `leans_left` gives mirror images different futures. In 3D merging them still
    pays, but in 2D there is only one image to save. Boxes placed before the plan are no part of
    the contents, so a mirror image of those says nothing about them.
    """
    if leans_left and setting.dims == 2:
        return 0
    if setting.placed and setting.constraints & _SEE_CONTENTS:
        return 0
    has_both_mirrors = setting.symmetries & MIRRORS == MIRRORS
    return setting.symmetries if has_both_mirrors else setting.symmetries & MIRRORS


@helper
def hash_after(
    problems: Problems, states: States, move: Move, views: Array, after: Array, leans_left: bool
) -> int:
    """`views` are those of the move's state. `after` starts as `hash_contents` and is scratch."""
    run, lid = states.runs[move.state], _height(move.z + move.height)
    setting, slot = problems.settings[run.problem], problems.slots[run.problem, move.slot]
    for view in range(VIEWS):
        after[view] += views[move.slot, view]
    for top in states.tops[move.state, move.slot, : states.bins[move.state, move.slot].tops]:
        x0, x1 = max(top.x0, move.x), min(top.x1, move.x + move.width)
        y0, y1 = max(top.y0, move.y), min(top.y1, move.y + move.depth)
        if x0 < x1 and y0 < y1:
            _add_patch(after, slot, Rect(x0, y0, x1, y1), lid - _height(top.z))
    key = run.taken + move.along * move.across * move.high * scramble(move.kind)
    symmetries = _symmetries(setting, leans_left)
    for index in range(setting.slots):
        container, bin = (
            after if index == move.slot else views[index],
            states.bins[move.state, index],
        )
        total = 2 * bin.copy + bin.open
        for view in range(VIEWS):
            total += scramble(container[view]) * (view & symmetries == view)
        key = scramble(key + total)
    return key
