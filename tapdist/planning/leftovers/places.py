"""The places in one container that are worth trying for each turn of a box."""

from __future__ import annotations

import math
from bisect import bisect_left
from collections.abc import Iterator, Sequence
from functools import cache, partial

import numpy as np

from tapdist.kernels.records import Array
from tapdist.planning.leftovers.effort import A_SPACE, A_SPOT, Effort
from tapdist.planning.leftovers.spaces import Spaces, without
from tapdist.planning.leftovers.spots import (
    area_of,
    best_supported,
    holding,
    parts_within,
    spots_in,
)
from tapdist.planning.leftovers.turns import Turn, Turns
from tapdist.planning.leftovers.weighing import Weighing
from tapdist.problem.checker.geometry import Cuboid, Point, Rectangle, Ruler
from tapdist.problem.checker.room import Room
from tapdist.problem.instance import Box, Container, PlacedBox, Rules

Contents = Sequence[tuple[Box | PlacedBox, Cuboid]]


class Places:
    """Each is flush with something, or at a multiple of `grain`. The checker has the last word."""

    def __init__(
        self, container: Container, rules: Rules, ruler: Ruler, grain: int, contents: Contents,
        least: Point, effort: Effort,
    ) -> None:  # fmt: skip
        self._has_door, self._rules, self._grain = container.door, rules, grain
        self._contents, self._least, self._effort = list(contents), least, effort
        self._ceiling = math.inf if container.height is None else ruler.steps(container.height)
        self._room = Room(container, rules, ruler)
        self._weighing = Weighing(container, ruler, grain)
        self._spaces = Spaces(self._room, (cuboid for _, cuboid in contents), least)
        for box, cuboid in contents:
            self._weighing.add(box, cuboid)
        self._survey()

    def add(self, box: Box, cuboid: Cuboid) -> None:
        self._contents.append((box, cuboid))
        self._spaces.add(cuboid)
        self._weighing.add(box, cuboid)
        self._survey()

    def fitting(self, turns: Turns, numbers: Array) -> Array:
        """Those of some turns that are no larger than some space."""
        needs, fits = turns.needs[:, numbers], np.zeros(len(numbers), bool)
        for z, room in zip(self._zs, self._rooms, strict=True):
            if z == 0 or not self._effort.is_spent:
                fits |= (needs <= room[:, None]).all(axis=0)
        return numbers[fits]

    def on_floor(self, turn: Turn) -> Iterator[Cuboid]:
        return ((*spot, 0, turn.height) for spot in self._spots(turn, 0))

    def on_tops(self, turn: Turn, needs: Array) -> Iterator[Cuboid]:
        """From the lowest up, while the effort lasts."""
        zs = self._zs[(self._zs > 0) & (needs <= self._rooms).all(axis=1)]
        for z in dict.fromkeys(zs.tolist()):
            for spot in () if self._effort.is_spent else self._spots(turn, z):
                if self._effort.is_spent:
                    return
                yield *spot, z, z + turn.height

    def _survey(self) -> None:
        """Measure the spaces that have something to rest on."""
        spaces, zs, rooms = self._spaces, [], []
        for z in [0] if self._effort.is_spent else sorted(spaces.free):
            for one in spaces.free[z]:
                if z < self._ceiling and (support := area_of(parts_within(one, spaces.tops[z]))):
                    zs.append(z)
                    rooms.append(
                        (one[2] - one[0], one[3] - one[1], self._ceiling - z, support, not z)
                    )
        self._zs, self._rooms = np.array(zs), np.array(rooms, float).reshape(-1, 5)
        self._on_floor = [at for _, at in self._contents if at[4] <= self._room.level]
        self._in_line = cache(partial(_in_line, self._contents))
        self._reachable: dict[tuple[int, int, int | None], list[Rectangle]] = {}

    def _spots(self, turn: Turn, z: int) -> Iterator[Rectangle]:
        box, base = turn.boxes[0], (turn.width, turn.depth)
        if not holding(base, [window := self._weighing.window(box, base, self._room.outline)]):
            return
        spaces = holding(base, self._free(z, z + turn.height, box.stop))
        spaces = holding(base, parts_within(window, spaces))
        if spaces and self._rules.braced and not z:
            braced = holding(base, parts_within(window, self._braced_areas(base)))
            spaces = holding(base, (part for one in spaces for part in parts_within(one, braced)))
        self._effort.spend(A_SPACE * bool(z))
        for space in dict.fromkeys(spaces):
            if tops := parts_within(space, self._spaces.tops[z]):
                spots = spots_in(space, base, tops, self._grain)
                self._effort.spend((A_SPACE + A_SPOT * len(spots)) * bool(z))
                yield from best_supported(spots, tops, self._rules)

    def _braced_areas(self, base: Point) -> list[Rectangle]:
        """In these, a base has the front wall or a box on the floor just ahead."""
        (first, front, _, back), gap = self._room.outline, self._room.gap
        width, aside = base[0] + gap, base[1] - self._grain
        behind = [(at[2], at[1] - aside, at[2] + width, at[3] + aside) for at in self._on_floor]
        return [(first, front, width, back), *behind]

    def _free(self, z: int, top: int, stop: int | None) -> list[Rectangle]:
        """The spaces in which a box that reaches from `z` to `top` is in line with the door."""
        if not self._has_door:
            return self._spaces.free[z]
        others = self._in_line(z)
        count = bisect_left(others, top, key=lambda other: other[1][4])
        if (key := (z, count, stop)) not in self._reachable:
            first, _, last, _ = self._room.outline
            shadows = (
                (first, at[1], last if _leaves_before(other, stop) else at[2], at[3])
                for other, at in others[:count]
            )
            self._reachable[key] = without(self._spaces.free[z], shadows, self._least)
            self._effort.spend(A_SPOT * count // 2 * bool(z))
        return self._reachable[key]


def _in_line(contents: Contents, z: int) -> Contents:
    """The boxes that rise above a height, by their bases; and then from the door inwards."""
    higher = [one for one in contents if one[1][5] > z]
    return sorted(higher, key=lambda one: (max(one[1][4], z), -one[1][2], one[1]))


def _leaves_before(other: Box | PlacedBox, stop: int | None) -> bool:
    return other.stop is not None and stop is not None and other.stop < stop
