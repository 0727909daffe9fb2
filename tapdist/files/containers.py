"""Containers as they are typed after --container: a name, or sizes with a unit."""

from __future__ import annotations

import re
from dataclasses import dataclass, replace
from difflib import get_close_matches

from tapdist.errors import InputError
from tapdist.files.units import MILLIMETRES, unit_named
from tapdist.problem.decimals import exact
from tapdist.problem.instance import MAX_LENGTH, Container, Number

# Typical inside sizes, and payloads in kilograms. A pallet has no height of its own.
NAMED = {
    "euro-pallet": ("1200x800mm", 1_500),
    "half-pallet": ("800x600mm", 500),
    "industrial-pallet": ("1200x1000mm", 1_500),
    "us-pallet": ("48x40in", 1_250),
    "20ft": ("5898x2352x2393mm", 28_000),
    "40ft": ("12032x2352x2393mm", 26_500),
    "40ft-hc": ("12032x2352x2698mm", 26_300),
}
_WITH_A_DOOR = ("20ft", "40ft", "40ft-hc")

_SIDE = re.compile(r"\s*(\d{1,12}(?:\.\d{1,12})?)\s*([a-z\"]*)\s*")


@dataclass(frozen=True)
class Offer:
    """A kind of container from --container or --containers, in its own unit of length."""

    container: Container
    unit: str | None
    payload: Number | None = None  # in kilograms; a limit only where the boxes have weights
    is_listed: bool = False  # in a table of containers


def parse_offer(text: str) -> Offer:
    """What one --container says. A name brings its payload, and any door."""
    container, unit = parse_container(text)
    name = _tidy(text).partition(":")[0]
    if name not in NAMED:
        return Offer(container, unit)
    container = replace(container, name=name, door="assumed" if name in _WITH_A_DOOR else False)
    return Offer(container, unit, NAMED[name][1])


def parse_container(text: str) -> tuple[Container, str | None]:
    """The container's shape, and its unit if the text gives one.

    One number is a 2D strip, two are a floor, and a third is the height. A name may be followed by
    a height in its unit: `euro-pallet:1800`.
    """
    name, _, height = _tidy(text).partition(":")
    if name not in NAMED:
        return _from_sides(text, re.split("[x×*]", text.lower()))
    sides = NAMED[name][0].split("x")
    if height:
        unit = sides[-1].lstrip("0123456789")
        sides = [sides[0] + unit, sides[1], height]
    return _from_sides(text, sides)


def _tidy(text: str) -> str:
    return re.sub(r"[\s_]+", "-", text.strip().lower())


def _from_sides(text: str, sides: list[str]) -> tuple[Container, str | None]:
    matches = [match for side in sides if (match := _SIDE.fullmatch(side))]
    units = {unit_named(match[2]) for match in matches if match[2]}
    if len(matches) != len(sides) or len(sides) > 3 or not units.issubset(MILLIMETRES):
        names = get_close_matches(_tidy(text), NAMED, n=1) or NAMED
        raise InputError(
            f"--container {text}: give sizes such as 1200x800mm or 1200x800x1800mm, "
            f"or a name ({', '.join(names)})"
        )
    if len(units) > 1:
        raise InputError(f"--container {text}: use one unit for all its sides")
    lengths = tuple(exact(match[1]) for match in matches)
    if not all(0 < length <= MAX_LENGTH for length in lengths):
        raise InputError(f"--container {text}: a side must be above 0 and at most {MAX_LENGTH:,}")
    unit = next(iter(units), None)
    # "45ft" is the name of a container that is not listed, and not a strip 45 feet wide.
    if len(lengths) == 1 and unit == "ft":
        raise InputError(f"--container {text}: give its sizes, or one of {', '.join(NAMED)}")
    return Container(floor=lengths[:2], height=lengths[2] if len(lengths) == 3 else None), unit
