"""What each column of a table of boxes may hold, by its header or by --column."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace

from tapdist.errors import InputError
from tapdist.files.documents import nearest
from tapdist.files.tables.cells import has_figure, is_blank
from tapdist.files.tables.doubts import Doubts
from tapdist.files.tables.headers.limits import RULES, UNKEPT, mistyped_limit
from tapdist.files.tables.headers.meanings import LENGTHS, SIZES, STACKED, Meaning, read_header
from tapdist.files.tables.headers.terms import terms_of
from tapdist.files.tables.headers.vocabulary import CAPTIONS
from tapdist.files.tables.layout import Column, Table
from tapdist.files.tables.sheets.grid import Row
from tapdist.files.text import can_be_shown, quoted

_FIRST_FIELDS = (
    "id", *LENGTHS, "weight", "quantity", "target", "upright", "stackable", "unstackable",
    "max_load", "unit", "weight_unit", "ignore",
)  # fmt: skip
_LATER_FIELDS = (
    "total_weight", "piece_weight", "pieces", "per_carton", "carton_no", "volume", "load", "stop",
    "group", *RULES,
)  # fmt: skip
FIELDS = tuple(dict.fromkeys((*_FIRST_FIELDS, *_LATER_FIELDS, *CAPTIONS)))
# These say what the figures of another field are of.
_BASES = {
    "weight": ("weight", "box"),
    "total_weight": ("weight", "line"),
    "piece_weight": ("weight", "piece"),
    "quantity": ("quantity", "boxes"),
    "pieces": ("quantity", "pieces"),
}
# Harmless headers often resemble these limits, so that only warns.
_EASILY_RESEMBLED = ("fixed", "floor_only")

_MOST_COMPARED = 8

Choices = Sequence[tuple[str, str]]  # from --column, either way round


class Columns(list[Column]):
    group: Column | None = None  # by --column. It may also be the id, the stop or the like.

    def of(self, *fields: str) -> list[Column]:
        """Those that may hold one of the fields, the likeliest first."""
        found = [column for column in self if column.field in fields]
        return sorted(found, key=lambda column: column.meaning.rank)

    def compared(self, field: str) -> list[Column]:
        """For a field whose columns are each held against the others."""
        return self.of(field)[:_MOST_COMPARED]

    def unknown(self, *concepts: str) -> list[Column]:
        """Those with no field whose headers speak of one of these."""
        free = (column for column in self if column.meaning.field is None)
        return [one for one in free if {*concepts}.intersection(terms_of(one.header).concepts)]

    def carton_labels(self) -> list[Column]:
        """A column such as "Box ID" beside one of items says which carton they are in."""
        names = self.of("id")
        of_boxes = [one for one in names if "box" in terms_of(one.header).concepts]
        return [*self.of("carton_no"), *(of_boxes if len(of_boxes) < len(names) else ())]


def meaning_with(choices: Choices, header: str) -> Meaning:
    """What a text would mean as a header."""
    for choice in choices:
        for field, name in _readings(*choice):
            # A row of boxes is no header for having a 4 in it where --column length=4 is given.
            if _is_named(header, name) and not (name.isdecimal() and len(name) < 3):
                return _chosen_meaning(header, field)
    return read_header(header)


def read_columns(table: Table, choices: Choices, doubts: Doubts) -> Columns:
    """Every column, with the field None if nothing is known of it."""
    headers = table.header.texts
    columns = Columns(
        Column(index, text, read_header(text), _name(index, headers))
        for index, text in enumerate(headers)
    )
    for choice in choices:
        field, indices = _resolve(choice, table)
        for index in indices:
            if field == "group":
                columns.group = _as_field(columns[index], field)
            if field != "group" or columns[index].field not in ("id", "stop", "target"):
                columns[index] = _as_field(columns[index], field)
    for column in columns:
        if column.meaning.field in (None, UNKEPT) and (limit := mistyped_limit(column.header)):
            say = doubts.warn if limit in _EASILY_RESEMBLED else doubts.ask
            say(
                f"{table.header.place}column {column} looks like the limit {limit}, and is not "
                f"used: add {column.flag(limit)} or {column.flag('ignore')}"
            )
            columns[column.index] = _as_field(column, "ignore")
    return columns


def _as_field(column: Column, field: str) -> Column:
    return replace(column, meaning=_chosen_meaning(column.header, field), is_chosen=True)


def holds_anything(column: Column, rows: Sequence[Row]) -> bool:
    return not all(is_blank(row.cell(column.index)) for row in rows)


def holds_figures(column: Column, rows: Sequence[Row]) -> bool:
    """Whether most of its cells that are filled begin with a number."""
    cells = [cell for row in rows if not is_blank(cell := row.cell(column.index))]
    return 2 * sum(map(has_figure, cells)) > len(cells)


def _name(index: int, headers: Sequence[str]) -> str:
    """Its header, unless that is missing, shared or awkward in a shell."""
    header = headers[index]
    is_shared = sum(other.casefold() == header.casefold() for other in headers) > 1
    is_awkward = not 0 < len(header) <= 60 or bool(re.search(r'["$`\\!]', header))
    is_awkward = is_awkward or has_figure(header) or not can_be_shown(header)
    return str(index + 1) if is_shared or is_awkward else header


def _chosen_meaning(header: str, field: str) -> Meaning:
    own = read_header(header)
    field, basis = _BASES.get(field, (field, own.basis))
    if own.field == field or (own.field in SIZES and field in SIZES):
        return own._replace(field=field, rank=-1, basis=basis)
    units = terms_of(header).units
    return Meaning(field, -1, units[-1] if units else None, basis=basis)


def _readings(left: str, right: str) -> list[tuple[str, str]]:
    """The field and the header, each way that is possible. `Load=weight` is about a weight."""
    pairs = [(a.lower().replace("-", "_"), b) for a, b in ((left, right), (right, left))]
    if not (readings := [pair for pair in pairs if pair[0] in FIELDS]):
        raise InputError(
            f"--column {left}={right}: {left!r} is not a field: {nearest(left, FIELDS)}"
        )
    return sorted(readings, key=lambda pair: (pair[0] not in _FIRST_FIELDS, pair[0] in CAPTIONS))


def _is_named(header: str, name: str) -> bool:
    return header.casefold() == " ".join(name.casefold().split())


def _resolve(choice: tuple[str, str], table: Table) -> tuple[str, list[int]]:
    """The field, and the columns that are named by a header, one row of it or a number."""
    headers, readings = table.header.texts, _readings(*choice)
    for split in (lambda text: [text], lambda text: text.split(STACKED)):
        for field, name in readings:
            found = [
                index
                for index, text in enumerate(headers)
                if any(_is_named(part, name) for part in split(text))
            ]
            if found:
                return field, found
    for field, name in readings:
        if name in map(str, range(1, len(headers) + 1)):
            return field, [int(name) - 1]
    name = readings[0][1]
    if not table.header.numbers:
        raise InputError(
            f"--column: with no header, give a column's number from 1 to {len(headers)}, "
            f"not {name!r}"
        )
    raise InputError(f"{table.header.place}--column: there is no {name!r} among {quoted(headers)}")
