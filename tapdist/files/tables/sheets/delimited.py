"""The ways in which a text file can be split into cells."""

from __future__ import annotations

import csv
import io
import re
from collections.abc import Iterator
from contextlib import suppress

from tapdist.errors import InputError, TooLongError
from tapdist.files.tables.cells import Cell
from tapdist.files.tables.headers.meanings import read_header
from tapdist.files.tables.sheets.grid import MAX_COLUMNS, Row, Sheet, text_cell
from tapdist.files.text import CODE_PAGES, decode

DELIMITERS = {",": "commas", ";": "semicolons", "\t": "tabs", "|": "bars"}
_MOST_CELLS = 17_000  # a little more than a spreadsheet holds, since an export may have them all
_RARER_PAGES = ("cp1254", "cp1256")  # Turkish and Arabic, which only their headers give away
_HEAD = 4_000  # bytes in which headers are looked for, to tell the code page


def text_sheets(data: bytes, encoding: str | None, most_lines: int) -> list[Sheet]:
    text, encoding = decode(data, encoding or _code_page_of_headers(data[:_HEAD]))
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
            f"{encoding} with {DELIMITERS.get(mark, repr(mark))}",
            delimiter=mark,
        )
        for mark in (declared[1] if declared else DELIMITERS)
    ]


def _code_page_of_headers(head: bytes) -> str | None:
    """A code page other than the Western one, if more headers are known in it.

    A few Chinese or Japanese words are too little for statistics, but only one page spells them.
    """
    head = head.rpartition(b"\n")[0] or head
    with suppress(UnicodeError):
        head.decode("utf-8")
        return None

    def known(page: str) -> int:
        texts = set(re.split('[,;\t|"\r\n]', head.decode(page, "replace")))
        foreign = [text for text in texts if not text.isascii() and "\ufffd" not in text]
        # The English half of a header in two languages would be known in any code page.
        parts = {re.sub(r"\b[ -~]+\b", " ", text, flags=re.ASCII) for text in foreign[:300]}
        return sum(read_header(text).field is not None for text in {*foreign[:300], *parts})

    counts = {page: known(page) for page in ("utf-8", *CODE_PAGES, *_RARER_PAGES)}
    best = max(counts, key=counts.__getitem__)
    return best if counts[best] > max(counts["utf-8"], counts["cp1252"]) else None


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
