"""Whether boxes can go in through the door, and come out in the order of their stops."""

from __future__ import annotations

from tapdist.problem.checker.geometry import Cuboid, Rectangle, Stack
from tapdist.problem.instance import MAX_STOP, Box, PlacedBox


class _View:
    """The outlines of boxes as seen from one side, each with a positive rank."""

    def __init__(self) -> None:
        self._stack = Stack()
        self._boxes: list[Box | PlacedBox] = []

    def add(self, box: Box | PlacedBox, outline: Rectangle, rank: int) -> None:
        self._stack.add((*outline, 0, rank))
        self._boxes.append(box)

    def take_back(self, box: Box | PlacedBox) -> None:
        if self._boxes and self._boxes[-1] is box:
            self._stack.pop()
            self._boxes.pop()

    def outranking(self, outline: Rectangle, rank: int) -> Box | PlacedBox | None:
        """A box of a higher rank whose outline overlaps this one."""
        highest, numbers = self._stack.highest(*outline)
        return self._boxes[numbers[0]] if highest > rank else None


class Access:
    """What the boxes in one container would block, or be blocked by."""

    def __init__(self, *, has_door: bool, least_x: int) -> None:
        self.has_door, self._origin = has_door, least_x - 1
        self._from_door = _View()  # ranked by nearness to the door
        self._stops_from_door, self._stops_from_above = _View(), _View()  # ranked by earliness

    def add(self, box: Box | PlacedBox, cuboid: Cuboid) -> None:
        if self.has_door:
            self._from_door.add(box, _end_face(cuboid), cuboid[0] - self._origin)
        if box.stop is not None:
            self._stops_from_above.add(box, cuboid[:4], _earliness(box.stop))
            if self.has_door:
                self._stops_from_door.add(box, _end_face(cuboid), _earliness(box.stop))

    def take_back(self, newest: Box | PlacedBox) -> None:
        for view in (self._from_door, self._stops_from_door, self._stops_from_above):
            view.take_back(newest)

    def fault_from_above(self, box: Box, cuboid: Cuboid) -> str | None:
        if box.stop is None:
            return None
        if other := self._stops_from_above.outranking(cuboid[:4], _earliness(box.stop)):
            return f"it is for stop {box.stop}, but lies over box {other.id!r} of stop {other.stop}"
        return None

    def fault_from_door(self, box: Box, cuboid: Cuboid) -> str | None:
        if not self.has_door:
            return None
        face = _end_face(cuboid)
        if other := self._from_door.outranking(face, cuboid[0] - self._origin):
            return f"box {other.id!r} is between it and the door"
        if box.stop is None:
            return None
        # Nothing is in its way, so every box in line with it is behind it.
        if other := self._stops_from_door.outranking(face, _earliness(box.stop)):
            return (
                f"it is for stop {box.stop}, but lies between the door and "
                f"box {other.id!r} of stop {other.stop}"
            )
        return None


def _end_face(cuboid: Cuboid) -> Rectangle:
    _, front, _, back, bottom, top = cuboid
    return front, bottom, back, top


def _earliness(stop: int) -> int:
    return MAX_STOP + 1 - stop
