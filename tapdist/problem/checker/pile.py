"""The checker's rules for taking a box out of the pile."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import compress

from tapdist.errors import IllegalPlanError
from tapdist.problem.checker.geometry import Cuboid, Ruler, Stack
from tapdist.problem.decimals import show_size
from tapdist.problem.instance import FACES, Box, Instance, Vector

SIDES = ("left and right", "front and back")


class Pile:
    """The boxes that have a position and have not been taken yet."""

    def __init__(self, instance: Instance, ruler: Ruler) -> None:
        cuboids = {
            box.id: ruler.cuboid(box.position, box.size)
            for box in instance.boxes
            if box.position is not None
        }
        self._ids = list(cuboids)
        self._numbers = {name: number for number, name in enumerate(cuboids)}
        self._stack = Stack(cuboids.values())
        self._walls = ruler.floor(instance.source.floor) if instance.source.floor else None
        self._arm = ruler.steps(instance.source.arm)
        self._scale = ruler.scale
        self._grips_whole_face = instance.source.grip == "face"

    def take(self, box: Box, size: Vector) -> None:
        """Remove `box`, turned to a `size` that it may have, or raise IllegalPlanError."""
        if fault := self.fault(box, size):
            raise IllegalPlanError(fault)
        if box.position is not None:
            self._stack.remove(self._numbers[box.id])

    def fault(self, box: Box, size: Vector) -> str | None:
        """Why it cannot be taken that way now."""
        if box.position is None:
            return None
        cuboid = self._stack.cuboids[self._numbers[box.id]]
        level, reaching = self._stack.highest(*cuboid[:4])
        if level > cuboid[5]:
            return f"it is still under box {self._ids[reaching[0]]!r}"
        axes = [axis for axis in box.up_axes if box.size[axis] == size[-1]]
        if len(size) - 1 in axes or any(any(self._are_free(cuboid, axis)) for axis in axes):
            return None
        return (
            f"to stand as {show_size(size)} it must be gripped from the side, "
            f"but its {SIDES[axes[0]]} are blocked"
        )

    def free_sides(self, box: Box) -> list[str]:
        """Those of a 3D box that the gripper can reach now."""
        cuboid = self._stack.cuboids[self._numbers[box.id]]
        return list(compress(FACES, [*self._are_free(cuboid, 0), *self._are_free(cuboid, 1)]))

    def _are_free(self, cuboid: Cuboid, axis: int) -> Iterator[bool]:
        """Whether the gripper can come down beside each of the two faces across `axis`."""
        arm = self._arm
        start, end, grip = cuboid[1 - axis], cuboid[3 - axis], cuboid[4]
        if not self._grips_whole_face:
            start += self._inset(end - start)
            end = min(start + arm, end)
            grip += self._inset(cuboid[5] - cuboid[4])
        for near in (cuboid[axis] - arm, cuboid[axis + 2]):
            far = near + arm
            is_walled = self._walls and (near < 0 or far > self._walls[axis])
            shaft = (start, near, end, far) if axis else (near, start, far, end)
            yield not is_walled and self._stack.highest(*shaft)[0] <= grip

    def _inset(self, side: int) -> int:
        """How far along a side the gripper starts: centred, then down to a whole unit."""
        spare = side - self._arm
        return spare // (2 * self._scale) * self._scale if spare > 0 else 0
