"""A load to plan, in the user's own units and exact numbers.

Vectors are (x, z) in 2D and (x, y, z) in 3D: the last axis is up, and a position is the lowest
corner.
"""

from __future__ import annotations

from dataclasses import dataclass, field, fields
from fractions import Fraction
from typing import Any, Literal

Number = int | Fraction
Vector = tuple[Number, ...]

MAX_BOXES = 20_000
# In steps of the finest decimal used. Areas and cross products then fit in 64 bits.
MAX_LENGTH = 10**9
MAX_WEIGHT = 10**8
MAX_COST = 10**12
MAX_STOP = 10**9
MAX_TILT = Fraction(1, 2)  # in g: beyond it, boxes slide however they are stacked
MAX_OPEN = 16
ASSUMABLE = ("axles", "max_weight", "opening")
# A box's faces, in pairs: at the least and at the greatest x, then y, then z.
FACES = ("left", "right", "front", "back", "bottom", "top")


@dataclass(frozen=True, slots=True, kw_only=True)
class Box:
    """One box. With a `position` it lies in the pile; without, it can be taken at any time."""

    id: str
    size: Vector
    position: Vector | None = None
    target: int | None = None
    weight: Number = 0
    upright: bool = False
    up: tuple[int, ...] | None = None
    stackable: bool = True
    max_load: Number | None = None
    floor_only: bool = False
    fixed: bool = False
    stop: int | None = None
    label: str | None = None  # one of FACES
    group: str | None = None  # a wish: boxes of one group go into as few containers as may be
    drum: bool = False  # an upright cylinder, which is planned as the cuboid around it
    # Words for the people who load it. Planning never reads them.
    description: str | None = field(default=None, compare=False)
    customer: str | None = field(default=None, compare=False)

    @property
    def up_axes(self) -> tuple[int, ...]:
        """The axes of `size` that may point up."""
        if self.up is not None and not (self.fixed or self.drum):
            return self.up
        axes = (0, 1, 2)[: len(self.size)]
        return axes[-1:] if self.upright or self.fixed or self.drum else axes


# A box's yes-or-no keys and their defaults. Validation and the table reader follow this.
BOX_FLAGS = {key.name: key.default for key in fields(Box) if isinstance(key.default, bool)}


@dataclass(frozen=True, slots=True, kw_only=True)
class PlacedBox:
    """A box that is already in a container. It is taken as a fact and never moved."""

    id: str
    size: Vector
    position: Vector
    container: int = 0
    copy: int = 0
    weight: Number = 0
    stackable: bool = True
    max_load: Number | None = None
    stop: int | None = None
    group: str | None = None


@dataclass(frozen=True, slots=True, kw_only=True)
class Axle:
    """One of a vehicle's two supports: its x, and the most weight of cargo that it may carry."""

    at: Number
    max: Number


@dataclass(frozen=True, slots=True, kw_only=True)
class Container:
    """One kind of container, and how many of it there are."""

    floor: Vector
    height: Number | None = None
    max_weight: Number | None = None
    count: int | Literal["any"] = 1
    # An "assumed" door is kept by planning, while the checker only warns about it.
    door: bool | Literal["assumed"] = False
    cost: Number = 0
    name: str | None = None
    # The share of each side of the floor by which the centre of gravity may be off its middle.
    balance: Number | None = None
    walls: bool = False  # whether boxes and the gripper keep the gap from its sides
    overhang: Number = 0  # how far a box may stick out on each side
    axles: tuple[Axle, ...] | None = None
    opening: Vector | None = None  # the door's width and height
    # Those of ASSUMABLE that planning keeps, while the checker only warns about them.
    assumed: tuple[str, ...] = ()
    smallest: bool = False  # whether it shrinks to the least box that holds its load

    def leeway(self, gap: Number) -> Number:
        """How far past each edge of the floor a box may reach. Walls make it negative."""
        return self.overhang - gap * self.walls

    def usable_floor(self, gap: Number) -> Vector:
        return tuple(side + 2 * self.leeway(gap) for side in self.floor)


@dataclass(frozen=True, slots=True, kw_only=True)
class Via:
    """The pallets that boxes are stacked on, before those are loaded into the containers."""

    floor: Vector
    height: Number | None = None  # of the goods, from the deck
    max_weight: Number | None = None  # of the goods
    overhang: Number = 0
    own_height: Number = 0
    own_weight: Number = 0
    name: str | None = None


@dataclass(frozen=True, slots=True, kw_only=True)
class Source:
    """Where the pile stands, how the gripper takes a box from it, and how much of it is seen."""

    floor: Vector | None = None
    arm: Number = 1
    grip: Literal["centre", "face"] = "centre"  # what must be clear of a side that is gripped
    sight: Literal["all", "top"] = "all"  # with "top", a box is seen once nothing lies over it


@dataclass(frozen=True, slots=True, kw_only=True)
class Arrival:
    """A conveyor. Of the boxes that wait, the first `reach` can be taken and `preview` are seen."""

    reach: int = 1
    preview: int | None = None  # None sees those in reach
    open: int = 1  # copies of a container that may be filled at once

    @property
    def seen(self) -> int:
        return self.reach if self.preview is None else self.preview


@dataclass(frozen=True, slots=True, kw_only=True)
class Gripper:
    """A plate that holds a box by its top, either way round."""

    size: Vector


@dataclass(frozen=True, slots=True, kw_only=True)
class Rules:
    """Hard limits on how every box rests."""

    stable: bool = False
    min_support: Number = 0
    # With None, planning keeps it wherever `stable` is on, while the checker only warns about it.
    stands: bool | None = None
    tilt: Number = 0
    gap: Number = 0  # that a box keeps from those beside it as it comes down
    level: Number = 0  # tops that differ by no more count as equally high
    braced: bool = False  # each box on the floor has the front wall or another box just ahead

    @property
    def should_stand(self) -> bool:
        """Whether planning keeps the load standing after every step."""
        return bool(self.tilt) or (self.stable if self.stands is None else self.stands)


@dataclass(frozen=True, slots=True, kw_only=True)
class Instance:
    """Boxes, the containers to put them in, and the limits to keep."""

    boxes: tuple[Box, ...]
    containers: tuple[Container, ...]
    id: str | None = None
    unit: str | None = None
    source: Source = Source()
    arrival: Arrival | None = None
    rules: Rules = Rules()
    placed: tuple[PlacedBox, ...] = ()
    gripper: Gripper | None = None
    via: Via | None = None
    # The page's units of length and of weight. With one of weight, weights are in kilograms.
    shown_in: tuple[str, ...] = field(default=(), compare=False)
    meta: Any = field(default=None, compare=False)

    @property
    def dims(self) -> int:
        return len(self.containers[0].floor) + 1

    @property
    def hides_boxes(self) -> bool:
        """Whether a step may depend only on the boxes that have been seen by then."""
        return self.arrival is not None or self.source.sight == "top"

    @property
    def is_for_a_robot(self) -> bool:
        return bool(self.gripper or self.rules.gap or self.rules.level)

    @property
    def cell_lengths(self) -> Vector:
        """The tolerances, the overhangs and the gripper's sides."""
        overhangs = (container.overhang for container in self.containers)
        plate = self.gripper.size if self.gripper else ()
        return self.rules.gap, self.rules.level, *overhangs, *plate

    @property
    def is_weighed(self) -> bool:
        """Whether statics uses the weights. If one is missing, all boxes count as equally dense."""
        return all(box.weight for box in self.boxes) and all(box.weight for box in self.placed)
