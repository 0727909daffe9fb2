"""Containers as they are typed after --container: a name, or sizes with a unit."""

from __future__ import annotations

import re
from contextlib import suppress
from dataclasses import dataclass, replace
from difflib import get_close_matches

from tapdist.errors import InputError
from tapdist.files.amounts import Support, parse_axles
from tapdist.files.equipment import NAMED, Equipment
from tapdist.problem.decimals import exact
from tapdist.problem.instance import MAX_LENGTH, Container, Number, Vector
from tapdist.problem.units import MILLIMETRES, unit_named

SMALLEST = "smallest"
Sides = tuple[Vector, str | None]  # with their unit, if one was given
_SIDE = re.compile(r"\s*(\d{1,12}(?:\.\d{1,12})?)\s*([a-z\"]*)\s*")


@dataclass(frozen=True)
class Offer:
    """A kind of container from --container or --containers, in its own unit of length."""

    container: Container
    unit: str | None
    payload: Number | None = None  # in kilograms; a limit only where the boxes have weights
    is_listed: bool = False  # in a table of containers
    opening: Sides | None = None
    axles: tuple[Support, ...] | None = None  # likewise a limit only where the boxes have weights
    equipment: Equipment | None = None  # if it is named


def parse_offer(text: str, flag: str = "--container") -> Offer:
    """What one --container says. A name brings its payload, and any door, opening and axles."""
    if _tidy(text) == SMALLEST:
        return Offer(Container(floor=(1, 1), name=SMALLEST, smallest=True), None)
    container, unit = parse_container(text, flag)
    name = _tidy(text).partition(":")[0]
    if name not in NAMED:
        return Offer(container, unit)
    known = NAMED[name]
    container = replace(container, name=name, door="assumed" if known.opening else False)
    opening = parse_opening(known.opening) if known.opening else None
    axles = parse_axles(name, known.axles) if known.axles else None
    return Offer(container, unit, known.payload, opening=opening, axles=axles, equipment=known)


def parse_via(text: str) -> Offer:
    offer = parse_offer(str(text), "--via")
    if offer.container.door or offer.container.smallest or len(offer.container.floor) != 2:
        raise InputError(
            f"--via {text}: give a pallet, such as euro-pallet:1500 or 1200x800x1500mm"
        )
    return offer


def parse_gripper(given: str, name: str = "--gripper ") -> Sides:
    return _two_sides(given, f"{name}{given}: give the plate's two sides, such as 300x200mm")


def parse_opening(given: str) -> Sides:
    return _two_sides(given, f"--opening {given}: give a width and a height, such as 2340x2280mm")


def _two_sides(given: str, refusal: str) -> Sides:
    with suppress(InputError):
        shape, unit = parse_container(str(given))
        if len(shape.floor) == 2 and shape.height is None and str(given).strip()[0].isdigit():
            return shape.floor, unit
    raise InputError(refusal)


def parse_container(text: str, flag: str = "--container") -> tuple[Container, str | None]:
    """The container's shape, and its unit if the text gives one.

    One number is a 2D strip, two are a floor, and a third is the height. A name may be followed by
    a height in its unit: `euro-pallet:1800`.
    """
    name, _, height = _tidy(text).partition(":")
    if name not in NAMED:
        return _from_sides(flag, text, re.split("[x×*]", text.lower()))
    sides = NAMED[name].inside.split("x")
    if height:
        unit = sides[-1].lstrip("0123456789")
        sides = [sides[0] + unit, sides[1], height]
    return _from_sides(flag, text, sides)


def _tidy(text: str) -> str:
    return re.sub(r"[\s_]+", "-", text.strip().lower())


def _from_sides(flag: str, text: str, sides: list[str]) -> tuple[Container, str | None]:
    matches = [match for side in sides if (match := _SIDE.fullmatch(side))]
    units = {unit_named(match[2]) for match in matches if match[2]}
    if len(matches) != len(sides) or len(sides) > 3 or not units.issubset(MILLIMETRES):
        names = get_close_matches(_tidy(text), [*NAMED, SMALLEST], n=1) or NAMED
        raise InputError(
            f"{flag} {text}: give sizes such as 1200x800mm or 1200x800x1800mm, "
            f"or a name ({', '.join(names)})"
        )
    if len(units) > 1:
        raise InputError(f"{flag} {text}: use one unit for all its sides")
    lengths = tuple(exact(match[1]) for match in matches)
    if not all(0 < length <= MAX_LENGTH for length in lengths):
        raise InputError(f"{flag} {text}: a side must be above 0 and at most {MAX_LENGTH:,}")
    unit = next(iter(units), None)
    # "45ft" is the name of a container that is not listed, and not a strip 45 feet wide.
    if len(lengths) == 1 and unit == "ft":
        raise InputError(f"{flag} {text}: give its sizes, or one of {', '.join(NAMED)}")
    return Container(floor=lengths[:2], height=lengths[2] if len(lengths) == 3 else None), unit
