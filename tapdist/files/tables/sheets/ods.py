"""The sheets of an OpenDocument workbook (.ods), as LibreOffice saves it."""

from __future__ import annotations

import re

from tapdist.files.tables.cells import Cell
from tapdist.files.tables.sheets.archive import Archive, Attributes
from tapdist.files.tables.sheets.grid import (
    MAX_COLUMNS,
    MAX_ROWS,
    Allowance,
    Merges,
    Row,
    Sheet,
    number_cell,
    text_cell,
    with_merges,
)
from tapdist.problem.units import unit_named

CONTENT = "content.xml"

_CELLS = ("table:table-cell", "table:covered-table-cell")
_SPACES = ("text:p", "text:s", "text:tab", "text:line-break")
_NUMBERS = ("float", "percentage", "currency")


def ods_sheets(archive: Archive) -> list[Sheet]:
    """One member holds all the sheets, so all are read at once."""
    parser = _Parser(archive.allowance)
    archive.parse(CONTENT, parser.start, parser.end, parser.add_text)
    return parser.sheets


class _Parser:
    def __init__(self, allowance: Allowance) -> None:
        self._allowance = allowance
        self.sheets: list[Sheet] = []
        self._hidden_styles: set[str] = set()
        self._style = ""
        self._rows: list[Row] = []
        self._merges: Merges = {}
        self._cells: list[Cell] = []
        self._row: Attributes = {}
        self._cell: Attributes | None = None
        self._texts: list[str] = []
        self._number, self._column = 1, 0
        self._aside = 0  # the depth inside a comment or a drawing, whose text is not the cell's

    def start(self, tag: str, attributes: Attributes) -> None:
        if self._aside or tag.startswith(("draw:", "office:annotation")):
            self._aside += 1
        elif tag in _CELLS:
            self._cell = attributes
        elif tag in _SPACES:
            self.add_text(" ")
        elif tag == "table:table-row":
            self._row, self._column = attributes, 0
        elif tag == "table:table":
            self._start_sheet(attributes)
        elif tag == "style:style":
            self._style = attributes.get("style:name", "")
        elif tag == "style:table-properties" and attributes.get("table:display") == "false":
            self._hidden_styles.add(self._style)

    def end(self, tag: str) -> None:
        if self._aside:
            self._aside -= 1
        elif tag in _CELLS and self._cell is not None:
            self._end_cell(self._cell)
            self._cell, self._texts = None, []
        elif tag == "table:table-row":
            self._end_row()

    def add_text(self, text: str) -> None:
        if self._cell is not None and not self._aside:
            self._texts.append(text)

    def _start_sheet(self, attributes: Attributes) -> None:
        self._allowance.spend(MAX_COLUMNS)
        self._rows, self._merges, self._number = [], {}, 1
        name = attributes.get("table:name", "")
        rows = with_merges(self._rows, self._merges, self._allowance)  # it starts when it is read
        is_hidden = attributes.get("table:style-name") in self._hidden_styles
        self.sheets.append(Sheet(rows, f"sheet {name!r}", name=name, is_hidden=is_hidden))

    def _end_cell(self, attributes: Attributes) -> None:
        first = self._column
        self._column += _times(attributes, "table:number-columns-repeated")
        if first >= MAX_COLUMNS or (cell := self._value(attributes)) == "":
            return
        self._cells += [""] * (first - len(self._cells))
        self._cells += [cell] * (min(self._column, MAX_COLUMNS) - first)
        down = _times(attributes, "table:number-rows-spanned")
        across = _times(attributes, "table:number-columns-spanned")
        if down * across > 1:
            self._merges[self._number, first] = self._number + down - 1, first + across - 1

    def _end_row(self) -> None:
        first = self._number
        self._number += _times(self._row, "table:number-rows-repeated")
        if self._cells:
            # Twice the limit is enough to be refused, whatever stands above the header.
            numbers = range(first, min(self._number, first + 2 * MAX_ROWS))
            self._allowance.spend(len(numbers) * (len(self._cells) // 8 + 1))
            is_hidden = self._row.get("table:visibility", "visible") != "visible"
            self._rows += [Row(number, self._cells, is_hidden=is_hidden) for number in numbers]
            self._cells = []

    def _value(self, attributes: Attributes) -> Cell:
        kind = attributes.get("office:value-type")
        shown = text_cell("".join(self._texts)) if self._texts else ""
        if kind in _NUMBERS and not shown.startswith(("#", "Err:")):
            # A unit that is only in the number format is in the text as it is shown.
            unit = None if shown[-1:].isdigit() else unit_named(re.split(r"\d", shown)[-1])
            return number_cell(attributes["office:value"], unit)
        if kind == "boolean":
            return attributes["office:boolean-value"].capitalize()
        if kind == "date":
            return attributes["office:date-value"]
        if kind is None and not shown and "table:formula" in attributes:
            return "=..."  # a formula that was never calculated is no blank
        return shown or text_cell(attributes.get("office:string-value", ""))


def _times(attributes: Attributes, key: str) -> int:
    return max(int(attributes[key]), 1) if key in attributes else 1
