"""What containers and kinds of box are called, so that the terminal, page and picture agree."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from itertools import count
from typing import NamedTuple

from tapdist.problem.instance import Box, Container, Instance, Vector
from tapdist.problem.units import millimetres_in

Place = tuple[int, int]  # a container's index, and its copy

_PALLET_FLOORS = {(800, 1200), (1000, 1200), (1016, 1219), (1100, 1100), (600, 800)}


class Kind(NamedTuple):
    """Boxes that a person would not tell apart."""

    code: str  # what their ids have before `#1` and `#2`, if they are numbered so
    description: str
    size: Vector  # as it is written, which says what is up


def kind_of(box: Box) -> Kind:
    """A box in a pile is a kind by itself, since it is followed from there."""
    numbered = re.fullmatch(r"(.+)#\d+", box.id, re.DOTALL)
    code = box.id if box.position is not None else numbered[1] if numbered else ""
    return Kind(code, box.description or "", box.size)


def is_pallet(container: Container, unit: str | None) -> bool:
    """By its name if that tells, and else by whether its floor is that of a standard pallet."""
    name = (container.name or "").lower()
    if container.door or re.search("carton|box|crate", name):
        return False
    if "pallet" in name and len(container.floor) == 2:
        return True
    millimetres = millimetres_in(unit) or 0
    return tuple(sorted(round(side * millimetres) for side in container.floor)) in _PALLET_FLOORS


def numbered_title(instance: Instance, index: int, copy: int) -> str:
    """As a plan's file numbers it."""
    title = f"Container {index}"
    return title if instance.containers[index].count == 1 else f"{title}, copy {copy}"


def container_titles(
    instance: Instance, places: Iterable[Place], pallet_ids: Sequence[str] = ()
) -> dict[Place, str]:
    """For all the containers in use. Pallets are counted from 1, as people count them."""
    numbers = count(1)

    def title(index: int, copy: int) -> str:
        if pallet_ids:
            return pallet_ids[copy]
        if is_pallet(instance.containers[index], instance.unit):
            return f"Pallet {next(numbers)}"
        return numbered_title(instance, index, copy)

    return {place: title(*place) for place in sorted(places)}
