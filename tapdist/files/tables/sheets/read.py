"""Tell a file's format from its first bytes, since exports are often given another extension."""

from __future__ import annotations

from pathlib import Path

from tapdist.errors import InputError
from tapdist.files.tables.sheets.archive import Archive
from tapdist.files.tables.sheets.delimited import text_sheets
from tapdist.files.tables.sheets.grid import OF_A_LOAD, Limits, Sheet
from tapdist.files.tables.sheets.ods import CONTENT, ods_sheets
from tapdist.files.text import read_bytes

_MOST_SHEETS = 1_000


def read_sheets(
    path: Path, wanted: str | None, encoding: str | None, limits: Limits = OF_A_LOAD
) -> list[Sheet]:
    """The sheets of a workbook, or the ways in which a text file can be split into cells."""
    data = read_bytes(path, limits.size)
    if (sheets := _workbook_sheets(data)) is None:
        return text_sheets(data, encoding, limits.lines)
    if len(sheets) > _MOST_SHEETS:
        raise InputError(f"it has over {_MOST_SHEETS:,} sheets: copy the table into a new workbook")
    if wanted is None:
        return [sheet for sheet in sheets if not sheet.is_hidden]
    if named := [sheet for sheet in sheets if str(sheet.name).lower() == wanted.lower()]:
        return named
    raise InputError(f"it has no sheet {wanted!r}: use {', '.join(str(s.name) for s in sheets)}")


def _workbook_sheets(data: bytes) -> list[Sheet] | None:
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        from tapdist.files.tables.sheets.xls import xls_sheets

        return xls_sheets(data)
    if not data.startswith(b"PK\x03\x04"):
        return None
    if CONTENT in (archive := Archive(data)):
        return ods_sheets(archive)
    from tapdist.files.tables.sheets.xlsx import xlsx_sheets

    return xlsx_sheets(archive)
