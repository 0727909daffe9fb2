"""The rules again, cell by cell on a dense grid: slow, plain, and sharing nothing with the kernels.

Everything is in three dimensions; a 2D problem has depth 1.
"""

from fractions import Fraction
from itertools import combinations, permutations, product
from math import prod

import numpy as np


def lift(vector, depth):
    return tuple(vector) if len(vector) == 3 else (vector[0], depth, vector[1])


class Pile:
    """The boxes that have not been taken. A margin around the grid leaves room for the gripper."""

    def __init__(self, instance):
        self.dims, self.source = instance.dims, instance.source
        self.boxes = {box.id: box for box in instance.boxes}
        self.numbers = {name: number for number, name in enumerate(self.boxes, 1)}
        self.margin = self.source.arm
        ends = [np.add(*self._extent(name)) for name in self.boxes]
        self.cells = np.zeros(np.max(ends, axis=0) + self.margin, int)
        for name, number in self.numbers.items():
            (x, y, z), (width, depth, height) = self._extent(name)
            self.cells[x : x + width, y : y + depth, z : z + height] = number

    def _extent(self, name):
        x, y, z = lift(self.boxes[name].position, 0)
        return (x + self.margin, y + self.margin, z), lift(self.boxes[name].size, 1)

    def _names(self, cells):
        found = set(cells.ravel().tolist())
        return {name for name in self.boxes if self.numbers[name] in found}

    def take(self, name):
        del self.boxes[name]

    def above(self, name):
        (x, y, z), (width, depth, height) = self._extent(name)
        return self._names(self.cells[x : x + width, y : y + depth, z + height :])

    def beside(self, name, axis, far):
        """The boxes in the gripper's shaft; the box itself if the shaft is in a wall."""
        (at, size), arm = self._extent(name), self.source.arm
        start = [at[index] + max(size[index] - arm, 0) // 2 for index in range(3)]
        length = [min(arm, size[0]), min(arm, size[1])]
        start[axis], length[axis] = at[axis] + size[axis] if far else at[axis] - arm, arm
        floor = self.source.floor
        walled = floor and not 0 <= start[axis] - self.margin <= floor[axis] - arm
        x, y, z = start
        found = self._names(self.cells[x : x + length[0], y : y + length[1], z:])
        return found | {name} if walled else found

    def can_tip(self, name, axis):
        return not (self.beside(name, axis, False) and self.beside(name, axis, True))

    def legal_turns(self):
        """Every (box, size as placed) that can be taken now."""
        last, turns = self.dims - 1, set()
        for name, box in self.boxes.items():
            if not self.above(name):
                ups = [up for up in box.up_axes if up == last or self.can_tip(name, up)]
                orders = [order for order in permutations(range(self.dims)) if order[-1] in ups]
                turns |= {(name, lift([box.size[axis] for axis in one], 1)) for one in orders}
        return turns

    def must_go_first(self, name):
        found = self.above(name)
        return found.union(*map(self.must_go_first, found))


def is_balanced(touching):
    """Whether the centre of a base is strictly inside the hull of its `touching` cells."""
    if touching.all():
        return True
    width, depth = touching.shape
    points = {
        (2 * (x + right) - width, 2 * (y + back) - depth)
        for x, y in np.argwhere(touching).tolist()
        for right, back in product((0, 1), repeat=2)
    }
    for (ax, ay), (bx, by) in combinations(points, 2):
        # The centre's side of the line through a and b; an edge of the hull has all on one side.
        centre = ax * by - ay * bx
        sides = [(bx - ax) * (y - ay) - (by - ay) * (x - ax) for x, y in points]
        if (min(sides) >= 0 >= centre) or (max(sides) <= 0 <= centre):
            return False
    return True


def largest_rectangle(free):
    width, depth = free.shape
    spans = product(combinations(range(width + 1), 2), combinations(range(depth + 1), 2))
    areas = ((x1 - x0) * (y1 - y0) for (x0, x1), (y0, y1) in spans if free[x0:x1, y0:y1].all())
    return max(areas, default=0)


class Bin:
    """A container with no lid, as a height map. `put` returns a new one."""

    def __init__(self, heights, volume=0, stable=()):
        self.heights, self.volume, self.stable = heights, volume, stable

    @staticmethod
    def empty(floor):
        return Bin(np.zeros((*floor, 1)[:2], int))

    def landing(self, size, x, y):
        """The height at which a box rests, and which cells of its base touch."""
        under = self.heights[x : x + size[0], y : y + size[1]]
        assert min(x, y) >= 0 and under.shape == size[:2], "the box sticks out"
        return int(under.max()), under == under.max()

    def put(self, size, x, y):
        z, touching = self.landing(size, x, y)
        heights = self.heights.copy()
        heights[x : x + size[0], y : y + size[1]] = z + size[2]
        return Bin(heights, self.volume + prod(size), (*self.stable, is_balanced(touching)))

    def scores(self):
        compactness = Fraction(self.volume, self.heights.size * int(self.heights.max()))
        pyramidality = Fraction(self.volume, int(self.heights.sum()))
        stability = Fraction(sum(self.stable), len(self.stable))
        return compactness, pyramidality, stability, (compactness + pyramidality + stability) / 3

    def _is_corner(self, size, x, y, all_corners):
        def steps(heights, at, start, length):
            if at in (0, len(heights)):
                return True
            return (heights[at - 1] != heights[at])[start : start + length].any()

        xs, ys = ([x, x + size[0]], [y, y + size[1]]) if all_corners else ([x], [y])
        return any(steps(self.heights, at, y, size[1]) for at in xs) and any(
            steps(self.heights.T, at, x, size[0]) for at in ys
        )

    def position(self, size, rule, stable_only=False):
        """The (x, y) of LB, MUL or MACS."""
        width, depth = self.heights.shape
        tried = {
            (x, y): self.put(size, x, y)
            for x, y in product(range(width - size[0] + 1), range(depth - size[1] + 1))
            if self._is_corner(size, x, y, rule != "lb")
        }
        rewards = {
            at: one.scores()[3] for at, one in tried.items() if one.stable[-1] >= stable_only
        }
        best = [at for at, reward in rewards.items() if reward == max(rewards.values())]

        def rank(at):
            levels = range(self.heights.max() + size[2]) if rule == "macs" and best[1:] else ()
            space = sum(largest_rectangle(tried[at].heights <= level) for level in levels)
            return -space, self.landing(size, *at)[0], at[1], at[0]

        return min(best, key=rank)
