"""The load options, parsed, and what they change in an instance."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any, Literal

from tapdist.errors import InputError
from tapdist.files.containers import parse_container, payload
from tapdist.files.units import KILOGRAMS, MILLIMETRES, convert, unit_named
from tapdist.problem.decimals import exact, simplest
from tapdist.problem.instance import Box, Container, Instance, Number

Amount = str | float | Fraction
_AMOUNT = re.compile(r"\s*(\d+\.?\d*|\.\d+)\s*([^\d\s.,]*)\s*")
_DECIMAL_MARKS = {"point": ".", ".": ".", "comma": ",", ",": ","}


@dataclass(frozen=True, kw_only=True)
class Options:
    """None means that the option was not given. Weights are in kilograms."""

    container: Container | None
    container_unit: str | None
    payload: Number | None  # of a named container; it yields to max_weight
    count: int | Literal["any"] | None
    max_weight: Number | None
    min_support: Number | None
    upright: bool
    arm: tuple[Number, str | None] | None
    length_unit: str | None
    weight_unit: str | None
    columns: tuple[tuple[str, str], ...]
    decimal: str | None
    sheet: str | None
    encoding: str | None


def parse_options(
    *,
    container: str | None = None,
    count: int | str | None = None,
    max_weight: Amount | None = None,
    min_support: Amount | None = None,
    upright: bool = False,
    arm: Amount | None = None,
    unit: str | None = None,
    columns: Mapping[str, str] | Sequence[str] | None = None,
    decimal: str | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
) -> Options:
    """Options from their text on the command line, or from plain Python values."""
    shape, shape_unit = (None, None) if container is None else parse_container(container)
    length_unit, weight_unit = _units(unit)
    if decimal is not None and decimal not in _DECIMAL_MARKS:
        raise InputError(f"--decimal {decimal}: use point or comma")
    return Options(
        container=shape,
        container_unit=shape_unit,
        payload=None if container is None else payload(container),
        count=None if count is None else _count(count),
        max_weight=None if max_weight is None else _max_weight(max_weight, weight_unit),
        min_support=None if min_support is None else _share(min_support),
        upright=upright,
        arm=None if arm is None else _amount("--arm", arm, MILLIMETRES, "60mm"),
        length_unit=length_unit,
        weight_unit=weight_unit,
        columns=_pairs(columns or ()),
        decimal=_DECIMAL_MARKS.get(decimal or ""),
        sheet=sheet,
        encoding=encoding,
    )


def apply_options(instance: Instance, options: Options) -> Instance:
    """A valid instance with the options in place of its own values. Validate the result."""
    changes: dict[str, Any] = {}
    unit = instance.unit or options.length_unit
    if unit != instance.unit:
        changes["unit"] = unit
    containers = tuple(_container(kind, instance, options, unit) for kind in instance.containers)
    if containers != instance.containers:
        changes["containers"] = containers
    if options.min_support is not None:
        changes["rules"] = replace(instance.rules, min_support=options.min_support)
    if options.arm is not None:
        changes["source"] = replace(instance.source, arm=_length("--arm", *options.arm, unit))
    if options.upright:
        changes["boxes"] = tuple(map(_upright, instance.boxes))
    return replace(instance, **changes) if changes else instance


def _container(
    kind: Container, instance: Instance, options: Options, unit: str | None
) -> Container:
    if shape := options.container:
        given = shape.floor if shape.height is None else (*shape.floor, shape.height)
        sides = [_length("--container", side, options.container_unit, unit) for side in given]
        across = instance.dims - 1
        if len(sides) not in (across, across + 1):
            example = "5 or 5x12" if across == 1 else "1200x800 or 1200x800x1800"
            raise InputError(f"--container does not suit {instance.dims}D boxes: write {example}")
        height = sides[across] if len(sides) > across else None
        kind = replace(kind, floor=tuple(sides[:across]), height=height)
    if options.max_weight is not None:
        kind = replace(kind, max_weight=options.max_weight)
    elif options.payload and any(box.weight for box in instance.boxes + instance.placed):
        kind = replace(kind, max_weight=min(options.payload, kind.max_weight or options.payload))
    return kind if options.count is None else replace(kind, count=options.count)


def _length(flag: str, value: Number, unit: str | None, wanted: str | None) -> Number:
    if unit is None:
        return value
    symbol = unit_named(wanted or "")
    if symbol not in MILLIMETRES:
        mend = f"its unit is {wanted!r}: leave the unit off" if wanted else "add --unit mm (or cm)"
        raise InputError(
            f"{flag} is in {unit}, but the load's lengths are in no known unit; {mend}"
        )
    # Inches rarely come out even. Rounding down never overstates the room in a container.
    return simplest(Fraction(convert(value, unit, symbol) * 10**4 // 1, 10**4))


def _upright(box: Box) -> Box:
    if len(box.size) - 1 not in box.up_axes:
        raise InputError(f"box {box.id!r} may not stand as it is given: leave out --upright")
    return replace(box, upright=True, up=None)


def _amount(
    flag: str, given: Amount, units: Mapping[str, Any], example: str
) -> tuple[Number, str | None]:
    if isinstance(given, Fraction) and given > 0:
        return simplest(given), None
    match = _AMOUNT.fullmatch(str(given)[:100])
    if not match or not exact(match[1]) or (match[2] and unit_named(match[2]) not in units):
        raise InputError(f"{flag} {given}: give a number above 0, such as {example}")
    return exact(match[1]), unit_named(match[2])


def _max_weight(given: Amount, weight_unit: str | None) -> Number:
    value, unit = _amount("--max-weight", given, KILOGRAMS, "900kg")
    if unit is None and isinstance(given, str) and weight_unit not in (None, "kg"):
        raise InputError(f"--max-weight {given}: write {given}kg or {given}{weight_unit}")
    return convert(value, unit or "kg", "kg")


def _share(given: Amount) -> Number:
    text = str(given).strip()
    try:
        share = Fraction(exact(text.removesuffix("%")), 100 if text.endswith("%") else 1)
    except (ValueError, ZeroDivisionError):
        share = Fraction(-1)
    if not 0 <= share <= 1:
        raise InputError(f"--min-support {given}: give a share from 0 to 1, such as 0.7 or 70%")
    return simplest(share)


def _count(given: int | str) -> int | Literal["any"]:
    text = str(given).strip().lower()
    if text == "any":
        return "any"
    if not re.fullmatch("[1-9][0-9]{0,8}", text):
        raise InputError(f"--count {given}: give a whole number from 1, or any")
    return int(text)


def _units(text: str | None) -> tuple[str | None, str | None]:
    units = [unit_named(word) for word in re.findall(r"[^\s,/+]+", text or "")]
    lengths = [unit for unit in units if unit in MILLIMETRES]
    weights = [unit for unit in units if unit in KILOGRAMS]
    if None in units or len(lengths) > 1 or len(weights) > 1:
        raise InputError(
            f"--unit {text}: give a length ({', '.join(MILLIMETRES)}), a weight "
            f"({', '.join(KILOGRAMS)}) or one of each, such as mm,kg"
        )
    return next(iter(lengths), None), next(iter(weights), None)


def _pairs(columns: Mapping[str, str] | Sequence[str]) -> tuple[tuple[str, str], ...]:
    if isinstance(columns, Mapping):
        return tuple(columns.items())
    pairs = []
    for text in [columns] if isinstance(columns, str) else columns:
        field, _, header = text.partition("=")
        if not field.strip() or not header.strip():
            raise InputError(f"--column {text}: write FIELD=HEADER, such as quantity=Cases")
        pairs.append((field.strip(), header.strip()))
    return tuple(pairs)
