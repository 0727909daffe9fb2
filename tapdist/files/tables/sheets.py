"""The cells of a delimited text file or a workbook, before any meaning is given to them."""

from __future__ import annotations

import csv
import io
import re
import unicodedata
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from tapdist.errors import InputError
from tapdist.files.tables.cells import Cell, Measure
from tapdist.files.text import MEGABYTE, decode, read_bytes
from tapdist.files.units import unit_named
from tapdist.problem.decimals import exact

MAX_TABLE_BYTES = 20 * MEGABYTE
MAX_WORKBOOK_BYTES = 200 * MEGABYTE  # once it is unzipped
MAX_COLUMNS = 256

DELIMITERS = {",": "commas", ";": "semicolons", "\t": "tabs", "|": "bars"}
_INVISIBLE = re.compile("[\u200b-\u200f\u2060\ufeff\u00ad]")


class Row(NamedTuple):
    number: int
    cells: list[Cell]

    def cell(self, index: int) -> Cell:
        return self.cells[index] if index < len(self.cells) else ""


@dataclass(frozen=True)
class Sheet:
    """Rows that are not blank, read as they are asked for."""

    rows: Iterator[Row]
    description: str
    name: str | None = None
    delimiter: str | None = None


def read_sheets(path: Path, sheet: str | None, encoding: str | None) -> list[Sheet]:
    """The sheets of a workbook, or the ways in which a text file can be split into cells."""
    data = read_bytes(path, MAX_TABLE_BYTES)
    if data.startswith(b"PK\x03\x04"):
        return _workbook_sheets(data, sheet)
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError("it is an old or password-protected workbook: save it as plain .xlsx")
    text, encoding = decode(data, encoding)
    declared = re.match(r'"?sep=(.)"?[\r\n]', text)
    return [
        Sheet(
            _text_rows(text, mark, skip=bool(declared)),
            f"{encoding} with {DELIMITERS.get(mark, repr(mark))}",
            delimiter=mark,
        )
        for mark in (declared[1] if declared else DELIMITERS)
    ]


def _text_rows(text: str, delimiter: str, skip: bool) -> Iterator[Row]:
    # Strict quoting would also refuse a space after a closing quote, so a quote that never closes
    # is caught by the line that is added here and must come back as a row of its own.
    reader = csv.reader(
        io.StringIO(text + "\n\0", newline=""), delimiter=delimiter, skipinitialspace=True
    )
    number, widths = 0, [0, 0]
    try:
        for number, cells in enumerate(reader, 1):
            if cells == ["\0"]:
                break
            if cells and cells[-1].endswith("\0"):
                raise InputError(f"row {number}: a quote is never closed: is the file cut short?")
            widths = [widths[1], len(cells)]
            row = Row(number, [_tidy(cell) for cell in cells])
            if any(row.cells) and not (skip and number == 1):
                yield row
    except csv.Error as error:
        raise InputError(f"row {number + 1}: {error}: look for a quote left open") from None
    if text[-1] not in "\r\n" and 2 < widths[1] < widths[0]:
        raise InputError(
            f"row {number - 1} ends after {widths[1]} of {widths[0]} cells: the file is cut short, "
            "so save it again or complete the row"
        )


def _tidy(text: str) -> str:
    text = " ".join(unicodedata.normalize("NFC", _INVISIBLE.sub("", text)).split())
    # Exports write ="007" to stop a spreadsheet from dropping the zeros.
    return text[2:-1] if text.startswith('="') and text.endswith('"') else text


def _workbook_sheets(data: bytes, wanted: str | None) -> list[Sheet]:
    from openpyxl import load_workbook

    with _damage():
        size = sum(member.file_size for member in zipfile.ZipFile(io.BytesIO(data)).infolist())
        if size > MAX_WORKBOOK_BYTES:
            raise InputError(f"unzipped it is over {MAX_WORKBOOK_BYTES // MEGABYTE} MB: split it")
        values = load_workbook(io.BytesIO(data), read_only=True, data_only=True)
        formulas = load_workbook(io.BytesIO(data), read_only=True)
    names = [sheet.title for sheet in values.worksheets if sheet.sheet_state == "visible"]
    if wanted is not None:
        names = [
            sheet.title for sheet in values.worksheets if sheet.title.lower() == wanted.lower()
        ]
        if not names:
            raise InputError(f"it has no sheet {wanted!r}: use {', '.join(values.sheetnames)}")
    return [
        Sheet(_workbook_rows(values[name], formulas[name]), f"sheet {name!r}", name=name)
        for name in names
    ]


def _workbook_rows(values: Any, formulas: Any) -> Iterator[Row]:
    # The extent that a sheet declares is often wrong, and rows past it would be lost.
    values.reset_dimensions()
    formulas.reset_dimensions()
    pairs = enumerate(zip(values.iter_rows(), formulas.iter_rows(), strict=True), 1)
    while True:
        with _damage():
            number, (shown, typed) = next(pairs, (0, ((), ())))
            cells = list(map(_workbook_cell, shown[:MAX_COLUMNS], typed))
        if number == 0:
            return
        if any(cell != "" for cell in cells):
            yield Row(number, cells)


def _workbook_cell(shown: Any, typed: Any) -> Cell:
    value = shown.value
    if value is None:
        # A formula that was never calculated must not pass for a blank.
        return str(typed.value) if typed.data_type == "f" and shown.data_type == "n" else ""
    if type(value) not in (int, float):
        return _tidy(str(value))
    # A spreadsheet shows 15 digits; the rest is the noise of binary fractions.
    number = exact(f"{value:.15g}") if isinstance(value, float) else value
    # A cell can show a unit that is only in its number format, such as 0.0 "cm".
    suffix = re.search(r'(?:"([^"]+)"|((?:\\.)+))$', shown.number_format or "")
    unit = unit_named((suffix[1] or suffix[2]).replace("\\", "")) if suffix else None
    return Measure(number, unit)


@contextmanager
def _damage() -> Iterator[None]:
    """openpyxl has no error of its own for a broken file: it raises whatever it meets."""
    try:
        with warnings.catch_warnings(action="ignore"):  # of styles and extensions that it drops
            yield
    except InputError:
        raise
    except Exception as error:
        raise InputError(
            f"the workbook is cut short or damaged ({error}): save it again as .xlsx"
        ) from None
