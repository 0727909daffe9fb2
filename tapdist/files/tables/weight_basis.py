"""Whether a column of weights is of a box, a line or a piece, by what else the table has."""

from __future__ import annotations

import math
from typing import NamedTuple

from tapdist.files.tables.counts import Counts
from tapdist.files.tables.entries import Listing
from tapdist.files.tables.headers.meanings import GROSS, NET
from tapdist.files.tables.headers.terms import terms_of
from tapdist.files.tables.layout import Column
from tapdist.files.tables.sizes import SAMPLE_ROWS
from tapdist.files.tables.stated_weights import (
    MOST_PACKAGING,
    totals_in_words,
)
from tapdist.files.tables.volumes import Volumes

_DENSE = 3  # kilograms a litre, which few cartons of anything reach


class Finding(NamedTuple):
    basis: str  # "box", "line" or "piece"
    doubt: str | None = None  # why it is a guess
    is_assumed: bool = False  # for a plain "Weight", which has always been that of a box


class Evidence:
    def __init__(
        self,
        listing: Listing,
        counts: Counts,
        volumes: list[Volumes],
        written: dict[Column, list[float | None]],  # each column of weights, in kilograms
    ) -> None:
        self._listing, self._reader, self._counts = listing, listing.reader, counts
        self._volumes, self._written = volumes, written

    def basis_of(self, column: Column) -> Finding:
        stated = column.meaning.basis
        if stated in ("piece", "unit"):
            return self._piece_or_box(column)
        if stated or all(count <= 1 for count in self._counts.boxes):
            return Finding(stated or "box")
        if found := self._by_other_columns(column):
            return found
        by_totals, by_volume = self._by_totals(column), self._by_volume()
        is_trade = column.meaning.full_rank in (GROSS, NET)  # these are as often totals as not
        if by_totals == "box" or (by_volume == "box" and not by_totals):
            return Finding("box")
        if by_totals == by_volume == "line":
            return Finding("line")
        if by_totals:
            return Finding("line", "the row of totals adds it up as it stands")
        is_dense = self._is_dense(column)
        if by_volume and (is_trade or is_dense):
            return Finding("line", "the volumes are of whole lines")
        if is_dense:
            return Finding("box", "that makes some boxes heavier than stone")
        if by_volume or is_trade or self._counts.pieces or self._has_a_column_of_kinds():
            return Finding("box", "nothing in the table settles it")
        return Finding("box", is_assumed=True)

    def _has_a_column_of_kinds(self) -> bool:
        """Such as "Weight type", which says "total" in some rows."""
        return any(
            "total" in terms_of(str(cell)).concepts
            for column in self._listing.columns
            if column.meaning.field is None and "weight" in terms_of(column.header).concepts
            for cell in {
                entry.row.cell(column.index) for entry in self._listing.entries[:SAMPLE_ROWS]
            }
        )

    def _piece_or_box(self, column: Column) -> Finding:
        if not self._counts.pieces:
            return Finding("box")
        if column.is_chosen:
            return Finding("piece")
        if (found := self._by_other_columns(column)) and found.basis == "box":
            return found
        if column.meaning.basis == "piece":
            return Finding("piece", "its header says so; the packaging is then not counted")
        return Finding("box", "its header could also mean one piece")

    def _by_other_columns(self, column: Column) -> Finding | None:
        """A column whose figures are those of another, times the boxes or divided by them."""
        boxes, ones = self._counts.boxes, [1] * len(self._counts.boxes)
        pieces = self._counts.pieces or []
        # By a column's basis, what it may have to be multiplied by to give the line's total.
        readings: dict[str | None, list[list]] = {
            None: [boxes, ones],
            "box": [boxes],
            "line": [ones],
            "piece": [pieces],
            "unit": [pieces, boxes] if pieces else [boxes],
        }
        for other in self._written:
            basis = other.meaning.basis
            if other is column or (basis == "piece" and not pieces):
                continue
            fitting = {
                own
                for own, factors in (("box", boxes), ("line", ones))
                for others in readings[basis]
                if self._is_same_total(column, factors, other, others)
            }
            if len(fitting) == 1:
                is_sure = (
                    basis
                    or column.meaning.full_rank == other.meaning.full_rank
                    or self._is_exact(column, other)
                )
                return Finding(fitting.pop(), None if is_sure else f"of the figures in {other}")
        return None

    def _is_exact(self, column: Column, other: Column) -> bool:
        rows = zip(self._written[column], self._written[other], self._counts.boxes, strict=True)
        return all(
            math.isclose(max(a, b), n * min(a, b), rel_tol=0.01)
            for a, b, n in rows
            if a and b and n
        )

    def _is_same_total(self, one: Column, factors: list, other: Column, others: list) -> bool:
        """A gross weight may be more than another, and a net weight less."""
        ranks = [min(max(column.meaning.full_rank, GROSS), NET) for column in (one, other)]
        most = MOST_PACKAGING if ranks[0] <= ranks[1] else 1.02
        least = 1 / MOST_PACKAGING if ranks[0] >= ranks[1] else 0.98
        rows = zip(self._written[one], factors, self._written[other], others, strict=True)
        ratios = [a * m / (b * n) for a, m, b, n in rows if a and m and b and n]
        return bool(ratios) and all(least <= ratio <= most for ratio in ratios)

    def _by_totals(self, column: Column) -> str | None:
        figures = [figure or 0 for figure in self._listing.figures(column)]
        sums = {
            "line": sum(figures),
            "box": sum(map(math.prod, zip(figures, self._counts.boxes, strict=True))),
        }
        stated = self._listing.stated_totals(column) or totals_in_words(self._listing)
        fitting = [
            basis
            for basis, total in sums.items()
            if any(math.isclose(total, figure, rel_tol=0.002) for figure in stated)
        ]
        # A row that adds up the volumes or weights of single boxes adds up whatever is there.
        if fitting == ["line"] and any(
            sum(filter(None, self._listing.figures(one))) in self._listing.stated_totals(one)
            for one in (
                *(one.column for one in self._volumes if one.is_of_one_box),
                *(one for one in self._written if one.meaning.basis == "box"),
            )
        ):
            return None
        return fitting[0] if len(fitting) == 1 else None

    def _by_volume(self) -> str | None:
        """A header that does not say what it is of is likely to be meant like its neighbour."""
        for volumes in self._volumes:
            if not volumes.column.meaning.basis:
                fits = volumes.is_of_one_box, volumes.fits(self._counts.boxes)
                if fits[0] != fits[1]:
                    return "box" if fits[0] else "line"
        return None

    def _is_dense(self, column: Column) -> bool:
        if self._reader.bare_length or not (column.unit or self._reader.options.weight_unit):
            return False
        rows = zip(self._listing.entries, self._written[column], self._counts.boxes, strict=True)
        return any(
            len(entry.size) == 3 and weight * 10**6 > _DENSE * math.prod(entry.size)
            for entry, weight, count in rows
            if count > 1 and weight
        )
