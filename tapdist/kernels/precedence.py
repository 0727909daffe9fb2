"""Which boxes of a pile stand in the way of which, and so which turns are legal."""

from __future__ import annotations

import numpy as np

from tapdist.kernels.bodies import gaps_of
from tapdist.kernels.compiled import as_int, helper, hot, kernel
from tapdist.kernels.dtypes import EDGE
from tapdist.kernels.hooks import allows_turn, contact_needed
from tapdist.kernels.landing import shared_area
from tapdist.kernels.records import (
    LEFT,
    RIGHT,
    TOP_FACE,
    Array,
    Kind,
    Rect,
    Remaining,
    Setting,
    Turn,
    X,
    Y,
    Z,
)


@hot
def footprint(kind: Kind) -> Rect:
    return Rect(kind.x, kind.y, kind.x + kind.size[X], kind.y + kind.size[Y])


@helper
def _margin(setting: Setting, side: int) -> int:
    """How far along a side the gripper starts: half of the rest, in the user's whole units."""
    if setting.grips_face:
        return 0
    return max(side - setting.arm, 0) // (2 * setting.unit) * setting.unit


@helper
def shaft(setting: Setting, kind: Kind, face: int) -> tuple[Rect, int]:
    """The space that must be empty to grip a face: a rectangle, from a height upward."""
    base, arm = footprint(kind), setting.arm
    if face == TOP_FACE:
        return base, kind.z + kind.size[Z]
    grip = kind.z + _margin(setting, kind.size[Z])
    width, depth = int(kind.size[X]), int(kind.size[Y])
    if not setting.grips_face:
        width, depth = min(arm, width), min(arm, depth)
    if face <= RIGHT:
        x = base.x0 - arm if face == LEFT else base.x1
        y = base.y0 + _margin(setting, kind.size[Y])
        return Rect(x, y, x + arm, y + depth), grip
    x = base.x0 + _margin(setting, kind.size[X])
    y = base.y0 - arm if face == RIGHT + 1 else base.y1
    return Rect(x, y, x + width, y + arm), grip


@hot
def is_in(kind: Kind, space: Rect, bottom: int) -> bool:
    return (
        kind.z + kind.size[Z] > bottom and kind.in_pile and shared_area(footprint(kind), space) > 0
    )


@helper
def hits_wall(setting: Setting, space: Rect, face: int) -> bool:
    if setting.source_width == 0 or face == TOP_FACE:
        return False
    if face <= RIGHT:
        return space.x0 < 0 or space.x1 > setting.source_width
    return space.y0 < 0 or space.y1 > setting.source_depth


@helper
def face_count(setting: Setting) -> int:
    return 2 * setting.dims - 1


@helper
def _nearest_blockers(kinds: Array, rising: Array, space: Rect, bottom: int, found: Array) -> int:
    """The boxes in a shaft, less those above another of them, which must leave before it does."""
    count = 0
    for other in rising:
        if is_in(kinds[other], space, bottom):
            base, implied = footprint(kinds[other]), False
            for nearer in found[:count]:
                implied |= shared_area(base, footprint(kinds[nearer])) > 0
            if not implied:
                found[count] = other
                count += 1
                if shared_area(base, space) == shared_area(space, space):
                    break
    return count


@kernel
def link(settings: Array, kinds: Array) -> tuple[Array, Array, Array]:
    """The `walls`, `edge_starts` and `edges` of Problems. Also sets each kind's `depth`."""
    problems, most = kinds.shape
    walls = np.zeros((problems, most, 5), np.bool_)
    starts = np.zeros(problems * most + 2, np.int64)
    links = [(0, 0, 0) for _ in range(0)]
    found, rising = np.empty(most, np.int64), np.empty(most, np.int64)
    for problem in range(problems):
        setting, pile = settings[problem], kinds[problem]
        count = _sort_by_height(pile[: setting.kinds], rising)
        for rank in range(count):
            box = rising[rank]
            for face in range(face_count(setting)):
                space, bottom = shaft(setting, pile[box], face)
                if hits_wall(setting, space, face):
                    walls[problem, box, face] = True
                    continue
                for other in found[: _nearest_blockers(pile, rising[:count], space, bottom, found)]:
                    links.append((problem * most + other, box, face))
                    starts[problem * most + other + 2] += 1
                    if face == TOP_FACE:
                        pile[other].depth = max(pile[other].depth, pile[box].depth + 1)
    for index in range(1, len(starts)):
        starts[index] += starts[index - 1]
    edges = np.empty(len(links), EDGE)
    for owner, box, face in links:
        edge = edges[starts[owner + 1]]
        edge.blocked, edge.face = box, face
        starts[owner + 1] += 1
    return walls, starts, edges


@helper
def _sort_by_height(kinds: Array, rising: Array) -> int:
    count = 0
    for index in range(len(kinds)):
        if kinds[index].in_pile:
            place = count
            while place and kinds[rising[place - 1]].z > kinds[index].z:
                rising[place] = rising[place - 1]
                place -= 1
            rising[place] = index
            count += 1
    return count


@kernel
def all_blockers(setting: Setting, kinds: Array) -> Array:
    """bool [blocked, face, blocker] for one pile: every edge, with a wall as a self-loop."""
    result = np.zeros((len(kinds), 5, len(kinds)), np.bool_)
    for box in range(len(kinds)):
        for face in range(face_count(setting) if kinds[box].in_pile else 0):
            space, bottom = shaft(setting, kinds[box], face)
            for other in range(len(kinds)):
                result[box, face, other] = is_in(kinds[other], space, bottom)
            result[box, face, box] = hits_wall(setting, space, face)
    return result


@hot
def is_free(remaining: Remaining) -> bool:
    return remaining.left > 0 and remaining.blockers[TOP_FACE] == 0


@hot
def can_grip(setting: Setting, remaining: Remaining, axis: int) -> bool:
    """Whether the gripper can take a free box so that `axis` points up."""
    if axis == Y and setting.dims == 2:
        return False
    blockers = remaining.blockers
    return axis == Z or blockers[1 + 2 * axis] == 0 or blockers[2 + 2 * axis] == 0


@hot
def turned(kind: Kind, up: int, swap: int) -> tuple[int, int, int]:
    """A box's width, depth and height with axis `up` upward, then swapped about the vertical."""
    width = int(kind.size[Z if up == X else X])
    depth = int(kind.size[Z if up == Y else Y])
    height = int(kind.size[up])
    return (depth, width, height) if swap else (width, depth, height)


@hot
def set_turn(turn: Turn, setting: Setting, size: tuple[int, int, int]) -> None:
    along, across = gaps_of(setting)
    turn.width, turn.depth, turn.height = size[X] + along, size[Y] + across, size[Z]
    turn.along = turn.across = turn.high = 1
    turn.need = contact_needed(setting, size[0] * size[1], as_int(1))


@helper
def list_turns(setting: Setting, kinds: Array, remaining: Array, turns: Array) -> int:
    """Write every distinct size in which a box can be taken now. Returns how many."""
    count = taken = 0
    for index in range(setting.kinds):
        if not is_free(remaining[index]):
            continue
        taken += 1
        if 0 < setting.reach < taken:
            break
        kind, first = kinds[index], count
        for up in (Z, X, Y):
            for swap in range(setting.dims - 1):
                size = turned(kind, up, swap)
                if not allows_turn(setting, kind, up, size):
                    continue
                is_new, width = can_grip(setting, remaining[index], up), size[X] + setting.gap
                for earlier in range(first, count):
                    is_new &= turns[earlier].height != size[Z] or turns[earlier].width != width
                if is_new:
                    turns[count].kind, turns[count].up = index, up
                    set_turn(turns[count], setting, size)
                    count += 1
    return count
