"""How a box comes to rest in one container, and that container's scores."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction

from tapdist.errors import IllegalPlanError
from tapdist.problem.checker.access import Access
from tapdist.problem.checker.constraints import ASSUMED_BY, ON_FINISH, ON_LANDING
from tapdist.problem.checker.geometry import Cuboid, Rectangle, Ruler, Stack, is_balanced, shared
from tapdist.problem.checker.room import Room, check_grip
from tapdist.problem.decimals import show
from tapdist.problem.instance import Box, Container, Number, PlacedBox, Rules


@dataclass(slots=True)
class Packed:
    """A box at rest. Lengths are in the ruler's steps."""

    box: Box | PlacedBox
    bottom: int
    top: int
    base: int  # area
    contacts: dict[int, int]  # the area that it touches of each box beneath, by that box's number
    on_floor: Rectangle | None  # the part of its base that the floor carries
    is_stable: bool


class Hold:
    """One copy of a container and what is in it."""

    def __init__(
        self, container: Container, rules: Rules, ruler: Ruler, *, has_stops: bool
    ) -> None:
        self.container, self.rules, self.ruler = container, rules, ruler
        self.ceiling = None if container.height is None else ruler.steps(container.height)
        self.packed: list[Packed] = []  # numbered in the order that they came
        self.given = 0  # how many of those were there before the plan
        self.volume = 0
        self.weight: Number = 0  # summed only under a limit, since fractions add slowly
        self.room = Room(container, rules, ruler)
        self.stack = Stack()
        self.cuboids = self.stack.cuboids
        has_door = bool(container.door)
        least_x = self.room.outline[0] - self.room.gap
        self._access = Access(has_door=has_door, least_x=least_x) if has_door or has_stops else None
        self.door_fault: tuple[str, str] | None = None  # a box's id, and why an assumed door fails
        self.assumed_faults: dict[
            str, str
        ] = {}  # the first of each other assumed limit, by its key

    def record(self, box: PlacedBox, cuboid: Cuboid) -> None:
        """Take note of a box that is already there. Call it from the lowest box upward."""
        self._rest(box, cuboid, self.stack.carrying(cuboid, self.room.level))
        self.given += 1

    def lower(self, box: Box, cuboid: Cuboid, plate: Rectangle | None = None) -> None:
        """Let a box down from above, or raise IllegalPlanError."""
        room, (left, front, right, back, bottom, _) = self.room, cuboid
        x0, y0, x1, y1 = room.outline
        if left < x0 or front < y0 or right > x1 or back > y1:
            more = " by more than the overhang" * bool(self.container.overhang)
            raise IllegalPlanError(f"it reaches past the edge of the floor{more}")
        level, beneath = self.stack.highest(left, front, right, back)
        if level != bottom:
            raise IllegalPlanError(
                f"lowered there it stops at height {self.show(level)}, not {self.show(bottom)}"
            )
        if room.gap:
            self._check_room(cuboid[:4], bottom, "it")
        if plate:
            check_grip(cuboid, plate)
            self._check_room(plate, cuboid[5], "the gripper")
        if self._access:
            self._check_access(self._access, box, cuboid)
        if room.level:
            beneath = self.stack.carrying(cuboid, room.level)
        new = self._rest(box, cuboid, beneath)
        if not (beneath or new.on_floor):
            raise IllegalPlanError("it is wholly beside the floor")
        for constraint in ON_LANDING:
            if fault := constraint(self, box, new):
                self._refuse(constraint, fault, f"box {box.id!r}: ")

    def take_back(self) -> None:
        """Remove the newest box, as if it had never come."""
        last = self.packed.pop()
        self.stack.pop()
        if self._access:
            self._access.take_back(last.box)
        if self.container.max_weight is not None:
            self.weight -= last.box.weight
        self.volume -= last.base * (last.top - last.bottom)

    def finish(self) -> None:
        """Raise IllegalPlanError if the whole load breaks a limit."""
        for constraint in ON_FINISH:
            if fault := constraint(self):
                self._refuse(constraint, fault)

    def scores(self) -> tuple[float, float, float]:
        """Compactness, pyramidality and stability."""
        height, room = max([one.top for one in self.packed]), self.room
        return (
            self.volume / (room.floor[2] * room.floor[3] * height),
            self.volume / self.stack.covered_volume(room.around(room.outline, room.gap)),
            sum([one.is_stable for one in self.packed]) / len(self.packed),
        )

    def show(self, steps: int) -> str:
        return show(Fraction(steps, self.ruler.scale))

    def _refuse(self, constraint: Callable[..., str | None], fault: str, where: str = "") -> None:
        if (key := ASSUMED_BY.get(constraint, "")) not in self.container.assumed:
            raise IllegalPlanError(fault)
        self.assumed_faults.setdefault(key, where + fault)

    def _check_room(self, area: Rectangle, height: int, what: str) -> None:
        self.room.check_walls(area, what)
        if (number := self.room.in_the_way(self.stack, area, height)) is not None:
            other = self.packed[number].box.id
            gap = f"within the gap of {show(self.rules.gap)} of" if self.rules.gap else "onto"
            raise IllegalPlanError(f"{what} comes down {gap} box {other!r}")

    def _check_access(self, access: Access, box: Box, cuboid: Cuboid) -> None:
        if fault := access.fault_from_door(box, cuboid):
            if self.container.door is True:
                raise IllegalPlanError(fault)
            self.door_fault = box.id, fault
            access.has_door = False  # one warning is enough
        if fault := access.fault_from_above(box, cuboid):
            raise IllegalPlanError(fault)

    def _rest(self, box: Box | PlacedBox, cuboid: Cuboid, beneath: list[int]) -> Packed:
        """Add a box that touches those `beneath`."""
        left, front, right, back, bottom, top = cuboid
        contacts, areas = [], {}
        for number in beneath:
            x0, y0, x1, y1, _, _ = self.stack.cuboids[number]
            # Conditionals are several times quicker than min and max.
            x0, y0 = x0 if x0 > left else left, y0 if y0 > front else front
            x1, y1 = x1 if x1 < right else right, y1 if y1 < back else back
            contacts.append((x0, y0, x1, y1))
            areas[number] = (x1 - x0) * (y1 - y0)
        base = (right - left) * (back - front)
        is_down = not beneath and bottom <= self.room.level
        on_floor = shared(cuboid, self.room.floor) if is_down else None
        is_stable = is_balanced(cuboid, [on_floor] if on_floor else contacts)
        new = Packed(box, bottom, top, base, areas, on_floor, is_stable)
        self.stack.add(cuboid)
        if self._access:
            self._access.add(box, cuboid)
        self.packed.append(new)
        if self.container.max_weight is not None:
            self.weight += box.weight
        self.volume += base * (top - bottom)
        return new
