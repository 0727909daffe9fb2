"""Rows and sheets, as the reader of every format gives them."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import lru_cache
from types import MappingProxyType
from typing import NamedTuple

from tapdist.errors import InputError
from tapdist.files.tables.cells import Cell, Measure
from tapdist.files.text import MEGABYTE
from tapdist.problem.decimals import exact
from tapdist.problem.instance import MAX_BOXES
from tapdist.problem.units import unit_named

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

Merges = dict[tuple[int, int], tuple[int, int]]  # from the first row and column to the last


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


class Allowance:
    """How much more of a workbook may be read. A small file can stand for billions of cells."""

    MOST = 4_000_000

    def __init__(self) -> None:
        self._left = self.MOST

    def spend(self, count: int) -> None:
        self._left -= count
        if self._left < 0:
            raise InputError(
                f"it has over {self.MOST:,} cells, rows, values and styles, counting empty ones: "
                "copy the table into a new workbook, or save it as CSV"
            )


def damaged(error: object) -> InputError:
    return InputError(f"the workbook is cut short or damaged ({error}): save it again as .xlsx")


def with_merges(rows: Iterable[Row], merges: Merges, allowance: Allowance) -> Iterator[Row]:
    """Each row, knowing which of its cells are covered. A value hidden under a merge is dropped."""
    covering: dict[int, tuple[int, Origin]] = {}  # by column, with the last row covered
    first_rows = {row for row, _ in merges}
    for row in rows:
        covering = {index: pair for index, pair in covering.items() if pair[0] >= row.number}
        if row.number in first_rows:
            for index, cell in enumerate(row.cells):
                if cell != "" and index not in covering and (row.number, index) in merges:
                    last_row, last = merges[row.number, index]
                    pair = last_row, Origin(row.number, index, cell)
                    covering |= dict.fromkeys(range(index, min(last + 1, MAX_COLUMNS)), pair)
        allowance.spend(len(covering))
        merged = {at: one for at, (_, one) in covering.items() if one[:2] != (row.number, at)}
        if merged:
            cells = ["" if index in merged else cell for index, cell in enumerate(row.cells)]
            row = row._replace(cells=cells, merged=merged)
        if any(row.cells):
            yield row


@lru_cache(maxsize=4096)
def text_cell(text: str) -> str:
    if not text.isascii():
        text = unicodedata.normalize("NFC", _INVISIBLE.sub("", text))
    text = " ".join(text.split())
    # Exports write ="007" to stop a spreadsheet from dropping the zeros.
    return text[2:-1] if text.startswith('="') and text.endswith('"') else text


@lru_cache(maxsize=4096)
def number_cell(value: str | float, unit: str | None) -> Measure:
    if isinstance(value, str) and value.isdecimal():
        return Measure(int(value), unit)
    # A spreadsheet shows 15 digits; the rest is the noise of binary fractions.
    return Measure(exact(f"{float(value):.15g}"), unit)


@lru_cache(maxsize=256)
def unit_in_format(number_format: str) -> str | None:
    """A cell can show a unit that is only in its number format, such as 0.0 "cm"."""
    suffix = re.search(r'(?:"([^"]+)"|((?:\\.)+))$', number_format[-60:])
    return unit_named((suffix[1] or suffix[2]).replace("\\", "")) if suffix else None
