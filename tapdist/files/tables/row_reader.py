"""Read the cells of a table's rows into millimetres and kilograms, for boxes and containers."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from itertools import islice
from typing import TypeVar

from tapdist.errors import InputError
from tapdist.files.options import Options
from tapdist.files.tables import cells
from tapdist.files.tables.cells import Cell, Measure
from tapdist.files.tables.header_names import LENGTHS, WEIGHTS, units_for
from tapdist.files.tables.layout import Table
from tapdist.files.tables.sheets import Row
from tapdist.files.units import MILLIMETRES, convert, unit_named
from tapdist.problem.instance import Number, Vector

TOTAL = re.compile(
    r"(grand |sub-? ?|order )?(totals?|totale|totaal|sum|summe|gesamt(summe)?|zwischensumme)\b.*",
    re.IGNORECASE,
)
Value = TypeVar("Value")


class RowReader:
    """Reads cells by their field, and remembers what it had to decide along the way."""

    def __init__(self, table: Table, options: Options) -> None:
        self._table, self._options = table, options
        self.columns = dict(table.columns)
        self._sides = [
            side for side in ("size", "length", "width", "height") if side in table.columns
        ]
        self._last_sized = 0
        self.mark = options.decimal
        self.units: dict[str, list[str]] = {"mm": [], "kg": []}  # in the order met
        self.skipped: dict[str, list[int]] = {}
        self.weights_lack_unit = False

    def shown_units(self) -> str:
        return " and ".join("/".join(sorted(seen)) for seen in self.units.values() if seen)

    def account(self) -> list[str]:
        """How the file was read: its format, its columns and the rows that were skipped."""
        columns = sorted(self.columns.items(), key=lambda item: item[1].index)
        parts = [
            self._table.sheet.description + (", decimal commas" if self.mark == "," else ""),
            f"row {self._table.header.number} gives "
            + ", ".join(f"{field}={column.header!r}" for field, column in columns),
        ]
        used = {column.index for _, column in columns}
        headers = enumerate(self._table.headers)
        if unused := [repr(text) for index, text in headers if text and index not in used]:
            parts.append(f"not used: {', '.join(unused)}")
        skipped = self.skipped.items()
        return parts + [f"skipped {name_rows(rows, '')} ({kind})" for kind, rows in skipped]

    def _start(self, most: int, why: str, other_numbers: tuple[str, ...]) -> list[Row]:
        """All the rows, which together show the decimal mark and where the sizes end."""
        rows = list(islice(self._table.rows, most + 1))
        if len(rows) > most:
            raise InputError(f"it has over {most:,} rows; {why}")
        self.mark = self.mark or self._decimal_mark(rows, other_numbers)
        self._last_sized = max((row.number for row in rows if self._has_size(row)), default=0)
        return rows

    def _decimal_mark(self, rows: list[Row], other_numbers: tuple[str, ...]) -> str | None:
        fields = self.columns.keys() & {*LENGTHS, *WEIGHTS, *other_numbers}
        numbers = [self._cell(row, field) for row in rows for field in fields]
        marks = cells.decimal_marks(numbers)
        # Where commas part the cells and no number has one, a point is a decimal point.
        if self._table.sheet.delimiter == "," and not any("," in str(cell) for cell in numbers):
            marks = marks or {"."}
        return marks.pop() if len(marks) == 1 else None

    def _cell(self, row: Row, field: str) -> Cell:
        column = self.columns.get(field)
        return row.cell(column.index) if column else ""

    def _has_size(self, row: Row) -> bool:
        return any(str(self._cell(row, side))[:1].isdigit() for side in self._sides)

    def _repeats_header(self, row: Row) -> bool:
        return all(self._cell(row, side) == self.columns[side].header for side in self._sides)

    def _is_note(self, row: Row, has_count: bool) -> bool:
        """For a row with no size. A name alone is no note: its sizes may be missing."""
        filled = [str(cell) for cell in row.cells if cell != ""]
        gap = row.number - self._last_sized
        is_apart = ":" in filled[0] or (gap > 1 and " " in filled[0])
        is_note = (gap > 0 and is_apart and len(filled) <= 2) or filled[0].startswith("# ")
        is_rule = not any(character.isalnum() for character in "".join(filled))
        return (is_note and not has_count) or is_rule

    def _check_width(self, row: Row) -> None:
        width = len(self._table.header.cells)
        if self._table.sheet.delimiter and any(row.cells[width:]):
            raise InputError(
                f"it has {len(row.cells)} cells and the header has {width}: put quotes round any "
                f"cell that holds a {self._table.sheet.delimiter!r}, or name the last column"
            )

    def _read(self, row: Row, field: str, parse: Callable[[Row, str, Cell], Value]) -> Value:
        cell, header = self._cell(row, field), self.columns[field].header
        if cell == "":
            raise InputError(f"column {header!r} is empty: fill it in or remove the row")
        try:
            return parse(row, field, cell)
        except InputError as error:
            raise InputError(f"{str(cell)[:40]!r} in column {header!r} {error}") from None

    def _optional(
        self, row: Row, field: str, parse: Callable[[Row, str, Cell], Value]
    ) -> Value | None:
        blank = cells.is_blank(self._cell(row, field))
        return None if blank else self._read(row, field, parse)

    def _flag(self, row: Row, field: str, default: bool) -> bool:
        if cells.is_blank(self._cell(row, field)):
            return default
        return self._read(row, field, lambda _row, _field, cell: cells.read_flag(cell))

    def _sides_in_cell(self, row: Row, cell: Cell, counts: tuple[int, ...]) -> Vector:
        parts = cells.split_size(cell)
        if len(parts) not in counts:
            raise InputError(f"is not {counts[-1]} sides with an x between them: correct it")
        measures = [cells.read_measure(part, self.mark) for part in parts]
        last_unit = measures[-1].unit
        sides = [self._amount(row, "size", Measure(n, unit or last_unit)) for n, unit in measures]
        if len(sides) == 3:
            sides.append(sides.pop(self.columns["size"].vertical))
        return tuple(sides)

    def _amount(self, row: Row, field: str, cell: Cell) -> Number:
        """A length in millimetres or a weight in kilograms."""
        value, unit = cells.read_measure(cell, self.mark)
        if value < 0 or (value == 0 and field in self._sides):
            raise InputError(f"must be {'above 0' if field in self._sides else '0 or more'}")
        base = "mm" if field in LENGTHS else "kg"
        unit = unit or self.columns[field].unit or self._stated_unit(row, field)
        if unit is None and base == "kg":
            self.weights_lack_unit = True
            return value
        if unit is None:
            raise InputError(self._request_for_units())
        if unit not in units_for(field):
            raise InputError(f"cannot be in {unit}: use {', '.join(units_for(field))}")
        if unit not in self.units[base]:
            self.units[base].append(unit)
        return convert(value, unit, base)

    def _stated_unit(self, row: Row, field: str) -> str | None:
        """The unit in the row's own unit column, or else that of --unit."""
        is_length = field in LENGTHS
        unit = unit_named(str(self._cell(row, "unit" if is_length else "weight_unit")))
        if unit in units_for(field):
            return unit
        return self._options.length_unit if is_length else self._options.weight_unit

    def _request_for_units(self) -> str:
        weight = self.columns.get("weight")
        if weight and not weight.unit:
            return (
                f"has no unit, nor has column {weight.header!r}: give the units of length and "
                "weight, as in --unit mm,g or --unit cm,kg or --unit in,lb"
            )
        return f"has no unit: add --unit with one of {', '.join(MILLIMETRES)}"


@contextmanager
def naming(row: Row) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"row {row.number}: {error}") from None


def name_rows(numbers: list[int], end: str = ": ") -> str:
    if not numbers:
        return ""
    listed = ", ".join(map(str, sorted(numbers)[:8])) + ", ..." * (len(numbers) > 8)
    return f"row{'s' * (len(numbers) > 1)} {listed}{end}"
