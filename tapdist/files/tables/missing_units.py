"""Ask for the units that a table does not give, and suggest the likeliest."""

from __future__ import annotations

import math
import re
from collections.abc import Container, Sequence
from statistics import median

from tapdist.files.tables.headers.terms import terms_of
from tapdist.files.tables.lines import Line
from tapdist.files.tables.row_reader import RowReader
from tapdist.problem.units import KILOGRAMS, MILLIMETRES, convert

_USUAL_SIDE = 450  # millimetres
_USUAL_DENSITY = 0.3  # kilograms a litre


def ask_for_units(reader: RowReader, lines: Sequence[Line], is_weight_needed: bool) -> None:
    """One --unit gives both, so one question does too."""
    options, bare = reader.options, sorted(reader.bare_weights, key=lambda one: one.index)
    in_table, is_unit_given = set(reader.units["mm"]), any(one.unit for one in options.offers)
    is_unit_given |= any(one.container.smallest for one in options.offers)  # it takes the table's
    is_plan_open = bool(options.offers) and not (is_unit_given or options.length_unit)
    length = options.length_unit or min(in_table - {"mm"} or in_table or {"mm"})
    if reader.bare_length and lines:
        side = median(float(max(line.size)) for line in lines)
        length = min(("mm", "cm", "m"), key=lambda unit: _off(side * _mm(unit), _USUAL_SIDE))
        length = _unit_in_title(reader, MILLIMETRES, "size") or length
    weight = options.weight_unit
    if bare:
        weight = _unit_in_title(reader, KILOGRAMS, "weight") or _likeliest_weight_unit(
            lines, length if reader.bare_length else "mm", length
        )
    texts = []
    if reader.bare_length and bare:
        texts.append(
            f"{reader.bare_length} has no unit, nor has column {bare[0]}: give the units of "
            "length and weight, as in --unit mm,g or --unit cm,kg or --unit in,lb"
        )
    elif reader.bare_length:
        texts.append(
            f"{reader.bare_length} has no unit: add --unit with one of {', '.join(MILLIMETRES)}"
        )
    elif is_plan_open and in_table - {"mm"}:
        texts.append(
            f"its lengths are in {length}, and --container has no unit: end it with {length} or mm"
        )
    if bare and is_weight_needed and not reader.bare_length:
        texts.append(
            f"a weight limit cannot be kept while the weights have no unit in column {bare[0]}: "
            f"add --unit {length},kg (or g, or lb)"
        )
    elif bare and not reader.bare_length:
        reader.doubts.warn(
            f"the weights in column {bare[0]} have NO UNIT and are not used. Add kg, g or lb, as "
            f"in --unit {length},{weight}"
        )
    if is_plan_open and not reader.bare_length and options.offers[0].container.floor[0] > 600:
        length = "mm"
    units = ",".join(filter(None, (length, weight)))
    for text in texts:
        reader.doubts.ask(text, *[f"--unit={units}"] * (text is texts[0]))


def _unit_in_title(reader: RowReader, units: Container[str], concept: str) -> str | None:
    """As in "All dimensions in cm and weights in kg", where "in" is no inch."""
    for row in reader.table.above[-10:]:
        text = " ".join(map(str, row.cells))
        terms = terms_of(re.sub(r"(?i)\bin (?=\w)", "", text))
        if concept in terms.concepts and (found := [one for one in terms.units if one in units]):
            return found[0]
    return None


def _likeliest_weight_unit(lines: Sequence[Line], sizes_in: str, length: str) -> str:
    if length in ("in", "ft"):
        return "lb"
    densities = [
        float(line.weight) * 10**6 / math.prod(float(side) * _mm(sizes_in) for side in line.size)
        for line in lines
        if line.weight and len(line.size) == 3
    ]
    if not densities:
        return "kg"
    usual = median(densities)
    return min(("kg", "g"), key=lambda unit: _off(usual * convert(1, unit, "kg"), _USUAL_DENSITY))


def _mm(unit: str) -> float:
    return float(convert(1, unit, "mm"))


def _off(value: float, usual: float) -> float:
    return abs(math.log(value / usual))
