"""Lengths, weights and shares as they are typed after a flag."""

from __future__ import annotations

import re
from collections.abc import Mapping
from fractions import Fraction
from typing import Any, NamedTuple

from tapdist.errors import InputError
from tapdist.problem.decimals import exact, simplest
from tapdist.problem.instance import Number
from tapdist.problem.units import KILOGRAMS, MILLIMETRES, convert, unit_named

Amount = str | float | Fraction
Length = tuple[Number, str | None]  # with its unit, if one was given
_AMOUNT = re.compile(r"\s*(\d+\.?\d*|\.\d+)\s*([^\d\s.,]*)\s*")


class Support(NamedTuple):
    """An axle, before its place is in the load's unit."""

    at: Length
    kilograms: Number


def parse_length(flag: str, given: Amount, example: str) -> Length:
    """A length that may be 0, to switch off what an instance says."""
    if isinstance(given, Fraction) and given >= 0:
        return simplest(given), None
    match = _AMOUNT.fullmatch(str(given)[:100])
    if not match or (match[2] and unit_named(match[2]) not in MILLIMETRES):
        raise InputError(f"{flag} {given}: give a length of 0 or more, such as {example}")
    return exact(match[1]), unit_named(match[2])


def parse_amount(flag: str, given: Amount, units: Mapping[str, Any], example: str) -> Length:
    if isinstance(given, Fraction) and given > 0:
        return simplest(given), None
    match = _AMOUNT.fullmatch(str(given)[:100])
    if not match or not exact(match[1]) or (match[2] and unit_named(match[2]) not in units):
        raise InputError(f"{flag} {given}: give a number above 0, such as {example}")
    return exact(match[1]), unit_named(match[2])


def parse_weight(flag: str, given: Amount, weight_unit: str | None) -> Number:
    """In kilograms. A bare number is refused where the load's own weights are in another unit."""
    value, unit = parse_amount(flag, given, KILOGRAMS, "900kg")
    if unit is None and isinstance(given, str) and weight_unit not in (None, "kg"):
        raise InputError(f"{flag} {given}: write {given}kg or {given}{weight_unit}")
    return convert(value, unit or "kg", "kg")


def parse_share(flag: str, given: Amount, example: str) -> Number:
    text = str(given).strip()
    try:
        share = Fraction(exact(text.removesuffix("%").strip()), 100 if text.endswith("%") else 1)
    except (ValueError, ZeroDivisionError):
        share = Fraction(-1)
    if not 0 <= share <= 1:
        raise InputError(f"{flag} {given}: give a share from 0 to 1, such as {example}")
    return simplest(share)


def parse_balance(flag: str, given: Amount) -> Number:
    """Half of a side or more would allow anything, so it is more likely a slip."""
    if not 0 < (share := parse_share(flag, given, "0.05 or 5%")) < Fraction(1, 2):
        raise InputError(f"{flag} {given}: give a share above 0 and under a half, such as 5%")
    return share


def parse_axles(flag: str, given: str, weight_unit: str | None = None) -> tuple[Support, ...]:
    """`1.67m:9t,9.3m:26t`. An axle ahead of the front wall has a minus sign."""
    parts = [part.strip().split(":") for part in re.split("[,;]", str(given))]
    if list(map(len, parts)) != [2, 2]:
        raise InputError(
            f"{flag} {given}: give two axles, each as its distance from the front wall and the "
            "most cargo that it carries, with decimal points, such as 1.67m:9t,9.3m:26t"
        )
    supports = []
    for place, most in parts:
        at, unit = parse_length(flag, place.removeprefix("-"), "1.67m")
        at = -at if place.startswith("-") else at
        supports.append(Support((at, unit), parse_weight(flag, most, weight_unit)))
    return tuple(supports)


def parse_tare(given: str, weight_unit: str | None = None) -> tuple[Length, Number]:
    """A pallet's own height, and its weight in kilograms."""
    height, *weights = re.split("[,:]", str(given))
    if len(weights) != 1:
        raise InputError(f"--tare {given}: give the pallet's height and weight, such as 144mm,25kg")
    is_weightless = re.fullmatch(r"\s*0\s*[a-z]*", weights[0])
    weight = 0 if is_weightless else parse_weight("--tare", weights[0], weight_unit)
    return parse_length("--tare", height, "144mm"), weight
