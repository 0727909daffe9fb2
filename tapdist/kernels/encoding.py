"""From instances to the kernels' arrays."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache

import numpy as np

from tapdist.kernels.precedence import all_blockers, link
from tapdist.kernels.records import (
    ANY_TARGET,
    FACE_NAMES,
    KIND,
    MILLION,
    NO_LIMIT,
    PLACED,
    SETTING,
    SLOT,
    Array,
    Problems,
    X,
    Z,
)  # fmt: skip
from tapdist.problem.instance import MAX_BOXES, Box, Instance, Number, Vector

# The weight of pyramidality in an open container whose boxes must be stable: see scores.merit.
_PALLET_PYRAMID_WEIGHT = 0.15
Row = tuple[object, ...]


@dataclass(frozen=True, slots=True)
class Key:
    """What it takes to turn one problem's steps back into a plan."""

    instance: Instance
    scale: int  # kernel lengths in one of the user's units
    boxes: list[list[Box]]  # of each kind


def assemble(settings: Array, kinds: Array, slots: Array, placed: Array | None = None) -> Problems:
    """Complete a batch: its totals, and its precedence."""
    sizes, real = kinds["size"].astype(np.int64), kinds["count"] > 0
    kinds["volume"] = sizes.prod(axis=-1, dtype=np.float64)
    settings["boxes"] = kinds["count"].sum(axis=1)
    settings["volume"] = np.maximum((kinds["volume"] * kinds["count"]).sum(axis=1), 1)
    mean_volume = settings["volume"] / np.maximum(settings["boxes"], 1)
    # Snapped to the floor, so that all problems of one family have their features on one scale.
    width = slots["width"][:, 0]
    settings["side"] = width * 2 ** np.log2(mean_volume ** (1 / settings["dims"]) / width).round()
    weights = kinds["weight"].astype(float) * kinds["count"]
    settings["density"] = weights.sum(axis=1) / settings["volume"]
    heights = sizes * (kinds["up"][..., None] >> np.arange(3) & 1)
    settings["grain"] = np.maximum(np.gcd.reduce(heights.reshape(len(kinds), -1), axis=1), 1)
    settings["has_pile"] = kinds["in_pile"].any(axis=1)
    placed = np.zeros((len(settings), 0), PLACED) if placed is None else placed
    settings["has_loads"] = (real & (kinds["max_load"] < NO_LIMIT)).any(axis=1) | (
        (placed["width"] > 0) & (placed["max_load"] < NO_LIMIT)
    ).any(axis=1)
    is_pallet = (settings["support"] > 0) & ~settings["has_pile"]
    settings["pyramid_weight"] = np.where(is_pallet, _PALLET_PYRAMID_WEIGHT, 1.0)
    return Problems(settings, kinds, slots, placed, *link(settings, kinds))


def _lengths(instance: Instance) -> Iterator[Number]:
    yield instance.source.arm
    yield from instance.source.floor or ()
    for container in instance.containers:
        yield from container.floor
        yield container.height or 0
    for box in instance.boxes:
        yield from box.size
        yield from box.position or ()
    for placed in instance.placed:
        yield from placed.size
        yield from placed.position


def _lift(vector: Vector, scale: int, fill: int) -> tuple[int, ...]:
    """A vector in kernel lengths and three dimensions."""
    if len(vector) == 2:
        return int(vector[0] * scale), fill, int(vector[1] * scale)
    return int(vector[0] * scale), int(vector[1] * scale), int(vector[2] * scale)


def _floor(floor: Vector, scale: int) -> tuple[int, int]:
    return int(floor[0] * scale), int(floor[1] * scale) if len(floor) == 2 else 1


def _weight_scale(instance: Instance) -> int:
    """Millionths, or finer where that makes every weight whole and their sum still fits."""
    weights = [
        box.weight for boxes in (instance.boxes, instance.placed) for box in boxes if box.weight
    ]
    scale = math.lcm(MILLION, *{weight.denominator for weight in weights})
    return scale if scale == MILLION or sum(weights) * scale < NO_LIMIT // 2 else MILLION


def _weight(weight: Number, weight_scale: int) -> int:
    return math.ceil(weight * weight_scale)


def _weight_limit(limit: Number | None, weight_scale: int) -> int:
    """Weights round up and limits down, so that rounding never breaks a limit."""
    return NO_LIMIT if limit is None else min(math.floor(limit * weight_scale), NO_LIMIT)


def _free_shape(
    size: tuple[int, ...], up: list[int], dims: int
) -> tuple[tuple[int, ...], list[int]]:
    """One spelling for a box with no place in a pile, however its sides were typed."""
    heights = {size[axis] for axis in up}
    axes = (0, 1, 2) if dims == 3 else (X, Z)
    sides = sorted((size[axis] for axis in axes), reverse=True)
    size = tuple(sides) if dims == 3 else (sides[0], 1, sides[1])
    return size, [axis for axis in axes if size[axis] in heights]


@lru_cache(maxsize=4096)
def _shape(
    size: Vector, up_axes: tuple[int, ...], scale: int, is_free: bool
) -> tuple[int, int, Row]:
    """A box's mask of upward axes, volume and size."""
    dims, lifted = len(size), _lift(size, scale, 1)
    up = [axis if dims == 3 else 2 * axis for axis in up_axes]
    if is_free:
        lifted, up = _free_shape(lifted, up, dims)
    return sum({1 << axis for axis in up}), math.prod(lifted), lifted


def _kind_row(box: Box, scale: int, weight_scale: int) -> Row:
    """A KIND, less its count."""
    position = box.position
    mask, volume, size = _shape(box.size, box.up_axes, scale, position is None)
    x, y, z = (0, 0, 0) if position is None else _lift(position, scale, 0)
    target = ANY_TARGET if box.target is None else box.target
    weight, bears = _weight(box.weight, weight_scale), _weight_limit(box.max_load, weight_scale)
    return (
        mask,
        target,
        weight,
        bears,
        0,
        x,
        y,
        z,
        volume,
        size,
        box.stackable,
        position is not None,
    )


def _order(row: Row) -> Row:
    """Piles from the bottom up, then free boxes from the largest down: never the rows' order."""
    x, y, z, volume = row[5:9]
    return not row[-1], z, y, x, -volume, row  # type: ignore[operator]


def _kinds(
    instance: Instance, scale: int, weight_scale: int, merge: bool
) -> tuple[list[Row], list[list[Box]]]:
    groups: dict[Row, list[Box]] = defaultdict(list)
    for box in instance.boxes:
        groups[_kind_row(box, scale, weight_scale)].append(box)
    rows, members = [], []
    for row in sorted(groups, key=_order):
        group = groups[row]
        if len(group) > 1:
            group.sort(key=lambda box: (len(box.id), box.id))
        for boxes in [group] if merge else [[box] for box in group]:
            rows.append((len(boxes), *row))
            members.append(boxes)
    return rows, members


def _slots(instance: Instance, scale: int, weight_scale: int, first: int | None) -> list[Row]:
    """Copies that hold boxes already, then the unused ones: `first`, then the largest."""
    started, unused = [], []
    for index, container in enumerate(instance.containers):
        height = NO_LIMIT if container.height is None else int(container.height * scale)
        limits = (
            *_floor(container.floor, scale),
            height,
            _weight_limit(container.max_weight, weight_scale),
        )
        copies = sorted({box.copy for box in instance.placed if box.container == index})
        started += [(index, copy, 1, *limits) for copy in copies]
        end = (
            max(copies, default=0) + 1 + MAX_BOXES if container.count == "any" else container.count
        )
        for before, after in zip([-1, *copies], [*copies, end], strict=True):
            if after - before > 1:
                unused.append((index, before + 1, min(after - before - 1, MAX_BOXES), *limits))
    unused.sort(key=lambda slot: (slot[0] != first, -math.prod(slot[3:6])))
    return [*started, *unused]


def _placed(instance: Instance, scale: int, weight_scale: int, slots: list[Row]) -> list[Row]:
    slot_of = {slot[:2]: number for number, slot in enumerate(slots)}
    return [
        (
            slot_of[box.container, box.copy],
            *_lift(box.position, scale, 0),
            *_lift(box.size, scale, 1),
            _weight(box.weight, weight_scale),
            _weight_limit(box.max_load, weight_scale),
            box.stackable,
        )
        for box in sorted(instance.placed, key=lambda box: box.position[::-1])
    ]


def _padded(rows: list[list[Row]], dtype: np.dtype[np.void], least: int = 0) -> Array:
    array = np.zeros((len(rows), max(least, *map(len, rows))), dtype)
    for index, row in enumerate(rows):
        array[index, : len(row)] = row
    return array


def encode(
    instances: Sequence[Instance], merge: bool = True, first_container: int | None = None
) -> tuple[Problems, list[Key]]:
    """Valid instances as one batch. With `merge`, equal free boxes become one kind."""
    settings, kinds, slots, placed, keys = [], [], [], [], []
    for instance in instances:
        scale = math.lcm(*{length.denominator for length in _lengths(instance)})
        weight_scale = _weight_scale(instance)
        rows, boxes = _kinds(instance, scale, weight_scale, merge)
        kinds.append(rows)
        slots.append(_slots(instance, scale, weight_scale, first_container))
        placed.append(_placed(instance, scale, weight_scale, slots[-1]))
        keys.append(Key(instance, scale, boxes))
        source, rules = instance.source, instance.rules
        counts = instance.dims, len(rows), len(slots[-1]), len(placed[-1]), 0
        walls = _floor(source.floor, scale) if source.floor else (0, 0)
        limits = math.ceil(rules.min_support * MILLION), int(source.arm * scale), scale, *walls
        settings.append((*counts, *limits, 0, 0.0, 0.0, 0.0, 0.0, rules.stable, False, False))
    arrays = _padded(kinds, KIND, 1), _padded(slots, SLOT), _padded(placed, PLACED)
    return assemble(np.array(settings, SETTING), *arrays), keys


def user_length(length: int, scale: int) -> Number:
    return length // scale if length % scale == 0 else Fraction(length, scale)


def blocking_edges(instance: Instance) -> list[tuple[str, str, str]]:
    """The precedence graph, as (blocker, blocked, face). A wall is a self-loop."""
    problems, (key,) = encode([instance])
    edges = np.argwhere(all_blockers(problems.settings[0], problems.kinds[0]))
    return [
        (key.boxes[blocker][0].id, key.boxes[blocked][0].id, FACE_NAMES[face])
        for blocked, face, blocker in edges.tolist()
    ]
