"""Convex polygons in floats, as lists of their corners, anticlockwise."""

from __future__ import annotations

from collections.abc import Iterable

Point = tuple[float, float]
Polygon = list[Point]


def hull(points: Iterable[Point]) -> Polygon:
    ordered = sorted(points)
    return _half_hull(ordered) + _half_hull(ordered[::-1])


def _half_hull(points: list[Point]) -> Polygon:
    chain: Polygon = []
    for point in points:
        x, y = point
        while len(chain) > 1:
            (ax, ay), (bx, by) = chain[-2], chain[-1]
            if (bx - ax) * (y - ay) > (by - ay) * (x - ax):
                break
            chain.pop()
        chain.append(point)
    return chain[:-1]


def clipped(polygon: Polygon, half_x: float, half_y: float) -> Polygon:
    """The part within a rectangle about the origin."""
    for limit in (half_x, half_y, half_x, half_y):
        if not polygon:
            break
        # Cut at the right, and turn by a quarter to bring the next side there.
        kept: Polygon = []
        ax, ay = polygon[-1]
        for bx, by in polygon:
            if ax < limit < bx or bx < limit < ax:
                kept.append((-ay - (by - ay) * (limit - ax) / (bx - ax), limit))
            if bx <= limit:
                kept.append((-by, bx))
            ax, ay = bx, by
        polygon = kept
    return polygon


def surrounds(polygon: Polygon, x: float, y: float) -> bool:
    """Whether the point is strictly inside."""
    if len(polygon) < 3:
        return False
    ax, ay = polygon[-1]
    for bx, by in polygon:
        if (bx - ax) * (y - ay) <= (by - ay) * (x - ax):
            return False
        ax, ay = bx, by
    return True
