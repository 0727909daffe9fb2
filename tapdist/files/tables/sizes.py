"""Which columns give the size of a box, and the size in each row."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace

from tapdist.errors import InputError
from tapdist.files.tables.cells import Cell, Unreadable, has_figure, is_blank, split_size
from tapdist.files.tables.columns import Columns
from tapdist.files.tables.headers.meanings import SIDES, SIZES
from tapdist.files.tables.layout import Column, Table, best_of
from tapdist.files.tables.row_reader import RowReader
from tapdist.files.tables.sheets.grid import Row
from tapdist.files.text import quoted
from tapdist.problem.instance import Number, Vector
from tapdist.problem.units import MILLIMETRES, convert

_SAMPLE_ROWS = 1_000  # that show what a column holds
_SIDE_NAMES = {2: ("length", "height"), 3: ("length", "width", "height")}
_PREFERRED = ("mm", "cm", "m", "in", "ft")

Twins = list[Column]  # one side, or all sides, in each system of units; the preferred one first


def _choose(reader: RowReader, columns: Columns, dims: int) -> dict[str, Twins]:
    """Either `size`, or length, height and (in 3D) width. A depth fills the gap."""
    table, sample = reader.table, reader.table.rows[:_SAMPLE_ROWS]
    _tell_length_from_largeur(columns)
    found, diameters = columns.of(*SIDES, "size"), columns.of("diameter") * (dims == 3)
    if diameters and columns.of("height") and not _enough(found, dims):
        return {"height": _twins(reader, columns.of("height"))}  # of drums alone
    # A column called Size may hold S, M and L, and one called Measurement a volume.
    usable = [one for one in found if one.is_chosen or _holds_sizes(one, sample, dims)]
    chosen = _enough(usable, dims) or _enough(found, dims) or found
    if not _enough(chosen, dims):
        raise InputError(_what_is_missing(table, chosen, dims))
    is_found = table.header.numbers and not table.header.is_given
    if is_found and all(has_figure(column.header) for column in chosen):
        reader.doubts.ask(
            f"row {table.header.numbers[0]} is taken as the header, but it has figures where the "
            "sizes are: if there is no header, add --header-row none, or else give its row"
        )
    rivals = ([one for one in chosen if one.field == field] for field in SIZES)
    by_field = {some[0].field: _twins(reader, some) for some in rivals if some}
    if "size" in by_field:
        return {"size": by_field["size"]}
    if len(by_field) > dims:
        raise InputError(
            f"{table.header.place}there are {len(by_field)} sides ({', '.join(by_field)}) for a "
            f"{dims}D container: give --container a length and a width, or drop one with "
            "--column ignore=HEADER"
        )
    return dict(zip(_SIDE_NAMES[dims], by_field.values(), strict=True))


def _tell_length_from_largeur(columns: Columns) -> None:
    """French has L for the length and l for the width."""
    letters = [one.header[:2].rstrip(" (_/") for one in columns.of("length")]
    if letters == ["L", "l"] and not columns.of("width"):
        small = columns.of("length")[1]
        columns[small.index] = replace(small, meaning=small.meaning._replace(field="width"))


def _holds_sizes(column: Column, rows: Sequence[Row], dims: int) -> bool:
    cells = [cell for row in rows if has_figure(cell := row.cell(column.index))]
    if column.field != "size":
        return bool(cells)
    return any(len(split_size(cell)) == dims for cell in cells)


def _enough(columns: list[Column], dims: int) -> list[Column]:
    """The columns of the best ranks that together give a size. Those of --column all count."""
    for rank in sorted({one.meaning.rank for one in columns}):
        some = [one for one in columns if one.meaning.rank <= rank]
        sides = [one for one in some if one.field in SIDES]
        if sizes := [one for one in some if one.field == "size"]:
            return sizes
        if len({one.field for one in sides}) >= dims:
            return sides
    return []


def _twins(reader: RowReader, rivals: list[Column]) -> Twins:
    best = best_of(rivals)
    units = [one.unit for one in best]
    if len(set(units)) == len(units) > 1 and set(units) <= MILLIMETRES.keys():
        return sorted(best, key=lambda one: _PREFERRED.index(str(one.unit)))
    reader.take(best, best[0].field)
    return best[:1]


def _what_is_missing(table: Table, known: list[Column], dims: int) -> str:
    """No column is suggested, since a part number can look just like a side."""
    header, fields = table.header, {one.field for one in known}
    missing = [name for name in _SIDE_NAMES[dims] if name not in fields][: dims - len(fields)]
    if not header.numbers:
        return f"with no header, name the columns by number, as in --column {missing[0]}=NUMBER"
    text = (
        f"{header.place}{'a third side is missing: ' * (len(fields) == 2)}there is no column for "
        f"the {' or '.join(missing)} among {quoted(header.texts)}: add one, or if it is there, "
        f"name it with --column {missing[0]}=HEADER or by its number"
    )
    if not known:
        text += ". Give the row of the header with --header-row, or else --header-row none"
    if table.sheet.guessed_encoding:
        text += f". The text is taken to be {table.sheet.guessed_encoding}"
    return text


class SizeReader:
    def __init__(self, reader: RowReader, columns: Columns, dims: int) -> None:
        self._reader, self._sizes, self._dims = reader, _choose(reader, columns, dims), dims
        self.columns = [column for twins in self._sizes.values() for column in twins]
        may_be_round = "height" in self._sizes and dims == 3
        self._diameter = next(iter(columns.of("diameter")), None) if may_be_round else None
        self.width_first = self.columns[0].meaning.width_first
        reader.used |= {twins[0]: field for field, twins in self._sizes.items()}

    def has_size(self, row: Row) -> bool:
        return any(has_figure(row.cell(column.index)) for column in self.columns)

    def is_drum(self, row: Row) -> bool:
        """Whether it gives a diameter in place of a length and a width."""
        if self._diameter is None:
            return False
        sides = (one for field in ("length", "width") for one in self._sizes.get(field, ()))
        is_round = not is_blank(row.cell(self._diameter.index)) or len(self._sizes) == 1
        return is_round and all(is_blank(row.cell(one.index)) for one in sides)

    def read(self, row: Row) -> Vector:
        if self._diameter and self.is_drum(row):
            self._reader.used[self._diameter] = "diameter"
            return self._sides(row, [self._diameter]) * 2 + self._sides(row, self._sizes["height"])
        return tuple(side for twins in self._sizes.values() for side in self._sides(row, twins))

    def _sides(self, row: Row, twins: Twins) -> Vector:
        given = twins[1:] and [one for one in twins if self._reader.text(row, one)]
        first, *others = given or twins[:1]
        sides = self._reader.read(row, first, self._parse)
        for other in others:
            if isinstance(cell := row.shown(other.index), Unreadable) or not has_figure(cell):
                continue
            units = list(self._reader.units["mm"])
            again = self._reader.read(row, other, self._parse)
            self._reader.units["mm"] = units  # it was only compared
            if not all(_agree(*pair, first, other) for pair in zip(sides, again, strict=True)):
                raise InputError(
                    f"columns {first} and {other} disagree: correct them, or add "
                    f"{first.flag(first.field)} or {other.flag(first.field)}"
                )
        return sides

    def _parse(self, row: Row, column: Column, cell: Cell) -> Vector:
        if column.field == "size":
            return self._reader.sides_in_cell(row, column, cell, (self._dims,))
        return (self._reader.amount(row, column, cell),)


def _agree(one: Number, other: Number, *columns: Column) -> bool:
    """A conversion may be rounded to a whole centimetre or inch, or a tenth of a metre or foot."""
    steps = (float(convert(1, str(column.unit), "mm")) for column in columns)
    slack = max(step if step < 100 else step / 10 for step in steps)
    return math.isclose(one, other, rel_tol=0.02, abs_tol=slack)
