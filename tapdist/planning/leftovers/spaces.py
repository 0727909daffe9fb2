"""The largest free rectangles over a load, at the floor and at the height of each top."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable

from tapdist.problem.checker.geometry import Cuboid, Point, Rectangle
from tapdist.problem.checker.room import Room


def _holds(outer: Rectangle, inner: Rectangle) -> bool:
    return (
        outer[0] <= inner[0] and outer[1] <= inner[1]
        and inner[2] <= outer[2] and inner[3] <= outer[3]
    )  # fmt: skip


def without(free: list[Rectangle], taken: Iterable[Rectangle], least: Point) -> list[Rectangle]:
    """The largest rectangles that remain, if they are at `least` so wide and deep."""
    for x0, y0, x1, y1 in taken:
        if not free:
            break
        kept, pieces = [], set()
        for one in free:
            left, front, right, back = one
            if x0 < right and left < x1 and y0 < back and front < y1:
                pieces |= {(left, front, x0, back), (x1, front, right, back)}
                pieces |= {(left, front, right, y0), (left, y1, right, back)}
            else:
                kept.append(one)
        large = [p for p in pieces if p[2] - p[0] >= least[0] and p[3] - p[1] >= least[1]]
        # From the largest down, since only a larger one can hold another.
        for piece in sorted(large, key=lambda p: (p[0] - p[2] + p[1] - p[3], p)):
            if not any(_holds(other, piece) for other in kept):
                kept.append(piece)
        free = kept
    return free


class Spaces:
    """`free` has the rectangles that nothing rises above, and `tops` what is at each height."""

    def __init__(self, room: Room, cuboids: Iterable[Cuboid], least: Point) -> None:
        self._room, self._least = room, least
        self.tops: dict[int, list[Rectangle]] = defaultdict(list)
        self.free: dict[int, list[Rectangle]] = {}
        for cuboid in sorted(cuboids):
            self.tops[cuboid[5]].append(cuboid[:4])
        free = [room.around(room.floor, -room.gap) if room.has_walls else room.outline]
        for z in sorted(self.tops, reverse=True):
            if free:
                self.free[z], free = free, self._clear_of(free, self.tops[z], z)
        self.free[0], self.tops[0] = free, [room.floor]

    def add(self, cuboid: Cuboid) -> None:
        top = cuboid[5]
        lower = [z for z in self.free if z < top]
        self.free.setdefault(top, self.free[max(lower)])
        self.tops[top].append(cuboid[:4])
        for z in lower:
            self.free[z] = self._clear_of(self.free[z], [cuboid[:4]], top)

    def _clear_of(self, free: list[Rectangle], areas: list[Rectangle], top: int) -> list[Rectangle]:
        gap = self._room.gap * (top > self._room.level)
        return without(free, (self._room.around(area, gap) for area in areas), self._least)
