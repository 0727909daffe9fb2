"""The sheets of a workbook in Excel's format of 1997 to 2003 (.xls), by way of xlrd."""

from __future__ import annotations

import io
import struct
from collections import defaultdict
from collections.abc import Iterator
from typing import Any

import xlrd
from xlrd.biffh import XL_EOF, XL_FORMULA_OPCODES

from tapdist.files.tables.cells import Cell
from tapdist.files.tables.sheets.grid import text_cell
from tapdist.files.tables.sheets.numbers import number_cell, read_format
from tapdist.files.tables.sheets.stored import StoredRow, StoredSheet


def stored_sheets(data: bytes) -> Iterator[StoredSheet]:
    book = xlrd.open_workbook(
        file_contents=data,
        logfile=io.StringIO(),
        formatting_info=True,  # for merged cells and number formats
        on_demand=True,
        ragged_rows=True,
    )
    for index, name in enumerate(book.sheet_names()):
        read, formulas = book.sheet_by_index(index), _formulas(book, index)
        sheet = StoredSheet(name, bool(read.visibility))
        for at in range(read.nrows):
            cells = {
                column: _value(book, read.cell(at, column))
                for column, value in enumerate(read.row_values(at))
                if value != "" or column in formulas[at]
            }
            is_hidden = at in read.rowinfo_map and bool(read.rowinfo_map[at].hidden)
            sheet.rows.append(StoredRow(range(at + 1, at + 2), cells, formulas[at], is_hidden))
        for top, bottom, left, beyond in read.merged_cells:
            sheet.merges[top + 1, left] = bottom, beyond - 1
        sheet.hidden_columns |= {at for at, one in read.colinfo_map.items() if one.hidden}
        sheet.comments += [note.text for note in read.cell_note_map.values()]
        sheet.is_stale = sheet.results == {""}  # this format has no other way to store no value
        book.unload_sheet(index)
        yield sheet


def _formulas(book: Any, sheet: int) -> dict[int, list[int]]:
    """Their columns in each row. xlrd gives a result like any value, but its records tell."""
    found, book._position = defaultdict(list), book._sh_abs_posn[sheet]
    for kind, _, record in iter(book.get_record_parts, (XL_EOF, 0, b"")):
        if kind in XL_FORMULA_OPCODES:
            row, column = struct.unpack_from("<HH", record)
            found[row].append(column)
    return found


def _value(book: Any, cell: Any) -> Cell:
    if cell.ctype == xlrd.XL_CELL_NUMBER:
        code = book.format_map.get(book.xf_list[cell.xf_index].format_key)
        return number_cell(cell.value, *read_format((code and code.format_str) or ""))
    if cell.ctype == xlrd.XL_CELL_DATE:
        try:
            return str(xlrd.xldate_as_datetime(cell.value, book.datemode))
        except OverflowError:
            return text_cell("#VALUE!")
    if cell.ctype == xlrd.XL_CELL_BOOLEAN:
        return str(bool(cell.value))
    is_error = cell.ctype == xlrd.XL_CELL_ERROR
    return text_cell(xlrd.error_text_from_code[cell.value] if is_error else cell.value)
