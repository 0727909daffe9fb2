"""The sheets of an OpenDocument workbook (.ods), by way of odfdo."""

from __future__ import annotations

import io
import re
from collections.abc import Iterator
from decimal import Decimal
from typing import Any

from odfdo import Document
from odfdo.security import security

from tapdist.files.tables.cells import NO_VALUE, Cell, Unreadable
from tapdist.files.tables.sheets.grid import MAX_COLUMNS, text_cell
from tapdist.files.tables.sheets.numbers import number_cell
from tapdist.files.tables.sheets.stored import StoredRow, StoredSheet
from tapdist.problem.units import unit_named

_CONSTANTS = (None, "of:=TRUE()", "of:=FALSE()")  # LibreOffice writes yes and no as formulas


def stored_sheets(data: bytes) -> Iterator[StoredSheet]:
    security.max_compression_ratio = 10_000  # its 200 refuses a sheet of equal rows
    book: Any = Document(io.BytesIO(data))
    scaled = _scaled_styles(book)
    for table in book.body.tables:
        sheet = StoredSheet(table.name, not book.get_table_displayed(table))
        usual: dict[int, str] = {}  # the style of each column's cells
        for column, indices in _spread(table, ".//table:table-column", 0, MAX_COLUMNS):
            usual |= dict.fromkeys(indices, column.default_cell_style)
            sheet.hidden_columns.update(indices if _is_hidden(column) else ())
        for row, numbers in _spread(table, ".//table:table-row", 1, 2**31):
            stored = StoredRow(numbers, {}, [], _is_hidden(row))
            for cell, indices in _spread(row, "*", 0, MAX_COLUMNS):
                value = _value(cell, (cell.style or usual.get(indices[0], "")) in scaled)
                stored.formulas.extend(indices if cell.formula not in _CONSTANTS else ())
                stored.cells.update(dict.fromkeys(indices if value or cell.formula else (), value))
                if value and any(span := cell.span_area()):
                    across, down = (max(count - 1, 0) for count in span)
                    sheet.merges[numbers[0], indices[0]] = numbers[0] + down, indices[0] + across
            sheet.rows += [stored] * bool(stored.cells)
        sheet.comments += [one.note_body for one in table.get_elements(".//office:annotation")]
        yield sheet


def _spread(parent: Any, path: str, start: int, end: int) -> Iterator[tuple[Any, range]]:
    """Each element and the places that it fills. odfdo would make a copy for each of them."""
    for element in parent.get_elements(path):
        if not (places := range(start, min(start + max(element.repeated or 1, 1), end))):
            break
        yield element, places
        start = places.stop


def _is_hidden(line: Any) -> bool:
    return line.get_attribute("table:visibility") not in (None, "visible")


def _scaled_styles(book: Any) -> set[str]:
    """The styles of cells that show a thousandth of their value, or the like."""

    def names(condition: str) -> list[str]:
        path = f"//*[{condition}]/@style:name"
        return [str(name) for part in (book.content, book.styles) for name in part.xpath(path)]

    found, waiting = set(), names("*[@number:display-factor != 1] or */number:embedded-text = '.'")
    while waiting:
        found.add(name := waiting.pop())
        links = f'@style:data-style-name="{name}" or */@style:apply-style-name="{name}"'
        heirs = f'@style:parent-style-name="{name}" and not(@style:data-style-name)'
        waiting += set(names(f"{links} or {heirs}")) - found
    return found


def _value(cell: Any, is_scaled: bool) -> Cell:
    text = " ".join(paragraph.inner_text for paragraph in cell.get_elements("text:p"))
    if isinstance(shown := text_cell(text), Unreadable) or cell.type is None:
        return shown or (NO_VALUE if cell.formula and not cell.get_elements("text:p") else "")
    if isinstance(value := cell.value, int | Decimal) and not isinstance(value, bool):
        style = "scaled" if is_scaled else "percent" if cell.type == "percentage" else "plain"
        # A unit that is only in the number format is in the text as it is shown.
        return number_cell(float(value), unit_named(re.split(r"\d", text)[-1]), style)
    return NO_VALUE if value is None and cell.formula else text_cell(str(value))
