"""Tell a file's format from its first bytes, since exports are often given another extension."""

from __future__ import annotations

import io
import warnings
import zipfile
from dataclasses import replace
from importlib import import_module
from pathlib import Path

from tapdist.errors import InputError
from tapdist.files.tables.sheets.delimited import text_sheets
from tapdist.files.tables.sheets.grid import OF_A_LOAD, Limits, Sheet
from tapdist.files.text import MEGABYTE, first_few, read_bytes

MOST_UNPACKED = {"bytes": 200 * MEGABYTE, "XML elements": 4_000_000, "rows": OF_A_LOAD.lines}


def read_sheets(
    path: Path, wanted: str | None, encoding: str | None, limits: Limits = OF_A_LOAD
) -> list[Sheet]:
    """The sheets of a workbook, or the ways in which a text file can be split into cells."""
    data = read_bytes(path, limits.size)
    if not data.startswith((b"\xd0\xcf\x11\xe0", b"PK\x03\x04")):
        return text_sheets(data, encoding, limits.lines)
    sheets = _workbook_sheets(data)
    if wanted is None:
        hidden = first_few([repr(sheet.name) for sheet in sheets if sheet.is_hidden], 8)
        told = [f"hidden sheets are read only if --sheet names them: {hidden}"] * bool(hidden)
        shown = [sheet for sheet in sheets if not sheet.is_hidden]
        return [replace(sheet, warnings=[*sheet.warnings, *told]) for sheet in shown]
    if named := [sheet for sheet in sheets if str(sheet.name).lower() == wanted.lower()]:
        return named
    raise InputError(f"it has no sheet {wanted!r}: use {', '.join(str(s.name) for s in sheets)}")


def _workbook_sheets(data: bytes) -> list[Sheet]:
    try:
        kind = "xls"
        if data.startswith(b"PK"):
            _check_unpacked_size(archive := zipfile.ZipFile(io.BytesIO(data)))
            kind = "ods" if "content.xml" in archive.namelist() else "xlsx"
        reader = import_module(f"{__package__}.{kind}")  # only the library that is needed
        with warnings.catch_warnings(action="ignore"):  # of what would be lost in saving it again
            if sheets := [stored.sheet() for stored in reader.stored_sheets(data)]:
                return sheets
        raise ValueError("no sheet is found, as in Strict Open XML")
    except (InputError, ImportError, MemoryError):
        raise
    except Exception as error:  # the libraries raise whatever they meet in a broken file
        # An .xlsx with a password is kept in the wrapping of an .xls, with no workbook in sight.
        is_locked = "encrypted" in str(error) or "find workbook" in str(error)
        cause = "cut short or damaged, or of an unusual kind"
        cause = "locked by a password, or is not a workbook" if is_locked else cause
        raise InputError(f"it is {cause} ({str(error)[:100]}): save it as plain .xlsx") from None


def _check_unpacked_size(archive: zipfile.ZipFile) -> None:
    """Counting takes a fraction of the time that a library would need to read it all."""
    size = dict.fromkeys(MOST_UNPACKED, 0)
    for member in archive.infolist():
        # The other methods unpack any amount at once, and no spreadsheet program uses them.
        if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise ValueError("it is zipped by another method than deflate")
        with archive.open(member) as file:
            while piece := file.read(MEGABYTE):
                if b"<!ENTITY" in piece:
                    raise ValueError("it declares XML entities, which may be of any size")
                size["bytes"] += len(piece)
                size["XML elements"] += piece.count(b"<") - piece.count(b"</")
                size["rows"] += sum(map(piece.count, (b"<row", b"<x:row", b"<table:table-row")))
                if over := [key for key in size if size[key] > MOST_UNPACKED[key]]:
                    raise InputError(
                        f"unzipped it has over {MOST_UNPACKED[over[0]]:,} {over[0]}, counting "
                        "empty ones: copy the table into a new workbook, or save it as CSV"
                    )
