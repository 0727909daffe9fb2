"""What a transport planner asks of one container: its length, its axles, its balance and gaps."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from tapdist.problem.checker.vehicle import Cargo, axle_loads
from tapdist.problem.instance import Axle, Container, Number, Vector

# From the IMO/ILO/UNECE Code of Practice for Packing of Cargo Transport Units, annex 7.
CTU_OFF_MIDDLE = 0.05  # of the length, and of the width
CTU_GAPS_MM = 150  # the most that the gaps in one direction may add up to


class Body(NamedTuple):
    size: Vector
    position: Vector
    weight: Number
    stop: int | None


class AxleLoad(NamedTuple):
    axle: Axle
    full: Fraction
    most: Fraction  # with the full load or after any stop
    after_stop: int | None  # at which it has the most


class Gap(NamedTuple):
    """Room on the floor into which the load could slide."""

    where: str  # "ahead", "within" or "behind" the load; or "across" it
    size: float  # the largest of its kind; across, the sum from wall to wall
    start: float  # the stretch of x that it lies in
    end: float


@dataclass(frozen=True, kw_only=True)
class Road:
    length: Number  # from the front wall to the end of the load
    axles: tuple[AxleLoad, ...]
    # Of the centre of gravity from the middle, as shares of the floor's sides, if it is weighed.
    offsets: tuple[float, ...] | None
    gaps: tuple[Gap, ...]


def _axles(axles: Sequence[Axle], bodies: Sequence[Body]) -> tuple[AxleLoad, ...]:
    cargo = (Cargo(b.weight, b.position[0] + Fraction(b.size[0], 2), b.stop) for b in bodies)
    states, found = list(axle_loads(axles, cargo)), []
    for number, axle in enumerate(axles):
        stop, most = max(states, key=lambda state: state[1][number])
        found.append(AxleLoad(axle, states[0][1][number], most[number], stop))
    return tuple(sorted(found, key=lambda load: load.axle.at))


def _gaps(floor: Vector, bodies: Sequence[Body], least: float) -> list[Gap]:
    lowest = min(body.position[-1] for body in bodies)
    rows = [(*b.position[:2], *b.size[:2]) for b in bodies if b.position[-1] == lowest]
    x0, y0, width, depth = np.array(rows, float).T
    x1, y1, length = x0 + width, y0 + depth, float(floor[0])
    gaps = [Gap("ahead", x0.min(), 0.0, x0.min())]
    # Each box slides forward to the nearest that is in its way, or to where the load begins.
    stops = np.array([
        x1[(x1 <= x + 1e-9) & (y0 < back) & (front < y1)].max(initial=x0.min())
        for x, front, back in zip(x0, y0, y1, strict=True)
    ])  # fmt: skip
    widest = np.argmax(x0 - stops)
    gaps.append(Gap("within", (x0 - stops)[widest], stops[widest], x0[widest]))
    edges = np.unique(np.r_[x0, x1])
    covered = np.array([depth @ ((x0 < x) & (x < x1)) for x in (edges[:-1] + edges[1:]) / 2])
    free = (float(floor[1]) - covered) * (covered > 0)
    if len(wide := np.flatnonzero(free > least)):
        gaps.append(Gap("across", free.max(), edges[wide[0]], edges[wide[-1] + 1]))
    gaps.append(Gap("behind", length - x1.max(), x1.max(), length))
    return [gap for gap in gaps if gap.size > least]


def road_figures(
    container: Container, bodies: Sequence[Body], centre: Sequence[float] | None, least_gap: float
) -> Road:
    """`centre` is the centre of gravity, if the boxes have weights."""
    sides = map(float, container.floor)
    offsets = centre and tuple(at / side - 0.5 for at, side in zip(centre, sides, strict=False))
    has_walls = container.door and len(container.floor) == 2
    return Road(
        length=max(body.position[0] + body.size[0] for body in bodies),
        axles=_axles(container.axles, bodies) if container.axles else (),
        offsets=tuple(offsets) if offsets else None,
        gaps=tuple(_gaps(container.floor, bodies, least_gap)) if has_walls else (),
    )
