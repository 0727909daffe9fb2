"""Standard output that lacks some characters, as ASCII and cp437 do, or that cannot be written."""

from __future__ import annotations

import codecs
import io
import os
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, redirect_stdout
from typing import Any, TextIO, cast

from tapdist.errors import TapdistError

_HANDLER = "tapdist.spell_out"
_PLAIN = {"×": "x", "·": "-", "–": "-", "—": "-", "→": "->", "°": " deg", "±": "+-", "…": "..."}


def spell_out_what_cannot_be_shown() -> None:
    """Signs become plain ones. Letters become escapes, so that two names never look the same."""
    codecs.register_error(_HANDLER, _spell_out)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors=_HANDLER)


def _spell_out(error: UnicodeError) -> tuple[str | bytes, int]:
    if not isinstance(error, UnicodeEncodeError):
        raise error
    letter = error.object[error.start]
    if "\udc80" <= letter <= "\udcff":  # a byte of a file's name, which goes out as it came
        return bytes([ord(letter) - 0xDC00]), error.start + 1
    return _PLAIN.get(letter, ascii(letter)[1:-1]), error.start + 1


class _Output:
    """A stream whose failure says that it is standard output."""

    def __init__(self, stream: TextIO) -> None:
        self._stream = stream

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)

    def write(self, text: str) -> int:
        return self._attempt(self._stream.write, text)

    def flush(self) -> None:
        self._attempt(self._stream.flush)

    def _attempt(self, action: Callable[..., Any], *arguments: str) -> Any:
        try:
            return action(*arguments)
        except OSError as error:
            # What is left in the buffer would fail again as Python exits.
            os.dup2(os.open(os.devnull, os.O_WRONLY), self._stream.fileno())
            if isinstance(error, BrokenPipeError):
                raise
            raise TapdistError(f"cannot write to standard output ({error.strerror})") from None


@contextmanager
def checked_output() -> Iterator[None]:
    """All that is printed within it is written, or else it raises TapdistError."""
    if sys.stdout is None:  # it was closed, so nothing is printed
        yield
        return
    with redirect_stdout(cast(TextIO, _Output(sys.stdout))) as output:
        try:
            yield
        finally:
            output.flush()
