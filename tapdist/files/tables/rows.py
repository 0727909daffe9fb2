"""Tell the rows of boxes from totals and notes, and read each into millimetres and kilograms."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

from tapdist.errors import InputError
from tapdist.files.options import Options
from tapdist.files.tables import cells
from tapdist.files.tables.cells import Cell
from tapdist.files.tables.layout import Table
from tapdist.files.tables.row_reader import TOTAL, RowReader, naming
from tapdist.files.tables.sheets import Row
from tapdist.files.tables.stops import choose_stop_column, read_stop
from tapdist.problem.instance import BOX_FLAGS, MAX_BOXES, Number, Vector

MAX_ROWS = 5 * MAX_BOXES  # rows of quantity 0 add no box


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
    stop: int | None = None


class LineReader(RowReader):
    """Reads the rows of a table of boxes."""

    def __init__(self, table: Table, options: Options, dims: int) -> None:
        super().__init__(table, options)
        self._dims = dims
        self.warnings: list[str] = []

    def read(self) -> list[Line]:
        rows = self._start(MAX_ROWS, f"a load has {MAX_BOXES:,} boxes", ("quantity",))
        lines: list[Line] = []
        count = 0
        for row in rows:
            if kind := self._not_boxes(row, lines, count):
                self.skipped.setdefault(kind, []).append(row.number)
                continue
            with naming(row):
                line = self._line(row)
            lines.append(line)
            count += line.quantity
            if count > MAX_BOXES:
                raise InputError(
                    f"row {row.number} brings the load to {count:,} boxes, "
                    f"over the limit of {MAX_BOXES:,}: split it"
                )
        if count == 0:
            raise InputError(f"there are no boxes under the header in row {self._table.header[0]}")
        return self._with_stops(lines, rows)

    def _with_stops(self, lines: list[Line], rows: list[Row]) -> list[Line]:
        """Only now is it known which rows are boxes, whose cells show if a column holds stops."""
        numbers = {line.row for line in lines if line.quantity}
        rows = [row for row in rows if row.number in numbers]
        if column := choose_stop_column(self._table.stop_columns, rows):
            self.columns["stop"] = column
        if "stop" not in self.columns:
            return lines
        stops = {}
        for row in rows:
            with naming(row):
                stops[row.number] = self._optional(row, "stop", lambda *at: read_stop(at[-1]))
        return [replace(line, stop=stops.get(line.row)) for line in lines]

    def _not_boxes(self, row: Row, above: list[Line], count: int) -> str | None:
        """What a row is, if it is not one of boxes."""
        filled = [str(cell) for cell in row.cells if cell != ""]
        if self._repeats_header(row):
            return "repeated header"
        if self._has_size(row):
            is_total = bool(TOTAL.fullmatch(filled[0])) and self._sums_sides(row, above)
            return "totals" if is_total else None
        stated = None
        with suppress(InputError):
            stated = cells.read_measure(self._cell(row, "quantity"), self.mark).value
        is_last = row.number > self._last_sized
        if any(map(TOTAL.fullmatch, filled[:2])) and (is_last or _is_bare_total(filled)):
            if is_last and stated not in (None, count) and "totals" not in self.skipped:
                self.warnings.append(f"row {row.number} totals {stated}, but the rows give {count}")
            return "totals"
        if is_last and stated == count and len(above) > 1 and self._cell(row, "id") == "":
            return "totals"
        return "note" if self._is_note(row, has_count=bool(stated)) else None

    def _sums_sides(self, row: Row, above: list[Line]) -> bool:
        """Whether a row called Total has summed the sizes too, and so is not a box of that name."""
        with suppress(InputError):
            sums = tuple(map(sum, zip(*(line.size for line in above), strict=True)))
            return self._size(row) == sums
        return False

    def _line(self, row: Row) -> Line:
        self._check_width(row)
        quantity = self._read(row, "quantity", self._quantity) if "quantity" in self.columns else 1
        position = None
        axes = [axis for axis in "xyz" if axis in self.columns]
        if not all(cells.is_blank(self._cell(row, axis)) for axis in axes):
            position = tuple(self._read(row, axis, self._amount) for axis in axes)
            if quantity > 1:
                raise InputError(f"{quantity} boxes cannot have one position: give each a row")
        target = self._cell(row, "target")
        flags = {key: self._flag(row, key, default) for key, default in BOX_FLAGS.items()}
        flags["stackable"] &= not self._flag(row, "unstackable", False)
        size = self._size(row)
        if flags["fixed"] and position is None and self.columns[self._sides[0]].width_first:
            size = (size[1], size[0], size[2])  # its length lies along x, as with three columns
        return Line(
            row=row.number,
            name=str(self._cell(row, "id")),
            quantity=quantity,
            size=size,
            position=position,
            weight=self._optional(row, "weight", self._amount),
            max_load=self._optional(row, "max_load", self._amount),
            flags=flags,
            target=None if cells.is_blank(target) else str(target),
        )

    def _size(self, row: Row) -> Vector:
        if "size" in self.columns:
            return self._read(row, "size", self._size_in_cell)
        return tuple(self._read(row, side, self._amount) for side in self._sides)

    def _size_in_cell(self, row: Row, field: str, cell: Cell) -> Vector:
        return self._sides_in_cell(row, cell, (self._dims,))

    def _quantity(self, row: Row, field: str, cell: Cell) -> int:
        value, unit = cells.read_measure(cell, self.mark)
        if unit or value < 0 or not isinstance(value, int):
            raise InputError("is not a whole number of boxes: correct it")
        return value


def _is_bare_total(filled: list[str]) -> bool:
    """Among the boxes, "Subtotal" is a total but "Total Quartz 5W" is a box with no sizes."""
    return any(TOTAL.fullmatch(text) and len(text.split()) <= 2 for text in filled[:2])
