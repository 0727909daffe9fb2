"""Rows and sheets, as the reader of every format gives them."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterator, Mapping, Sequence, Set
from dataclasses import dataclass
from functools import lru_cache
from types import MappingProxyType
from typing import NamedTuple

from tapdist.files.tables.cells import Cell, Unreadable
from tapdist.files.text import MEGABYTE
from tapdist.problem.instance import MAX_BOXES

MAX_ROWS = 5 * MAX_BOXES  # that are not blank; rows of quantity 0 add no box
MAX_COLUMNS = 256


class Limits(NamedTuple):
    """On a table's size."""

    rows: int
    lines: int  # of text, with blank ones: an export may have all that a spreadsheet holds
    size: int  # in bytes


OF_A_LOAD = Limits(MAX_ROWS, 1_100_000, 20 * MEGABYTE)
OF_A_LOG = Limits(1_500_000, 3_000_000, 200 * MEGABYTE)

_INVISIBLE = re.compile("[\u200b-\u200f\u2060\ufeff\u00ad]")
_ERROR = re.compile(r"#(N/A|[A-Z]{3,}(/0)?[!?])|Err:\d{3}")


class Origin(NamedTuple):
    """The first cell of a merged range, which holds its value."""

    row: int
    column: int
    cell: Cell


class Row(NamedTuple):
    number: int
    cells: list[Cell]
    merged: Mapping[int, Origin] = MappingProxyType({})  # by column, for the cells covered
    is_hidden: bool = False

    def cell(self, index: int) -> Cell:
        return self.cells[index] if index < len(self.cells) else ""

    def above(self, index: int) -> Origin | None:
        """The cell of an earlier row that is merged down over this one."""
        origin = self.merged.get(index)
        return origin if origin and origin.column == index else None

    def shown(self, index: int) -> Cell:
        """The cell, or the one that is merged down over it."""
        origin = self.above(index) if self.merged else None
        return origin.cell if origin else self.cell(index)


@dataclass(frozen=True)
class Sheet:
    """Rows that are not blank, read as they are asked for."""

    rows: Iterator[Row]
    description: str
    name: str | None = None
    delimiter: str | None = None
    is_hidden: bool = False
    hidden_columns: Set[int] = frozenset()
    warnings: Sequence[str] = ()  # for whoever takes a table from it
    guessed_encoding: str | None = None  # with a word by which to check it


@lru_cache(maxsize=4096)
def text_cell(text: str) -> Cell:
    if not text.isascii():
        text = unicodedata.normalize("NFC", _INVISIBLE.sub("", text))
    text = " ".join(text.split())
    if _ERROR.fullmatch(text):
        return Unreadable(text, "is a spreadsheet's error: correct cell")
    # Exports write ="007" to stop a spreadsheet from dropping the zeros.
    return text[2:-1] if text.startswith('="') and text.endswith('"') else text
