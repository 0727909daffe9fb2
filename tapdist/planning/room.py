"""The volume of a container, as the planner's Python code needs it."""

from __future__ import annotations

from tapdist.kernels.records import Array, Problems


def room_of(slots: Array) -> Array:
    """float, for one SLOT or for each of many. An open top makes it larger than any load."""
    return 1.0 * slots["width"] * slots["depth"] * slots["height"]


def overflows(problems: Problems) -> Array:
    """bool [P]: a conveyor or a pile brings more than all the containers could hold."""
    settings, slots = problems.settings, problems.slots
    room = (room_of(slots) * slots["copies"]).sum(axis=1)
    return (settings["has_pile"] | (settings["reach"] > 0)) & (settings["volume"] > room)
