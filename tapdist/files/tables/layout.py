"""Where a table is in a file: its sheet, its header row and any row of units."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from itertools import chain, islice
from typing import NamedTuple

from tapdist.errors import InputError
from tapdist.files.tables.header_names import LENGTHS, WEIGHTS, Meaning, units_for
from tapdist.files.tables.sheets import MAX_COLUMNS, Row, Sheet
from tapdist.files.units import unit_named

HEADER_SEARCH_ROWS = 50
SIDES = ("length", "width", "depth", "height")

FieldsIn = Callable[[list[str]], set[str | None]]  # the fields that a row's texts would name


@dataclass(frozen=True)
class Column:
    index: int
    header: str
    unit: str | None
    vertical: int
    width_first: bool

    @classmethod
    def of(cls, index: int, header: str, meaning: Meaning) -> Column:
        unit = meaning.unit if meaning.field in LENGTHS + WEIGHTS else None
        return cls(index, header, unit, meaning.vertical, meaning.width_first)


@dataclass(frozen=True)
class Table:
    """The rows under a header, and what their columns mean."""

    sheet: Sheet
    header: Row
    rows: Iterator[Row]
    columns: dict[str, Column]
    stop_columns: tuple[Column, ...] = ()  # by their headers; their cells decide which is used

    @property
    def headers(self) -> list[str]:
        return [str(cell) for cell in self.header.cells[:MAX_COLUMNS]]


class _Start(NamedTuple):
    score: tuple[bool, int, int]  # has sizes, fields known, cells of text
    sheet: Sheet
    rows: list[Row]  # those read so far, from the header on
    fault: InputError | None


def locate_table(sheets: list[Sheet], fields_in: FieldsIn, things: str, sheet_option: str) -> Table:
    """The table in the one sheet, or the one way of splitting a text, that has size columns."""
    starts = [_find_header(sheet, fields_in) for sheet in sheets]
    sized = [start.sheet.name for start in starts if start.score[0] and start.sheet.name]
    if len(sized) > 1:
        names = ", ".join(map(repr, sized))
        raise InputError(f"sheets {names} list {things}: pick one with {sheet_option}")
    best = max(starts, key=lambda start: start.score, default=None)
    if best and best.fault:
        raise best.fault
    if not best or not best.rows:
        raise InputError(f"it has no rows: add a header row and the {things}")
    return Table(best.sheet, best.rows[0], chain(best.rows[1:], best.sheet.rows), {})


def with_columns(table: Table, columns: dict[str, Column]) -> Table:
    """The table once it is known which column holds which field."""
    return _with_row_of_units(replace(table, columns=columns))


def listed(headers: list[str]) -> str:
    return ", ".join(repr(header[:40]) for header in headers[:20] if header)


def _find_header(sheet: Sheet, fields_in: FieldsIn) -> _Start:
    """The row that is most like a header. A fault counts only if this sheet is the one chosen."""
    seen, scores, fault = [], [(False, 0, 0)], None
    try:
        for row in islice(sheet.rows, HEADER_SEARCH_ROWS):
            texts = [cell for cell in row.cells[:MAX_COLUMNS] if isinstance(cell, str) and cell]
            fields = fields_in(texts) - {None}
            sized = len(fields.intersection(SIDES)) > 1 or "size" in fields
            seen.append(row)
            scores.append((sized, len(fields), len(texts)))
            # A title block may have a label such as "Size" too, but has figures beside it.
            if sized and not any(str(cell)[:1].isdigit() for cell in row.cells):
                break
    except InputError as error:
        fault = error
    best = max(scores)
    return _Start(best, sheet, seen[max(scores.index(best) - 1, 0) :], fault)


def _with_row_of_units(table: Table) -> Table:
    """Some tables give their units in a second header row."""
    first = next(table.rows, None)
    if first is None:
        return table
    texts = dict(enumerate(map(str, first.cells)))
    columns = dict(table.columns)
    is_units = False
    for field, column in table.columns.items():
        unit = unit_named(texts.get(column.index, ""))
        if field in LENGTHS + WEIGHTS and unit in units_for(field):
            if column.unit not in (None, unit):
                raise InputError(
                    f"row {first.number} puts {column.header!r} in {unit}: keep one unit"
                )
            columns[field], is_units = replace(column, unit=unit), True
    if is_units and not any(text[:1].isdigit() for text in texts.values()):
        return replace(table, columns=columns)
    return replace(table, rows=chain([first], table.rows))
