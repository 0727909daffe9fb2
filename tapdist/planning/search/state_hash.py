"""A key that is equal for moves that lead to one state, or to mirror images of it.

A surface is hashed once for each way to mirror or turn its floor. The hashes add up over patches,
however the surface is cut into them, so a move's follow from its state's.
"""

from __future__ import annotations

from tapdist.kernels.compiled import as_int, helper, hot
from tapdist.kernels.records import Array, Problems, Record, Rect, States
from tapdist.kernels.transition import scramble

VIEWS = 8  # four mirror images, and the same with x and y swapped


@hot
def _span(low: int, high: int, length: int, salt: int) -> tuple[int, int]:
    """The hash of an interval, from each end of an axis."""
    forward = scramble(3 * high + salt) - scramble(3 * low + salt)
    return forward, scramble(3 * (length - low) + salt) - scramble(3 * (length - high) + salt)


@hot
def _add_views(views: Array, xs: tuple[int, int], ys: tuple[int, int], weight: int) -> None:
    views[0] += weight * xs[0] * ys[0]
    views[1] += weight * xs[0] * ys[1]
    views[2] += weight * xs[1] * ys[0]
    views[3] += weight * xs[1] * ys[1]


@helper
def _add_patch(views: Array, slot: Record, patch: Rect, weight: int) -> None:
    """`weight` is the hash of the patch's height, or of a change in it."""
    first, second, (x0, y0, x1, y1) = as_int(0), as_int(1), patch
    _add_views(views, _span(x0, x1, slot.width, first), _span(y0, y1, slot.depth, second), weight)
    if slot.width == slot.depth:
        xs, ys = _span(y0, y1, slot.depth, first), _span(x0, x1, slot.width, second)
        _add_views(views[4:], xs, ys, weight)


@hot
def _height(z: int) -> int:
    return scramble(3 * z + 2)


@helper
def hash_state(problems: Problems, states: States, state: int, views: Array) -> None:
    """Add each container's surface to its row of `views`, which is [slots, VIEWS] of zeros."""
    slots = problems.slots[states.runs[state].problem]
    for slot in range(len(views)):
        for top in states.tops[state, slot, : states.bins[state, slot].tops]:
            patch = Rect(top.x0, top.y0, top.x1, top.y1)
            _add_patch(views[slot], slots[slot], patch, _height(top.z))


@hot
def _in_any_order(views: Array) -> int:
    total = 0
    for view in views:
        total += scramble(view)
    return total


@helper
def move_key(
    problems: Problems, states: States, move: Record, views: Array, after: Array, leans_left: bool
) -> int:
    """`views` are those of the move's state, and `after` is scratch for VIEWS hashes.

    A placement that `leans_left` gives mirror images different futures. In 2D, where there is only
    one image to save, merging them measures worse.
    """
    run, lid = states.runs[move.state], _height(move.z + move.height)
    for view in range(VIEWS):
        after[view] = views[move.slot, view]
    for top in states.tops[move.state, move.slot, : states.bins[move.state, move.slot].tops]:
        x0, x1 = max(top.x0, move.x), min(top.x1, move.x + move.width)
        y0, y1 = max(top.y0, move.y), min(top.y1, move.y + move.depth)
        if x0 < x1 and y0 < y1:
            slot = problems.slots[run.problem, move.slot]
            _add_patch(after, slot, Rect(x0, y0, x1, y1), lid - _height(top.z))
    key = run.taken + move.along * move.across * move.high * scramble(move.kind)
    alike = 1 if leans_left and problems.settings[run.problem].dims == 2 else VIEWS
    for index in range(len(views)):
        surface = after if index == move.slot else views[index]
        key += (2 * index + 1) * _in_any_order(surface[:alike])
    return key + scramble(-1 - run.closed)
