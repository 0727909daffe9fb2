"""The ways in which a text file can be split into cells."""

from __future__ import annotations

import csv
import io
import re
from collections.abc import Iterator

from tapdist.errors import InputError, TooLongError
from tapdist.files.tables.cells import Cell
from tapdist.files.tables.sheets.grid import MAX_COLUMNS, Row, Sheet, text_cell
from tapdist.files.text import decode, encoding_of

DELIMITERS = {",": "commas", ";": "semicolons", "\t": "tabs", "|": "bars"}
_MOST_CELLS = 17_000  # a little more than a spreadsheet holds, since an export may have them all
_FOREIGN_WORD = re.compile(r"[A-Za-z]{0,20}[^\x00-\x7f]\w{0,20}")


def text_sheets(data: bytes, given: str | None, most_lines: int) -> list[Sheet]:
    text = decode(data, encoding := encoding_of(data, given))
    word = None if given or encoding.startswith("utf") else _FOREIGN_WORD.search(text)
    guess = word and f"{encoding} (if {word[0]!r} is garbled, add --encoding)"
    if re.match(r"\s*<(\?xml|!doctype|html|table|meta|head)", text[:200], re.IGNORECASE):
        raise InputError(
            "it is a web page or XML, whatever its name says: open it in a spreadsheet and save "
            "it as .xlsx"
        )
    if max(text.count("\n"), text.count("\r")) > most_lines:
        raise TooLongError(f"it has over {most_lines:,} lines, counting blank ones: shorten it")
    declared = re.match(r'"?sep=(.)"?[\r\n]', text)
    return [
        Sheet(
            _rows(text, mark, skip=bool(declared)),
            f"{guess or encoding} with {DELIMITERS.get(mark, repr(mark))}",
            delimiter=mark,
            guessed_encoding=guess,
        )
        for mark in (declared[1] if declared else DELIMITERS)
    ]


def _rows(text: str, delimiter: str, skip: bool) -> Iterator[Row]:
    # Strict quoting would also refuse a space after a closing quote, so a quote that never closes
    # is caught by the line that is added here and must come back as a row of its own.
    reader = csv.reader(
        io.StringIO(text + "\n\0", newline=""), delimiter=delimiter, skipinitialspace=True
    )
    number, widths = 0, [0, 0]
    try:
        for number, texts in enumerate(reader, 1):
            if texts == ["\0"]:
                break
            if texts and texts[-1].endswith("\0"):
                raise InputError(f"row {number}: a quote is never closed: is the file cut short?")
            if len(texts) > _MOST_CELLS:
                raise InputError(
                    f"row {number} has {len(texts):,} cells, more than a spreadsheet holds: "
                    f"keep the first {MAX_COLUMNS} columns"
                )
            widths = [widths[1], len(texts)]
            if any(texts) and not (skip and number == 1):
                cells: list[Cell] = [cell and text_cell(cell) for cell in texts[:MAX_COLUMNS]]
                if any(cells):
                    yield Row(number, cells)
    except csv.Error as error:
        raise InputError(f"row {number + 1}: {error}: look for a quote left open") from None
    if text[-1] not in "\r\n" and 2 < widths[1] < widths[0]:
        raise InputError(
            f"row {number - 1} ends after {widths[1]} of {widths[0]} cells: the file is cut short, "
            "so save it again or complete the row"
        )
