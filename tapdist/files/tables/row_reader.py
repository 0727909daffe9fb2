"""Read the cells of a table's rows into millimetres and kilograms, for boxes and containers."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import TypeVar

from tapdist.errors import InputError
from tapdist.files.options import Options
from tapdist.files.tables import cells
from tapdist.files.tables.cells import Cell, Measure, Unreadable
from tapdist.files.tables.doubts import Doubts, name_rows
from tapdist.files.tables.headers.meanings import LENGTHS, SIZES, WEIGHTS, units_for
from tapdist.files.tables.layout import Column, Table, best_of
from tapdist.files.tables.sheets.grid import Row
from tapdist.problem.instance import Number, Vector
from tapdist.problem.units import convert, unit_named

Value = TypeVar("Value")
Parse = Callable[[Row, Column, Cell], Value]


class RowReader:
    """Reads cells by their column, and remembers what it had to decide along the way."""

    def __init__(
        self, table: Table, columns: Sequence[Column], options: Options, doubts: Doubts
    ) -> None:
        self.table, self.options, self.doubts = table, options, doubts
        self.used: dict[Column, str] = {}  # and as what
        self.units: dict[str, list[str]] = {"mm": [], "kg": []}  # in the order met
        self.skipped = {kind: list(rows) for kind, rows in table.skipped.items() if rows}
        self.notes: list[str] = []  # for the account
        self.bare_length: str | None = None  # where the first one with no unit is
        self.bare_weights: set[Column] = set()
        self._unit_columns = {
            column.field: column
            for column in sorted(columns, key=lambda column: -column.meaning.rank)
            if column.field in ("unit", "weight_unit")
        }
        self.used |= {column: field for field, column in self._unit_columns.items()}
        self.mark = options.decimal or self._decimal_mark(columns)

    def shown_units(self) -> str:
        return " and ".join("/".join(sorted(seen)) for seen in self.units.values() if seen)

    def account(self) -> list[str]:
        """How the file was read: its format, its columns and the rows that were skipped."""
        numbers = self.table.header.numbers
        source = f"{name_rows(numbers, '')} give{'s' * (len(numbers) == 1)}"
        used = sorted(self.used.items(), key=lambda item: item[0].index)
        parts = [
            self.table.sheet.description + (", decimal commas" if self.mark == "," else ""),
            f"{source if numbers else 'with no header,'} "
            + ", ".join(f"{field}={column}" for column, field in used),
        ]
        indices = {column.index for column in self.used}
        headers = enumerate(self.table.header.texts)
        if unused := [repr(text) for index, text in headers if text and index not in indices]:
            parts.append(f"not used: {', '.join(unused)}")
        for kind, rows in self.skipped.items():
            parts.append(f"skipped {name_rows((row.number for row in rows), '')} ({kind})")
        return parts

    def take(self, rivals: Sequence[Column], field: str) -> Column | None:
        """Use the one of the best rank as that field, with a question if it has an equal."""
        if not rivals:
            return None
        (first, *others), place = best_of(rivals), self.table.header.place
        if others:
            self.doubts.ask(
                f"{place}both {first} and {others[0]} could be the {field}: "
                f"add {first.flag(field)} or {others[0].flag(field)}"
            )
        if first.unit not in (None, *units_for(first.field)):
            raise InputError(
                f"{place}column {first}: a {first.field} cannot be in {first.unit}: correct it, "
                f"or add {first.flag('ignore')}"
            )
        self.used[first] = field
        return first

    def holds(self, column: Column, rows: Sequence[Row], fits: Callable[[str], object]) -> bool:
        """Fixed may head prices, and Stop towns. Such tables were read before those were limits."""
        given = [cell for row in rows if not cells.is_blank(cell := self.cell(row, column))]
        odd = [str(one) for one in given if not (isinstance(one, Unreadable) or fits(str(one)))]
        if is_other := not column.is_chosen and 2 * len(odd) > len(given):
            self.doubts.warn(f"column {column} is not used as a limit, as it holds {odd[0][:40]!r}")
        return bool(given) and not is_other

    def skip(self, row: Row, kind: str) -> None:
        self.skipped.setdefault(kind, []).append(row)

    def cell(self, row: Row, column: Column | None) -> Cell:
        return row.shown(column.index) if column else ""

    def text(self, row: Row, column: Column | None) -> str | None:
        return None if cells.is_blank(cell := self.cell(row, column)) else str(cell)

    def check_width(self, row: Row) -> None:
        width = len(self.table.header.texts)
        if self.table.sheet.delimiter and any(row.cells[width:]):
            raise InputError(
                f"it has {len(row.cells)} cells and the header has {width}: put quotes round any "
                f"cell that holds a {self.table.sheet.delimiter!r}, or name the last column"
            )

    def check_cell(self, row: Row, column: Column) -> None:
        if isinstance(cell := row.shown(column.index), Unreadable):
            high, low = divmod(column.index, 26)
            name = f"{chr(64 + high) * (high > 0)}{chr(65 + low)}{row.number}"
            raise InputError(f"{_place(cell, column)} {cell.fault} {name}")

    def read(self, row: Row, column: Column, parse: Parse[Value]) -> Value:
        if (cell := self.cell(row, column)) == "":
            raise InputError(f"column {column} is empty: fill it in or remove the row")
        self.check_cell(row, column)
        try:
            return parse(row, column, cell)
        except InputError as error:
            raise InputError(f"{_place(cell, column)} {error}") from None

    def optional(self, row: Row, column: Column | None, parse: Parse[Value]) -> Value | None:
        if column is None or cells.is_blank(self.cell(row, column)):
            return None
        return self.read(row, column, parse)

    def figure(self, row: Row, column: Column) -> Measure | None:
        """The cell's own number if it has one, for a column that is only compared with others."""
        cell = row.cell(column.index)
        try:
            return cells.read_measure(cell, self.mark) if cell else None
        except InputError:
            return None

    def sides_in_cell(self, row: Row, column: Column, cell: Cell, counts: Sequence[int]) -> Vector:
        parts, letters = cells.without_letters(cells.split_size(cell))
        if len(parts) not in counts:
            raise InputError(f"is not {counts[-1]} sides with an x between them: correct it")
        measures = [cells.read_measure(part, self.mark) for part in parts]
        shared = measures[-1].unit
        sides = [self.amount(row, column, Measure(n, unit or shared)) for n, unit in measures]
        if len(sides) == 3:
            sides.append(sides.pop(letters.find("h") if letters else column.meaning.vertical))
        return tuple(sides)

    def amount(self, row: Row, column: Column, cell: Cell) -> Number:
        """A length in millimetres or a weight in kilograms."""
        value, unit = cells.read_measure(cell, self.mark)
        is_side = column.field in SIZES
        if value < 0 or (value == 0 and is_side):
            raise InputError(f"must be {'above 0' if is_side else '0 or more'}")
        base = "mm" if column.field in LENGTHS else "kg"
        unit = unit or column.unit or self.stated_unit(row, column)
        if unit is None and base == "kg":
            self.bare_weights.add(column)
            return value
        if unit is None:
            shown = self.cell(row, column)
            self.bare_length = self.bare_length or f"row {row.number}: {_place(shown, column)}"
            return value
        if unit not in units_for(column.field):
            raise InputError(f"cannot be in {unit}: use {', '.join(units_for(column.field))}")
        if unit not in self.units[base]:
            self.units[base].append(unit)
        return convert(value, unit, base)

    def count(self, row: Row, column: Column, cell: Cell) -> int:
        value, unit = cells.read_measure(cell, self.mark)
        if unit or value < 0 or not isinstance(value, int):
            raise InputError("is not a whole number of boxes: correct it")
        return value

    def stated_unit(self, row: Row, column: Column) -> str | None:
        """The unit in the row's own unit column, or else that of --unit."""
        is_length = column.field in LENGTHS
        if source := self._unit_columns.get("unit" if is_length else "weight_unit"):
            unit = unit_named(str(self.cell(row, source)))
            if unit in units_for(column.field):
                return unit
        return self.options.length_unit if is_length else self.options.weight_unit

    def _decimal_mark(self, columns: Sequence[Column]) -> str | None:
        """All the rows together show it."""
        fields = (*LENGTHS, *WEIGHTS, "quantity", "count", "cost", "volume")
        columns = [column for column in columns if column.field in fields]
        numbers = {self.cell(row, column) for column in columns for row in self.table.rows}
        marks = cells.decimal_marks(numbers)
        # Where commas part the cells and no number has one, a point is a decimal point.
        if self.table.sheet.delimiter == "," and not any("," in str(n) for n in numbers):
            marks = marks or {"."}
        return marks.pop() if len(marks) == 1 else None


def _place(cell: Cell, column: Column) -> str:
    return f"{str(cell)[:40]!r} in column {column}"
