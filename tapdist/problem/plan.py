"""A plan for one instance, in that instance's units."""

from __future__ import annotations

from dataclasses import dataclass

from tapdist.problem.instance import Vector

SCORE_NAMES = ("compactness", "pyramidality", "stability", "reward")


@dataclass(frozen=True, slots=True, kw_only=True)
class Step:
    """Take `box`, turn it to `size` and lower it to `position` in one copy of a container."""

    box: str
    size: Vector
    position: Vector
    container: int = 0
    copy: int = 0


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
