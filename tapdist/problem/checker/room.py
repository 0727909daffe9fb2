"""The checker's rules for the room that a box and a gripper need on their way down."""

from __future__ import annotations

from tapdist.errors import IllegalPlanError
from tapdist.problem.checker.geometry import Cuboid, Rectangle, Ruler, Stack, grown, shared
from tapdist.problem.instance import Container, Rules


class Room:
    """A container's floor and a cell's tolerances, in a ruler's steps."""

    def __init__(self, container: Container, rules: Rules, ruler: Ruler) -> None:
        self.gap, self.level = ruler.steps(rules.gap), ruler.steps(rules.level)
        self.floor: Rectangle = (0, 0, *ruler.floor(container.floor))
        self.is_3d, self.has_walls = len(container.floor) == 2, container.walls
        self.outline = self.around(self.floor, ruler.steps(container.overhang))

    def around(self, area: Rectangle | Cuboid, by: int) -> Rectangle:
        return grown(area, by, by * self.is_3d)

    def check_walls(self, area: Rectangle, what: str) -> None:
        needed = self.around(area, self.gap)
        if self.has_walls and shared(needed, self.floor) != needed:
            raise IllegalPlanError(f"{what} does not keep the gap from the container's walls")

    def in_the_way(self, stack: Stack, area: Rectangle, height: int) -> int | None:
        """A cuboid that is too near to something which comes down to `height`."""
        top, numbers = stack.highest(*self.around(area, self.gap))
        return numbers[0] if top > height + self.level else None


def check_grip(cuboid: Cuboid, plate: Rectangle) -> None:
    for axis in (0, 1):
        low, high, start, end = cuboid[axis], cuboid[axis + 2], plate[axis], plate[axis + 2]
        if not 2 * start < low + high < 2 * end:
            raise IllegalPlanError("the gripper does not cover its middle")
        if (start - low) * (high - end) < 0:
            raise IllegalPlanError(
                f"along {'xy'[axis]}, the gripper neither covers it nor lies within it"
            )
