"""Refuse boxes that cannot be where an instance says they are, in a pile or in a container."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from fractions import Fraction

from tapdist.errors import InputError
from tapdist.problem.checker.geometry import Cuboid, Ruler, Stack, first_overlap, shared
from tapdist.problem.checker.room import Room
from tapdist.problem.decimals import show, show_position, show_size
from tapdist.problem.instance import Box, Container, Instance, Number, PlacedBox, Rules, Vector


class BoxError(InputError):
    """A fault in particular boxes. A reader uses their ids to name the rows."""

    def __init__(self, message: str, *ids: str) -> None:
        super().__init__(message)
        self.ids = ids


def check_pile(instance: Instance, ruler: Ruler) -> None:
    pile = [box for box in instance.boxes if box.position is not None]
    for box in pile:
        _check_inside(box, "the source", instance.source.floor or (), (0, 0, 0), "")
    if pair := first_overlap(_cuboids(pile, ruler)):
        lower, upper = (pile[index].id for index in pair)
        raise BoxError(
            f"boxes {lower!r} and {upper!r} overlap in the source: correct a size or a position, "
            "which is the lowest corner",
            lower,
            upper,
        )


def check_placed(instance: Instance, ruler: Ruler) -> None:
    """They were measured, so each may be off by the gap sideways and by the level in height."""
    rules = instance.rules
    for (index, _), (boxes, cuboids) in _by_container(instance, ruler).items():
        container, place, lower = instance.containers[index], f"container {index}", Stack()
        room = Room(container, rules, ruler)
        allowed, lid = room.around(room.outline, room.gap), ruler.steps(container.height or 0)
        for box, cuboid in zip(boxes, cuboids, strict=True):
            is_low = cuboid[4] >= -room.level and not (lid and cuboid[5] > lid + room.level)
            if not is_low or shared(cuboid, allowed) != cuboid[:4]:
                _check_within(box, container, place, rules)
            near = lower.meeting(*room.around(cuboid, room.gap))
            for number in near:
                if fault := _overlap(cuboid, lower.cuboids[number], room, ruler):
                    raise BoxError(
                        f"boxes {boxes[number].id!r} and {box.id!r} overlap in {place}, {fault}, "
                        f"where gap allows {show(rules.gap)} and level {show(rules.level)}: "
                        "correct a size or a position, which is the lowest corner",
                        boxes[number].id,
                        box.id,
                    )
            if cuboid[4] <= room.level and not shared(cuboid, room.floor):
                raise BoxError(f"box {box.id!r} is wholly beside the floor of {place}", box.id)
            if (
                room.level
                and (drop := _measured_drop(cuboid, lower, near, room.level)) > room.level
            ):
                raise BoxError(
                    f"box {box.id!r} is {show(Fraction(drop, ruler.scale))} above what carries it "
                    f"in {place}, and level allows {show(rules.level)}: correct its position, or "
                    "list the box beneath",
                    box.id,
                )
            lower.add(cuboid)


def in_mid_air(instance: Instance) -> Iterator[tuple[PlacedBox, Number]]:
    """With no level, placed boxes that touch nothing beneath, and how far above it they are."""
    if instance.rules.level:
        return
    ruler = Ruler(one for box in instance.placed for one in (box.size, box.position))
    for boxes, cuboids in _by_container(instance, ruler).values():
        lower = Stack()
        for box, cuboid in zip(boxes, cuboids, strict=True):
            if drop := _drop(cuboid, lower, lower.meeting(*cuboid[:4]), 0):
                yield box, Fraction(drop, ruler.scale)
            lower.add(cuboid)


def _by_container(
    instance: Instance, ruler: Ruler
) -> dict[tuple[int, int], tuple[list[PlacedBox], list[Cuboid]]]:
    """Lowest first."""
    holds: dict[tuple[int, int], tuple[list[PlacedBox], list[Cuboid]]] = {}
    pairs = zip(instance.placed, _cuboids(instance.placed, ruler), strict=True)
    for box, cuboid in sorted(pairs, key=lambda pair: pair[1][4]):
        boxes, cuboids = holds.setdefault((box.container, box.copy), ([], []))
        boxes.append(box)
        cuboids.append(cuboid)
    return holds


def _cuboids(boxes: Sequence[Box | PlacedBox], ruler: Ruler) -> list[Cuboid]:
    return [ruler.cuboid(box.position or (), box.size) for box in boxes]


def _check_within(box: PlacedBox, container: Container, place: str, rules: Rules) -> None:
    inside = container.floor + (() if container.height is None else (container.height,))
    slack = (*[rules.gap + container.overhang] * len(container.floor), rules.level)
    _check_inside(box, place, inside, slack, ", and gap and level allow for measuring")


def _check_inside(
    box: Box | PlacedBox, place: str, bounds: Vector, slack: Vector, advice: str
) -> None:
    assert box.position is not None
    for axis, (low, side) in enumerate(zip(box.position, box.size, strict=True)):
        out = max(-low, low + side - bounds[axis]) if axis < len(bounds) else -low
        if out > slack[axis]:
            walls = f" ({show_size(bounds)})" if bounds else ""
            allowed = f", where {show(slack[axis])} is allowed" if slack[axis] else ""
            raise BoxError(
                f"box {box.id!r}: {show_size(box.size)} at {show_position(box.position)} is not "
                f"inside {place}{walls}, but {show(out)} outside{allowed}; a position is the "
                f"lowest corner{advice * (not slack[axis])}",
                box.id,
            )


def _overlap(upper: Cuboid, lower: Cuboid, room: Room, ruler: Ruler) -> str | None:
    """In words, if it is beyond the tolerances."""
    if (height := min(lower[5] - upper[4], upper[5] - lower[4])) <= room.level:
        return None
    axes = (0, 1) if room.is_3d else (0,)
    sideways = min(min(upper[n + 2] - lower[n], lower[n + 2] - upper[n]) for n in axes)
    if sideways <= room.gap:
        return None
    across, up = (show(Fraction(steps, ruler.scale)) for steps in (sideways, height))
    return f"by {across} sideways and {up} in height"


def _drop(cuboid: Cuboid, lower: Stack, near: list[int], level: int) -> int:
    """How far it is above the highest of those tops that it could be resting on."""
    tops = [lower.cuboids[number][5] for number in near]
    return cuboid[4] - max([top for top in tops if top <= cuboid[4] + level], default=0)


def _measured_drop(cuboid: Cuboid, lower: Stack, near: list[int], level: int) -> int:
    """It may seem to have slipped off the highest top that it was put on, but not off the rest.

    Those are up to a level lower, and both they and the box may be measured a level wrongly.
    """
    drop = _drop(cuboid, lower, [one for one in near if shared(cuboid, lower.cuboids[one])], level)
    return _drop(cuboid, lower, near, level) if level < drop <= 3 * level else drop
