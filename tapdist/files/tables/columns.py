"""Find the header row of a table and decide which column holds which field."""

from __future__ import annotations

import logging
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import chain, islice
from typing import NamedTuple

from tapdist.errors import InputError
from tapdist.files.documents import nearest
from tapdist.files.tables.cells import is_blank, is_flag
from tapdist.files.tables.header_names import (
    FIELDS,
    LENGTHS,
    WEIGHTS,
    Meaning,
    has_other_meanings,
    read_header,
    resembled_limit,
    units_for,
)
from tapdist.files.tables.sheets import MAX_COLUMNS, Row, Sheet
from tapdist.files.units import unit_named

logger = logging.getLogger(__name__)

HEADER_SEARCH_ROWS = 50
_SAMPLE_ROWS = 1000  # that show what a column holds
# Harmless headers often resemble these limits, such as "Item orientation", so that only warns.
_EASILY_RESEMBLED = ("fixed", "floor_only")
_SIDES = {"length", "width", "depth", "height"}

Choices = Sequence[tuple[str, str]]  # from --column: (field, header)


@dataclass(frozen=True)
class Column:
    index: int
    header: str
    unit: str | None
    vertical: int
    width_first: bool


@dataclass(frozen=True)
class Table:
    """The rows under a header, and what their columns mean."""

    sheet: Sheet
    header: Row
    rows: Iterator[Row]
    columns: dict[str, Column]
    unused: list[str]


class _Start(NamedTuple):
    score: tuple[bool, int, int]  # has sizes, fields known, cells of text
    sheet: Sheet
    rows: list[Row]  # those read so far, from the header on
    fault: InputError | None


def find_table(sheets: list[Sheet], choices: Choices, dims: int) -> Table:
    """The table in the one sheet, or the one way of splitting a text, that has size columns."""
    choices = [_field_first(*choice) for choice in choices]
    starts = [_find_header(sheet, choices) for sheet in sheets]
    sized = [start.sheet.name for start in starts if start.score[0] and start.sheet.name]
    if len(sized) > 1:
        raise InputError(f"sheets {', '.join(map(repr, sized))} list boxes: pick one with --sheet")
    best = max(starts, key=lambda start: start.score, default=None)
    if best and best.fault:
        raise best.fault
    if not best or not best.rows:
        raise InputError("it has no rows: add a header row and the boxes")
    sheet, header, rows = best.sheet, best.rows[0], chain(best.rows[1:], best.sheet.rows)
    headers = [str(cell) for cell in header.cells[:MAX_COLUMNS]]
    try:
        chosen = _chosen(headers, choices)
        columns = _assign(headers, chosen, dims)
    except InputError as error:
        raise InputError(f"row {header.number}: {error}") from None
    used = {column.index for column in columns.values()}
    unused = [text for index, text in enumerate(headers) if text and index not in used]
    table = _with_row_of_units(Table(sheet, header, rows, columns, unused))
    return _without_namesakes(table, chosen)


def _field_first(left: str, right: str) -> tuple[str, str]:
    """A --column choice may be written either way round."""
    names = (*FIELDS, "ignore")
    for field, header in ((left, right), (right, left)):
        if field.lower().replace("-", "_") in names:
            return field.lower().replace("-", "_"), header
    raise InputError(f"--column {left}={right}: {left!r} is not a field: {nearest(left, names)}")


def _find_header(sheet: Sheet, choices: Choices) -> _Start:
    """The row that is most like a header. A fault counts only if this sheet is the one chosen."""
    seen, scores, fault = [], [(False, 0, 0)], None
    try:
        for row in islice(sheet.rows, HEADER_SEARCH_ROWS):
            texts = [cell for cell in row.cells[:MAX_COLUMNS] if isinstance(cell, str) and cell]
            fields = {read_header(text).field for text in texts} - {None}
            fields |= {field for field, header in choices if _matching(header, texts)}
            sized = len(fields & _SIDES) > 1 or "size" in fields
            seen.append(row)
            scores.append((sized, len(fields), len(texts)))
            # A title block may have a label such as "Size" too, but has figures beside it.
            if sized and not any(str(cell)[:1].isdigit() for cell in row.cells):
                break
    except InputError as error:
        fault = error
    best = max(scores)
    return _Start(best, sheet, seen[max(scores.index(best) - 1, 0) :], fault)


def _matching(wanted: str, headers: list[str]) -> list[int]:
    wanted = " ".join(wanted.casefold().split())
    return [index for index, header in enumerate(headers) if header.casefold() == wanted]


def _chosen(headers: list[str], choices: Choices) -> dict[int, str]:
    """The field of each column that --column names, by its header or its number."""
    fields = {}
    for field, header in choices:
        indices = _matching(header, headers)
        if not indices and field != "ignore" and header.lower() in FIELDS:
            field, indices = header.lower(), _matching(field, headers)
        if not indices and header in map(str, range(1, len(headers) + 1)):
            indices = [int(header) - 1]
        if not indices:
            raise InputError(f"--column: there is no {header!r} among {_listed(headers)}")
        fields.update(dict.fromkeys(indices, field))
    return fields


def _assign(headers: list[str], chosen: dict[int, str], dims: int) -> dict[str, Column]:
    candidates: dict[str, list[tuple[int, Meaning]]] = {}
    for index, header in enumerate(headers):
        meaning = read_header(header)
        if index in chosen:
            meaning = meaning._replace(field=chosen[index], rank=-1)
        elif meaning.field is None and (limit := resembled_limit(header)):
            doubt = (
                f"column {header!r} looks like the limit {limit}: "
                f'add --column "{limit}={header}" or --column "ignore={header}"'
            )
            if limit not in _EASILY_RESEMBLED:
                raise InputError(doubt)
            logger.warning("Warning: %s. Until then it is not used.", doubt)
        if meaning.field not in (None, "ignore"):
            candidates.setdefault(str(meaning.field), []).append((index, meaning))
    if len(_SIDES & candidates.keys()) >= dims and "size" not in chosen.values():
        candidates.pop("size", None)
    elif "size" in candidates:
        candidates = {field: rest for field, rest in candidates.items() if field not in _SIDES}
    columns = {field: _pick(field, rivals, headers) for field, rivals in candidates.items()}
    _name_sides(columns, headers, dims)
    position = "xyz" if dims == 3 else "xz"
    if dims == 2 and "y" in columns and "z" not in columns:
        columns["z"] = columns.pop("y")
    given = columns.keys() & {"x", "y", "z"}
    if given and given != set(position):
        raise InputError(
            f"a position needs the columns {', '.join(position)}, not {', '.join(sorted(given))}: "
            f'correct them, or add --column "ignore={columns[min(given)].header}"'
        )
    return columns


def _pick(field: str, rivals: list[tuple[int, Meaning]], headers: list[str]) -> Column:
    rank = min(meaning.rank for _, meaning in rivals)
    (index, meaning), *tied = [rival for rival in rivals if rival[1].rank == rank]
    header = headers[index]
    if tied and field != "id":
        other = headers[tied[0][0]]
        name = index + 1 if other.casefold() == header.casefold() else header
        raise InputError(
            f"both {header!r} and {other!r} could be the {field}: "
            f'pick one, as in --column "{field}={name}"'
        )
    unit = meaning.unit if field in LENGTHS + WEIGHTS else None
    if unit and unit not in units_for(field):
        raise InputError(
            f"column {header!r}: a {field} cannot be in {unit}: "
            f'correct it, or add --column "ignore={header}"'
        )
    return Column(index, header, unit, meaning.vertical, meaning.width_first)


def _name_sides(columns: dict[str, Column], headers: list[str], dims: int) -> None:
    """Leave `size`, or else length, height and (in 3D) width. A depth fills the gap."""
    if "size" in columns:
        return
    given = [side for side in ("length", "width", "depth", "height") if side in columns]
    if len(given) > dims:
        raise InputError(
            f"there are {len(given)} sides ({', '.join(given)}) for a {dims}D container: "
            "give --container a length and a width, or drop one with --column ignore=HEADER"
        )
    if len(given) < dims:
        missing = [side for side in ("length", "width", "height") if side not in given]
        raise InputError(
            f"there is no column for the {' or '.join(missing)} among {_listed(headers)}: "
            f"add it to the header row, or name it with --column {missing[0]}=HEADER"
        )
    names = ("length", "width", "height") if dims == 3 else ("length", "height")
    columns.update(zip(names, [columns.pop(side) for side in given], strict=True))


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


def _without_namesakes(table: Table, chosen: dict[int, str]) -> Table:
    """A column called "Fixed" may hold a price or a date. It is a limit if it says yes or no."""
    for field, column in table.columns.items():
        if column.index in chosen or not has_other_meanings(column.header):
            continue
        sample = list(islice(table.rows, _SAMPLE_ROWS))
        table = replace(table, rows=chain(sample, table.rows))
        cells = [row.cells[column.index] for row in sample if column.index < len(row.cells)]
        flags = [is_flag(cell) for cell in cells if not is_blank(cell) and cell != column.header]
        if 2 * sum(flags) < len(flags):
            logger.warning(
                "Warning: column %r does not hold yes or no, so it is not used as the limit %s.",
                column.header,
                field,
            )
            columns = {name: other for name, other in table.columns.items() if name != field}
            table = replace(table, columns=columns, unused=[*table.unused, column.header])
    return table


def _listed(headers: list[str]) -> str:
    return ", ".join(repr(header[:40]) for header in headers[:20] if header)
