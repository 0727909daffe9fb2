"""The sheets of an Excel workbook (.xlsx, .xlsm), by way of openpyxl's parsers.

Its load_workbook() gives a formula or its value but never both, has no merges or hidden cells in
its fast mode, and refuses a whole workbook for one font or fill that it does not know.
"""

from __future__ import annotations

import io
from collections.abc import Iterator
from typing import Any
from xml.etree.ElementTree import Element, fromstring

from openpyxl.comments.comment_sheet import CommentSheet
from openpyxl.packaging.relationship import get_dependents, get_rels_path
from openpyxl.reader.excel import ExcelReader
from openpyxl.styles.numbers import BUILTIN_FORMATS, is_date_format
from openpyxl.utils.escape import unescape
from openpyxl.worksheet._reader import FORMULA_TAG, VALUE_TAG, WorkSheetParser
from openpyxl.xml.constants import ARC_STYLE, COMMENTS_NS

from tapdist.files.tables.cells import NO_VALUE, Cell
from tapdist.files.tables.sheets.grid import MAX_COLUMNS, text_cell
from tapdist.files.tables.sheets.numbers import number_cell, read_format
from tapdist.files.tables.sheets.stored import StoredRow, StoredSheet

_TRUE = ("1", "true")
# These stand for dates in East Asian editions of Excel, and are not spelled out in the file.
_LOCAL_DATES = dict.fromkeys((*range(27, 37), *range(50, 59)), "yyyy-mm-dd")


def stored_sheets(data: bytes) -> Iterator[StoredSheet]:
    book: Any = ExcelReader(io.BytesIO(data), keep_links=False)
    book.read_manifest()
    book.read_strings()
    book.read_workbook()
    # openpyxl takes fullCalcOnLoad to be on where a file does not mention it.
    settings = fromstring(book.archive.read(book.parser.workbook_part_name)).find("{*}calcPr")
    is_stale = settings is not None and settings.get("fullCalcOnLoad") in _TRUE
    formats = _formats(book.archive.read(ARC_STYLE)) if ARC_STYLE in book.valid_files else {}
    for entry, link in book.parser.find_sheets():
        if link.Type.endswith("/worksheet"):
            sheet = StoredSheet(entry.name, entry.state != "visible", is_stale)
            _Parser(book, link.target, formats).fill(sheet)
            sheet.comments += _comments(book, get_rels_path(link.target))
            yield sheet


def _formats(styles: bytes) -> dict[int, str]:
    """The number format of each style."""
    root, codes = fromstring(styles), BUILTIN_FORMATS | _LOCAL_DATES
    for own in root.iterfind("{*}numFmts/*"):
        codes[int(own.attrib["numFmtId"])] = own.attrib["formatCode"][:255]
    numbers = (int(style.get("numFmtId", 0)) for style in root.iterfind("{*}cellXfs/*"))
    return {style: codes.get(number, "") for style, number in enumerate(numbers) if number}


def _comments(book: Any, links: str) -> Iterator[str]:
    if links in book.valid_files:
        for link in get_dependents(book.archive, links).find(COMMENTS_NS):
            tree: Any = fromstring(book.archive.read(link.target))
            part: Any = CommentSheet.from_tree(tree)
            yield from (comment.text for _, comment in part.comments)


class _Parser(WorkSheetParser):
    def __init__(self, book: Any, path: str, formats: dict[int, str]) -> None:
        dates = {style for style, code in formats.items() if is_date_format(code)}
        super().__init__(book.archive.open(path), book.shared_strings, True, book.wb.epoch, dates)
        self._formats = formats

    def parse_row(self, row: Any) -> Any:
        if not any(map(len, row)):  # a sheet may have a million rows that hold only formats
            del row[:]
        return super().parse_row(row)

    def parse_cell(self, element: Element) -> Any:
        cell: Any = super().parse_cell(element)
        cell["is_formula"] = element.find(FORMULA_TAG) is not None
        # A formula that gives "" has an empty value of the type of a text.
        cell["has_value"] = element.get("t") == "str" and element.find(VALUE_TAG) is not None
        return cell

    def fill(self: Any, sheet: StoredSheet) -> None:
        for number, parsed in self.parse():
            own = self.row_dimensions.pop(str(number), {})
            if not parsed:
                continue
            found = {one["column"] - 1: one for one in parsed if one["column"] <= MAX_COLUMNS}
            formulas = [index for index, one in found.items() if one["is_formula"]]
            cells = {index: self._cell(one) for index, one in found.items()}
            if formulas or any(cells.values()):
                is_hidden = own.get("hidden") in _TRUE or float(own.get("ht", 1)) == 0
                sheet.rows.append(StoredRow(range(number, number + 1), cells, formulas, is_hidden))
        for one in self.merged_cells.mergeCell if self.merged_cells else ():
            sheet.merges[one.min_row, one.min_col - 1] = one.max_row, one.max_col - 1
        for own in self.column_dimensions.values():
            if own.get("hidden") in _TRUE or float(own.get("width", 1)) == 0:
                first, last = int(own["min"]), min(int(own["max"]), MAX_COLUMNS)
                sheet.hidden_columns.update(range(first - 1, last))

    def _cell(self, parsed: dict[str, Any]) -> Cell:
        if (value := parsed["value"]) is None:
            return NO_VALUE if parsed["is_formula"] and not parsed["has_value"] else ""
        if parsed["data_type"] == "n":
            return number_cell(value, *read_format(self._formats.get(parsed["style_id"], "")))
        return text_cell(unescape(str(value)))
