"""Decide which column of a table of boxes holds which field."""

from __future__ import annotations

import logging
from collections.abc import Sequence
from dataclasses import replace
from itertools import chain, islice

from tapdist.errors import InputError
from tapdist.files.documents import nearest
from tapdist.files.tables.cells import is_blank, is_flag
from tapdist.files.tables.header_names import (
    FIELDS,
    Meaning,
    has_other_meanings,
    read_header,
    resembled_limit,
    units_for,
)
from tapdist.files.tables.layout import SIDES, Column, Table, listed, locate_table, with_columns
from tapdist.files.tables.sheets import Sheet

logger = logging.getLogger(__name__)

_SAMPLE_ROWS = 1000  # that show what a column holds
# Harmless headers often resemble these limits, such as "Item orientation", so that only warns.
_EASILY_RESEMBLED = ("fixed", "floor_only")

Choices = Sequence[tuple[str, str]]  # from --column: (field, header)
_Candidates = dict[str, list[tuple[int, Meaning]]]  # for each field, the columns that may hold it


def find_table(sheets: list[Sheet], choices: Choices, dims: int) -> Table:
    """The table of boxes, with the meaning of each column."""
    choices = [_field_first(*choice) for choice in choices]

    def fields_in(texts: list[str]) -> set[str | None]:
        named = {field for field, header in choices if _matching(header, texts)}
        return {read_header(text).field for text in texts} | named

    table = locate_table(sheets, fields_in, "boxes", "--sheet")
    try:
        chosen = _chosen(table.headers, choices)
        candidates = _candidates(table.headers, chosen)
        stops = candidates.pop("stop", [])
        # A stop column that --column names is read like any other, and must hold numbers.
        if any(index in chosen for index, _ in stops):
            candidates["stop"], stops = stops, []
        columns = _assign(table.headers, candidates, chosen, dims)
    except InputError as error:
        raise InputError(f"row {table.header.number}: {error}") from None
    stop_columns = tuple(Column.of(index, table.headers[index], one) for index, one in stops)
    table = replace(with_columns(table, columns), stop_columns=stop_columns)
    return _without_namesakes(table, chosen)


def _field_first(left: str, right: str) -> tuple[str, str]:
    """A --column choice may be written either way round."""
    names = (*FIELDS, "ignore")
    for field, header in ((left, right), (right, left)):
        if field.lower().replace("-", "_") in names:
            return field.lower().replace("-", "_"), header
    raise InputError(f"--column {left}={right}: {left!r} is not a field: {nearest(left, names)}")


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
            raise InputError(f"--column: there is no {header!r} among {listed(headers)}")
        fields.update(dict.fromkeys(indices, field))
    return fields


def _candidates(headers: list[str], chosen: dict[int, str]) -> _Candidates:
    candidates: _Candidates = {}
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
    return candidates


def _assign(
    headers: list[str], candidates: _Candidates, chosen: dict[int, str], dims: int
) -> dict[str, Column]:
    if len(candidates.keys() & SIDES) >= dims and "size" not in chosen.values():
        candidates.pop("size", None)
    elif "size" in candidates:
        candidates = {field: rest for field, rest in candidates.items() if field not in SIDES}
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
    column = Column.of(index, header, meaning)
    if column.unit and column.unit not in units_for(field):
        raise InputError(
            f"column {header!r}: a {field} cannot be in {column.unit}: "
            f'correct it, or add --column "ignore={header}"'
        )
    return column


def _name_sides(columns: dict[str, Column], headers: list[str], dims: int) -> None:
    """Leave `size`, or else length, height and (in 3D) width. A depth fills the gap."""
    if "size" in columns:
        return
    given = [side for side in SIDES if side in columns]
    if len(given) > dims:
        raise InputError(
            f"there are {len(given)} sides ({', '.join(given)}) for a {dims}D container: "
            "give --container a length and a width, or drop one with --column ignore=HEADER"
        )
    if len(given) < dims:
        missing = [side for side in ("length", "width", "height") if side not in given]
        raise InputError(
            f"there is no column for the {' or '.join(missing)} among {listed(headers)}: "
            f"add it to the header row, or name it with --column {missing[0]}=HEADER"
        )
    names = ("length", "width", "height") if dims == 3 else ("length", "height")
    columns.update(zip(names, [columns.pop(side) for side in given], strict=True))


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
            table = replace(table, columns=columns)
    return table
