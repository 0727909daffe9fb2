"""Group a table's rows into entries: each lists one kind of box, with all the items in it."""

from __future__ import annotations

import math
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import compress

from tapdist.errors import InputError
from tapdist.files.tables.cells import has_figure, is_blank
from tapdist.files.tables.columns import Columns
from tapdist.files.tables.doubts import name_rows
from tapdist.files.tables.headers.meanings import SIZES
from tapdist.files.tables.layout import Column
from tapdist.files.tables.row_kinds import is_bare_total, is_note, is_total
from tapdist.files.tables.row_reader import RowReader
from tapdist.files.tables.sheets.grid import Row
from tapdist.files.tables.sizes import SizeReader
from tapdist.problem.decimals import show
from tapdist.problem.instance import Number, Vector

_MOST_LABELS = 12  # cells among which "Total" is looked for


@dataclass
class Entry:
    rows: list[Row]  # the first gives the size, and any others are further items in its boxes
    size: Vector

    @property
    def row(self) -> Row:
        return self.rows[0]


@dataclass
class Listing:
    reader: RowReader
    columns: Columns
    entries: list[Entry] = field(default_factory=list)
    _figures: dict[Column, list[Number | None]] = field(default_factory=dict)

    @property
    def rows(self) -> list[Row]:
        return [row for entry in self.entries for row in entry.rows]

    @property
    def size_columns(self) -> list[Column]:
        """Those that the sizes were read from."""
        return [column for column in self.reader.used if column.field in SIZES]

    @property
    def has_shared_boxes(self) -> bool:
        return any(entry.rows[1:] for entry in self.entries)

    def figures(self, column: Column) -> list[Number | None]:
        """For each entry, the sum of its own cells as they are written, if it has any."""
        if column not in self._figures:
            figure = self.reader.figure
            values = (
                [found.value for row in entry.rows if (found := figure(row, column))]
                for entry in self.entries
            )
            self._figures[column] = [sum(some[1:], some[0]) if some else None for some in values]
        return self._figures[column]

    def stated_totals(self, column: Column) -> list[Number]:
        """What the rows of totals give for a column: each by itself, and subtotals together."""
        # A row that adds up the sides too adds up whatever is there.
        rows, side = self.reader.skipped.get("totals", ()), self.size_columns[0].index
        rows = [row for row in rows if not has_figure(row.cell(side))]
        found = [one.value for row in rows if (one := self.reader.figure(row, column))]
        return [*found, sum(found)] if found else []

    def check_total(self, column: Column, *sums: float, slack: float = 0) -> None:
        """The rows should give the first sum, and a row of totals may have any of them."""
        stated = self.stated_totals(column)
        fits = any(math.isclose(a, b, rel_tol=slack) for a in sums for b in stated)
        if stated and not fits and self.reader.doubts.is_settled:
            self.reader.doubts.warn(
                f"column {column} totals {show(stated[-2])}, but its rows give {sums[0]:,.8g}: "
                "look for rows that are missing or misread"
            )


class RowSorter:
    def __init__(self, listing: Listing, sizes: SizeReader) -> None:
        self._listing, self._reader, self._sizes = listing, listing.reader, sizes
        self._counts = listing.columns.of("quantity")
        self._of_boxes = [one for one in self._counts if "boxes" in str(one.meaning.basis)]
        self._of_boxes += listing.columns.of("carton_no")
        self._labels = listing.columns.carton_labels()
        self._of_loads = listing.columns.of("load")  # each order may number its cartons from 1
        sized = [row.number for row in self._reader.table.rows if self._is_sized(row)]
        self._first_sized, self._last_sized = min(sized, default=0), max(sized, default=0)

    def sort(self) -> Listing:
        listing, doubts = self._listing, self._reader.doubts
        previous = None
        for row in self._reader.table.rows:
            if kind := self._not_boxes(row):
                self._reader.skip(row, kind)
                previous = None
                continue
            with doubts.faults_of(row):
                self._reader.check_width(row)
                if previous and self._shares_boxes(row, previous):
                    previous.rows.append(row)
                else:
                    previous = None
                    listing.entries.append(previous := Entry([row], self._sizes.read(row)))
        if shared := [row.number for entry in listing.entries for row in entry.rows[1:]]:
            self._reader.notes.append(f"{name_rows(shared)}in the cartons of the row above")
        if repeats := [row.number for row in self._reader.skipped.get("repeated header", ())]:
            doubts.warn(
                f"{name_rows(repeats)}the header comes again, and the boxes under it join the same "
                "load. If they are another order, give each its own file, or a column for "
                "--column load=HEADER"
            )
        return listing

    def _is_sized(self, row: Row) -> bool:
        merged = row.merged and any(row.above(column.index) for column in self._sizes.columns)
        return bool(merged) or self._sizes.has_size(row)

    def _not_boxes(self, row: Row) -> str | None:
        """What a row is, if it is not one of boxes."""
        if self._is_sized(row):
            return "totals" if is_total(row, among=1) and self._sums_sides(row) else None
        has_header = bool(self._reader.table.header.numbers)
        if row.number < self._first_sized and not has_header:
            return None if sum(map(has_figure, row.cells)) > 1 else "title"
        is_last = row.number > self._last_sized
        if is_bare_total(row) or (is_last and is_total(row, among=_MOST_LABELS)):
            return "totals"
        counts = [figure.value for one in self._counts if (figure := self._reader.figure(row, one))]
        headers = self._reader.table.header.texts
        is_beside = not any(compress(row.cells, headers))
        totals = self._reader.skipped.get("totals")
        is_footer = is_last and totals and totals[-1].number > self._last_sized
        if (is_footer and not any(counts)) or (has_header and is_beside and any(headers)):
            return "note"
        return "note" if is_note(row, self._last_sized, any(counts)) else None

    def _sums_sides(self, row: Row) -> bool:
        """Whether a row called Total has summed the sizes too, and so is not a box of that name."""
        entries = self._listing.entries
        with suppress(InputError):
            size = self._sizes.read(row)
            if entries and size >= entries[-1].size and size >= entries[0].size:
                return size == tuple(map(sum, zip(*(one.size for one in entries), strict=True)))
        return False

    def _shares_boxes(self, row: Row, entry: Entry) -> bool:
        """Whether a row is one more item in the boxes of the entry above it."""
        counts = self._of_boxes[:1] or self._counts[:1]
        is_count_merged = any(row.above(column.index) for column in counts)
        if self._sizes.has_size(row):
            if is_count_merged and self._sizes.read(row) != entry.size:
                raise InputError(
                    f"it shares column {counts[0]} with row {entry.row.number}, but has another "
                    "size: give the size of the carton, or a count for each row"
                )
            return is_count_merged or self._repeats_cartons(row, entry)
        if not self._is_sized(row):
            return False
        if is_count_merged or self._of_boxes:
            return is_count_merged or all(
                is_blank(cell := row.cell(column.index))
                or str(cell) == "0"
                or (column.field == "carton_no" and cell == entry.row.cell(column.index))
                for column in self._of_boxes
            )
        if any(row.above(column.index) for column in self._listing.columns.of("weight", "volume")):
            return True
        raise InputError(
            "only its size is merged with the row above, so it may be another box or an item in "
            "that one: add a column Cartons, and merge it too if they share a carton"
        )

    def _repeats_cartons(self, row: Row, entry: Entry) -> bool:
        """A warehouse's export gives the carton again for each item. A mere code may recur too."""
        numbers = self._labels
        if not numbers or any(one.field == "quantity" for one in self._of_boxes):
            return False
        label, counts = row.cell(numbers[0].index), self._counts[:1]
        is_told = numbers[0].is_chosen and numbers[0].field == "carton_no"
        return (
            (is_told or any(one.meaning.basis == "pieces" for one in counts))
            and not is_blank(label)
            and label == entry.row.cell(numbers[0].index)
            and all(row.cell(one.index) == entry.row.cell(one.index) for one in self._of_loads)
            and self._sizes.read(row) == entry.size
        )
