"""Take a packing apart into stacks: sets of boxes that touch no others, and so can move as one."""

from __future__ import annotations

import numpy as np

from tapdist.kernels.proposals import single_boxes
from tapdist.kernels.records import Array
from tapdist.planning.homes import boxes_in

MOST_STACKS = 64  # in one container
_LOW, _SIDES = ("x", "y"), ("width", "depth")


def _corners(steps: Array) -> Array:
    """int64 [steps, 4]: x0, y0, x1, y1."""
    return np.c_[steps["x"], steps["y"], steps["x"] + steps["width"], steps["y"] + steps["depth"]]


def _by_footprint(steps: Array) -> Array:
    """A label for each step, such that the rectangles around the labels do not overlap."""
    labels, rects, names = np.arange(len(steps)), np.empty((0, 4), np.int64), np.empty(0, np.int64)
    for number, rect in enumerate(_corners(steps)):
        while (meets := ((rects[:, :2] < rect[2:]) & (rect[:2] < rects[:, 2:])).all(axis=1)).any():
            both = np.vstack([rects[meets], rect])
            rect = np.r_[both[:, :2].min(axis=0), both[:, 2:].max(axis=0)]
            labels[np.isin(labels, names[meets])] = number
            rects, names = rects[~meets], names[~meets]
        rects, names = np.vstack([rects, rect]), np.r_[names, number]
    return labels


def _by_wall(steps: Array) -> Array:
    """The same for walls across the container, of which neighbours are joined if they are many."""
    order = np.argsort(steps["x"], kind="stable")
    reached = np.maximum.accumulate((steps["x"] + steps["width"])[order])
    walls = np.r_[0, np.cumsum(steps["x"][order][1:] >= reached[:-1])]
    labels = np.empty_like(walls)
    labels[order] = walls // (walls[-1] // MOST_STACKS + 1)
    return labels


def stacks_of(load: Array) -> list[Array]:
    """The STEPs of each stack in one container, from the front to the door."""
    on_floor = np.count_nonzero(load["z"] == 0)
    labels = _by_footprint(load) if on_floor <= MOST_STACKS else _by_wall(load)
    stacks = [load[labels == label] for label in np.unique(labels)]
    return sorted(stacks, key=lambda stack: (stack["x"].min(), stack["y"].min()))


def alone(turn: Array) -> Array:
    """The stack of one box in a TURN."""
    steps = single_boxes(1)
    for name in ("kind", "up", "width", "depth", "height"):
        steps[name] = turn[name]
    return steps


def _mirrored(stack: Array) -> Array:
    image = stack.copy()
    image["y"] = (stack["y"] + stack["depth"]).max() - stack["y"] - stack["depth"]
    return image


def _turned(stack: Array) -> Array:
    image = stack.copy()
    for one, other in (_LOW, _SIDES, ("along", "across")):
        image[one], image[other] = stack[other], stack[one]
    return image


def _sizes(stack: Array) -> set[tuple[int, ...]]:
    counts = stack["along"], stack["across"], stack["high"]
    sides = (stack[side] // count for side, count in zip((*_SIDES, "height"), counts, strict=True))
    return set(zip(stack["kind"].tolist(), *(side.tolist() for side in sides), strict=True))


def shapes_of(stack: Array, slot: Array, turns: Array, is_braced: bool) -> list[Array]:
    """The ways in which a stack can stand in a slot that takes those TURNs, each with its corner
    at 0. The first is as it stands now, if it can."""
    stack, turns = stack.copy(), turns[np.isin(turns["kind"], stack["kind"])]
    for name in _LOW:
        stack[name] -= stack[name].min()
    images = [stack]
    if len(stack) == 1 and boxes_in(stack)[0] == 1:
        images += map(alone, turns)
    else:
        # With two boxes at one height, a turn could put the later one behind the earlier.
        is_column = len(np.unique(stack["z"])) == len(stack)
        # A block that is turned across would count as braced if any one of its rows were.
        may_come_loose = is_braced and bool((stack["along"][stack["z"] == 0] > 1).any())
        images += [_turned(stack)] * (is_column and not may_come_loose)
        images += list(map(_mirrored, images))
    allowed, found = set(turns[["kind", *_SIDES, "height"]].tolist()), dict[bytes, Array]()
    for image in images:
        is_inside = (_corners(image)[:, 2:] <= (slot["width"], slot["depth"])).all()
        is_low = (image["z"] + image["height"]).max() <= slot["height"]
        if is_inside and is_low and _sizes(image) <= allowed:
            found.setdefault(np.c_[_corners(image), image["height"]].tobytes(), image)
    return list(found.values())
