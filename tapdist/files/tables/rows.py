"""Tell the rows of boxes from totals and notes, and read each into millimetres and kilograms."""

from __future__ import annotations

import re
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, TypeVar

from tapdist.errors import InputError
from tapdist.files.options import Options
from tapdist.files.tables import cells
from tapdist.files.tables.cells import Cell, Measure
from tapdist.files.tables.columns import Table
from tapdist.files.tables.header_names import LENGTHS, WEIGHTS, units_for
from tapdist.files.tables.sheets import Row
from tapdist.files.units import MILLIMETRES, convert, unit_named
from tapdist.problem.instance import BOX_FLAGS, MAX_BOXES, Number, Vector

MAX_ROWS = 5 * MAX_BOXES  # rows of quantity 0 add no box

_TOTAL = re.compile(
    r"(grand |sub-? ?|order )?(totals?|totale|totaal|sum|summe|gesamt(summe)?|zwischensumme)\b.*",
    re.IGNORECASE,
)
Value = TypeVar("Value")


@dataclass(frozen=True, kw_only=True)
class Line:
    """One row of boxes."""

    row: int
    name: str
    quantity: int
    size: Vector
    position: Vector | None
    weight: Number | None
    max_load: Number | None
    flags: dict[str, Any]  # each of BOX_FLAGS
    target: str | None


class LineReader:
    """Reads a table's rows, and remembers what it had to decide along the way."""

    def __init__(self, table: Table, options: Options, dims: int) -> None:
        self._table, self._options, self._dims = table, options, dims
        self._columns = table.columns
        self._sides = [
            side for side in ("size", "length", "width", "height") if side in table.columns
        ]
        self.mark = options.decimal
        self.units: dict[str, set[str]] = {"mm": set(), "kg": set()}
        self.skipped: dict[str, list[int]] = {}
        self.weights_lack_unit = False
        self.warnings: list[str] = []

    def read(self) -> list[Line]:
        rows = self._rows()
        self.mark = self.mark or self._decimal_mark(rows)
        last_sized = max((row.number for row in rows if self._has_size(row)), default=0)
        lines: list[Line] = []
        count = 0
        for row in rows:
            if kind := self._not_boxes(row, lines, count, last_sized):
                self.skipped.setdefault(kind, []).append(row.number)
                continue
            try:
                line = self._line(row)
            except InputError as error:
                raise InputError(f"row {row.number}: {error}") from None
            lines.append(line)
            count += line.quantity
            if count > MAX_BOXES:
                raise InputError(
                    f"row {row.number} brings the load to {count:,} boxes, "
                    f"over the limit of {MAX_BOXES:,}: split it"
                )
        if count == 0:
            raise InputError(f"there are no boxes under the header in row {self._table.header[0]}")
        return lines

    def _rows(self) -> list[Row]:
        rows = []
        for row in self._table.rows:
            rows.append(row)
            if len(rows) > MAX_ROWS:
                raise InputError(f"it has over {MAX_ROWS:,} rows; a load has {MAX_BOXES:,} boxes")
        return rows

    def _decimal_mark(self, rows: list[Row]) -> str | None:
        fields = self._columns.keys() & {*LENGTHS, *WEIGHTS, "quantity"}
        numbers = [self._cell(row, field) for row in rows for field in fields]
        marks = cells.decimal_marks(numbers)
        # Where commas part the cells and no number has one, a point is a decimal point.
        if self._table.sheet.delimiter == "," and not any("," in str(cell) for cell in numbers):
            marks = marks or {"."}
        return marks.pop() if len(marks) == 1 else None

    def _cell(self, row: Row, field: str) -> Cell:
        column = self._columns.get(field)
        return row.cells[column.index] if column and column.index < len(row.cells) else ""

    def _has_size(self, row: Row) -> bool:
        return any(str(self._cell(row, side))[:1].isdigit() for side in self._sides)

    def _not_boxes(self, row: Row, above: list[Line], count: int, last_sized: int) -> str | None:
        """What a row is, if it is not one of boxes."""
        filled = [str(cell) for cell in row.cells if cell != ""]
        if all(self._cell(row, side) == self._columns[side].header for side in self._sides):
            return "repeated header"
        if self._has_size(row):
            is_total = bool(_TOTAL.fullmatch(filled[0])) and self._sums_sides(row, above)
            return "totals" if is_total else None
        stated = None
        with suppress(InputError):
            stated = cells.read_measure(self._cell(row, "quantity"), self.mark).value
        is_last = row.number > last_sized
        if any(map(_TOTAL.fullmatch, filled[:2])) and (is_last or _is_bare_total(filled)):
            if is_last and stated not in (None, count) and "totals" not in self.skipped:
                self.warnings.append(f"row {row.number} totals {stated}, but the rows give {count}")
            return "totals"
        if is_last and stated == count and len(above) > 1 and self._cell(row, "id") == "":
            return "totals"
        # A name alone might be a box whose sizes are missing.
        is_apart = ":" in filled[0] or (row.number > last_sized + 1 and " " in filled[0])
        is_note = (is_last and is_apart and len(filled) <= 2) or filled[0].startswith("# ")
        is_rule = not any(character.isalnum() for character in "".join(filled))
        return "note" if (is_note and not stated) or is_rule else None

    def _sums_sides(self, row: Row, above: list[Line]) -> bool:
        """Whether a row called Total has summed the sizes too, and so is not a box of that name."""
        with suppress(InputError):
            sums = tuple(map(sum, zip(*(line.size for line in above), strict=True)))
            return self._size(row) == sums
        return False

    def _line(self, row: Row) -> Line:
        width = len(self._table.header.cells)
        if self._table.sheet.delimiter and any(row.cells[width:]):
            raise InputError(
                f"it has {len(row.cells)} cells and the header has {width}: put quotes round any "
                f"cell that holds a {self._table.sheet.delimiter!r}, or name the last column"
            )
        quantity = self._read(row, "quantity", self._quantity) if "quantity" in self._columns else 1
        position = None
        axes = [axis for axis in "xyz" if axis in self._columns]
        if not all(cells.is_blank(self._cell(row, axis)) for axis in axes):
            position = tuple(self._read(row, axis, self._amount) for axis in axes)
            if quantity > 1:
                raise InputError(f"{quantity} boxes cannot have one position: give each a row")
        target = self._cell(row, "target")
        flags = {key: self._flag(row, key, default) for key, default in BOX_FLAGS.items()}
        flags["stackable"] &= not self._flag(row, "unstackable", False)
        size = self._size(row)
        if flags["fixed"] and position is None and self._columns[self._sides[0]].width_first:
            size = (size[1], size[0], size[2])  # its length lies along x, as with three columns
        return Line(
            row=row.number,
            name=str(self._cell(row, "id")),
            quantity=quantity,
            size=size,
            position=position,
            weight=self._optional(row, "weight"),
            max_load=self._optional(row, "max_load"),
            flags=flags,
            target=None if cells.is_blank(target) else str(target),
        )

    def _read(self, row: Row, field: str, parse: Callable[[Row, str, Cell], Value]) -> Value:
        cell, header = self._cell(row, field), self._columns[field].header
        if cell == "":
            raise InputError(f"column {header!r} is empty: fill it in or remove the row")
        try:
            return parse(row, field, cell)
        except InputError as error:
            raise InputError(f"{str(cell)[:40]!r} in column {header!r} {error}") from None

    def _optional(self, row: Row, field: str) -> Number | None:
        blank = cells.is_blank(self._cell(row, field))
        return None if blank else self._read(row, field, self._amount)

    def _flag(self, row: Row, field: str, default: bool) -> bool:
        if cells.is_blank(self._cell(row, field)):
            return default
        return self._read(row, field, lambda _row, _field, cell: cells.read_flag(cell))

    def _size(self, row: Row) -> Vector:
        if "size" in self._columns:
            return self._read(row, "size", self._sides_in_cell)
        return tuple(self._read(row, side, self._amount) for side in self._sides)

    def _sides_in_cell(self, row: Row, field: str, cell: Cell) -> Vector:
        parts = cells.split_size(cell)
        if len(parts) != self._dims:
            raise InputError(f"is not {self._dims} sides with an x between them: correct it")
        measures = [cells.read_measure(part, self.mark) for part in parts]
        last_unit = measures[-1].unit
        sides = [self._amount(row, field, Measure(n, unit or last_unit)) for n, unit in measures]
        if self._dims == 3:
            sides.append(sides.pop(self._columns[field].vertical))
        return tuple(sides)

    def _quantity(self, row: Row, field: str, cell: Cell) -> int:
        value, unit = cells.read_measure(cell, self.mark)
        if unit or value < 0 or not isinstance(value, int):
            raise InputError("is not a whole number of boxes: correct it")
        return value

    def _amount(self, row: Row, field: str, cell: Cell) -> Number:
        """A length in millimetres or a weight in kilograms."""
        value, unit = cells.read_measure(cell, self.mark)
        if value < 0 or (value == 0 and field in self._sides):
            raise InputError(f"must be {'above 0' if field in self._sides else '0 or more'}")
        base = "mm" if field in LENGTHS else "kg"
        unit = unit or self._columns[field].unit or self._stated_unit(row, field)
        if unit is None and base == "kg":
            self.weights_lack_unit = True
            return value
        if unit is None:
            raise InputError(self._request_for_units())
        if unit not in units_for(field):
            raise InputError(f"cannot be in {unit}: use {', '.join(units_for(field))}")
        self.units[base].add(unit)
        return convert(value, unit, base)

    def _stated_unit(self, row: Row, field: str) -> str | None:
        """The unit in the row's own unit column, or else that of --unit."""
        is_length = field in LENGTHS
        unit = unit_named(str(self._cell(row, "unit" if is_length else "weight_unit")))
        if unit in units_for(field):
            return unit
        return self._options.length_unit if is_length else self._options.weight_unit

    def _request_for_units(self) -> str:
        weight = self._columns.get("weight")
        if weight and not weight.unit:
            return (
                f"has no unit, nor has column {weight.header!r}: give the units of length and "
                "weight, as in --unit mm,g or --unit cm,kg or --unit in,lb"
            )
        return f"has no unit: add --unit with one of {', '.join(MILLIMETRES)}"


def _is_bare_total(filled: list[str]) -> bool:
    """Among the boxes, "Subtotal" is a total but "Total Quartz 5W" is a box with no sizes."""
    return any(_TOTAL.fullmatch(text) and len(text.split()) <= 2 for text in filled[:2])
