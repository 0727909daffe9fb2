"""The checker's geometry, in Python integers. A 2D box is one step deep.

It keeps whole boxes and asks what is highest over a rectangle. The placement kernel keeps a surface
instead, so a mistake in one is unlikely to be repeated in the other.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from itertools import pairwise
from numbers import Rational

import numpy as np

from tapdist.errors import InputError
from tapdist.problem.instance import Number, Vector

Rectangle = tuple[int, int, int, int]  # left, front, right, back
Cuboid = tuple[int, int, int, int, int, int]  # the same, then bottom and top
Point = tuple[int, int]

FEW = 96  # below this many boxes a Python loop is quicker than NumPy's overhead


class Ruler:
    """Turns lengths into whole steps: `scale` of them make one of the instance's units."""

    def __init__(self, vectors: Iterable[Vector]) -> None:
        others = [value for vector in vectors for value in vector if type(value) is not int]
        for value in others:
            if not isinstance(value, Rational):
                raise InputError(f"the length {value!r} is not exact: use an int or a Fraction")
        self._whole = not others
        self.scale = math.lcm(*{int(value.denominator) for value in others})

    def steps(self, length: Number) -> int:
        if type(length) is int:
            return length * self.scale
        return int(length.numerator) * (self.scale // int(length.denominator))

    def cuboid(self, position: Sequence, size: Sequence) -> Cuboid:
        if not self._whole:
            position, size = [*map(self.steps, position)], [*map(self.steps, size)]
        if len(size) == 2:
            x, z = position
            return x, 0, x + size[0], 1, z, z + size[1]
        x, y, z = position
        return x, y, x + size[0], y + size[1], z, z + size[2]

    def floor(self, floor: Vector) -> Point:
        return self.steps(floor[0]), self.steps(floor[1]) if len(floor) == 2 else 1


class Stack:
    """Cuboids, numbered as they are added, that can be searched by footprint."""

    def __init__(self, cuboids: Iterable[Cuboid] = ()) -> None:
        self.cuboids = list(cuboids)
        self._columns: np.ndarray | None = None
        if len(self.cuboids) > FEW:
            self._index()

    def add(self, cuboid: Cuboid) -> None:
        self.cuboids.append(cuboid)
        count = len(self.cuboids)
        if count <= FEW:
            return
        if self._columns is None or count > self._columns.shape[1] or max(cuboid) >= 2**63:
            self._index()
        else:
            self._columns[:, count - 1] = cuboid

    def pop(self) -> None:
        self.cuboids.pop()

    def remove(self, number: int) -> None:
        self.cuboids[number] = (0, 0, 0, 0, 0, 0)
        if self._columns is not None:
            self._columns[:, number] = 0

    def highest(self, left: int, front: int, right: int, back: int) -> tuple[int, list[int]]:
        """The highest top over the rectangle (0 for bare floor) and the cuboids that reach it."""
        if self._columns is not None:
            numbers = self._meeting(left, front, right, back, len(self.cuboids))
            tops = self._columns[5, numbers]
            level = int(tops.max(initial=0))
            return level, numbers[tops == level].tolist()
        level = 0
        reaching: list[int] = []
        for number, (x0, y0, x1, y1, _, top) in enumerate(self.cuboids):
            if top >= level and x0 < right and left < x1 and y0 < back and front < y1:
                if top > level:
                    level, reaching = top, []
                reaching.append(number)
        return level, reaching

    def meeting(self, left: int, front: int, right: int, back: int) -> list[int]:
        """The cuboids that are over or under the rectangle."""
        if self._columns is not None:
            return self._meeting(left, front, right, back, len(self.cuboids)).tolist()
        return [
            number
            for number, one in enumerate(self.cuboids)
            if one[0] < right and left < one[2] and one[1] < back and front < one[3]
        ]

    def carrying(self, cuboid: Cuboid, level: int) -> list[int]:
        """The cuboids that carry one that has come to rest.

        With a `level`, it may have been measured up to that much into them, or somewhat above.
        """
        bottom, cuboids = cuboid[4], self.cuboids
        under = [
            number
            for number in (self.meeting(*cuboid[:4]) if bottom > 0 else ())
            if cuboids[number][5] <= bottom + level and cuboids[number][4] < bottom
        ]
        highest = max([cuboids[number][5] for number in under], default=0) if level else bottom
        return [number for number in under if cuboids[number][5] >= min(highest, bottom) - level]

    def covered_volume(self, area: Rectangle) -> int:
        """The volume under the height map, for cuboids that were added from above.

        The last cuboid to meet a region is in plain view there. What it leaves of the region is
        at most four smaller ones, which only earlier cuboids can cover.
        """
        volume = 0
        regions = [(*area, len(self.cuboids))]
        while regions:
            left, front, right, back, before = regions.pop()
            number = self._last_meeting(left, front, right, back, before)
            if number < 0:
                continue
            x0, y0, x1, y1, _, top = self.cuboids[number]
            if left < x0:
                regions.append((left, front, x0, back, number))
                left = x0
            if x1 < right:
                regions.append((x1, front, right, back, number))
                right = x1
            if front < y0:
                regions.append((left, front, right, y0, number))
                front = y0
            if y1 < back:
                regions.append((left, y1, right, back, number))
                back = y1
            volume += (right - left) * (back - front) * top
        return volume

    def _last_meeting(self, left: int, front: int, right: int, back: int, before: int) -> int:
        if before > FEW:
            return int(self._meeting(left, front, right, back, before).max(initial=-1))
        for number in range(before - 1, -1, -1):
            x0, y0, x1, y1, _, _ = self.cuboids[number]
            if x0 < right and left < x1 and y0 < back and front < y1:
                return number
        return -1

    def _meeting(self, left: int, front: int, right: int, back: int, before: int) -> np.ndarray:
        assert self._columns is not None
        x0, y0, x1, y1 = self._columns[:4, :before]
        return ((x0 < right) & (x1 > left) & (y0 < back) & (y1 > front)).nonzero()[0]

    def _index(self) -> None:
        """Copy the cuboids into columns, with room for as many again."""
        fits = max(map(max, self.cuboids)) < 2**63
        count = len(self.cuboids)
        self._columns = np.zeros((6, 2 * count), np.int64 if fits else object)
        self._columns[:, :count] = np.array(self.cuboids, self._columns.dtype).T


def grown(area: Rectangle | Cuboid, along: int, across: int) -> Rectangle:
    return area[0] - along, area[1] - across, area[2] + along, area[3] + across


def shared(one: Rectangle | Cuboid, other: Rectangle | Cuboid) -> Rectangle | None:
    """Where two overlap, seen from above."""
    left, front = max(one[0], other[0]), max(one[1], other[1])
    right, back = min(one[2], other[2]), min(one[3], other[3])
    return (left, front, right, back) if left < right and front < back else None


def first_overlap(cuboids: Sequence[Cuboid]) -> tuple[int, int] | None:
    """The indices of two cuboids that share space, if any do."""
    upward = sorted(range(len(cuboids)), key=lambda index: cuboids[index][4])
    stack = Stack()
    for index in upward:
        left, front, right, back, bottom, _ = cuboids[index]
        level, reaching = stack.highest(left, front, right, back)
        if level > bottom:
            return upward[reaching[0]], index
        stack.add(cuboids[index])
    return None


def is_balanced(cuboid: Cuboid, contacts: list[Rectangle]) -> bool:
    """Whether the cuboid's centre is strictly inside the convex hull of its contacts."""
    # Doubled, so that the centre is a whole number.
    x, y = cuboid[0] + cuboid[2], cuboid[1] + cuboid[3]
    for left, front, right, back in contacts:
        if 2 * left < x < 2 * right and 2 * front < y < 2 * back:
            return True
    if len(contacts) < 2:
        return False
    corners = sorted(
        (2 * along - x, 2 * across - y)
        for left, front, right, back in contacts
        for along, across in ((left, front), (left, back), (right, front), (right, back))
    )
    return _passes_round_origin(corners) and _passes_round_origin(corners[::-1])


def _passes_round_origin(points: list[Point]) -> bool:
    """Whether the half of the hull from the first point to the last has (0, 0) on its left."""
    chain: list[Point] = []
    for x, y in points:
        while len(chain) > 1:
            (ax, ay), (bx, by) = chain[-2], chain[-1]
            if (bx - ax) * (y - ay) > (by - ay) * (x - ax):
                break
            chain.pop()
        chain.append((x, y))
    return all(ax * by > ay * bx for (ax, ay), (bx, by) in pairwise(chain))
