"""Generated warehouses. Each stream has its own floor, rules, cartons and way of arriving.

The ranges are wide guesses at what warehouses handle, and are fitted to no data.
"""

from __future__ import annotations

import math
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from tapdist.data.streams import stream_length
from tapdist.kernels.records import Array
from tapdist.problem.instance import Arrival, Box, Container, Gripper, Instance, Rules

_PALLETS = ((1200, 800), (1200, 1000), (1100, 1100), (1219, 1016), (800, 600), (1165, 1165))
_MODULES = ((600, 400), (400, 300), (300, 200), (400, 200), (600, 200), (200, 150), (400, 400))
_MOST_PACKED = 170  # boxes that would fill a container with no gaps: more only cost time
_OPEN_LAYERS = (3, 7)  # of a load with no lid


class _Dice(NamedTuple):
    rng: np.random.Generator

    def chance(self, share: float) -> bool:
        return self.rng.random() < share

    def between(self, low: float, high: float) -> float:
        """Evenly on a scale of ratios."""
        return low * (high / low) ** self.rng.random()

    def whole(self, low: int, high: int) -> int:
        return int(self.rng.integers(low, high + 1))


def _floor(dice: _Dice, is_long: bool) -> tuple[int, int]:
    if is_long:
        length, width = 10 * dice.whole(140, 300), 10 * dice.whole(80, 150)
    elif dice.chance(0.6):
        length, width = _PALLETS[dice.whole(0, len(_PALLETS) - 1)]
    else:
        length, width = 10 * dice.whole(80, 160), 10 * dice.whole(60, 140)
    return (length, width) if dice.chance(0.8) else (width, length)


def _cartons(dice: _Dice, floor: tuple[int, int], count: int) -> Array:
    """[count, 3], around one to three typical cartons."""
    rng, side = dice.rng, math.sqrt(math.prod(floor)) / dice.between(2.5, 6.5)
    height, spread, kinds = (
        side * dice.between(0.4, 1.15),
        dice.between(0.07, 0.33),
        dice.whole(1, 3),
    )
    oblong = np.sqrt(rng.uniform(1.0, 1.9, kinds))
    typical = np.stack([side * oblong, side / oblong, np.full(kinds, height)], 1)
    typical *= np.exp(rng.normal(0, 0.2, (kinds, 3)) * (kinds > 1))
    noise = rng.normal(0, spread, (count, 3)) * (1, 1, dice.between(0.7, 1.8))
    noise += rng.normal(0, spread * rng.random(), (count, 1))
    return typical[rng.integers(kinds, size=count)] * np.exp(noise)


def _panels(dice: _Dice, floor: tuple[int, int], count: int) -> Array:
    """Flat packs, from small ones to some as long as the floor."""
    rng, (short, long) = dice.rng, sorted(floor)
    kinds, thickness = dice.whole(1, 5), dice.between(50, 200)
    typical = rng.uniform((0.15, 0.15, 0.5), (0.9, 0.75, 1.5), (kinds, 3)) * (
        long,
        short,
        thickness,
    )
    spreads = dice.between(0.1, 0.45), dice.between(0.1, 0.45), dice.between(0.1, 0.6)
    return typical[rng.integers(kinds, size=count)] * np.exp(rng.normal(0, spreads, (count, 3)))


def _modules(dice: _Dice, floor: tuple[int, int], count: int) -> Array:
    """Crates and trays that divide 600 × 400 mm, or are a little smaller."""
    rng, scale = dice.rng, max(floor) / 1200
    sides = np.array(_MODULES)[rng.integers(dice.whole(2, len(_MODULES)), size=count)] * scale
    sides -= rng.integers(0, 16, (count, 2)) * dice.chance(0.5)
    heights = dice.whole(40, 120) * rng.integers(1, dice.whole(2, 5), count, endpoint=True)
    return np.column_stack([sides, heights])


def _cubes(dice: _Dice, floor: tuple[int, int], count: int) -> Array:
    """Any shape, with every side up to about half of the floor's."""
    cells = dice.whole(8, 14)
    cell, most = min(floor) / cells, dice.whole(4, 6)
    if dice.chance(0.5):
        return int(cell) * dice.rng.integers(1, most, (count, 3), endpoint=True)
    return cell * dice.rng.uniform(1, most, (count, 3))


def _sizes(dice: _Dice, family: int, floor: tuple[int, int], height: int) -> Array:
    """int [products, 3]: each fits the empty container."""
    rng, count = dice.rng, round(dice.between(*((2, 20) if dice.chance(0.2) else (15, 500))))
    sizes = _FAMILIES[family](dice, floor, count).astype(float)
    if _FAMILIES[family] in (_cartons, _panels):
        if dice.chance(0.25):  # the packaging comes in a few heights
            sizes[:, 2] = sizes[rng.integers(min(dice.whole(2, 12), count), size=count), 2]
        step = (1, 1, 5, 5, 10)[dice.whole(0, 4)]
        sizes = step * (sizes / step).round()
    sizes[:, :2] = -np.sort(-sizes[:, :2])
    most = 0.97 * max(floor), 0.95 * min(floor), 0.55 * height
    return np.clip(sizes, (60, 50, 15), most).astype(int)


_FAMILIES = (_cartons, _panels, _modules, _cubes)
_FAMILY_SHARES = (0.47, 0.45, 0.03, 0.05)  # panels take a third of the steps to fill a pallet


def _picks(dice: _Dice, demand: Array, count: int) -> list[int]:
    """A carton may repeat the one before, or one of the last few, as it does at a pick station."""
    rng, picks = dice.rng, dice.rng.choice(len(demand), count, p=demand).tolist()
    if dice.chance(0.55):
        repeats, returns = rng.uniform(0.2, 0.85), rng.uniform(0, 0.4)
        backs = np.where(rng.random(count) < returns, rng.integers(2, 12, count), 0)
        for index, back in enumerate(np.where(rng.random(count) < repeats, 1, backs).tolist()):
            picks[index] = picks[max(index - back, 0)]
    return picks


def _products(dice: _Dice, sizes: Array, upright: bool) -> list[Box]:
    """With weights for most warehouses, and for some of those with load limits."""
    rng, count = dice.rng, len(sizes)
    boxes = [Box(id="", size=tuple(size), upright=upright) for size in sizes.tolist()]
    if dice.chance(0.45):
        return boxes
    density = dice.between(1e-4, 6e-4) * np.exp(rng.normal(0, dice.between(0.15, 0.9), count))
    grams, limits = np.ceil(density * sizes.prod(axis=1)), np.full(count, np.inf)
    if dice.chance(0.2):  # by its own weight
        limits = grams * dice.between(2.5, 12)
    elif dice.chance(0.12):  # by the strength of its board
        limits = grams.mean() * dice.between(3, 12) * np.exp(rng.normal(0, 0.4, count))
    elif dice.chance(0.1):  # a few are fragile
        limits[rng.random(count) < 0.2] = grams.mean() * dice.between(0.5, 4)
    carries = rng.random(count) >= 0.05 * dice.chance(0.05)
    each = zip(boxes, grams, limits, carries.tolist(), strict=True)
    return [
        replace(box, weight=Fraction(int(weight), 1000), stackable=stackable,
                max_load=Fraction(int(limit), 1000) if limit < math.inf else None)
        for box, weight, limit, stackable in each
    ]  # fmt: skip


def _rules(dice: _Dice) -> tuple[Rules, Gripper | None, int]:
    """The last is the scanner's error."""
    if dice.chance(0.06):
        return Rules(), None, 0
    support = Fraction(dice.whole(10, 18), 20) if dice.chance(0.18) else 0
    tilt = Fraction(dice.whole(1, 4), 20) if dice.chance(0.04) else 0
    rules = Rules(stable=True, min_support=support, tilt=tilt)
    if not dice.chance(0.25):
        return rules, None, 0
    gap, level = dice.whole(5, 25), dice.whole(2, 12)
    plate = Gripper(size=(10 * dice.whole(15, 40), 10 * dice.whole(10, 25)))
    error = dice.whole(0, min(gap // 3, level // 2))
    return replace(rules, gap=gap, level=level), plate if dice.chance(0.8) else None, error


def _arrival(dice: _Dice) -> Arrival:
    reach = dice.whole(2, 4) if dice.chance(0.13) else 1
    preview = reach + dice.whole(1, 4) * dice.chance(0.6 if reach > 1 else 0.08)
    return Arrival(reach=reach, preview=preview, open=2 if dice.chance(0.05) else 1)


def draw_warehouse(
    rng: np.random.Generator, given: Container | None = None, may_be_flat: bool = True
) -> Instance:
    """A stream in millimetres and kilograms, for the `given` container or for a drawn one."""
    dice = _Dice(rng)
    family, has_door = int(rng.choice(len(_FAMILIES), p=_FAMILY_SHARES)), dice.chance(0.05)
    is_panels = _FAMILIES[family] is _panels
    floor = _floor(dice, dice.chance(0.75 if is_panels else 0.05))
    height = 10 * (dice.whole(60, 160) if is_panels else dice.whole(70, 210))
    if given:
        floor, height = (int(given.floor[0]), int(given.floor[1])), int(given.height or height)
    sizes = _sizes(dice, family, floor, height)
    if has_door and not given:  # a vehicle is many pallets long
        floor = int(max(floor) * dice.between(1, 4)), min(floor)
    demand = np.arange(1, len(sizes) + 1) ** -rng.uniform(0, 1.2)
    demand /= demand.sum()
    (rules, gripper, error), arrival = _rules(dice), _arrival(dice)
    is_flat = may_be_flat and not given and not rules.gap and dice.chance(0.03)
    if is_flat:
        sizes, floor = sizes[:, [int(floor[0] < floor[1]), 2]], floor[:1]  # type: ignore[assignment]
    volume, tall = demand @ sizes.prod(axis=1), demand @ sizes[:, -1]
    most_room = _MOST_PACKED * volume / arrival.open
    if has_door and not given:
        longest = int(most_room / height / math.prod(floor[1:]))
        floor = min(floor[0], max(longest, 2 * int(sizes[:, 0].max()))), *floor[1:]
    most = int(most_room / math.prod(floor))
    height = min(height, max(most, int(sizes[:, -1].max())))
    container = given or Container(floor=floor, height=height, door=has_door, count=arrival.open)
    if not given and arrival.open == 1 and dice.chance(0.05):
        container = replace(container, height=None)
    layers = min(rng.uniform(*_OPEN_LAYERS) * tall, height)
    least = int(layers * math.prod(floor) / volume) * (container.height is None) + 1
    picks = _picks(dice, demand, stream_length(least, container, volume, arrival))
    used, places = np.unique(picks, return_inverse=True)
    products = _products(dice, sizes[used], dice.chance(0.9 if rules.stable else 0.4))
    scanned = sizes[picks] + rng.integers(-error, error + 1, (len(picks), sizes.shape[1]))
    boxes = tuple(
        replace(products[place], id=str(number), size=tuple(size))
        for number, (place, size) in enumerate(zip(places.tolist(), scanned.tolist(), strict=True))
    )
    return Instance(
        boxes=boxes, containers=(container,), rules=rules, unit="mm", arrival=arrival,
        gripper=gripper,
    )  # fmt: skip
