"""Refuse boxes that cannot be where an instance says they are, in a pile or in a container."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from fractions import Fraction

from tapdist.errors import InputError
from tapdist.problem.checker.geometry import Cuboid, Ruler, Stack, first_overlap, grown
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
    for (index, _), boxes in _by_container(instance).items():
        container, place = instance.containers[index], f"container {index}"
        _check_within(boxes, container, place, rules)
        stack = Stack()
        for box, cuboid in zip(boxes, _cuboids(boxes, ruler), strict=True):
            _check_neighbours(box, cuboid, boxes, stack, ruler, rules, place)
            if rules.level and (drop := _drop(cuboid, stack, ruler, rules)) > rules.level:
                raise BoxError(
                    f"box {box.id!r} is {show(drop)} above what carries it in {place}, and level "
                    f"allows {show(rules.level)}: correct its position, or list the box beneath",
                    box.id,
                )
            stack.add(cuboid)


def in_mid_air(instance: Instance, ruler: Ruler) -> Iterator[tuple[PlacedBox, Number]]:
    """With no level, placed boxes that touch nothing beneath, and how far above it they are."""
    for boxes in _by_container(instance).values() if not instance.rules.level else ():
        stack = Stack()
        for box, cuboid in zip(boxes, _cuboids(boxes, ruler), strict=True):
            if drop := _drop(cuboid, stack, ruler, Rules()):
                yield box, drop
            stack.add(cuboid)


def _by_container(instance: Instance) -> dict[tuple[int, int], list[PlacedBox]]:
    """Lowest first."""
    holds: dict[tuple[int, int], list[PlacedBox]] = {}
    for box in sorted(instance.placed, key=lambda box: box.position[-1]):
        holds.setdefault((box.container, box.copy), []).append(box)
    return holds


def _cuboids(boxes: Sequence[Box | PlacedBox], ruler: Ruler) -> list[Cuboid]:
    return [ruler.cuboid(box.position or (), box.size) for box in boxes]


def _check_within(boxes: list[PlacedBox], container: Container, place: str, rules: Rules) -> None:
    inside = container.floor + (() if container.height is None else (container.height,))
    slack = (*[rules.gap + container.overhang] * len(container.floor), rules.level)
    for box in boxes:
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


def _check_neighbours(
    box: PlacedBox, cuboid: Cuboid, boxes: list[PlacedBox], lower: Stack, ruler: Ruler,
    rules: Rules, place: str,
) -> None:  # fmt: skip
    gap, level, (x0, y0, x1, y1, bottom, _) = (
        ruler.steps(rules.gap),
        ruler.steps(rules.level),
        cuboid,
    )
    for number in lower.meeting(x0, y0, x1, y1):
        left, front, right, back, _, top = lower.cuboids[number]
        if top - bottom <= level:
            continue
        sideways = min(x1 - left, right - x0)
        if len(box.size) == 3:
            sideways = min(sideways, y1 - front, back - y0)
        if sideways > gap:
            other = boxes[number].id
            across, up = (show(Fraction(one, ruler.scale)) for one in (sideways, top - bottom))
            raise BoxError(
                f"boxes {other!r} and {box.id!r} overlap in {place}, by {across} sideways and {up} "
                f"in height, where gap allows {show(rules.gap)} and level {show(rules.level)}: "
                "correct a size or a position, which is the lowest corner",
                other,
                box.id,
            )


def _drop(cuboid: Cuboid, lower: Stack, ruler: Ruler, rules: Rules) -> Number:
    """How far it is above the highest top that it could be resting on, within the gap."""
    gap, bottom = ruler.steps(rules.gap), cuboid[4]
    most = bottom + ruler.steps(rules.level)
    tops = [lower.cuboids[number][5] for number in lower.meeting(*grown(cuboid, gap, gap))]
    steps = bottom - max([top for top in tops if top <= most], default=0)
    return steps if ruler.scale == 1 else Fraction(steps, ruler.scale)
