"""Which columns give the size of a box, and the size in each row."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

from tapdist.errors import InputError
from tapdist.files.tables.cells import Cell, has_figure, is_blank, split_size, split_twins
from tapdist.files.tables.columns import (
    Columns,
    as_field,
    ask_which,
    best_of,
    check_unit,
    holds_figures,
)
from tapdist.files.tables.doubts import Doubts, name_rows
from tapdist.files.tables.headers.meanings import SIDES, SIZES
from tapdist.files.tables.layout import Column, Table, listed
from tapdist.files.tables.row_reader import RowReader
from tapdist.files.tables.sheets.grid import Row
from tapdist.problem.instance import Number, Vector
from tapdist.problem.units import MILLIMETRES, convert

SAMPLE_ROWS = 1_000  # that show what a column holds
_SIDE_NAMES = {2: ("length", "height"), 3: ("length", "width", "height")}
_PREFERRED = ("mm", "cm", "m", "in", "ft")

Twins = list[Column]  # one side, or all sides, in each system of units; the preferred one first


def choose_sizes(table: Table, columns: Columns, dims: int, doubts: Doubts) -> dict[str, Twins]:
    """Either `size`, or length, height and (in 3D) width. A depth fills the gap."""
    sample = table.rows[:SAMPLE_ROWS]
    _tell_length_from_largeur(columns)
    found, diameters = columns.of(*SIDES, "size"), columns.of("diameter") * (dims == 3)
    if diameters and columns.of("height") and not _enough(found, dims):
        return {"height": _twins(columns.of("height"), table, doubts)}  # of drums alone
    # A column called Size may hold S, M and L, and one called Measurement a volume.
    usable = [one for one in found if one.is_chosen or _holds_sizes(one, sample, dims)]
    chosen = _enough(usable, dims) or _enough(found, dims) or found
    if not _enough(chosen, dims):
        chosen = _guess(table, columns, chosen, dims, doubts)
    elif table.header.numbers and _is_a_row_of_boxes(table, chosen):
        doubts.ask(
            f"row {table.header.numbers[0]} is taken as the header, but it has figures where the "
            "sizes are: if there is no header, add --header-row none, or else give its row",
            "--header-row=none",
        )
    by_field = {
        field: _twins([one for one in chosen if one.field == field], table, doubts)
        for field in SIZES
        if any(one.field == field for one in chosen)
    }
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
    return any(len(split_size(split_twins(cell)[0])) == dims for cell in cells)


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


def _twins(rivals: list[Column], table: Table, doubts: Doubts) -> Twins:
    best = best_of(rivals)
    units = [one.unit for one in best]
    if len(set(units)) == len(units) > 1 and set(units) <= MILLIMETRES.keys():
        return sorted(best, key=lambda one: _PREFERRED.index(str(one.unit)))
    best.sort(key=lambda one: not re.search("(?i)master|outer", one.header))
    column = ask_which(best, best[0].field, table, doubts)
    check_unit(column, table)
    return [column]


def _is_a_row_of_boxes(table: Table, chosen: list[Column]) -> bool:
    """Some programs head their columns 0, 1, 2."""
    texts = [text for text in table.header.texts if text]
    is_counting = any(texts == list(map(str, range(at, at + len(texts)))) for at in (0, 1))
    is_figures = all(has_figure(one.header) for one in chosen)
    return is_figures and not is_counting and not table.header.is_given


def _guess(
    table: Table, columns: Columns, known: list[Column], dims: int, doubts: Doubts
) -> list[Column]:
    """Ask for the sizes. The likeliest answer lets the other doubts be found in this run too."""
    header, sample = table.header, table.rows[:SAMPLE_ROWS]
    missing = [name for name in _SIDE_NAMES[dims] if name not in {one.field for one in known}]
    missing = missing[: dims - len({one.field for one in known})]
    is_headless = bool(header.numbers) and sum(map(has_figure, header.texts)) > 1 and not known
    is_headless |= bool(header.numbers) and any(
        len(split_size(t)) == 3 for t in header.texts if has_figure(t)
    )
    free = [one for one in columns if is_headless or one.meaning.field is None]
    guess = _likeliest(free, missing, sample, dims, is_whole=not known)
    if not header.numbers:
        text = f"with no header, the columns must be named by number, as in --column {missing[0]}=4"
    else:
        text = (
            f"{header.place}there is no column for the {' or '.join(missing)} among "
            f"{listed(header.texts)}: add it to the header row, or name it with --column "
            f"{missing[0]}=HEADER or by its number"
        )
        if is_headless:
            text += ". If there is no header, add --header-row none"
        elif not known:
            text += ". If the header is in another row, give it with --header-row"
    if not guess:
        raise InputError(text)
    flags = [f"--column={one.field}={one.index + 1}" for one in guess]
    doubts.ask(text, *["--header-row=none"] * is_headless, *flags)
    for column in guess:
        columns[column.index] = column
    return [*known, *guess]


def _likeliest(
    free: list[Column], missing: list[str], rows: list[Row], dims: int, *, is_whole: bool
) -> list[Column]:
    """A column with all sides in a cell, or the neighbours whose figures are most alike."""
    for column in free if is_whole else ():
        if _holds_sizes(size := as_field(column, "size"), rows, dims):
            return [size]
    scales = {}
    for column in free:
        figures = [str(row.cell(column.index)).replace(",", ".").split(" ")[0] for row in rows[:20]]
        with suppress(ValueError, ZeroDivisionError):
            logs = [math.log(float(text)) for text in figures if has_figure(text)]
            if holds_figures(column, rows):
                scales[column.index] = sum(logs) / len(logs), column
    runs = [
        run
        for index in scales
        if len(run := [scales[at] for at in range(index, index + len(missing)) if at in scales])
        == len(missing)
    ]
    best = min(
        runs, key=lambda run: max(at[0] for at in run) - min(at[0] for at in run), default=[]
    )
    return [as_field(column, field) for (_, column), field in zip(best, missing, strict=False)]


class SizeReader:
    def __init__(
        self, reader: RowReader, sizes: dict[str, Twins], diameter: Column | None, dims: int
    ) -> None:
        self._reader, self._sizes, self._dims = reader, sizes, dims
        self.columns = [column for twins in sizes.values() for column in twins]
        self._diameter = diameter if "height" in sizes and dims == 3 else None
        self.width_first = self.columns[0].meaning.width_first
        self._conflicts: dict[tuple[Column, Column], list[int]] = {}
        reader.used |= {twins[0]: field for field, twins in sizes.items()}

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

    def ask_about_conflicts(self) -> None:
        for (first, other), rows in self._conflicts.items():
            self._reader.doubts.ask(
                f"{name_rows(rows)}columns {first} and {other} disagree: correct them, or pick "
                f"one, as in {first.flag(first.field)}",
                f"--column={first.field}={first.name}",
            )

    def _sides(self, row: Row, twins: Twins) -> Vector:
        given = twins[1:] and [one for one in twins if not is_blank(self._reader.cell(row, one))]
        first, *others = given or twins[:1]
        sides = self._reader.read(row, first, self._parse)
        for other in others:
            units = list(self._reader.units["mm"])
            with suppress(InputError):
                again = self._parse(row, other, self._reader.cell(row, other))
                if not all(_agree(*pair, first, other) for pair in zip(sides, again, strict=True)):
                    self._conflicts.setdefault((first, other), []).append(row.number)
            self._reader.units["mm"] = units  # it was only compared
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
