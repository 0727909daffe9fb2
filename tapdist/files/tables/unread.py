"""Warnings about what a table holds and is not read, or is read although it cannot be seen."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from itertools import pairwise

from tapdist.files.tables.cells import Cell, is_blank, is_number
from tapdist.files.tables.columns import Columns, holds_figures
from tapdist.files.tables.doubts import name_rows
from tapdist.files.tables.headers.limits import UNKEPT, is_about_handling, option_named
from tapdist.files.tables.headers.meanings import SIZES
from tapdist.files.tables.headers.terms import UNKNOWN, terms_of
from tapdist.files.tables.layout import Column
from tapdist.files.tables.row_kinds import TOTAL, filled
from tapdist.files.tables.row_reader import RowReader
from tapdist.files.tables.sheets.grid import Row
from tapdist.files.text import quoted

_MOST_SEARCHED = 10_000  # different texts in a column


def warn_of_the_unseen(reader: RowReader, rows: Sequence[Row]) -> None:
    """For the rows that were read. Skipped text is quoted, since any language can state a limit."""
    table, warn = reader.table, reader.doubts.warn
    texts = {
        row.number: " ".join(filled(row)) if kind != "totals" else _beyond_totals(row.cells)
        for kind in ("title", "note", "totals")
        for row in reader.skipped.get(kind, ())
    }
    if table.header.numbers:
        named = {column.index for column in reader.used}
        named |= {index for index, text in enumerate(table.header.texts) if text}
        for row in rows:
            if beside := [cell for at, cell in enumerate(row.cells) if cell and at not in named]:
                texts.setdefault(row.number, _beyond_totals(beside))
    if texts := {row: text for row, text in sorted(texts.items()) if re.search(r"[^\WxX]", text)}:
        warn(f"{name_rows(texts)}skipped, so no limit in this is kept: {quoted(texts.values())}")
    if hidden := [row.number for row in rows if row.is_hidden]:
        warn(f"{name_rows(hidden)}hidden in the sheet, but read like the rest")
    for column, field in reader.used.items():
        if column.index in table.sheet.hidden_columns:
            warn(f"column {column} is hidden in the sheet, but gives the {field}")
    # Headers that are understood vouch for the code page.
    if table.sheet.guessed_encoding and all(column.header.isascii() for column in reader.used):
        warn(f"the text is taken to be {table.sheet.guessed_encoding}")


def _beyond_totals(cells: Iterable[Cell]) -> str:
    texts = (cell for cell in cells if isinstance(cell, str) and not is_blank(cell))
    return " ".join(
        text for text in texts if not (is_number(text) or TOTAL.fullmatch(text.rstrip(" .:：")))
    )


def warn_of_unused_columns(reader: RowReader, columns: Columns, rows: Sequence[Row]) -> None:
    loads = [one for one in columns.of("max_load")[1:] if one.meaning.rank > 0]
    for column in columns:
        if column.field in (UNKEPT, "notes", "id") or not column.meaning.field or column in loads:
            _warn_of_limits(reader, column, rows)
    _warn_of_figures(reader, columns, rows)


def _warn_of_limits(reader: RowReader, column: Column, rows: Sequence[Row]) -> None:
    """Free text is never taken as a limit unasked, but nor is it passed over in silence."""
    texts = list(dict.fromkeys(filter(None, (reader.text(row, column) for row in rows))))
    keep, drop = column.flag("handling"), f"{column.flag('ignore')} ends this"
    if texts and column.field in (UNKEPT, "max_load"):
        reader.doubts.warn(
            f"column {column} looks like a limit, and is NOT kept. If it is one that tapdist has, "
            f"such as stackable, upright or max_load (a weight), add {column.flag('LIMIT')}. {drop}"
        )
    elif texts and not column.meaning.field and (flag := option_named(column.header)):
        reader.doubts.warn(
            f"column {column} is NOT kept box by box. {flag} LENGTH sets one figure for the whole "
            f"load, and {drop}"
        )
    elif telling := [t for t in texts[:_MOST_SEARCHED] if not t.isdigit() and is_about_handling(t)]:
        say = reader.doubts.ask if column.field == "notes" else reader.doubts.warn
        say(
            f"{quoted(telling)} in column {column} looks like a limit, and is NOT kept unless you "
            f"add {keep}. {drop}"
        )
    elif texts and column.field == "notes":
        reader.doubts.warn(f"no limit in column {column} is kept: {quoted(texts)}. {drop}")


def _warn_of_figures(reader: RowReader, columns: Columns, rows: Sequence[Row]) -> None:
    """Where no column gives the quantity or the weight, name those that might."""
    fields = {column.field.replace("carton_no", "quantity") for column in reader.used}
    # Where the sizes had to be named, no header is understood.
    is_foreign = all(column.is_chosen for column in reader.used if column.field in SIZES)
    for field, may_give, outcome in (
        ("quantity", _may_count, "each row is taken as one box"),
        ("weight", _may_weigh, "the boxes have no weights"),
    ):
        if field in fields:
            continue
        free = [one for one in columns if one.meaning.field in (None, field)]
        found = [one for one in free if is_foreign or may_give(one, rows)]
        if names := [str(one) for one in found if holds_figures(one, rows)]:
            reader.doubts.warn(
                f"{outcome}, though there are figures in column {', '.join(names[:8])}. If they "
                f"give the {field}, add --column {field}=HEADER, or else --column ignore=HEADER"
            )


def _may_count(column: Column, rows: Sequence[Row]) -> bool:
    """By its header, or as small whole numbers that are no serial numbers."""
    concepts, units = terms_of(column.header)
    if units or not column.header or {*concepts} not in ({UNKNOWN}, {"number"}):
        is_other = not {"other", "weight", "inner"}.isdisjoint(concepts)
        return not (is_other or {"count", "boxes", "pieces"}.isdisjoint(concepts))
    cells = [str(row.cell(column.index)) for row in rows]
    if not all(cell.isdecimal() and len(cell) < 4 for cell in cells):
        return False
    return set(cells) != {"1"} and {int(b) - int(a) for a, b in pairwise(cells)} not in ({1}, {10})


def _may_weigh(column: Column, rows: Sequence[Row]) -> bool:
    concepts, units = terms_of(column.header)
    is_grams = (concepts, units) == ((), ("g",)) and len(column.header) > 2
    return "weight" in concepts or is_grams or not {"kg", "lb"}.isdisjoint(units)
