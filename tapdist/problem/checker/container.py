"""The checker's rules for putting a box into one container, and that container's scores."""

from __future__ import annotations

from fractions import Fraction

from tapdist.errors import IllegalPlanError
from tapdist.problem.checker.geometry import Cuboid, Ruler, Stack, is_balanced
from tapdist.problem.decimals import show
from tapdist.problem.instance import Box, Container, Number, PlacedBox, Rules

# Exact shares of a load gain digits with every layer, so they are rounded down to these grains.
GRAINS = 10**18
LOAD_TOLERANCE = GRAINS // 10**6


class Hold:
    """One copy of a container and what is in it."""

    def __init__(self, container: Container, rules: Rules, ruler: Ruler) -> None:
        self.volume = 0
        self._container, self._rules, self._scale = container, rules, ruler.scale
        self._width, self._depth = ruler.floor(container.floor)
        self._ceiling = None if container.height is None else ruler.steps(container.height)
        self._stack = Stack()
        self._boxes: list[Box | PlacedBox] = []
        self._carriers: list[dict[int, int]] = []  # for each box: number beneath -> contact area
        self._given = 0  # how many boxes were there before the plan
        self._stable = 0
        self._weight: Number = 0

    def record(self, box: PlacedBox, cuboid: Cuboid) -> None:
        """Take note of a box that is already there. Call it from the lowest box upward."""
        level, beneath = self._stack.highest(*cuboid[:4])
        self._rest(box, cuboid, beneath if level == cuboid[4] else [])
        self._given += 1

    def lower(self, box: Box, cuboid: Cuboid) -> None:
        """Let a box down from above, or raise IllegalPlanError."""
        left, front, right, back, bottom, top = cuboid
        if left < 0 or front < 0 or right > self._width or back > self._depth:
            raise IllegalPlanError("it reaches past the edge of the floor")
        level, beneath = self._stack.highest(left, front, right, back)
        if level != bottom:
            raise IllegalPlanError(
                f"lowered there it stops at height {self._show(level)}, not {self._show(bottom)}"
            )
        if self._ceiling is not None and top > self._ceiling:
            raise IllegalPlanError(
                f"its top is at {self._show(top)}, over the limit of {self._show(self._ceiling)}"
            )
        for number in beneath:
            if not self._boxes[number].stackable:
                raise IllegalPlanError(f"box {self._boxes[number].id!r} beneath is not stackable")
        if not self._rest(box, cuboid, beneath) and self._rules.stable:
            raise IllegalPlanError("it is not stable: its centre is not over its supports")
        if beneath and self._rules.min_support:
            self._check_support((right - left) * (back - front))
        limit = self._container.max_weight
        if limit is not None and box.weight and self._weight > limit:
            raise IllegalPlanError(
                f"it brings the weight to {show(self._weight)}, over the limit of {show(limit)}"
            )

    def check_loads(self) -> None:
        """Raise IllegalPlanError if the plan puts more on a box than it may carry."""
        limited = [(n, b.max_load) for n, b in enumerate(self._boxes) if b.max_load is not None]
        if not limited:
            return
        loads, before = self._loads(len(self._boxes)), self._loads(self._given)
        for number, limit in limited:
            if loads[number] > max(limit * GRAINS, before[number]) + LOAD_TOLERANCE:
                raise IllegalPlanError(
                    f"box {self._boxes[number].id!r} carries {loads[number] / GRAINS:.10g}, "
                    f"over its max_load of {show(limit)}"
                )

    def scores(self) -> tuple[float, float, float]:
        """Compactness, pyramidality and stability."""
        height = max([cuboid[5] for cuboid in self._stack.cuboids])
        return (
            self.volume / (self._width * self._depth * height),
            self.volume / self._stack.covered_volume(self._width, self._depth),
            self._stable / len(self._boxes),
        )

    def _rest(self, box: Box | PlacedBox, cuboid: Cuboid, beneath: list[int]) -> bool:
        """Add a box that touches those `beneath`, and say whether it is stable."""
        left, front, right, back, bottom, top = cuboid
        contacts, areas = [], {}
        for number in beneath:
            x0, y0, x1, y1, _, _ = self._stack.cuboids[number]
            # Conditionals are several times quicker than min and max.
            x0, y0 = x0 if x0 > left else left, y0 if y0 > front else front
            x1, y1 = x1 if x1 < right else right, y1 if y1 < back else back
            contacts.append((x0, y0, x1, y1))
            areas[number] = (x1 - x0) * (y1 - y0)
        stable = bottom == 0 or is_balanced(cuboid, contacts)
        self._stack.add(cuboid)
        self._boxes.append(box)
        self._carriers.append(areas)
        self._stable += stable
        self._weight += box.weight
        self.volume += (right - left) * (back - front) * (top - bottom)
        return stable

    def _check_support(self, base: int) -> None:
        needed, touching = self._rules.min_support, sum(self._carriers[-1].values())
        if touching * needed.denominator < base * needed.numerator:
            raise IllegalPlanError(
                f"{touching / base:.2%} of its base is supported; min_support is {show(needed)}"
            )

    def _loads(self, count: int) -> list[int]:
        """What each box carries, in grains, when only the first `count` are there."""
        loads = [0] * len(self._boxes)
        for number in reversed(range(count)):
            passed_down = loads[number] + int(self._boxes[number].weight * GRAINS)
            touching = sum(self._carriers[number].values())
            for carrier, area in self._carriers[number].items():
                loads[carrier] += passed_down * area // touching
        return loads

    def _show(self, steps: int) -> str:
        return show(Fraction(steps, self._scale))
