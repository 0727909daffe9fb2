"""Output for a terminal or a pipe whose encoding lacks some characters, as ASCII and cp437 do."""

from __future__ import annotations

import codecs
import io
import sys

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
