"""A plan for one instance, in that instance's units."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace

from tapdist.problem.instance import Box, Instance, Number, PlacedBox, Vector

SCORE_NAMES = ("compactness", "pyramidality", "stability", "reward")
_KEPT_WHEN_PLACED = tuple(
    key.name
    for key in fields(PlacedBox)
    if key.name not in ("size", "position", "container", "copy")
)


@dataclass(frozen=True, slots=True, kw_only=True)
class Plate:
    """The gripper's lowest corner and its size, seen from above, as it lets a box go."""

    position: Vector
    size: Vector


@dataclass(frozen=True, slots=True, kw_only=True)
class Pose:
    """A box's centre, and the rotation (x, y, z, w) from how it is written to how it is placed."""

    centre: Vector
    quaternion: tuple[float, ...]


@dataclass(frozen=True, slots=True, kw_only=True)
class Step:
    """Take `box`, turn it to `size` and lower it to `position` in one copy of a container."""

    box: str
    size: Vector
    position: Vector
    container: int = 0
    copy: int = 0
    gripper: Plate | None = None
    pose: Pose | None = None
    clear_height: Number | None = None  # a box's base passes over the load at this height
    closes: int | None = None  # where several copies are open, the one that leaves first


def placed_by(step: Step, box: Box) -> PlacedBox:
    kept = {key: getattr(box, key) for key in _KEPT_WHEN_PLACED}
    return PlacedBox(
        size=step.size, position=step.position, container=step.container, copy=step.copy, **kept
    )


def after_steps(instance: Instance, steps: Sequence[Step]) -> Instance:
    """The instance with the boxes of those steps moved to `placed`."""
    waiting = {box.id: box for box in instance.boxes}
    placed = [placed_by(step, waiting.pop(step.box)) for step in steps]
    return replace(instance, boxes=tuple(waiting.values()), placed=(*instance.placed, *placed))


@dataclass(frozen=True, slots=True, kw_only=True)
class Unpacked:
    """A box that stays behind, and why."""

    box: str
    reason: str


@dataclass(frozen=True, slots=True, kw_only=True)
class Pallet:
    """The steps that build one pallet. Their heights are measured from its deck."""

    id: str
    steps: tuple[Step, ...]


@dataclass(frozen=True, slots=True, kw_only=True)
class Plan:
    """The steps in order. `metrics` maps each of SCORE_NAMES to its score for the whole load.

    With an instance's `via`, the `pallets` are built first, and the steps then load those.
    """

    steps: tuple[Step, ...]
    unpacked: tuple[Unpacked, ...] = ()
    metrics: dict[str, float] | None = None
    id: str | None = None
    unit: str | None = None
    pallets: tuple[Pallet, ...] = ()
