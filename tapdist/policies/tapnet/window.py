"""What TAP-Net and Ptr-Net see: a window of boxes with their precedence, and the height maps.

The window holds `capacity` boxes. A smaller pile leaves seats empty. In a larger one, each seat
that falls empty goes to the box with the fewest boxes above it, and then to one that can be
turned: the paper's rolling scheme.
"""

from __future__ import annotations

import numpy as np

from tapdist.kernels.compiled import helper, kernel
from tapdist.kernels.precedence import can_grip, footprint, hits_wall, is_in, shaft, turned
from tapdist.kernels.records import (
    TOP_FACE,
    Array,
    Problems,
    Setting,
    Slot,
    States,
    X,
    Y,
    Z,
)
from tapdist.kernels.transition import edge_range

EMPTY = -1
_UP_AXES = (Z, X, Y)


@helper
def _boxes_above(kinds: Array, seats: Array, box: int, found: Array) -> int:
    """How many seated boxes have to leave before `box` has a clear top."""
    found[0], count, done = box, 1, 0
    while done < count:
        lower = kinds[found[done]]
        done += 1
        for other in seats:
            if other != EMPTY and is_in(kinds[other], footprint(lower), lower.z + lower.size[Z]):
                is_new = lower.in_pile
                for known in found[:count]:
                    is_new &= known != other
                if is_new:
                    found[count] = other
                    count += 1
    return count - 1


@helper
def _next_box(
    problems: Problems, problem: int, remaining: Array, seats: Array, hidden: Array, found: Array
) -> int:
    """The waiting box of highest priority. All that covers it is seated, or would rank higher."""
    setting, kinds = problems.settings[problem], problems.kinds[problem]
    best, best_priority = EMPTY, 1 << 30
    for box in range(len(remaining)):
        hidden[box] = remaining[box].blockers[TOP_FACE] if remaining[box].left else -1
    for box in seats:
        if box != EMPTY:
            hidden[box] = -1
            first, last = edge_range(problems, problem, box)
            for edge in problems.edges[first:last]:
                hidden[edge.blocked] -= edge.face == TOP_FACE
    for box in range(len(remaining) - 1, -1, -1):
        if hidden[box] == 0 and best_priority > 0:
            turns = False
            for axis in (X, Y):
                turns |= kinds[box].up >> axis & 1 == 1 and can_grip(setting, remaining[box], axis)
            priority = 2 * _boxes_above(kinds, seats, box, found) + (not turns)
            if priority < best_priority:
                best, best_priority = box, priority
    return best


@helper
def _link_seat(setting: Setting, kinds: Array, seats: Array, seat: int, links: Array) -> None:
    """Write the edges to and from a newly seated box into [blocked, face, blocker]."""
    box = kinds[seats[seat]]
    for other in range(len(seats)):
        for face in range(2 * setting.dims - 1):
            links[seat, face, other] = links[other, face, seat] = False
            if seats[other] != EMPTY and box.in_pile and kinds[seats[other]].in_pile:
                space, bottom = shaft(setting, box, face)
                links[seat, face, other] = is_in(kinds[seats[other]], space, bottom)
                if other == seat:
                    links[seat, face, seat] = hits_wall(setting, space, face)
                else:
                    space, bottom = shaft(setting, kinds[seats[other]], face)
                    links[other, face, seat] = is_in(box, space, bottom)


@kernel
def refill(problems: Problems, states: States, seats: Array, links: Array, dynamic: bool) -> Array:
    """Free the seats of packed boxes and fill them. Returns which states seated a new box.

    `seats` is [S, capacity] and `links` [S, capacity, 5, capacity]. Unless `dynamic`, a packed
    box keeps its edges until its seat is taken.
    """
    hidden, found = (
        np.empty(states.remaining.shape[1], np.int64),
        np.empty(seats.shape[1] + 1, np.int64),
    )
    changed = np.zeros(len(seats), np.bool_)
    for state in range(len(seats)):
        problem, remaining, mine = states.runs[state].problem, states.remaining[state], seats[state]
        waiting = states.runs[state].left
        for seat in range(len(mine)):
            if mine[seat] != EMPTY and remaining[mine[seat]].left == 0:
                mine[seat] = EMPTY
                if dynamic:
                    links[state, :, :, seat] = False
            waiting -= remaining[mine[seat]].left if mine[seat] != EMPTY else 0
        for seat in range(len(mine)):
            if waiting and mine[seat] == EMPTY:
                mine[seat] = _next_box(problems, problem, remaining, mine, hidden, found)
                waiting -= remaining[mine[seat]].left
                _link_seat(
                    problems.settings[problem], problems.kinds[problem], mine, seat, links[state]
                )
                changed[state] = True
    return changed


@helper
def _write_state(
    row: Array,
    size: tuple[int, int, int],
    slot: Slot,
    target: int,
    targets: int,
    links: Array,
    up: int,
) -> None:
    """One box in one turn: its size, its target, and who blocks its top and the sides to grip."""
    row[0], row[1], row[2] = size[0] / slot.width, size[1] / slot.depth, size[2] / slot.width
    if 0 <= target < targets:
        row[3 + target] = 1
    start, capacity = 3 + targets, links.shape[1]
    for other in range(capacity if len(row) > start else 0):
        row[start + other] = links[TOP_FACE, other]
        if up != Z:
            row[start + capacity + other] = links[1 + 2 * up, other]
            row[start + 2 * capacity + other] = links[2 + 2 * up, other]


@kernel
def box_states(
    problems: Problems, states: States, seats: Array, links: Array, moves: Array, starts: Array,
    targets: int, rows: Array,
) -> tuple[Array, Array]:  # fmt: skip
    """Write a row for each turn of each seated box into zeroed `rows`, state after state.

    Returns each row's place in [S × capacity × turns], and each move's row or -1 for a box
    outside the window. A turn that repeats the size and grip of another gets no row.
    """
    places, row_of = np.empty(len(rows), np.int64), np.full(len(moves), -1)
    count, capacity = 0, seats.shape[1]
    for state in range(len(seats)):
        problem = states.runs[state].problem
        dims, slots = problems.settings[problem].dims, problems.slots[problem]
        turns, gap = 2 if dims == 2 else 6, problems.settings[problem].gap
        for seat in range(capacity if starts[state + 1] > starts[state] else 0):
            box = seats[state, seat]
            for turn in range(turns if box != EMPTY else 0):
                kind, up = problems.kinds[problem, box], _UP_AXES[turn // (dims - 1)]
                swap = turn % (dims - 1)
                size = turned(kind, up, swap)
                if (swap and size[0] == size[1]) or (
                    up != Z and size[2] == kind.size[Z] and kind.up >> Z
                ):
                    continue
                _write_state(
                    rows[count], size, slots[0], kind.target, targets, links[state, seat], up
                )
                places[count] = (state * capacity + seat) * turns + turn
                for index in range(starts[state], starts[state + 1]):
                    move = moves[index]
                    if move.kind == box and move.up == up and move.width == size[0] + gap:
                        row_of[index] = count
                count += 1
    return places[:count], row_of


@kernel
def height_maps(
    problems: Problems, states: States, containers: int, width: int, depth: int
) -> Array:
    """float32 [S, containers, width, depth]: heights at the cells' centres, in floor widths."""
    maps = np.zeros((len(states.runs), containers, width, depth), np.float32)
    for state in range(len(maps)):
        problem = states.runs[state].problem
        for index in range(problems.settings[problem].slots):
            slot, bin = problems.slots[problem, index], states.bins[state, index]
            if not bin.open or slot.index >= containers:
                continue
            for top in states.tops[state, index, : bin.tops]:
                for x in range(_cell(top.x0, width, slot.width), _cell(top.x1, width, slot.width)):
                    for y in range(
                        _cell(top.y0, depth, slot.depth), _cell(top.y1, depth, slot.depth)
                    ):
                        maps[state, slot.index, x, y] = top.z / slot.width
    return maps


@helper
def _cell(position: int, cells: int, length: int) -> int:
    """The first cell whose centre is at or past `position`."""
    return (2 * position * cells + length - 1) // (2 * length)


def represent(maps: Array, form: str) -> Array:
    """[S, features] from `height_maps`, in one of the paper's three forms."""
    if form == "zero-min":
        maps = maps - maps.min(axis=(2, 3), keepdims=True)
    parts = [np.diff(maps, axis=2), np.diff(maps, axis=3)] if form == "gradient" else [maps]
    return np.concatenate([part.reshape(len(maps), -1) for part in parts], axis=1)
