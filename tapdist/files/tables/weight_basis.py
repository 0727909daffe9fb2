"""Whether a column of weights is of a box, a line or a piece, by what else the table has."""

from __future__ import annotations

import math

from tapdist.files.tables.counts import Counts
from tapdist.files.tables.doubts import name_rows
from tapdist.files.tables.entries import Listing
from tapdist.files.tables.headers.meanings import GROSS, NET
from tapdist.files.tables.layout import Column
from tapdist.files.tables.volumes import Volumes

_DENSE = 3  # kilograms a litre, which few cartons of anything reach
_MOST_PACKAGING = 1.5  # gross over net
_INSIDE = ("piece", "unit")  # what may be the goods in a box

Written = dict[Column, list[float | None]]  # each column of weights, in kilograms


class Evidence:
    def __init__(
        self, listing: Listing, counts: Counts, volumes: Volumes | None, written: Written
    ) -> None:
        self._listing, self._reader, self._doubts = listing, listing.reader, listing.reader.doubts
        self._counts, self._volumes, self._written = counts, volumes, written

    def basis_of(self, column: Column) -> str:
        """The field that it is read as. What the figures leave open is that of a box, aloud."""
        stated = column.meaning.basis
        if stated in _INSIDE and self._counts.pieces:
            if not column.is_chosen and self._by_other_columns(column) != "box":
                self._doubts.ask(
                    f"column {column} may be the weight of a box or of one piece in it: add "
                    f"{column.flag('weight')} or {column.flag('piece_weight')}"
                )
            return "piece_weight" if column.is_chosen else "weight"
        if not stated and max(self._counts.boxes, default=0) > 1:
            stated = self._by_other_columns(column) or self._by_totals(column)
        return "total_weight" if stated == "line" else "weight"

    def check_box_weights(self, column: Column) -> None:
        """Against the totals that the table states. A wrong count shows here too."""
        for other in self._written if self._doubts.is_settled else ():
            is_total = other.meaning.basis == "line" and bool(other.unit) == bool(column.unit)
            if is_total and (rows := self._misfits(column, "box", other)):
                self._doubts.ask(
                    f"{name_rows(rows)}{column} times the boxes does not give {other}: correct "
                    "them, name the column of cartons with --column quantity=HEADER, or drop the "
                    "one that is wrong with --column ignore=HEADER"
                )
        if None not in self._listing.figures(column):
            self._listing.check_total(column, *reversed(self._sums(column).values()), slack=0.05)

    def _by_other_columns(self, column: Column) -> str | None:
        """By a column whose header says what it is of."""
        others = (one for one in self._written if one is not column and one.meaning.basis)
        return next(filter(None, (self._shown_by(column, other) for other in others)), None)

    def _shown_by(self, column: Column, other: Column) -> str | None:
        fitting = [basis for basis in ("box", "line") if not self._misfits(column, basis, other)]
        return fitting[0] if len(fitting) == 1 else None

    def _misfits(self, column: Column, basis: str, other: Column) -> list[int]:
        """The rows that they give different totals for. A gross weight may be more, a net less."""
        ranks = [min(max(one.meaning.full_rank, GROSS), NET) for one in (column, other)]
        most = _MOST_PACKAGING if ranks[0] < ranks[1] else 1.05
        is_less = ranks[0] > ranks[1] or column.meaning.basis in _INSIDE
        least = 1 / _MOST_PACKAGING if is_less else 1 / 1.05
        totals = self._of_lines(column, basis), self._of_lines(other, other.meaning.basis)
        rows = zip(self._listing.entries, *totals, strict=True)
        return [entry.row.number for entry, a, b in rows if a and b and not least <= a / b <= most]

    def _of_lines(self, column: Column, basis: str | None) -> list[float]:
        boxes, pieces = self._counts
        factors = [1] * len(boxes) if basis == "line" else (basis in _INSIDE and pieces) or boxes
        return [
            (a or 0) * float(n or 0) for a, n in zip(self._written[column], factors, strict=True)
        ]

    def _sums(self, column: Column) -> dict[str, float]:
        """What a row of totals would say, by what the column is of."""
        figures = [float(figure or 0) for figure in self._listing.figures(column)]
        pairs = zip(figures, self._counts.boxes, strict=True)
        return {"line": sum(figures), "box": sum(map(math.prod, pairs))}

    def _by_totals(self, column: Column) -> str:
        """A row of totals may add up whatever is there, so the volumes must be of lines too."""
        stated, sums = self._listing.stated_totals(column), self._sums(column)
        fitting = [b for b in sums if any(math.isclose(sums[b], n, rel_tol=0.002) for n in stated)]
        of_lines = bool(self._volumes and self._volumes.fits(self._counts.boxes))
        if "box" in fitting or (fitting and of_lines):
            return fitting[-1]
        is_trade = column.meaning.full_rank in (GROSS, NET)  # these are as often totals as not
        box, line = column.flag("weight"), column.flag("total_weight")
        mend = f"add {box} if it is that of one box, or {line} if of the whole line"
        taken = f"column {column} is taken as the weight of one box, but"
        is_dense = self._is_dense(column)
        kinds = self._listing.columns.unknown("weight")  # "Weight type" may say "total"
        is_multiple = any(self._shown_by(column, other) == "line" for other in self._written)
        if fitting or is_multiple or (of_lines and (is_trade or is_dense)):
            self._doubts.ask(f"other figures suggest that column {column} is a total: {mend}")
        elif is_dense:
            self._doubts.warn(f"{taken} that makes some boxes heavier than stone: {mend}")
        elif is_trade or of_lines or self._counts.pieces or kinds:
            self._doubts.warn(f"{taken} nothing in the table settles it: {mend}")
        else:  # a plain "Weight" has always been that of a box
            self._reader.notes.append(f"each weight is that of one box, unless you add {line}")
        return "box"

    def _is_dense(self, column: Column) -> bool:
        if self._reader.bare_length or not (column.unit or self._reader.options.weight_unit):
            return False
        rows = zip(self._listing.entries, self._written[column], self._counts.boxes, strict=True)
        return any(
            len(entry.size) == 3 and weight * 10**6 > _DENSE * math.prod(entry.size)
            for entry, weight, count in rows
            if count > 1 and weight
        )
