"""The zipped XML of an .xlsx or .ods workbook, parsed a piece at a time within limits.

The libraries for these formats build every style, or a full grid, before they give one row. Some
also turn error cells and formulas with no value into blanks, which would pass for "no limit".
"""

from __future__ import annotations

import io
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from xml.parsers import expat

from tapdist.errors import InputError
from tapdist.files.tables.sheets.grid import Allowance, damaged
from tapdist.files.text import MEGABYTE

MAX_WORKBOOK_BYTES = 200 * MEGABYTE  # once it is unzipped
_PIECE = 1 << 16
_MOST_BETWEEN_TAGS = 2 * MEGABYTE  # a cell holds 32,767 characters

Attributes = dict[str, str]
Start = Callable[[str, Attributes], None]
Handler = Callable[[str], None] | None
_FAULTS = (zipfile.BadZipFile, zlib.error, expat.ExpatError, EOFError, OSError, RuntimeError)


class Archive:
    def __init__(self, data: bytes) -> None:
        with damage():
            self._zip = zipfile.ZipFile(io.BytesIO(data))
        members = self._zip.infolist()
        if sum(member.file_size for member in members) > MAX_WORKBOOK_BYTES:
            raise _too_large()
        # The other methods unpack any amount at once, and no spreadsheet program uses them.
        if {one.compress_type for one in members} - {zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED}:
            raise damaged("it is zipped by an unusual method")
        self._members = {member.filename.lower(): member for member in members}
        self._bytes_left = 2 * MAX_WORKBOOK_BYTES  # a sheet is gone through twice
        self.allowance = Allowance()

    def __contains__(self, name: str) -> bool:
        return name.lower() in self._members

    def pieces(self, name: str) -> Iterator[bytes]:
        if name not in self:
            raise damaged(f"it has no {name}")
        with damage(), self._zip.open(self._members[name.lower()]) as file:
            while piece := file.read(_PIECE):
                self._bytes_left -= len(piece)
                if self._bytes_left < 0:
                    raise _too_large()
                yield piece

    def parse(self, name: str, start: Start, end: Handler = None, text: Handler = None) -> None:
        """Call the handlers for the whole of one member."""
        for _ in self.parse_in_pieces(name, start, end, text):
            pass

    def parse_in_pieces(
        self, name: str, start: Start, end: Handler, text: Handler
    ) -> Iterator[None]:
        """Call the handlers for one member, and pause after each piece of it."""
        parser = expat.ParserCreate()
        parser.buffer_text = True
        parser.StartElementHandler, parser.EndElementHandler = start, end
        parser.CharacterDataHandler = text
        parser.EntityDeclHandler = _refuse_entities
        since_tag = given = 0
        for piece in self.pieces(name):
            tags = piece.count(b"<")
            since_tag = 0 if tags else since_tag + len(piece)
            # The parser goes back to the start of an unfinished tag or comment for every piece.
            if max(since_tag, given - parser.CurrentByteIndex) > _MOST_BETWEEN_TAGS:
                raise damaged(f"one cell takes over {_MOST_BETWEEN_TAGS // MEGABYTE} MB")
            given += len(piece)
            # Four attributes take as long as an element.
            self.allowance.spend(tags - piece.count(b"</") + piece.count(b"=") // 4)
            with damage():
                parser.Parse(piece)
            yield
        with damage():
            parser.Parse(b"", True)
        yield

    def elements(self, name: str, tag: str) -> list[Attributes]:
        """The attributes of each element with this tag, without their prefixes."""
        found = []

        def start(element: str, attributes: Attributes) -> None:
            if local(element) == tag:
                found.append({local(key): value for key, value in attributes.items()})

        self.parse(name, start)
        return found


def local(name: str) -> str:
    return name[name.find(":") + 1 :]


@contextmanager
def damage() -> Iterator[None]:
    """A broken file shows as a bad zip or bad XML, or as a number or an index that is none."""
    try:
        yield
    except InputError:
        raise
    except (*_FAULTS, ValueError, LookupError, OverflowError) as error:
        raise damaged(str(error)[:100]) from None


def _too_large() -> InputError:
    return InputError(f"unzipped it is over {MAX_WORKBOOK_BYTES // MEGABYTE} MB: split it")


def _refuse_entities(*_: object) -> None:
    raise damaged("it declares XML entities")
