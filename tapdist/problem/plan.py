"""A plan for one instance, in that instance's units."""

from __future__ import annotations

from dataclasses import dataclass, fields

from tapdist.problem.instance import Box, PlacedBox, Vector

SCORE_NAMES = ("compactness", "pyramidality", "stability", "reward")
_KEPT_WHEN_PLACED = tuple(
    key.name
    for key in fields(PlacedBox)
    if key.name not in ("size", "position", "container", "copy")
)


@dataclass(frozen=True, slots=True, kw_only=True)
class Step:
    """Take `box`, turn it to `size` and lower it to `position` in one copy of a container."""

    box: str
    size: Vector
    position: Vector
    container: int = 0
    copy: int = 0


def placed_by(step: Step, box: Box) -> PlacedBox:
    kept = {key: getattr(box, key) for key in _KEPT_WHEN_PLACED}
    return PlacedBox(
        size=step.size, position=step.position, container=step.container, copy=step.copy, **kept
    )


@dataclass(frozen=True, slots=True, kw_only=True)
class Unpacked:
    """A box that stays behind, and why."""

    box: str
    reason: str


@dataclass(frozen=True, slots=True, kw_only=True)
class Plan:
    """The steps in order. `metrics` maps each of SCORE_NAMES to its score for the whole load."""

    steps: tuple[Step, ...]
    unpacked: tuple[Unpacked, ...] = ()
    metrics: dict[str, float] | None = None
    id: str | None = None
    unit: str | None = None
