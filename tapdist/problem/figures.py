"""What a shipper asks of a plan: fill, height, weight, balance, the tilt it bears and cost."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from tapdist.problem.checker import Tilt, tilts_borne
from tapdist.problem.instance import Container, Instance, Number
from tapdist.problem.plan import Plan
from tapdist.problem.road import CTU_GAPS_MM, Body, Road, road_figures
from tapdist.problem.stages import stages
from tapdist.problem.units import KILOGRAMS, millimetres_in
from tapdist.problem.validation import has_weights

_USUAL_WIDTH_MM = 2400  # by which a gap is judged where lengths have no unit


@dataclass(frozen=True, kw_only=True)
class Contents:
    """What one copy of a container holds, with the boxes that were there already."""

    index: int
    copy: int
    container: Container
    boxes: int
    volume: Number
    height: Number
    weight: Number
    centre: tuple[float, ...] | None  # of gravity; None if nothing here has a weight
    unweighed: int  # the boxes that the centre leaves out
    road: Road | None  # if it has a door, axles or a balance

    @property
    def space(self) -> Number:
        """Up to the lid if there is one, else to the top of the load."""
        return math.prod(self.container.floor) * (self.container.height or self.height)

    @property
    def fill(self) -> float:
        return float(self.volume / self.space)

    @property
    def off_middle(self) -> float | None:
        """How far the centre of gravity is from the middle of the floor, seen from above."""
        middle = [side / 2 for side in self.container.floor]
        return None if self.centre is None else math.dist(self.centre[:-1], middle)


def is_shipment(instance: Instance) -> bool:
    """Whether it is a load to ship, and not one of the paper's bare piles."""
    rules = instance.rules
    return bool(
        instance.unit
        or instance.arrival
        or any((rules.stable, rules.stands, rules.min_support, rules.tilt))
        or any(kind.height or kind.cost or kind.door for kind in instance.containers)
        or has_weights(instance)
    )


@dataclass(frozen=True)
class Figures:
    """The figures of a legal plan. Each is worked out when it is first needed, and only once."""

    instance: Instance
    plan: Plan
    pallet_ids: tuple[str, ...] = ()  # of its containers, if the next stage loads them as boxes

    @cached_property
    def is_shipment(self) -> bool:
        return is_shipment(self.instance)

    @property
    def weight_unit(self) -> str | None:
        """A table's weights are read into kilograms. A JSON instance need not say what its are."""
        return "kg" if KILOGRAMS.keys() & self.instance.shown_in else None

    @property
    def has_costs(self) -> bool:
        return any(kind.cost for kind in self.instance.containers)

    @cached_property
    def contents(self) -> list[Contents]:
        """Of each container in use, in order."""
        boxes = {box.id: box for box in self.instance.boxes}
        bodies = defaultdict(list)
        for box in self.instance.placed:
            bodies[box.container, box.copy].append(
                Body(box.size, box.position, box.weight, box.stop)
            )
        for step in self.plan.steps:
            body = Body(step.size, step.position, boxes[step.box].weight, boxes[step.box].stop)
            bodies[step.container, step.copy].append(body)
        is_weighed = any(body.weight for held in bodies.values() for body in held)
        return [
            _contents(self.instance, *place, bodies[place], is_weighed) for place in sorted(bodies)
        ]

    @cached_property
    def tilts(self) -> dict[tuple[int, int], Tilt]:
        """By container and copy, for a real load in 3D. This is the one slow figure."""
        is_wanted = self.is_shipment and self.instance.dims == 3
        return tilts_borne(self.instance, self.plan) if is_wanted else {}

    def tilt(self, contents: Contents) -> Tilt | None:
        return self.tilts.get((contents.index, contents.copy))


def figures_of(instance: Instance, plan: Plan) -> list[Figures]:
    """Of each of a legal plan's stages."""
    *firsts, last = stages(instance, plan)
    names = tuple(pallet.id for pallet in plan.pallets)
    return [*(Figures(*stage, names) for stage in firsts), Figures(*last)]


def figures_of_all(instances: Sequence[Instance], plans: Sequence[Plan]) -> list[Figures]:
    return [one for pair in zip(instances, plans, strict=True) for one in figures_of(*pair)]


def metres_in(instance: Instance) -> float | None:
    """In one of its units of length, if that is known."""
    millimetres = millimetres_in(instance.unit)
    return millimetres and millimetres / 1000


class Totals(NamedTuple):
    """Several containers taken together."""

    fill: float
    height: Number  # the greatest
    weight: Number
    cost: Number


def totals(contents: Sequence[Contents]) -> Totals:
    return Totals(
        fill=float(sum(one.volume for one in contents) / sum(one.space for one in contents)),
        height=max(one.height for one in contents),
        weight=sum(one.weight for one in contents),
        cost=sum(one.container.cost for one in contents),
    )


def least_tilt(loads: Sequence[Figures]) -> Tilt | None:
    """What every container of these loads bears."""
    tilts = [tilt for figures in loads for tilt in figures.tilts.values()]
    return min(tilts, key=lambda tilt: (tilt.g, not tilt.is_exact), default=None)


def _contents(
    instance: Instance, index: int, copy: int, bodies: list[Body], is_weighed: bool
) -> Contents:
    volumes = [math.prod(body.size) for body in bodies]
    # With no weights given, every box counts as equally dense.
    masses = list(map(float, [body.weight for body in bodies] if is_weighed else volumes))

    def middle(axis: int) -> float:
        middles = (float(body.position[axis]) + float(body.size[axis]) / 2 for body in bodies)
        return math.fsum(map(math.prod, zip(masses, middles, strict=True))) / math.fsum(masses)

    container, road = instance.containers[index], None
    centre = tuple(map(middle, range(instance.dims))) if any(masses) else None
    if container.door or container.axles or container.balance:
        metres = metres_in(instance) or _USUAL_WIDTH_MM / 1000 / float(container.floor[-1])
        road = road_figures(
            container, bodies, centre if is_weighed else None, CTU_GAPS_MM / 1000 / metres
        )
    return Contents(
        index=index,
        copy=copy,
        container=container,
        road=road,
        boxes=len(bodies),
        volume=sum(volumes),
        height=max(body.position[-1] + body.size[-1] for body in bodies),
        weight=sum(body.weight for body in bodies),
        centre=centre,
        unweighed=masses.count(0),
    )
