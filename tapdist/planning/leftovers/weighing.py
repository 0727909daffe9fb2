"""Where one more box may be, under a container's balance and axles."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator
from fractions import Fraction

from tapdist.problem.checker.geometry import Cuboid, Point, Rectangle, Ruler
from tapdist.problem.checker.vehicle import Cargo, axle_loads
from tapdist.problem.instance import Box, Container, PlacedBox

_ROUNDING = 1e-6  # of a step. Floats only sift: the checker decides


class Weighing:
    """The weights in one container. Lengths are in the ruler's steps."""

    def __init__(self, container: Container, ruler: Ruler, grain: int) -> None:
        self._container, self._ruler, self._grain = container, ruler, grain
        self._is_limited = container.balance is not None or container.axles is not None
        # By stop: the weight, and its moments along x and y.
        self._sums: dict[int | None, list[float]] = defaultdict(lambda: [0.0, 0.0, 0.0])
        self._on_axles: list[tuple[int | None, float, float]] | None = None

    def add(self, box: Box | PlacedBox, at: Cuboid) -> None:
        if self._is_limited and box.weight:
            sums, self._on_axles = self._sums[box.stop], None
            for index, lever in enumerate((1, (at[0] + at[2]) / 2, (at[1] + at[3]) / 2)):
                sums[index] += float(box.weight) * lever

    def window(self, box: Box, base: Point, outline: Rectangle) -> Rectangle:
        """The part of `outline` that the box's base must keep within. It may be inside out."""
        edges, grain = list(outline), self._grain
        for axis, low, high in self._middles(box) if self._is_limited and box.weight else ():
            first = math.ceil((low - base[axis] / 2) / grain - _ROUNDING) * grain
            last = math.floor((high - base[axis] / 2) / grain + _ROUNDING) * grain
            edges[axis] = max(edges[axis], first)
            edges[axis + 2] = min(edges[axis + 2], last + base[axis])
        return edges[0], edges[1], edges[2], edges[3]

    def _middles(self, box: Box) -> Iterator[tuple[int, float, float]]:
        """For each limit, an axis and the range of the box's middle along it."""
        container, own = self._container, float(box.weight)
        if container.balance is not None:
            weight = own + sum(sums[0] for sums in self._sums.values())
            for axis, side in enumerate(self._ruler.floor(container.floor)):
                moment = sum(sums[1 + axis] for sums in self._sums.values())
                middle = (side / 2 * weight - moment) / own
                play = float(container.balance) * side * weight / own
                yield axis, middle - play, middle + play
        if container.axles is not None:
            (front, rear), scale = container.axles, self._ruler.scale
            start, lever = float(front.at) * scale, float(rear.at - front.at) * scale / own
            for stop, on_front, on_rear in self._axle_loads():
                if stop is None or box.stop is None or stop < box.stop:  # it is still aboard
                    low, high = on_front + own - float(front.max), float(rear.max) - on_rear
                    yield 0, start + low * lever, start + high * lever

    def _axle_loads(self) -> list[tuple[int | None, float, float]]:
        if self._on_axles is None:
            cargo = [
                Cargo(Fraction(weight), Fraction(moment / weight / self._ruler.scale), stop)
                for stop, (weight, moment, _) in self._sums.items()
            ]
            loads = axle_loads(self._container.axles or (), cargo)
            self._on_axles = [(stop, float(front), float(rear)) for stop, (front, rear) in loads]
        return self._on_axles
