"""The sheets of a workbook in Excel's format of 1997 to 2003 (.xls)."""

from __future__ import annotations

import io
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import xlrd

from tapdist.errors import InputError
from tapdist.files.tables.cells import Cell
from tapdist.files.tables.sheets.grid import (
    Allowance,
    Row,
    Sheet,
    damaged,
    number_cell,
    text_cell,
    unit_in_format,
    with_merges,
)

_BLANK = (xlrd.XL_CELL_EMPTY, xlrd.XL_CELL_BLANK)


def xls_sheets(data: bytes) -> list[Sheet]:
    allowance, sheets = Allowance(), []
    with _damage():
        book = xlrd.open_workbook(
            file_contents=data,
            logfile=io.StringIO(),
            formatting_info=True,  # for merged cells and number formats
            on_demand=True,
            ragged_rows=True,
        )
        for index, name in enumerate(book.sheet_names()):
            sheet = book.sheet_by_index(index)
            allowance.spend(sum(map(sheet.row_len, range(sheet.nrows))) + sheet.nrows)
            merges = {
                (top + 1, left): (bottom, beyond - 1)
                for top, bottom, left, beyond in sheet.merged_cells
            }
            rows = with_merges(_rows(book, sheet), merges, allowance)
            is_hidden = bool(sheet.visibility)
            sheets.append(Sheet(rows, f"sheet {name!r}", name=name, is_hidden=is_hidden))
    return sheets


def _rows(book: Any, sheet: Any) -> Iterator[Row]:
    for index in range(sheet.nrows):
        with _damage():
            cells = [
                "" if kind in _BLANK else _value(book, sheet.cell(index, column))
                for column, kind in enumerate(sheet.row_types(index))
            ]
        is_hidden = index in sheet.rowinfo_map and bool(sheet.rowinfo_map[index].hidden)
        yield Row(index + 1, cells, is_hidden=is_hidden)


def _value(book: Any, cell: Any) -> Cell:
    if cell.ctype == xlrd.XL_CELL_NUMBER:
        code = book.format_map.get(book.xf_list[cell.xf_index].format_key)
        return number_cell(cell.value, unit_in_format((code and code.format_str) or ""))
    if cell.ctype == xlrd.XL_CELL_DATE:
        try:
            return str(xlrd.xldate_as_datetime(cell.value, book.datemode))
        except OverflowError:
            return "#VALUE!"
    if cell.ctype == xlrd.XL_CELL_BOOLEAN:
        return str(bool(cell.value))
    if cell.ctype == xlrd.XL_CELL_ERROR:
        return xlrd.error_text_from_code[cell.value]
    return text_cell(cell.value)


@contextmanager
def _damage() -> Iterator[None]:
    """xlrd raises whatever it meets in a broken file."""
    try:
        yield
    except InputError:
        raise
    except Exception as error:
        # An .xlsx with a password is kept in this format's wrapping, with no workbook in sight.
        if "encrypted" in str(error) or "find workbook" in str(error):
            raise InputError(
                "it has a password, or is not a workbook: save it as plain .xlsx"
            ) from None
        raise damaged(str(error)[:100] or type(error).__name__) from None
