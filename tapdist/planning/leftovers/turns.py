"""The boxes that are left, in each way that they may be turned."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterable
from itertools import permutations
from operator import attrgetter
from typing import NamedTuple

import numpy as np

from tapdist.kernels.records import Array
from tapdist.problem.checker.bodies import FIRM
from tapdist.problem.checker.geometry import Point, Ruler
from tapdist.problem.checker.tilt import TOLERANCE
from tapdist.problem.instance import Box, Container, Number, Rules, Vector

_what_matters = attrgetter(
    "size", "position", "target", "weight", "up_axes", "fixed", "floor_only", "stop"
)
_ROUNDING = 1 + 1e-9  # floats only sift: the checker decides


class Turn(NamedTuple):
    boxes: list[Box]  # those of one kind that are left, which all its turns share
    size: Vector
    width: int  # in the ruler's steps
    depth: int
    height: int


def _kinds(boxes: Iterable[Box]) -> list[list[Box]]:
    """Groups of boxes that can go into the same places."""
    kinds = defaultdict(list)
    for box in boxes:
        kinds[_what_matters(box)].append(box)
    return list(kinds.values())


def _urgency(boxes: list[Box]) -> tuple[Number, Number]:
    """A pile from the top down, so that what a box uncovers comes next; and the largest first."""
    box = boxes[0]
    return -(box.position or (0,))[-1], -math.prod(box.size)


class Turns:
    """A list of them, and columns by which it is sifted."""

    def __init__(self, boxes: Iterable[Box], ruler: Ruler, rules: Rules) -> None:
        self.list: list[Turn] = []
        self._scale, lean = ruler.scale, float(rules.tilt) - TOLERANCE
        for kind in sorted(_kinds(boxes), key=_urgency):
            box = kind[0]
            heights = {box.size[axis] for axis in box.up_axes}
            sizes = [box.size] if box.fixed else dict.fromkeys(permutations(box.size))
            for size in sorted(sizes, key=lambda size: size[-1]):
                *base, height = map(ruler.steps, size)
                if size[-1] in heights and lean * height <= FIRM * min(base):
                    self.list.append(Turn(kind, size, base[0], (*base, 1)[1], height))
        firsts = [turn.boxes[0] for turn in self.list]
        width, depth, height = np.array([turn[2:] for turn in self.list], float).reshape(-1, 3).T
        support = width * depth * float(rules.min_support) / _ROUNDING
        # Of a space: its sides, the area that can carry, and whether it has to be the floor.
        self.needs = np.array([width, depth, height, support, [box.floor_only for box in firsts]])
        self._weights = np.array([float(box.weight) for box in firsts])
        self._targets = np.array([-1 if box.target is None else box.target for box in firsts])

    def suiting(self, index: int, container: Container, weight: Number) -> Array:
        """The numbers of those that a container with so much in it might take."""
        suits = (self._targets < 0) | (self._targets == index)
        if container.max_weight is not None:
            suits &= self._weights <= max(float(container.max_weight - weight), 0) * _ROUNDING
        if container.opening:
            door = np.array([[float(side * self._scale)] for side in container.opening])
            suits &= (self.needs[1:3] <= door * _ROUNDING).all(axis=0)
        return np.flatnonzero(suits)

    def least_base(self, numbers: Array) -> Point:
        width, depth = self.needs[:2, numbers].min(axis=1)
        return int(width), int(depth)
