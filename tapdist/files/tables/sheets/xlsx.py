"""The sheets of an Excel workbook (.xlsx, .xlsm)."""

from __future__ import annotations

import posixpath
import re
from collections.abc import Iterator
from functools import cached_property, lru_cache

from openpyxl.styles.numbers import BUILTIN_FORMATS, is_date_format, is_timedelta_format
from openpyxl.utils import column_index_from_string
from openpyxl.utils.datetime import MAC_EPOCH, WINDOWS_EPOCH, from_excel
from openpyxl.utils.escape import unescape

from tapdist.files.tables.cells import Cell
from tapdist.files.tables.sheets.archive import Archive, Attributes, damage, local
from tapdist.files.tables.sheets.grid import (
    MAX_COLUMNS,
    Merges,
    Row,
    Sheet,
    damaged,
    number_cell,
    text_cell,
    unit_in_format,
    with_merges,
)

_MERGE = re.compile(rb"""mergeCell\s+ref=["']([A-Z]{1,3})(\d{1,7}):([A-Z]{1,3})(\d{1,7})["']""")
_TRUE = ("1", "true")
# These stand for dates in East Asian editions of Excel, and are not spelled out in the file.
_LOCAL_DATES = dict.fromkeys((*range(27, 37), *range(50, 59)), "yyyy-mm-dd")
_is_date = lru_cache(maxsize=256)(is_date_format)


def xlsx_sheets(archive: Archive) -> list[Sheet]:
    with damage():
        book = _Book(archive)
        return [
            Sheet(
                book.rows(book.parts[sheet["id"]][1]),
                f"sheet {sheet['name']!r}",
                name=sheet["name"],
                is_hidden=sheet.get("state", "visible") != "visible",
            )
            for sheet in archive.elements(book.path, "sheet")
            if book.parts.get(sheet.get("id", ""), ("",))[0] == "worksheet"
        ]


def _parts(archive: Archive, owner: str) -> dict[str, tuple[str, str]]:
    """The kind and the path of each part that `owner` refers to, by its id."""
    folder, name = posixpath.split(owner)
    links = archive.elements(posixpath.join(folder, "_rels", f"{name}.rels"), "Relationship")
    return {
        link["Id"]: (
            posixpath.basename(link["Type"]),
            posixpath.normpath(posixpath.join(folder, link["Target"])).lstrip("/"),
        )
        for link in links
    }


class _Book:
    """What the sheets share: their texts, their number formats and the start of their calendar."""

    def __init__(self, archive: Archive) -> None:
        self._archive = archive
        main = dict(_parts(archive, "").values()) if "_rels/.rels" in archive else {}
        self.path = main.get("officeDocument", "xl/workbook.xml")
        if not self.path.lower().endswith(".xml"):
            raise damaged("it is in the binary .xlsb format")
        self.parts = _parts(archive, self.path)
        self._paths = dict(self.parts.values())
        settings = archive.elements(self.path, "workbookPr")
        is_mac = any(one.get("date1904") in _TRUE for one in settings)
        self.epoch = MAC_EPOCH if is_mac else WINDOWS_EPOCH

    @cached_property
    def texts(self) -> list[str]:
        texts: list[str] = []
        collector = _Text()

        def end(tag: str) -> None:
            collector.end(tag := local(tag))
            if tag == "si":
                self._archive.allowance.spend(1)
                texts.append(collector.take())

        if (path := self._paths.get("sharedStrings", "xl/sharedStrings.xml")) in self._archive:
            self._archive.parse(
                path, lambda tag, _: collector.start(local(tag)), end, collector.add
            )
        return texts

    @cached_property
    def formats(self) -> dict[str, str]:
        """The number format of each style that has one."""
        codes, formats, styles = BUILTIN_FORMATS | _LOCAL_DATES, {}, 0
        section = ""

        def start(tag: str, attributes: Attributes) -> None:
            nonlocal section, styles
            self._archive.allowance.spend(1)  # a style takes twice as long as a cell
            tag = local(tag)
            if tag in ("numFmts", "cellStyleXfs", "cellXfs", "dxfs"):
                section = tag
            elif (section, tag) == ("numFmts", "numFmt"):
                codes[int(attributes["numFmtId"])] = attributes["formatCode"][:255]
            elif (section, tag) == ("cellXfs", "xf"):
                if number := int(attributes.get("numFmtId", 0)):
                    formats[str(styles)] = codes.get(number, "")
                styles += 1

        if (path := self._paths.get("styles", "xl/styles.xml")) in self._archive:
            self._archive.parse(path, start)
        return formats

    def rows(self, path: str) -> Iterator[Row]:
        yield from with_merges(self._plain_rows(path), self._merges(path), self._archive.allowance)

    def _plain_rows(self, path: str) -> Iterator[Row]:
        sheet = _SheetParser(self)
        for _ in self._archive.parse_in_pieces(path, sheet.start, sheet.end, sheet.text.add):
            rows, sheet.rows = sheet.rows, []
            # The blanks before a far cell cost as much to keep as if they were written out.
            self._archive.allowance.spend(sum(row.cells.count("") for row in rows) // 8)
            yield from rows

    def _merges(self, path: str) -> Merges:
        """They are listed after the last row. A search finds them with no need to parse it all."""
        merges: Merges = {}
        tail = b""
        for piece in self._archive.pieces(path):
            found = _MERGE.findall(tail + piece)
            self._archive.allowance.spend(4 * len(found))
            for left, top, right, bottom in found:
                merges[int(top), _index(left.decode())] = int(bottom), _index(right.decode())
            tail = piece[-60:]
        return merges


def _index(letters: str) -> int:
    return column_index_from_string(letters) - 1


class _Text:
    """Collects a value or a text in runs, without the phonetic guides of Japanese."""

    def __init__(self) -> None:
        self._parts: list[str] = []
        self.is_open = self._is_guide = False

    def start(self, tag: str) -> None:
        self._is_guide |= tag == "rPh"
        self.is_open = tag in ("t", "v") and not self._is_guide

    def end(self, tag: str) -> None:
        self._is_guide &= tag != "rPh"
        self.is_open = False

    def add(self, text: str) -> None:
        if self.is_open:
            self._parts.append(text)

    def take(self) -> str:
        text = "".join(self._parts)
        self._parts.clear()
        return text


class _SheetParser:
    def __init__(self, book: _Book) -> None:
        self._book = book
        self.text = _Text()
        self.rows: list[Row] = []
        self._cells: list[Cell] = []
        self._cell: Attributes = {}
        self._number = self._column = 0
        self._is_hidden = self._has_formula = False

    def start(self, tag: str, attributes: Attributes) -> None:
        if ":" in tag:
            tag = local(tag)
        if tag == "c":
            place = attributes.get("r")
            self._column = _index(place.rstrip("0123456789")) if place else self._column + 1
            self._cell, self._has_formula = attributes, False
        elif tag == "row":
            self._number = int(float(attributes.get("r") or self._number + 1))
            self._column, self._is_hidden = -1, attributes.get("hidden") in _TRUE
        elif tag == "f":
            self._has_formula = True
        else:
            self.text.start(tag)

    def end(self, tag: str) -> None:
        if ":" in tag:
            tag = local(tag)
        if tag == "c":
            text = self.text.take()
            if (text or self._has_formula) and self._column < MAX_COLUMNS:
                self._cells += [""] * (self._column + 1 - len(self._cells))
                self._cells[self._column] = self._value(text)
        elif tag == "row":
            if self._cells:
                self.rows.append(Row(self._number, self._cells, is_hidden=self._is_hidden))
                self._cells = []
        else:
            self.text.end(tag)

    def _value(self, text: str) -> Cell:
        kind = self._cell.get("t", "n")
        if not text:
            return "=..." if kind == "n" else ""  # a formula that was never calculated is no blank
        if kind == "b":
            return str(text in _TRUE)
        if kind != "n":
            text = self._book.texts[int(text)] if kind == "s" else text
            return text_cell(unescape(text) if "_x" in text else text)
        code = self._book.formats.get(self._cell.get("s", "0"), "")
        if not (code and _is_date(code)):
            return number_cell(text, unit_in_format(code))
        try:
            return str(from_excel(float(text), self._book.epoch, is_timedelta_format(code)))
        except (OverflowError, ValueError):
            return "#VALUE!"
