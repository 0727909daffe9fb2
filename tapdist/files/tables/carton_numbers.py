"""The numbers on the cartons of each row, such as 1-10, which show how many there are."""

from __future__ import annotations

import re
from itertools import pairwise, takewhile

from tapdist.files.tables.doubts import name_rows
from tapdist.files.tables.entries import Listing
from tapdist.files.tables.layout import Column
from tapdist.files.tables.sheets.grid import Row

_TO = re.compile(r"(?<![a-z])to(?![a-z])", re.IGNORECASE)
_NUMBERS = re.compile(
    r"([^\W\d]{0,4})[ .#-]{0,2}(\d{1,6})(?: ?(?:[-–~～]+|to) ?\1#? ?(\d{1,6}))?#?"
)


def numbers_cartons(listing: Listing, column: Column) -> bool:
    """For a header of a count: "Ctns" may head 1-10, 11-15."""
    is_of_boxes = "boxes" in str(column.meaning.basis)
    return is_of_boxes and any(len(span) > 1 for span in _spans(listing, column, []))


def cartons_numbered(listing: Listing, column: Column) -> list[int] | None:
    """How many cartons each entry's numbers stand for, if all of them are numbers or ranges."""
    spans = _spans(listing, column, _last_numbers(listing, column)) or _spans(listing, column, [])
    if not spans or any(a.start < b.start < a.stop for a, b in pairwise(spans)):
        return None  # such as 2024-2101, which is no range
    again = [
        below.row.number
        for above, below in pairwise(listing.entries)
        if above.size == below.size
        and above.row.shown(column.index) == below.row.shown(column.index)
    ]
    if again:
        listing.reader.doubts.warn(
            f"{name_rows(again)}column {column} gives the same cartons as the row above, and they "
            f"may be counted twice. If the items share them, add {column.flag('carton_no')}"
        )
    return list(map(len, spans))


def _last_numbers(listing: Listing, column: Column) -> list[int]:
    """The columns after it that end its ranges, as "To" does after "Carton from"."""
    headers = listing.reader.table.header.texts[column.index + 1 : column.index + 3]
    ends = takewhile(lambda text: not text or _TO.search(text), headers)
    return [column.index + step for step, _ in enumerate(ends, 1)]


def _spans(listing: Listing, column: Column, others: list[int]) -> list[range]:
    spans = []
    for entry in listing.entries:
        match = _NUMBERS.fullmatch(_joined(entry.row, [column.index, *others]))
        if not match or int(match[3] or match[2]) < int(match[2]):
            return []
        spans.append(range(int(match[2]), int(match[3] or match[2]) + 1))
    return spans


def _joined(row: Row, indices: list[int]) -> str:
    texts = (str(row.shown(index)) for index in indices)
    return "-".join(text for text in texts if text.strip("-–~～"))
