"""The volume of a container, as the planner's Python code needs it."""

from __future__ import annotations

from tapdist.kernels.records import Array


def room_of(slots: Array) -> Array:
    """float, for one SLOT or for each of many. An open top makes it larger than any load."""
    return 1.0 * slots["width"] * slots["depth"] * slots["height"]
