"""From the kernels' arrays back to instances and plans."""

from __future__ import annotations

from fractions import Fraction
from itertools import permutations, product

from tapdist.kernels.encoding import Key, user_length
from tapdist.kernels.records import ANY_TARGET, MILLION, NO_LIMIT, Array, Problems, Record, Z
from tapdist.problem.instance import Box, Container, Instance, Number, Rules, Source, Vector
from tapdist.problem.plan import SCORE_NAMES, Plan, Step, Unpacked


def _vector(x: int, y: int, z: int, dims: int, scale: int) -> Vector:
    lengths = (x, y, z) if dims == 3 else (x, z)
    return lengths if scale == 1 else tuple(user_length(length, scale) for length in lengths)


def to_plan(key: Key, slots: Array, steps: Array, outcome: Record) -> Plan:
    """The plan of one problem, given its SLOT [B] and STEP [any]."""
    instance, scale, dims = key.instance, key.scale, key.instance.dims
    waiting = [iter(boxes) for boxes in key.boxes]
    homes = [slot[:2] for slot in slots.tolist()]
    made = []
    for (
        _,
        slot,
        copy,
        kind,
        _,
        along,
        across,
        high,
        width,
        depth,
        height,
        x,
        y,
        z,
    ) in steps.tolist():
        if kind < 0:
            continue
        width, depth, height = width // along, depth // across, height // high
        size, (index, first_copy) = _vector(width, depth, height, dims, scale), homes[slot]
        for layer, row, column in product(range(high), range(across), range(along)):
            at = _vector(x + column * width, y + row * depth, z + layer * height, dims, scale)
            box = next(waiting[kind]).id
            made.append(
                Step(box=box, size=size, position=at, container=index, copy=first_copy + copy)
            )
    left = [box for boxes in waiting for box in boxes]
    return Plan(
        steps=tuple(made),
        unpacked=_explain(instance, left, made) if left else (),
        metrics={name: float(outcome[name]) for name in SCORE_NAMES},
        id=instance.id,
        unit=instance.unit,
    )


def _fits(box: Box, container: Container, up_axes: tuple[int, ...]) -> bool:
    room = (*container.floor, container.height)
    return any(
        all(
            limit is None or box.size[axis] <= limit for axis, limit in zip(turn, room, strict=True)
        )
        for turn in permutations(range(len(box.size)))
        if turn[-1] in up_axes
    )


def _covers(upper: Box, lower: Box) -> bool:
    if upper.position is None or lower.position is None or upper.position[-1] <= lower.position[-1]:
        return False
    spans = zip(upper.position[:-1], upper.size, lower.position, lower.size, strict=False)
    return all(
        start < other + length and other < start + side for start, side, other, length in spans
    )


def _reason(instance: Instance, box: Box, piled: list[Box], lightest: dict[int, Number]) -> str:
    allowed = {
        index: container
        for index, container in enumerate(instance.containers)
        if box.target in (None, index)
    }
    large = {index: one for index, one in allowed.items() if _fits(box, one, box.up_axes)}
    if not large:
        if any(_fits(box, one, tuple(range(instance.dims))) for one in allowed.values()):
            return "it is larger than the container in every way up that it allows"
        return "it is larger than the container"
    limits = {index: one.max_weight for index, one in large.items()}
    if all(limit is not None and box.weight > limit for limit in limits.values()):
        return "it is heavier than the container may carry"
    if above := next((other for other in piled if _covers(other, box)), None):
        return f"it lies under box {above.id}, which stays in the pile"
    if all(
        limit is not None and box.weight + lightest.get(index, 0) > limit
        for index, limit in limits.items()
    ):
        return "it would take the container over its weight limit"
    if box.position is not None and not any(
        _fits(box, one, (instance.dims - 1,)) and instance.dims - 1 in box.up_axes
        for one in large.values()
    ):
        return "it has to be turned, and the gripper cannot reach its side or no place was found"
    return "no place was found for it that keeps every limit"


def _explain(instance: Instance, left: list[Box], steps: list[Step]) -> tuple[Unpacked, ...]:
    weights = {box.id: box.weight for box in instance.boxes}
    loads: dict[tuple[int, int], Number] = {}
    inside = [(step.container, step.copy, weights[step.box]) for step in steps]
    for index, copy, weight in inside + [(p.container, p.copy, p.weight) for p in instance.placed]:
        loads[index, copy] = loads.get((index, copy), 0) + weight
    lightest: dict[int, Number] = {}
    for (index, _), weight in loads.items():
        lightest[index] = min(weight, lightest.get(index, weight))
    piled = [box for box in reversed(left) if box.position is not None]
    return tuple(
        Unpacked(box=box.id, reason=_reason(instance, box, piled, lightest)) for box in left
    )


def _weight(millionths: int) -> Number:
    return user_length(millionths, MILLION)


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
            height=None if height == NO_LIMIT else user_length(height, scale),
            max_weight=None if max_weight == NO_LIMIT else _weight(max_weight),
            count=copies,
        )
        for _, _, copies, width, depth, height, max_weight in problems.slots[index].tolist()
    )
    walls = _vector(int(setting["source_width"]), int(setting["source_depth"]), 0, dims, scale)
    source = Source(floor=walls[:-1], arm=user_length(int(setting["arm"]), scale))
    return Instance(
        id=name,
        boxes=tuple(boxes),
        containers=containers,
        source=source if setting["has_pile"] else Source(),
        rules=Rules(
            stable=bool(setting["stable"]), min_support=Fraction(int(setting["support"]), MILLION)
        ),
    )
