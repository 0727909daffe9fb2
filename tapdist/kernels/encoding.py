"""From instances to the kernels' arrays."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, fields
from operator import attrgetter
from typing import Any

import numpy as np

from tapdist.kernels.constraints import fields_of
from tapdist.kernels.dtypes import blank
from tapdist.kernels.hooks import switch_on
from tapdist.kernels.kept import loading_ranks
from tapdist.kernels.precedence import all_blockers, link
from tapdist.kernels.records import (
    FACE_NAMES,
    NO_LIMIT,
    Array,
    Kind,
    Problems,
    Record,
    Setting,
    Slot,
    Y,
)
from tapdist.kernels.units import Scale, scale_of, sides_of
from tapdist.problem.instance import MAX_BOXES, Box, Instance, Vector

Row = tuple[Any, ...]


class _Columns:
    """The fields that a record's rows hold: the given ones, then those that constraints read."""

    def __init__(self, record: type[Record], names: str, placed: bool = False) -> None:
        fields = [field for field in fields_of(record) if field.of_placed or not placed]
        self.readers = [field.read for field in fields if field.read]
        self._names = names.split() + [field.name for field in fields if field.read]
        self._record = record

    def array(self, rows: list[list[Row]], least: int = 0) -> Array:
        """[problems, the most rows of any], padded with blank records."""
        lengths = [len(some) for some in rows]
        array = blank(self._record, len(rows), max(least, *lengths))
        if array.size:
            columns = array[self._names]
            for index, some in enumerate(rows):
                columns[index, : len(some)] = some
        return array


_SETTINGS = _Columns(
    Setting,
    "dims kinds slots placed arm unit source_width source_depth is_weighed "
    "reach preview open sees_top grips_face plate_length plate_width",
)
_KINDS = _Columns(Kind, "count in_pile z y x size weight")
_SLOTS = _Columns(Slot, "index first_copy copies width depth cost walls leeway")
_PLACED = _Columns(Kind, "slot x y z size weight", placed=True)


@dataclass(frozen=True, slots=True)
class Key:
    """What it takes to turn one problem's steps back into a plan."""

    instance: Instance
    scale: Scale
    boxes: list[list[Box]]  # of each kind


def possible_heights(settings: Array, kinds: Array) -> Array:
    """[P, N, 3]: each kind's sides, with 0 for those that may not point up."""
    heights = kinds["size"] * (kinds["up"][..., None] >> np.arange(3) & 1)
    heights[settings["dims"] == 2, :, Y] = 0
    return heights


def _envelope_volumes(settings: Array, kinds: Array) -> Array:
    """[P, N]: the least for any way up."""
    gaps = np.repeat(settings["gap"][:, None, None], 3, axis=2)
    gaps[settings["dims"] == 2, :, Y] = 0
    heights, grown = possible_heights(settings, kinds), 1.0 * kinds["size"] + gaps
    volumes = grown.prod(axis=-1, keepdims=True) * heights / np.maximum(grown, 1)
    bodies = kinds["size"].prod(axis=-1, dtype=np.float64)
    least = volumes.min(axis=-1, where=heights > 0, initial=np.inf)
    return np.where((gaps[..., 0] > 0) & (bodies > 0), least, bodies)


def assemble(settings: Array, kinds: Array, slots: Array, placed: Array | None = None) -> Problems:
    """Complete a batch: its totals, its constraints and its precedence. The objective is R."""
    placed = blank(Kind, len(settings), 0) if placed is None else placed
    bodies = kinds["size"].prod(axis=-1, dtype=np.float64)
    kinds["volume"] = _envelope_volumes(settings, kinds) if settings["gap"].any() else bodies
    settings["boxes"] = kinds["count"].sum(axis=1)
    # Summed in order, since the rounding of a plain sum would depend on the batch's padding.
    volumes, weights = kinds["volume"] * kinds["count"], kinds["weight"] * (1.0 * kinds["count"])
    settings["volume"] = np.maximum(volumes.cumsum(axis=1)[:, -1], 1)
    settings["body_volume"] = np.maximum((bodies * kinds["count"]).cumsum(axis=1)[:, -1], 1)
    settings["density"] = weights.cumsum(axis=1)[:, -1] / settings["volume"]
    mean_volume = settings["volume"] / np.maximum(settings["boxes"], 1)
    # Snapped to the floor, so that all problems of one family have their features on one scale.
    width = slots["width"][:, 0]
    settings["side"] = width * 2 ** np.log2(mean_volume ** (1 / settings["dims"]) / width).round()
    heights = possible_heights(settings, kinds).reshape(len(kinds), -1)
    settings["grain"] = np.maximum(np.gcd.reduce(heights, axis=1), 1)
    settings["has_pile"] = kinds["in_pile"].any(axis=1)
    settings["pyramid_weight"] = 1.0
    settings["is_strict"] = (settings["reach"] > 0) | settings["sees_top"]
    settings["is_loose"] = settings["gap"] | settings["level"] | slots["leeway"].any(axis=1)
    switch_on(settings, kinds, slots, placed)
    return Problems(settings, kinds, slots, placed, *link(settings, kinds))


def take(problems: Problems, which: Array) -> Problems:
    """Some problems of a batch, given by their rising indices, as a batch of their own."""
    if len(which) == len(problems.settings):
        return problems
    settings, kinds, slots, placed = (array[which] for array in problems[:4])
    kinds = kinds[:, : max(settings["kinds"].max(), 1)].copy()
    slots = slots[:, : settings["slots"].max()].copy()
    return Problems(settings, kinds, slots, placed, *link(settings, kinds))


def restrict(problems: Problems, counts: Array, slots: Array, copies: Array) -> Problems:
    """One problem with so many of each kind, and so many copies of some slots, in that order.

    Kinds of which there are none are left out. The placed boxes stay if their slots come first.
    """
    settings, kinds = problems.settings.copy(), problems.kinds[:, np.flatnonzero(counts)].copy()
    kinds["count"], kinds["depth"] = counts[counts > 0], 0
    some = problems.slots[:, slots].copy()
    some["copies"] = copies
    placed = problems.placed[:, : settings["placed"][0] * (slots[0] == 0)].copy()
    settings["kinds"], settings["slots"], settings["placed"] = kinds.size, some.size, placed.size
    return assemble(settings, kinds, some, placed)


# All that tells two boxes apart, but for their ids and positions.
_make_of = attrgetter(
    *(key.name for key in fields(Box) if key.compare and key.name not in ("id", "position"))
)


def _describe(box: Box, scale: Scale) -> Row:
    size = scale.vector(sides_of(box), 1)
    limits = tuple([read(box, scale) for read in _KINDS.readers])
    return -math.prod(size), limits, scale.weight(box.weight), size


def _kinds(
    instance: Instance, scale: Scale, merge: bool, known: dict[Row, Row]
) -> tuple[list[Row], list[list[Box]]]:
    """Piles from the bottom up, then free boxes from the largest down.

    The rows' order counts only on a conveyor. `known` keeps what has been worked out about each
    make of box, since most come again.
    """
    groups: dict[Row, list[Box]] = defaultdict(list)
    for number, box in enumerate(instance.boxes):
        is_free = box.position is None
        x, y, z = (0, 0, 0) if box.position is None else scale.vector(box.position, 0)
        make = scale, is_free, _make_of(box)
        described = known.get(make) or known.setdefault(make, _describe(box, scale))
        groups[number if instance.arrival else 0, is_free, z, y, x, described].append(box)
    rows, members = [], []
    for order in sorted(groups):
        (_, is_free, z, y, x, (_, limits, weight, size)), group = order, groups[order]
        if len(group) > 1:
            group.sort(key=lambda box: (len(box.id), box.id))
        for boxes in [group] if merge else [[box] for box in group]:
            rows.append((len(boxes), not is_free, z, y, x, size, weight, *limits))
            members.append(boxes)
    return rows, members


def _slots(instance: Instance, scale: Scale) -> list[Row]:
    """Copies that hold boxes already, then the unused ones from the largest down."""
    started: list[Row] = []
    unused: list[Row] = []
    rooms, gap = [], instance.rules.gap
    for index, container in enumerate(instance.containers):
        floor = scale.floor(tuple(side + gap for side in container.usable_floor(gap)))
        height = NO_LIMIT if container.height is None else scale.length(container.height)
        rooms.append(math.prod(floor) * height)
        limits = [read(container, scale) for read in _SLOTS.readers]
        leeway = scale.length(container.leeway(gap))
        rest = (*floor, float(container.cost), container.walls, leeway, *limits)
        copies = sorted({box.copy for box in instance.placed if box.container == index})
        started += [(index, copy, 1, *rest) for copy in copies]
        end = (
            max(copies, default=0) + 1 + MAX_BOXES if container.count == "any" else container.count
        )
        for before, after in zip([-1, *copies], [*copies, end], strict=True):
            is_closed = instance.arrival and after != end  # on a conveyor, copies go in turn
            if after - before > 1 and not is_closed:
                # One slot has one copy open, so each that may be open beside it gets its own.
                last = min(before + (instance.arrival.open if instance.arrival else 1), after - 1)
                unused += [(index, copy, 1, *rest) for copy in range(before + 1, last)]
                unused.append((index, last, min(after - last, MAX_BOXES), *rest))
    unused.sort(key=lambda slot: -rooms[slot[0]])
    return [*started, *unused]


def corner_in_slot(
    instance: Instance, scale: Scale, container: int, position: Vector
) -> tuple[int, int, int]:
    """A slot starts where a box may start, which with walls or an overhang is not at 0."""
    x, y, z = scale.vector(position, 0)
    leeway = scale.length(instance.containers[container].leeway(instance.rules.gap))
    return x + leeway, y + leeway * (len(position) == 3), z


def _placed(instance: Instance, scale: Scale, slots: list[Row]) -> list[Row]:
    """Lowest first; but where boxes are unseen, as they are listed."""
    slot_of = {slot[:2]: number for number, slot in enumerate(slots)}
    boxes = list(instance.placed)
    if not instance.hides_boxes:
        boxes.sort(key=lambda box: box.position[::-1])
    return [
        (
            slot_of[box.container, box.copy],
            *corner_in_slot(instance, scale, box.container, box.position),
            scale.vector(box.size, 1),
            scale.weight(box.weight),
            *[read(box, scale) for read in _PLACED.readers],
        )
        for box in boxes
    ]


def _put_in_order(placed: Array) -> None:
    """As they were loaded, as far as their list tells, so that a kept surface is built alike."""
    ranks = loading_ranks(placed)
    if (ranks[1:] <= ranks[:-1]).any():
        placed[:] = placed[np.lexsort((placed["z"], ranks))]


def encode(instances: Sequence[Instance], merge: bool = True) -> tuple[Problems, list[Key]]:
    """Valid instances as one batch. With `merge`, equal free boxes become one kind."""
    settings, kinds, slots, placed, keys = [], [], [], [], []
    known: dict[Row, Row] = {}
    for instance in instances:
        scale, source = scale_of(instance), instance.source
        rows, boxes = _kinds(instance, scale, merge, known)
        kinds.append(rows)
        slots.append(_slots(instance, scale))
        placed.append(_placed(instance, scale, slots[-1]) if instance.placed else [])
        keys.append(Key(instance, scale, boxes))
        counts = instance.dims, len(rows), len(slots[-1]), len(placed[-1])
        walls = scale.floor(source.floor) if source.floor else (0, 0)
        limits = [read(instance.rules, scale) for read in _SETTINGS.readers]
        lengths = scale.length(source.arm), scale.lengths, *walls
        arrival = instance.arrival
        belt = (arrival.reach, arrival.seen, arrival.open) if arrival else (0, 0, 0)
        access = *belt, source.sight == "top", source.grip == "face"
        plate = scale.floor(instance.gripper.size) if instance.gripper else (0, 0)
        settings.append((*counts, *lengths, instance.is_weighed, *access, *plate, *limits))
    arrays = _KINDS.array(kinds, 1), _SLOTS.array(slots), _PLACED.array(placed)
    for instance, own in zip(instances, arrays[-1], strict=True):
        if instance.hides_boxes and len(instance.placed) > 1:
            _put_in_order(own[: len(instance.placed)])
    return assemble(_SETTINGS.array([settings])[0], *arrays), keys


def blocking_edges(instance: Instance) -> list[tuple[str, str, str]]:
    """The precedence graph, as (blocker, blocked, face). A wall is a self-loop."""
    problems, (key,) = encode([instance])
    edges = np.argwhere(all_blockers(problems.settings[0], problems.kinds[0]))
    return [
        (key.boxes[blocker][0].id, key.boxes[blocked][0].id, FACE_NAMES[face])
        for blocked, face, blocker in edges.tolist()
    ]
