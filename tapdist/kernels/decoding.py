"""From the kernels' arrays back to instances and plans."""

from __future__ import annotations

from collections.abc import Iterable
from fractions import Fraction
from itertools import product

from tapdist.kernels.constraints.target import ANY_TARGET
from tapdist.kernels.encoding import Key
from tapdist.kernels.reasons import explain
from tapdist.kernels.records import (
    MILLION,
    NO_LIMIT,
    Array,
    Problems,
    Z,
)
from tapdist.kernels.units import Scale, user_number
from tapdist.problem.decimals import exact
from tapdist.problem.instance import (
    Arrival,
    Box,
    Container,
    Instance,
    Number,
    Rules,
    Source,
    Vector,
)
from tapdist.problem.plan import SCORE_NAMES, Plan, Step

_CONTAINER = ["copies", "width", "depth", "height", "max_weight"]


def _vector(x: int, y: int, z: int, dims: int, scale: int) -> Vector:
    lengths = (x, y, z) if dims == 3 else (x, z)
    return lengths if scale == 1 else tuple(user_number(length, scale) for length in lengths)


def _order(along: int, across: int, high: int, has_door: bool) -> Iterable[tuple[int, int, int]]:
    """(z, x, y) of a block's boxes: wall by wall towards a door, and else layer by layer.

    Either way, each step leaves a load that is a mean of loads with whole columns, taken from the
    least x on. The proof that it stands is made for those.
    """
    if has_door:
        return ((z, x, y) for x, z, y in product(range(along), range(high), range(across)))
    return product(range(high), range(along), range(across))


def to_steps(key: Key, slots: Array, steps: Array) -> tuple[list[Step], list[list[Box]]]:
    """From one problem's SLOT [B] and STEP [any]: its steps, and the boxes left of each kind."""
    scale, dims = key.scale.lengths, key.instance.dims
    waiting = [iter(boxes) for boxes in key.boxes]
    homes = [slot[:2] for slot in slots.tolist()]  # index and first copy
    doors, leeways, made = slots["door"].tolist(), slots["leeway"].tolist(), []
    gap = key.scale.length(key.instance.rules.gap)
    for row in steps.tolist():
        kind, _, along, across, high, width, depth, height, _, slot, copy, x, y, z = row
        if kind < 0:
            continue
        width, depth, height = width // along, depth // across, height // high
        size = _vector(width - gap, depth - gap, height, dims, scale)
        x, y, (index, first_copy) = x - leeways[slot], y - leeways[slot], homes[slot]
        for layer, column, line in _order(along, across, high, doors[slot]):
            at = _vector(x + column * width, y + line * depth, z + layer * height, dims, scale)
            box = next(waiting[kind]).id
            made.append(
                Step(box=box, size=size, position=at, container=index, copy=first_copy + copy)
            )
    return made, [boxes for boxes in map(list, waiting) if boxes]


def to_plan(key: Key, slots: Array, steps: Array, outcome: Array) -> Plan:
    """With a gap or an overhang it has no scores, since the kernels' are those of envelopes."""
    instance, (made, left) = key.instance, to_steps(key, slots, steps)
    rules, scores = instance.rules, {name: float(outcome[name]) for name in SCORE_NAMES}
    is_loose = rules.gap or rules.level or slots["leeway"].any()
    return Plan(
        steps=tuple(made),
        unpacked=explain(instance, left, made) if left else (),
        metrics=None if is_loose else scores,
        id=instance.id,
        unit=instance.unit,
    )


def _weight(millionths: int) -> Number:
    return user_number(millionths, MILLION)


def to_instance(problems: Problems, index: int, name: str | None = None) -> Instance:
    """A generated problem as an instance. Boxes are named by number, from 0."""
    setting = problems.settings[index]
    dims, scale = int(setting["dims"]), int(setting["unit"])
    boxes: list[Box] = []
    for kind in problems.kinds[index, : setting["kinds"]]:
        position = _vector(*kind[["x", "y", "z"]].tolist(), dims, scale)  # type: ignore[call-arg]
        for _ in range(kind["count"]):
            box = Box(
                id=str(len(boxes)),
                size=_vector(*kind["size"].tolist(), dims, scale),  # type: ignore[call-arg]
                position=position if kind["in_pile"] else None,
                target=None if kind["target"] == ANY_TARGET else int(kind["target"]),
                weight=_weight(int(kind["weight"])),
                upright=bool(kind["up"] == 1 << Z),
            )
            boxes.append(box)
    containers = tuple(
        Container(
            floor=_vector(width, depth, 0, dims, scale)[:-1],
            height=None if height == NO_LIMIT else user_number(height, scale),
            max_weight=None if max_weight == NO_LIMIT else _weight(max_weight),
            count=copies,
        )
        for copies, width, depth, height, max_weight in problems.slots[index][_CONTAINER].tolist()
    )
    walls = _vector(int(setting["source_width"]), int(setting["source_depth"]), 0, dims, scale)
    source = Source(
        floor=walls[:-1],
        arm=user_number(int(setting["arm"]), scale),
        grip="face" if setting["grips_face"] else "centre",
        sight="top" if setting["sees_top"] else "all",
    )
    reach, preview = int(setting["reach"]), int(setting["preview"])
    return Instance(
        id=name,
        boxes=tuple(boxes),
        containers=containers,
        source=source if setting["has_pile"] else Source(),
        arrival=Arrival(reach=reach, preview=preview) if reach else None,
        rules=Rules(
            stable=bool(setting["stable"]),
            min_support=Fraction(int(setting["support"]), MILLION),
            tilt=exact(float(setting["tilt"])),
        ),
    )


def key_of(problems: Problems, index: int) -> Key:
    """For a generated problem, in which each kind is one box."""
    instance = to_instance(problems, index)
    scale = Scale(int(problems.settings["unit"][index]))
    return Key(instance, scale, [[box] for box in instance.boxes])
