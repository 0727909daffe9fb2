"""The lines of one load as a valid instance, in the unit of its containers."""

from __future__ import annotations

import math
import re
from collections import Counter
from dataclasses import replace
from fractions import Fraction

from tapdist.errors import InputError
from tapdist.files.options import Options
from tapdist.files.overrides import apply_options
from tapdist.files.tables.doubts import name_rows
from tapdist.files.tables.lines import Line
from tapdist.files.text import first_few
from tapdist.problem.decimals import show, simplest
from tapdist.problem.instance import BOX_FLAGS, Box, Container, Instance, Rules, Vector
from tapdist.problem.layout import BoxError
from tapdist.problem.units import convert
from tapdist.problem.validation import validate

# About a micrometre. A spreadsheet's 100/3, or millimetres as inches, would never end.
DECIMALS = {"mm": 3, "cm": 4, "m": 6, "in": 4, "ft": 6}


def build_instance(lines: list[Line], options: Options, unit: str, notes: list[str]) -> Instance:
    """What it has to decide is added to `notes`. The order of rows matters only on a conveyor."""
    lines = _in_unit(lines, unit, notes)
    targets = _targets(lines, notes)
    boxes, rows = _boxes(lines, targets, keep_order=bool(options.conveyor_flag))
    options = _for_targets(options, list(map(str, targets)))
    # The options give these their sizes and limits.
    containers = (Container(floor=options.offers[0].container.floor),) * max(len(targets), 1)
    instance = Instance(
        id=lines[0].load, boxes=boxes, containers=containers, unit=unit, rules=Rules(stable=True)
    )
    try:
        instance = apply_options(instance, options)
        validate(instance)
    except BoxError as error:
        raise InputError(f"{name_rows(rows[name] for name in error.ids)}{error}") from None
    return instance


def _for_targets(options: Options, labels: list[str]) -> Options:
    """Each label gets a container: one of the only kind on offer, or the next of several."""
    offers = options.offers
    if len(offers) == 1 and offers[0].is_listed:
        return replace(options, offers=offers * max(len(labels), 1))
    if labels and len(offers) not in (1, len(labels)):
        raise InputError(
            f"there are {len(offers):,} kinds of container, but the targets are "
            f"{first_few(labels, 8)}: give one kind for all, or one for each target in that order"
        )
    return options


def _in_unit(lines: list[Line], unit: str, notes: list[str]) -> list[Line]:
    """In the plan's unit, rounded up so that the real boxes fit. A size stands in for a name."""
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
        box = line.box
        size = tuple(convert(side, "mm", unit) for side in box.size)
        start = tuple(convert(length, "mm", unit) for length in box.position or [0] * len(size))
        # In a pile it is the faces that are rounded, so that boxes that touch do not overlap.
        near, far = snapped(start), snapped(tuple(map(sum, zip(start, size, strict=True))))
        sides = tuple(simplest(end - begin) for begin, end in zip(near, far, strict=True))
        rounded |= (sides, near) != (size, start)
        name = box.id or "x".join(map(show, sorted(sides, reverse=True)))
        box = replace(box, id=name, size=sides, position=box.position and near)
        converted.append(line._replace(box=box))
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
    if not keep_order:
        lines.sort(key=_content)
    totals: Counter[str] = Counter()
    for line in lines:
        totals[line.box.id] += line.quantity
    numbered: Counter[str] = Counter()
    boxes, rows = [], {}
    for line in lines:
        for _ in range(line.quantity):
            name = shared = line.box.id
            while totals.get(name, 1) > 1 or (name != shared and name in totals):
                numbered[shared] += 1
                name = f"{shared}#{numbered[shared]}"
            rows[name] = line.row
            boxes.append(replace(line.box, id=name, target=targets.get(line.target)))
    return tuple(boxes), rows


def _content(line: Line) -> tuple:
    """Stored plans name their boxes, so this order must not change."""
    box = line.box
    limit, stop = (-1 if value is None else value for value in (box.max_load, box.stop))
    flags = (getattr(box, key) for key in BOX_FLAGS)
    handling = box.weight, limit, *flags, line.target or "", box.group or ""
    rest = box.size, stop, box.description or "", box.customer or ""
    return _natural(box.id), sorted(box.size), box.position or (), handling, rest
