"""The spots in one free rectangle that are worth trying for a box's base."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from itertools import product

from tapdist.problem.checker.geometry import Point, Rectangle, shared
from tapdist.problem.instance import Rules


def area_of(rectangles: Iterable[Rectangle]) -> int:
    return sum([(right - left) * (back - front) for left, front, right, back in rectangles])


def parts_within(area: Rectangle, others: Iterable[Rectangle]) -> list[Rectangle]:
    return [part for other in others if (part := shared(area, other))]


def _bounds(rectangles: Sequence[Rectangle]) -> Rectangle:
    lefts, fronts, rights, backs = zip(*rectangles, strict=True)
    return min(lefts), min(fronts), max(rights), max(backs)


def holding(base: Point, areas: Iterable[Rectangle]) -> list[Rectangle]:
    return [one for one in areas if one[2] - one[0] >= base[0] and one[3] - one[1] >= base[1]]


def spots_in(
    space: Rectangle, base: Point, tops: Sequence[Rectangle], grain: int
) -> list[Rectangle]:
    """Flush with the space, with one of the tops in it or with them all; or centred on those."""
    corners: set[tuple[int, ...]] = set()
    for guide in {space, _bounds(tops), *tops}:
        starts = []
        for axis, side in enumerate(base):
            first, last = space[axis], space[axis + 2] - side
            low, high = guide[axis], guide[axis + 2] - side
            centred = (low + high) // (2 * grain) * grain
            starts.append({min(max(start, first), last) for start in (low, centred, high)})
        corners.update(product(*starts))
    return [(x, y, x + base[0], y + base[1]) for x, y in sorted(corners)]


def best_supported(
    spots: Iterable[Rectangle], tops: Sequence[Rectangle], rules: Rules
) -> list[Rectangle]:
    """Those that the `tops` might carry, with the most support first."""
    support, (above, below) = {}, rules.min_support.as_integer_ratio()
    for spot in spots:
        parts = parts_within(spot, tops)
        if not parts or (area := area_of(parts)) * below < area_of([spot]) * above:
            continue
        x0, y0, x1, y1 = _bounds(parts)
        is_over = 2 * x0 < spot[0] + spot[2] < 2 * x1 and 2 * y0 < spot[1] + spot[3] < 2 * y1
        if is_over or not (rules.stable or rules.should_stand):
            support[spot] = area
    return sorted(support, key=lambda spot: -support[spot])
