"""How far a whole load may be slid over the floor and keep the limits on its centre of gravity."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from tapdist.kernels.bodies import floor_in, gaps_of
from tapdist.kernels.compiled import as_flag, hot, kernel
from tapdist.kernels.hooks import narrow
from tapdist.kernels.records import Array, Rect, Setting, Slot, Window

ANYWHERE = Window(-np.inf, -np.inf, np.inf, np.inf)


class Mass(NamedTuple):
    weight: float
    x: float  # its moments: the weight times the middle of the envelopes
    y: float


@hot
def with_more(mass: Mass, weight: float, x: float, y: float) -> Mass:
    return Mass(mass.weight + weight, mass.x + weight * x, mass.y + weight * y)


@hot
def _centre(setting: Setting, mass: Mass) -> tuple[float, float]:
    along, across = gaps_of(setting)
    return mass.x / mass.weight - along / 2, mass.y / mass.weight - across / 2


@hot
def narrowed(setting: Setting, slot: Slot, mass: Mass, is_whole: bool, slides: Window) -> Window:
    """Those of the `slides` that keep the limits on a whole load, or on one after a stop."""
    if mass.weight == 0:
        return slides
    (x, y), window = _centre(setting, mass), narrow(setting, slot, mass.weight, is_whole, ANYWHERE)
    return Window(
        max(slides.x0, window.x0 - x), max(slides.y0, window.y0 - y),
        min(slides.x1, window.x1 - x), min(slides.y1, window.y1 - y),
    )  # fmt: skip


@hot
def lawful_slides(setting: Setting, slot: Slot, mass: Mass, extent: Rect, slides: Window) -> Window:
    """The same in whole steps, for a whole load that takes up `extent` and must stay inside."""
    x0, y0, x1, y1 = narrowed(setting, slot, mass, as_flag(True), slides)
    is_free = not setting.braced
    return Window(
        np.ceil(max(x0, -extent.x0 * is_free)), np.ceil(max(y0, -extent.y0)),
        np.floor(min(x1, (slot.width - extent.x1) * is_free)),
        np.floor(min(y1, slot.depth - extent.y1)),
    )  # fmt: skip


@hot
def miss(slides: Window) -> float:
    """The length by which the centre of gravity is out, after the best slide."""
    return max(slides.x0 - slides.x1, 0.0) + max(slides.y0 - slides.y1, 0.0)


@hot
def to_middle(setting: Setting, slot: Slot, mass: Mass) -> tuple[float, float]:
    """The slide that would put the centre of gravity over the middle of the floor."""
    floor, (x, y) = floor_in(setting, slot), _centre(setting, mass)
    return (floor.x0 + floor.x1) / 2 - x, (floor.y0 + floor.y1) / 2 - y


@kernel
def best_slide(settings: Array, slots: Array, kinds: Array, steps: Array) -> tuple[int, int]:
    """For the STEPs of one container: onto the centre line, and forward or else to the middle.

    Where no slide keeps the limits, it is the one that comes nearest.
    """
    setting, slot = settings[0], slots[0]
    mass, bulk, slides = Mass(0.0, 0.0, 0.0), Mass(0.0, 0.0, 0.0), ANYWHERE
    x0, y0, x1, y1 = slot.width, slot.depth, 0, 0
    leaves = np.empty(len(steps), np.int64)
    for index in range(len(steps)):
        stop = kinds[steps[index].kind].stop
        leaves[index] = -stop if stop >= 0 else -(2**62)
    last = -(2**62)
    for index in np.argsort(leaves):
        step = steps[index]
        if leaves[index] != last:
            slides, last = narrowed(setting, slot, mass, as_flag(False), slides), leaves[index]
        x, y = step.x + step.width / 2, step.y + step.depth / 2
        weight = float(kinds[step.kind].weight) * step.along * step.across * step.high
        mass = with_more(mass, weight, x, y)
        bulk = with_more(bulk, float(step.width) * step.depth * step.height, x, y)
        x0, x1 = min(x0, step.x), max(x1, step.x + step.width)
        y0, y1 = min(y0, step.y), max(y1, step.y + step.depth)
    slides = lawful_slides(setting, slot, mass, Rect(x0, y0, x1, y1), slides)
    x, y = to_middle(setting, slot, mass if mass.weight else bulk)
    x = min(max(-np.inf if slot.door else np.rint(x), slides.x0), max(slides.x1, -x0))
    y = min(max(np.rint(y), slides.y0), max(slides.y1, -y0))
    return int(x) * (not setting.braced), int(y)
