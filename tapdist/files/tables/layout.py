"""Where a table is in a file: its sheet, its header and its rows."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import islice
from typing import NamedTuple

from tapdist.errors import InputError, TooLongError
from tapdist.files.options import HeaderRow
from tapdist.files.tables.cells import has_figure
from tapdist.files.tables.doubts import Doubts
from tapdist.files.tables.header import Header
from tapdist.files.tables.headers.limits import UNKEPT
from tapdist.files.tables.headers.meanings import LENGTHS, WEIGHTS, Meaning
from tapdist.files.tables.row_kinds import filled
from tapdist.files.tables.sections import MeaningOf, Section, sections_from, size_evidence
from tapdist.files.tables.sheets.grid import MAX_ROWS, Row, Sheet
from tapdist.files.text import quoted

HEADER_SEARCH_ROWS = 50
_ROWS_QUOTED = 10


@dataclass(frozen=True)
class Column:
    index: int
    header: str
    meaning: Meaning
    name: str = ""  # by which --column picks it
    is_chosen: bool = False  # by --column

    @property
    def field(self) -> str:
        return str(self.meaning.field)

    @property
    def unit(self) -> str | None:
        return self.meaning.unit if self.field in (*LENGTHS, *WEIGHTS, "volume") else None

    def __str__(self) -> str:
        return repr(self.header[:60]) if self.header else str(self.index + 1)

    def flag(self, field: str) -> str:
        """How a message tells the user to read it as `field`."""
        return f'--column "{field}={self.name}"'


def best_of(columns: Sequence[Column]) -> list[Column]:
    """Those of the lowest rank, among columns that are sorted by it."""
    return [one for one in columns if one.meaning.rank == columns[0].meaning.rank]


@dataclass(frozen=True)
class Table:
    sheet: Sheet
    header: Header
    rows: list[Row]
    skipped: dict[str, list[Row]]  # the other rows of its sheet, by what they are


class Wanted(NamedTuple):
    """What kind of table is looked for."""

    meaning_of: MeaningOf
    is_containers: bool = False
    header_row: HeaderRow | None = None
    most_rows: int = MAX_ROWS


class _Start(NamedTuple):
    score: tuple[int, ...]  # evidence of sizes, fields known, cells
    sheet: Sheet
    rows: list[Row]  # those read so far
    index_: int  # of the header among them
    fault: InputError | None


def locate_table(sheets: list[Sheet], wanted: Wanted, doubts: Doubts) -> Table:
    """The table in the one sheet, or the one way of splitting a text, that has size columns."""
    start = _best_start([_find_header(sheet, wanted) for sheet in sheets], wanted, doubts)
    for warning in start.sheet.warnings:
        doubts.warn(warning)
    most = wanted.most_rows
    rows = [*start.rows, *islice(start.sheet.rows, most + 2 - len(start.rows[start.index_ :]))]
    if len(rows) - start.index_ > most + 1:
        raise TooLongError(f"it has over {most:,} rows: split it")
    if wanted.header_row == "none":
        width = max(len(row.cells) for row in rows)
        return Table(start.sheet, Header(("",) * width), rows, {})
    sections = sections_from(rows, start.index_, wanted.meaning_of)
    section = sections[0] if wanted.header_row else _choose(sections, wanted, doubts)
    skipped = section.skipped
    skipped["title"] += [row for row in rows if row.number < sections[0].header.numbers[0]]
    for other in sections:
        if other is not section:
            skipped["title"] += other.skipped["title"]
            skipped["note"] += [row for row in other.rows if len(filled(row, 3)) < 3]
            is_expected = wanted.is_containers or (wanted.header_row and other.is_containers)
            if other.rows and doubts.is_settled and not is_expected:
                doubts.warn(
                    f"rows {other.header.numbers[0]} to {other.rows[-1].number} have another "
                    f"table ({quoted(other.header.texts)}), which is not read"
                )
    header = replace(section.header, is_given=bool(wanted.header_row))
    return Table(start.sheet, header, section.rows, skipped)


def _best_start(starts: list[_Start], wanted: Wanted, doubts: Doubts) -> _Start:
    things = "sizes" if wanted.is_containers else "boxes"
    best = max(starts, key=lambda start: start.score, default=None)
    if best and best.fault:
        raise best.fault
    if not best or not best.rows:
        if isinstance(wanted.header_row, int):
            raise InputError(f"--header-row {wanted.header_row}: that row is blank or not there")
        raise InputError(f"it has no rows: add a header row and the {things}")
    rivals = [one.sheet.name for one in starts if one.score[0] == best.score[0] > 0]
    if best.sheet.name and len(rivals) > 1:
        flag = "--containers FILE:SHEET" if wanted.is_containers else "--sheet"
        raise InputError(f"sheets {quoted(map(str, rivals))} list {things}: pick one with {flag}")
    for other in starts:
        if other is not best and other.sheet.name and other.rows:
            texts = quoted(" ".join(filled(row, 12)) for row in other.rows[:_ROWS_QUOTED])
            doubts.warn(f"sheet {other.sheet.name!r} is not read (--sheet), and begins {texts}")
    return best


def _choose(sections: list[Section], wanted: Wanted, doubts: Doubts) -> Section:
    """Of several tables in a sheet, the one that lists what is wanted."""
    sized = [one for one in sections if one.has_sizes(wanted.meaning_of)]
    suited = [one for one in sized if one.is_containers == wanted.is_containers] or sized
    if len(suited) > 1:
        starts = [str(one.header.numbers[0]) for one in suited]
        text = f"rows {', '.join(starts[:8])} each head a table with sizes"
        if wanted.is_containers:
            raise InputError(f"{text}: keep the containers in a file of their own")
        doubts.ask(f"{text}: pick one with --header-row")
    return (suited or sections)[0]


def _find_header(sheet: Sheet, wanted: Wanted) -> _Start:
    """The row that is most like a header. A fault counts only if the text is split in this way."""
    is_numbered = isinstance(wanted.header_row, int)
    seen: list[Row] = []
    scores: dict[int, tuple[int, ...]] = {}
    fault = None
    try:
        for index, row in enumerate(islice(sheet.rows, MAX_ROWS)):
            seen.append(row)
            if is_numbered and row.number < int(wanted.header_row or 0):
                continue
            if not is_numbered or row.number == wanted.header_row:
                scores[index] = _score(row, wanted)
            # A title block may have a label such as "Size" too, but has figures beside it.
            # And a title may be "Dimensions in cm", with nothing beside it.
            is_header = not is_numbered and scores[index][0] > 1 and scores[index][1] > 1
            is_header = is_header and not any(map(has_figure, row.cells))
            if is_numbered or is_header or len(seen) == HEADER_SEARCH_ROWS:
                break
    except InputError as error:
        fault = error
    if not scores:
        return _Start((0, 0, 0), sheet, [], 0, fault)
    index = max(scores, key=scores.__getitem__)
    return _Start(scores[index], sheet, seen, 0 if wanted.header_row == "none" else index, fault)


def _score(row: Row, wanted: Wanted) -> tuple[int, ...]:
    # A cell with another separator in it shows that the text is split in the wrong way.
    whole = [cell for cell in row.cells if cell != "" and not re.search("[;|]", str(cell))]
    if wanted.header_row == "none":
        return int(sum(map(has_figure, whole)) > 1), sum(map(has_figure, whole)), len(whole)
    meanings = [wanted.meaning_of(cell) for cell in row.cells if isinstance(cell, str) and cell]
    fields = {meaning.field for meaning in meanings} - {None, UNKEPT, "notes"}
    return size_evidence(meanings), len(fields), sum(isinstance(cell, str) for cell in whole)
