"""The weight of one box. A packing list often gives that of the whole line instead."""

from __future__ import annotations

import math
from fractions import Fraction

from tapdist.errors import InputError
from tapdist.files.tables.cells import is_blank
from tapdist.files.tables.columns import holds_anything, holds_figures
from tapdist.files.tables.counts import Counts
from tapdist.files.tables.entries import Entry, Listing
from tapdist.files.tables.headers.meanings import NET
from tapdist.files.tables.layout import Column
from tapdist.files.tables.volumes import Volumes
from tapdist.files.tables.weight_basis import Evidence, Written
from tapdist.problem.decimals import simplest
from tapdist.problem.instance import Number
from tapdist.problem.units import KILOGRAMS, convert

_PREFERRED = ("kg", "g", "t", "lb", "oz", None)
_ROUNDING = {"kg": 0.5, "lb": 0.25, "t": 5}  # in kilograms, of a figure that was converted


def weigh_boxes(listing: Listing, counts: Counts, volumes: Volumes | None) -> list[Number | None]:
    """In kilograms, unless the reader has noted the column as one with no unit."""
    reader, rows, found = listing.reader, listing.rows, listing.columns.compared("weight")
    if not any(one.meaning.is_of_another for one in listing.size_columns):
        found = [one for one in found if not one.meaning.is_of_another]
    usable = [one for one in found if one.is_chosen or holds_figures(one, rows)]
    if not (usable := usable or [one for one in found if holds_anything(one, rows)][:1]):
        return [None] * len(listing.entries)
    written = {column: _in_kilograms(listing, column) for column in usable}
    column, *_ = twins = _pick(listing, counts, written)
    evidence = Evidence(listing, counts, volumes, written)
    field = reader.used[column] = evidence.basis_of(column)
    if column.meaning.full_rank == NET:
        reader.doubts.warn(
            f"column {column} is a net weight, so the packaging is not counted. If that will do, "
            f"add {column.flag(field)}"
        )
    weights = [_read(listing, entry, twins, field) for entry in listing.entries]
    if field == "weight":
        evidence.check_box_weights(column)
        return weights
    if field == "piece_weight":
        pairs = zip(weights, counts.pieces or (), strict=True)
        weights = [weight * pieces if weight and pieces else None for weight, pieces in pairs]
    # Rounded up to the milligram, since a third of 10 kg would never end.
    return [
        weight and simplest(Fraction(math.ceil(Fraction(weight * 10**6, count or 1)), 10**6))
        for weight, count in zip(weights, counts.boxes, strict=True)
    ]


def _pick(listing: Listing, counts: Counts, written: Written) -> list[Column]:
    """The column to use, and then any that give the same in other units."""

    def order(column: Column) -> tuple[int, ...]:
        rank, basis = column.meaning.full_rank, column.meaning.basis
        is_inside = bool(counts.pieces) and basis in ("piece", "unit")
        return not column.is_chosen, is_inside, rank >= NET, basis == "line", rank

    def agree(one: Column, other: Column) -> bool:
        slack = max(_ROUNDING.get(str(column.unit), 0) for column in (one, other))
        slack *= one.unit != other.unit
        rows = list(zip(written[one], written[other], counts.boxes, strict=True))
        may_be_total = bool(one.meaning.basis) > bool(other.meaning.basis)
        return any(
            all(abs(a - b / n**power) <= slack + 0.02 * a for a, b, n in rows if a and b and n)
            for power in range(1 + may_be_total)
        )

    best = [one for one in written if order(one) == min(map(order, written))]
    best.sort(key=lambda one: (not one.meaning.basis, (*_PREFERRED, one.unit).index(one.unit)))
    rivals = [best[0], *(other for other in best[1:] if not agree(best[0], other))]
    listing.reader.take(rivals, "total_weight" if best[0].meaning.basis == "line" else "weight")
    return [one for one in best if one.meaning.basis == best[0].meaning.basis]


def _in_kilograms(listing: Listing, column: Column) -> list[float | None]:
    """Roughly, and with no complaint, for comparing columns."""
    weights: list[float | None] = []
    for entry, figure in zip(listing.entries, listing.figures(column), strict=True):
        own = listing.reader.figure(entry.row, column)
        unit = (own and own.unit) or column.unit or listing.reader.stated_unit(entry.row, column)
        factor = convert(1, unit, "kg") if unit in KILOGRAMS else 1
        weights.append(float(figure) * float(factor) if figure and figure > 0 else None)
    return weights


def _read(listing: Listing, entry: Entry, twins: list[Column], field: str) -> Number | None:
    """What the entry's cells say. The items in a carton may each have their share."""
    given = [one for one in twins if not is_blank(entry.row.shown(one.index))]
    reader, column, parts = listing.reader, (given or twins)[0], []
    for row in entry.rows:
        with reader.doubts.faults_of(row):
            if row is entry.row and field == "total_weight" and row.above(column.index):
                raise InputError(f"it shares its total in column {column}: give it its own weight")
            if row is entry.row or not row.above(column.index):
                parts.append(reader.optional(row, column, reader.amount))
    known = [part for part in parts if part is not None]
    if column.meaning.basis == "box" and len(known) > 1 and len(set(known)) == 1:
        size = listing.size_columns[0]
        # Items that give the size of their carton again also give its weight again.
        known = known[:1] if all(row.cell(size.index) for row in entry.rows) else known
    return sum(known[1:], known[0]) if known else None
