"""Tell totals and notes from the rows that list something."""

from __future__ import annotations

import re
from itertools import islice

from tapdist.files.tables.headers.vocabulary import TOTALS
from tapdist.files.tables.sheets.grid import Row

TOTAL = re.compile(TOTALS, re.IGNORECASE)


def filled(row: Row, most: int | None = None) -> list[str]:
    return list(map(str, islice(filter(None, row.cells), most)))


def is_total(row: Row, among: int = 2) -> bool:
    """Whether one of its first filled cells calls it a total."""
    return any(map(TOTAL.match, filled(row, among)))


def is_bare_total(row: Row) -> bool:
    """Among the boxes, "Subtotal" is a total but "Total Quartz 5W" is a box with no sizes."""
    texts = filled(row, 2)
    is_of_a_group = bool(texts) and texts[0].lower().endswith((" total", " subtotal"))
    return is_of_a_group or any(TOTAL.match(text) and len(text.split()) <= 2 for text in texts)


def is_note(row: Row, last_sized: int, has_count: bool) -> bool:
    """For a row with no size. A name alone is no note: its sizes may be missing."""
    texts, gap = filled(row), row.number - last_sized
    is_apart = bool(re.search("[:：]", texts[0])) or (gap > 1 and " " in texts[0])
    is_remark = (gap > 0 and is_apart and len(texts) <= 2) or texts[0].startswith("# ")
    is_banner = len(texts) == 1 and sum(one.row == row.number for one in row.merged.values()) > 1
    is_rule = not any(character.isalnum() for character in "".join(texts))
    return ((is_remark or is_banner) and not has_count) or is_rule
