"""The weight of one box. A packing list often gives that of the whole line instead."""

from __future__ import annotations

import math
from collections import defaultdict
from fractions import Fraction

from tapdist.errors import InputError
from tapdist.files.tables.cells import is_blank
from tapdist.files.tables.columns import (
    MOST_COMPARED,
    ask_which,
    check_unit,
    holds_anything,
    holds_figures,
)
from tapdist.files.tables.counts import Counts
from tapdist.files.tables.doubts import name_rows
from tapdist.files.tables.entries import Entry, Listing
from tapdist.files.tables.headers.meanings import NET
from tapdist.files.tables.headers.terms import terms_of
from tapdist.files.tables.layout import Column
from tapdist.files.tables.stated_weights import (
    warn_of_other_totals,
)
from tapdist.files.tables.volumes import Volumes
from tapdist.files.tables.weight_basis import Evidence, Finding
from tapdist.problem.decimals import simplest
from tapdist.problem.instance import Number
from tapdist.problem.units import KILOGRAMS, convert

_PREFERRED = ("kg", "g", "t", "lb", "oz", None)
_FIELDS = {"box": "weight", "line": "total_weight", "piece": "piece_weight"}

Weights = list[Number | None]  # one for each entry


def weigh_boxes(listing: Listing, counts: Counts, volumes: list[Volumes]) -> Weights:
    """In kilograms, unless the reader has noted the column as one with no unit."""
    return _Scales(listing, counts, volumes).weigh()


class _Scales:
    def __init__(self, listing: Listing, counts: Counts, volumes: list[Volumes]) -> None:
        self._listing, self._reader, self._doubts = listing, listing.reader, listing.reader.doubts
        self._counts, self._volumes = counts, volumes
        rows, found = listing.rows, listing.columns.of("weight")
        if not any(one.meaning.is_of_another for one in listing.size_columns):
            found = [one for one in found if not one.meaning.is_of_another]
        usable = [one for one in found if one.is_chosen or holds_figures(one, rows)]
        self._columns = usable or [one for one in found if holds_anything(one, rows)][:1]
        self._columns = self._columns[:MOST_COMPARED]
        self._written = {column: self._in_kilograms(column) for column in self._columns}

    def weigh(self) -> Weights:
        if not self._columns:
            self._warn_of_unused()
            return [None] * len(self._listing.entries)
        evidence = Evidence(self._listing, self._counts, self._volumes, self._written)
        findings = {column: evidence.basis_of(column) for column in self._columns}
        column, *twins = self._pick(findings)
        basis, doubt, is_assumed = findings[column]
        check_unit(column, self._reader.table)
        self._reader.used[column] = _FIELDS[basis]
        if doubt:
            self._warn_of_guess(column, basis, doubt)
        elif is_assumed:
            self._reader.notes.append(
                f"each weight is that of one box, unless you add {column.flag('total_weight')}"
            )
        if basis == "box":
            warn_of_other_totals(self._listing, column, self._counts.boxes)
        if column.meaning.full_rank == NET:
            self._doubts.warn(
                f"column {column} is a net weight, so the packaging is not counted. If that will "
                f"do, add {column.flag(_FIELDS[basis])}"
            )
        written = [self._read(entry, [column, *twins]) for entry in self._listing.entries]
        return self._of_one_box(written, column, basis)

    def _pick(self, findings: dict[Column, Finding]) -> list[Column]:
        """The column to use, and then any that give the same in other units."""

        def order(column: Column) -> tuple[bool, ...]:
            meaning, found = column.meaning, findings[column]
            is_inside = bool(self._counts.pieces) and meaning.basis in ("piece", "unit")
            is_inside &= found != Finding("box")
            is_poor = meaning.full_rank >= NET
            return (not column.is_chosen, is_inside, is_poor, meaning.basis == "line")

        keys = {
            one: (*order(one), one.meaning.full_rank, findings[one].basis != "box")
            for one in findings
        }
        best = [one for one, key in keys.items() if key == min(keys.values())]
        best.sort(key=lambda one: _PREFERRED.index(one.unit) if one.unit in _PREFERRED else 9)
        if all(self._agree(best[0], other) for other in best[1:]):
            return best
        field = _FIELDS[findings[best[0]].basis]
        return [ask_which(best, field, self._reader.table, self._doubts)]

    def _agree(self, one: Column, other: Column) -> bool:
        """To within the rounding of a conversion."""
        steps = {"kg": 0.5, "lb": 0.25, "t": 5}
        slack = max(steps.get(str(column.unit), 0) for column in (one, other))
        slack *= one.unit != other.unit
        pairs = zip(self._written[one], self._written[other], strict=True)
        return all(abs(a - b) <= slack + 0.02 * a for a, b in pairs if a and b)

    def _in_kilograms(self, column: Column) -> list[float | None]:
        """Roughly, and with no complaint, for comparing columns."""
        weights: list[float | None] = []
        for entry, figure in zip(self._listing.entries, self._listing.figures(column), strict=True):
            own = self._reader.figure(entry.row, column)
            unit = (own and own.unit) or column.unit or self._reader.stated_unit(entry.row, column)
            factor = convert(1, unit, "kg") if unit in KILOGRAMS else 1
            weights.append(float(figure) * float(factor) if figure and figure > 0 else None)
        return weights

    def _read(self, entry: Entry, twins: list[Column]) -> Number | None:
        """What the entry's cells say. The items in a carton may each have their share."""
        given = [one for one in twins if not is_blank(entry.row.shown(one.index))]
        column, parts = (given or twins)[0], []
        for row in entry.rows:
            try:
                if row is entry.row or not row.above(column.index):
                    parts.append(self._reader.optional(row, column, self._reader.amount))
            except InputError as error:
                self._doubts.fault(row.number, error)
        known = [part for part in parts if part is not None]
        if column.meaning.basis == "box" and len(set(known)) == 1 and self._is_repeated(entry):
            return known[0]
        return sum(known[1:], known[0]) if known else None

    def _is_repeated(self, entry: Entry) -> bool:
        """Whether each of its items gives the size of the carton again, and so its weight."""
        size = self._listing.size_columns[0]
        return all(row.cell(size.index) for row in entry.rows)

    def _of_one_box(self, written: Weights, column: Column, basis: str) -> Weights:
        if basis == "box":
            return written
        if basis == "piece":
            pairs = zip(written, self._counts.pieces or (), strict=True)
            written = [weight * pieces if weight and pieces else None for weight, pieces in pairs]
        else:
            written = self._shared_out(written, column)
        # Rounded up to the milligram, since a third of 10 kg would never end.
        return [
            weight and simplest(Fraction(math.ceil(Fraction(weight * 10**6, count or 1)), 10**6))
            for weight, count in zip(written, self._counts.boxes, strict=True)
        ]

    def _shared_out(self, totals: Weights, column: Column) -> Weights:
        """One total that is merged over several entries is split by their volumes."""
        groups, entries, totals = defaultdict(list), self._listing.entries, list(totals)
        for index, entry in enumerate(entries):
            origin = entry.row.above(column.index)
            groups[origin.row if origin else entry.row.number].append(index)
        shared = []
        for group in (group for group in groups.values() if len(group) > 1):
            volumes = [math.prod(entries[at].size) * self._counts.boxes[at] for at in group]
            for index, volume in zip(group, volumes, strict=True):
                totals[index] = (totals[index] or 0) * Fraction(volume, sum(volumes) or 1)
                shared.append(entries[index].row.number)
        if shared:
            self._doubts.warn(
                f"{name_rows(shared)}one total in column {column} is for several kinds of box, and "
                "is split by their volumes. Give each row its own weight"
            )
        return totals

    def _warn_of_guess(self, column: Column, basis: str, doubt: str) -> None:
        words = {"box": "one box", "line": "the whole line", "piece": "one piece"}
        is_inside = column.meaning.basis in ("piece", "unit")
        other = "box" if basis != "box" else "piece" if is_inside else "line"
        self._doubts.warn(
            f"column {column} is taken as the weight of {words[basis]}, "
            f"{'but' if basis == 'box' and not doubt.startswith('of') else 'because'} {doubt}. If "
            f"that is right, add {column.flag(_FIELDS[basis])}, and if it is that of "
            f"{words[other]}, {column.flag(_FIELDS[other])}"
        )

    def _warn_of_unused(self) -> None:
        for column in self._listing.columns:
            terms = terms_of(column.header)
            is_weight = "weight" in terms.concepts or bool({"kg", "lb"} & set(terms.units))
            is_weight |= terms == ((), ("g",)) and len(column.header) > 2  # "Grams"
            is_free = column.meaning.field in (None, "weight")
            if is_weight and is_free and holds_figures(column, self._listing.rows):
                self._doubts.warn(
                    f"the boxes have no weights, since column {column} is not understood. To use "
                    f"it, add {column.flag('weight')} or {column.flag('total_weight')}"
                )
