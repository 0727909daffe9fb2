"""A table of boxes as an instance, with one line that says how it was understood."""

from __future__ import annotations

import logging
import math
import re
from collections import Counter
from dataclasses import replace
from fractions import Fraction
from pathlib import Path

from tapdist.errors import InputError
from tapdist.files.options import Options
from tapdist.files.overrides import apply_options
from tapdist.files.tables.columns import find_table
from tapdist.files.tables.row_reader import name_rows
from tapdist.files.tables.rows import Line, LineReader
from tapdist.files.tables.sheets import read_sheets
from tapdist.files.units import convert
from tapdist.problem.decimals import show, show_size, simplest
from tapdist.problem.instance import Box, Container, Instance, Number, Rules, Vector
from tapdist.problem.validation import BoxError, validate

logger = logging.getLogger(__name__)

# About a micrometre. A spreadsheet's 100/3, or millimetres as inches, would never end.
DECIMALS = {"mm": 3, "cm": 4, "m": 6, "in": 4, "ft": 6}


def read_table(path: Path, options: Options) -> tuple[Instance, str]:
    """The valid instance and the account of it. The order of rows matters only on a conveyor."""
    container = options.offers[0].container if options.offers else None
    dims = 3 if container is None else len(container.floor) + 1
    table = find_table(read_sheets(path, options.sheet, options.encoding), options.columns, dims)
    reader = LineReader(table, options, dims)
    lines = reader.read()
    if container is None:
        raise InputError(
            "a table does not say what to pack into: add --container euro-pallet, "
            "--container 1200x800x1800mm or the like, or --containers with a table of them"
        )
    notes = list(reader.warnings)
    if empty := [line.row for line in lines if line.quantity == 0]:
        reader.skipped["quantity 0"] = empty
    unit = _plan_unit(options, set(reader.units["mm"]))
    lines = [line for line in lines if line.quantity]
    lines = _in_unit(_weighed(lines, reader.weights_lack_unit, options, notes), unit, notes)
    targets = _targets(lines, notes)
    boxes, rows = _boxes(lines, targets, keep_order=bool(options.conveyor_flag))
    options = _for_targets(_with_units(options, unit), list(map(str, targets)))
    # The options give these their sizes and limits.
    containers = (Container(floor=container.floor),) * max(len(targets), 1)
    instance = Instance(boxes=boxes, containers=containers, unit=unit, rules=Rules(stable=True))
    try:
        instance = apply_options(instance, options)
        validate(instance)
    except BoxError as error:
        raise InputError(f"{name_rows([rows[name] for name in error.ids])}{error}") from None
    return instance, _account(reader, instance, notes)


def _plan_unit(options: Options, in_table: set[str]) -> str:
    """The first unit among the containers. Bare numbers do only where no other is likely."""
    unit = next((offer.unit for offer in options.offers if offer.unit), options.length_unit)
    if unit is None and in_table != {"mm"}:
        other = min(in_table - {"mm"})
        raise InputError(
            f"its lengths are in {other}, and --container has no unit: end it with {other} or mm"
        )
    return unit or "mm"


def _with_units(options: Options, unit: str) -> Options:
    """A bare --container is in the unit of --unit, or else in that of the others."""
    bare = [offer.container.floor for offer in options.offers if offer.unit is None]
    if bare and len(bare) < len(options.offers) and options.length_unit is None:
        logger.warning(
            "Warning: the --container with the floor %s has no unit, and is read in %s like the "
            "plan. End it with its unit.",
            show_size(bare[0]),
            unit,
        )
    unit = options.length_unit or unit
    offers = tuple(replace(offer, unit=offer.unit or unit) for offer in options.offers)
    return replace(options, offers=offers)


def _for_targets(options: Options, labels: list[str]) -> Options:
    """Each label gets a container: one of the only kind on offer, or the next of several."""
    offers = options.offers
    if len(offers) == 1 and offers[0].is_listed:
        return replace(options, offers=offers * max(len(labels), 1))
    if labels and len(offers) not in (1, len(labels)):
        raise InputError(
            f"there are {len(offers):,} kinds of container, but the targets are "
            f"{', '.join(labels[:8])}{', ...' * (len(labels) > 8)}: give one kind for all, or one "
            "for each target in that order"
        )
    return options


def _weighed(lines: list[Line], lack_unit: bool, options: Options, notes: list[str]) -> list[Line]:
    """The lines with the weights that can be trusted. A limit needs all of them."""
    limited = options.max_weight is not None or any(line.max_load is not None for line in lines)
    if lack_unit and limited:
        raise InputError(
            "a weight limit cannot be kept while the weights have no unit: "
            f"add --unit {options.length_unit or 'mm'},kg (or g, or lb)"
        )
    if lack_unit:
        notes.append("the weights have NO UNIT and are not used (add kg, g or lb: --unit mm,kg)")
        lines = [replace(line, weight=None) for line in lines]
    missing = [line.row for line in lines if line.weight is None]
    payloads = [offer for offer in options.offers if offer.payload]
    if len(missing) == len(lines):
        named = dict.fromkeys(f"{offer.payload:,}" for offer in payloads if not offer.is_listed)
        if named and not limited:
            notes.append(f"with no weights, the {' or '.join(named)} kg payload is not checked")
    elif missing and (limited or payloads):
        raise InputError(
            f"{name_rows(missing)}the weight is missing, so the weight limit cannot be kept: "
            "fill it in (0 will do)"
        )
    elif missing:
        notes.append(f"{name_rows(missing)}no weight")
    return lines


def _in_unit(lines: list[Line], unit: str, notes: list[str]) -> list[Line]:
    """The lines in the plan's unit. A loose box is rounded up, so that the real one fits."""
    grid = 10 ** DECIMALS[unit]

    def snapped(lengths: Vector) -> Vector:
        return tuple(
            simplest(
                Fraction(math.ceil(length * grid), grid) if grid % length.denominator else length
            )
            for length in lengths
        )

    converted, rounded = [], False
    for line in lines:
        size = tuple(convert(side, "mm", unit) for side in line.size)
        start = tuple(convert(length, "mm", unit) for length in line.position or [0] * len(size))
        # In a pile it is the faces that are rounded, so that boxes that touch do not overlap.
        near, far = snapped(start), snapped(tuple(map(sum, zip(start, size, strict=True))))
        sides = tuple(simplest(end - begin) for begin, end in zip(near, far, strict=True))
        rounded |= (sides, near) != (size, start)
        converted.append(replace(line, size=sides, position=line.position and near))
    if rounded:
        notes.append(f"lengths are rounded to {show(Fraction(1, grid))} {unit}")
    return converted


def _natural(text: str) -> tuple[list[tuple[int, str]], str]:
    """A sort key that puts B2 before B10."""
    parts = re.split("([0-9]+)", text)
    return [(len(part) * (index % 2), part) for index, part in enumerate(parts)], text


def _targets(lines: list[Line], notes: list[str]) -> dict[str | None, int]:
    labels = sorted({line.target for line in lines if line.target is not None}, key=_natural)
    if labels:
        notes.append(f"targets {', '.join(labels)} are containers 0 to {len(labels) - 1}")
    return {label: index for index, label in enumerate(labels)}


def _boxes(
    lines: list[Line], targets: dict[str | None, int], *, keep_order: bool
) -> tuple[tuple[Box, ...], dict[str, int]]:
    """One box for each of the quantity, sorted by content or not, and the row of each id."""
    lines = [replace(line, name=line.name or _size_name(line.size)) for line in lines]
    if not keep_order:
        lines.sort(key=lambda line: (_natural(line.name), sorted(line.size), _details(line)))
    totals: Counter[str] = Counter()
    for line in lines:
        totals[line.name] += line.quantity
    numbered: Counter[str] = Counter()
    boxes, rows = [], {}
    for line in lines:
        for _ in range(line.quantity):
            name = line.name
            while totals.get(name, 1) > 1 or (name != line.name and name in totals):
                numbered[line.name] += 1
                name = f"{line.name}#{numbered[line.name]}"
            rows[name] = line.row
            boxes.append(
                Box(
                    id=name,
                    size=line.size,
                    position=line.position,
                    target=targets.get(line.target),
                    weight=line.weight or 0,
                    max_load=line.max_load,
                    stop=line.stop,
                    **line.flags,
                )
            )
    return tuple(boxes), rows


def _details(line: Line) -> tuple:
    limit: Number = -1 if line.max_load is None else line.max_load
    handling = (line.weight or 0, limit, *line.flags.values(), line.target or "")
    return line.position or (), handling, line.size, -1 if line.stop is None else line.stop


def _size_name(size: Vector) -> str:
    return "x".join(map(show, sorted(size, reverse=True)))


def _account(reader: LineReader, instance: Instance, notes: list[str]) -> str:
    count, piled = len(instance.boxes), sum(box.position is not None for box in instance.boxes)
    stops = len({box.stop for box in instance.boxes} - {None})
    parts = [
        f"{count:,} box{'es' * (count > 1)} in {reader.shown_units()}"
        + (", one a row" if "quantity" not in reader.columns else "")
        + (f", {piled:,} of them in a pile" if piled else "")
        + (f", for {stops:,} stop{'s' * (stops > 1)} (the lowest is unloaded first)" * bool(stops)),
        *reader.account(),
    ]
    if piled:
        parts.append(f"the gripper is {show(instance.source.arm)} {instance.unit} thick (--arm)")
    if piled and instance.source.grip == "face":
        parts.append("it needs a whole side clear (--grip)")
    if piled and instance.source.sight == "top":
        parts.append("a box is seen only once nothing lies over it (--sight)")
    if arrival := instance.arrival:
        parts.append(
            "they come on a conveyor in the order of the rows"
            + ", each row's quantity one after another" * ("quantity" in reader.columns)
            + f", with {arrival.reach:,} in reach and {arrival.seen:,} seen"
        )
    return "; ".join(parts + notes)
