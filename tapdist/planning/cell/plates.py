"""Where the gripper's plate holds a box: as near to its middle as the load around it allows.

The kernels have found some place for it. This tries every one that could be the nearest, in steps
that are fine enough for a quarter of any length.
"""

from __future__ import annotations

from itertools import product

from tapdist.problem.checker.geometry import Cuboid, Rectangle, Stack, shared
from tapdist.problem.checker.room import Room


def _starts(room: Room, box: Cuboid, axis: int, side: int, near: list[Rectangle]) -> list[int]:
    low, high = box[axis], box[axis + 2]
    centred, play = (low + high - side) // 2, abs(high - low - side) // 2
    play = min(play, side // 4) if side < high - low else play
    first, last = centred - play, centred + play
    if room.has_walls:
        first, last = max(first, room.gap), min(last, room.floor[axis + 2] - room.gap - side)
    beside = [start for one in near for start in (one[axis + 2], one[axis] - side)]
    return [start for start in {centred, first, last, *beside} if first <= start <= last]


def best_plate(room: Room, load: Stack, box: Cuboid, sides: tuple[int, int]) -> Rectangle | None:
    """That which covers the most of the box; then the most central; then one that lies along it."""
    within_reach = load.meeting(*room.around(box, max(sides) + room.gap))
    higher = (load.cuboids[number] for number in within_reach)
    near = [room.around(one, room.gap) for one in higher if one[5] > box[5] + room.level]
    box_width, box_depth = box[2] - box[0], box[3] - box[1]
    options = []
    for width, depth in (sides, sides[::-1]):
        held = min(width, box_width) * min(depth, box_depth)
        is_across = (width > depth) != (box_width > box_depth)
        for x, y in product(_starts(room, box, 0, width, near), _starts(room, box, 1, depth, near)):
            off = abs(2 * x + width - box[0] - box[2]) + abs(2 * y + depth - box[1] - box[3])
            options.append((-held, off, is_across, (x, y, x + width, y + depth)))
    plates = (plate for *_, plate in sorted(options))
    return next((plate for plate in plates if not any(shared(plate, one) for one in near)), None)
