"""Group a table's rows into entries: each lists one kind of box, with all the items in it."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass, field
from itertools import compress

from tapdist.errors import InputError
from tapdist.files.tables.cells import has_figure, is_blank
from tapdist.files.tables.columns import Columns
from tapdist.files.tables.doubts import name_rows
from tapdist.files.tables.headers.meanings import SIZES
from tapdist.files.tables.layout import Column
from tapdist.files.tables.row_kinds import filled, is_bare_total, is_note, is_total
from tapdist.files.tables.row_reader import RowReader
from tapdist.files.tables.sheets.grid import Row
from tapdist.files.tables.sizes import SizeReader
from tapdist.problem.instance import Number, Vector

_MOST_REMARKS = 50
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
    totals: list[Row] = field(default_factory=list)  # rows of totals and notes, with no size
    _figures: dict[Column, list[Number | None]] = field(default_factory=dict)

    @property
    def rows(self) -> list[Row]:
        return [row for entry in self.entries for row in entry.rows]

    @property
    def size_columns(self) -> list[Column]:
        """Those that the sizes were read from."""
        return [column for column in self.reader.used if column.field in SIZES]

    @property
    def remarks(self) -> list[Row]:
        """The nearest rows of titles, totals and notes."""
        return [*self.reader.table.above[-_MOST_REMARKS:], *self.totals[-_MOST_REMARKS:]]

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
        found = [one.value for row in self.totals if (one := self.reader.figure(row, column))]
        return [*found, sum(found)] if found else []


def read_entries(reader: RowReader, columns: Columns, sizes: SizeReader) -> Listing:
    return _Sorter(Listing(reader, columns), sizes).sort()


class _Sorter:
    def __init__(self, listing: Listing, sizes: SizeReader) -> None:
        self._listing, self._reader, self._sizes = listing, listing.reader, sizes
        self._counts = listing.columns.of("quantity")
        self._of_boxes = [one for one in self._counts if "boxes" in str(one.meaning.basis)]
        self._of_boxes += listing.columns.of("carton_no")
        self._labels = listing.columns.carton_labels()
        self._of_loads = listing.columns.of("load")  # each order may number its cartons from 1
        sized = [row.number for row in self._reader.table.rows if self._is_sized(row)]
        self._first_sized, self._last_sized = min(sized, default=0), max(sized, default=0)
        self._guessed: dict[str, list[int]] = {}

    def sort(self) -> Listing:
        listing, doubts = self._listing, self._reader.doubts
        previous = None
        for row in self._reader.table.rows:
            if kind := self._not_boxes(row):
                self._reader.skip(row, kind)
                if not self._sizes.has_size(row):
                    listing.totals.append(row)
                previous = None
                continue
            try:
                self._reader.check_width(row)
                if previous and self._shares_boxes(row, previous):
                    previous.rows.append(row)
                else:
                    previous = None
                    listing.entries.append(previous := Entry([row], self._sizes.read(row)))
            except InputError as error:
                doubts.fault(row.number, error)
        self._sizes.ask_about_conflicts()
        self._warn()
        return listing

    def _warn(self) -> None:
        doubts = self._reader.doubts
        for guess, rows in self._guessed.items():
            doubts.warn(f"{name_rows(rows)}{guess}")
        if shared := [row.number for entry in self._listing.entries for row in entry.rows[1:]]:
            self._reader.notes.append(f"{name_rows(shared)}in the cartons of the row above")
        if hidden := [row.number for row in self._listing.rows if row.is_hidden]:
            doubts.warn(f"{name_rows(hidden)}hidden in the sheet, but read like the rest")
        repeats = self._reader.skipped.get("repeated header", [])
        parting = {*self._reader.skipped.get("title", []), *self._reader.skipped.get("totals", [])}
        numbers = {row.number for row in self._listing.rows}.union(repeats)
        if apart := [row for row in repeats if row - 1 in parting or row - 1 not in numbers]:
            doubts.warn(
                f"{name_rows(apart)}the header comes again, and the boxes under it join the same "
                "load. If they are another order, give each its own file, or a column for "
                "--column load=HEADER"
            )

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
        if is_last and self._is_an_unnamed_total(row):
            return "totals"
        headers = self._reader.table.header.texts
        is_beside = not any(compress(row.cells, headers))
        is_footer = is_last and any(
            number > self._last_sized for number in self._reader.skipped.get("totals", [])[-1:]
        )
        if (is_footer and not any(counts)) or (has_header and is_beside and any(headers)):
            return "note"
        return "note" if is_note(row, self._last_sized, any(counts)) else None

    def _is_an_unnamed_total(self, row: Row) -> bool:
        entries, names = self._listing.entries, self._listing.columns.of("id")
        if len(entries) < 2 or (names and row.cell(names[0].index) != ""):
            return False
        if not all(map(has_figure, filled(row)[1:])) or row.number > self._last_sized + 20:
            return False
        above = self._listing.rows
        for column in self._counts or self._listing.columns.of("weight"):
            if stated := self._reader.figure(row, column):
                figures = (self._reader.figure(one, column) for one in above)
                if stated.value == sum(figure.value for figure in figures if figure):
                    return True
        return False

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
        lacks_boxes = bool(self._of_boxes) and all(
            is_blank(cell := row.cell(column.index))
            or str(cell) == "0"
            or (column.field == "carton_no" and cell == entry.row.cell(column.index))
            for column in self._of_boxes
        )
        if not self._is_sized(row):
            is_next = row.number == entry.rows[-1].number + 1
            is_bare = all(is_blank(row.cell(column.index)) for column in self._sizes.columns)
            if is_shared := lacks_boxes and is_next and is_bare:
                self._guess(row, "no size and no cartons, so taken as packed in the cartons above")
            return is_shared
        if is_count_merged or self._of_boxes:
            return is_count_merged or lacks_boxes
        if any(row.above(column.index) for column in self._listing.columns.of("weight", "volume")):
            return True
        self._guess(
            row,
            "only the size is merged with the row above, so taken as further boxes of that size. "
            "If the items share a carton, add a column Cartons and merge it too",
        )
        return False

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

    def _guess(self, row: Row, guess: str) -> None:
        self._guessed.setdefault(guess, []).append(row.number)
