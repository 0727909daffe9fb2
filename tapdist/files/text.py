"""The bytes and the text of a file, whatever saved it."""

from __future__ import annotations

import gzip
import re
import sys
import zlib
from collections.abc import Iterable, Sequence
from pathlib import Path

from tapdist.errors import InputError, TooLongError

MEGABYTE = 10**6
_ALWAYS_UNZIPPED = 8 * MEGABYTE
_MOST_QUOTED = 50
_NOT_TEXT = "it is not a text file: save it as CSV, XLSX or JSON"

# Unicode, and the Windows code pages of the languages in which headers are known.
_MARKED = ("utf-8-sig", "utf-16", "utf-32")
_ENCODINGS = (
    *_MARKED, "ascii", "utf-8", "utf-16-le", "utf-16-be",
    "cp1252", "cp1250", "cp1251", "cp1254", "cp1256", "cp932", "gb18030", "cp949", "cp950",
)  # fmt: skip


def format_of(path: Path) -> str:
    """The extension that says what is in a file: `.jsonl` for `piles.JSONL.gz`."""
    return Path(path.name.lower().removesuffix(".gz")).suffix


def read_bytes(path: Path, limit: int, most_growth: int | None = None) -> bytes:
    """The content, unzipped if it is gzipped. No more than `limit` bytes are ever held.

    With `most_growth`, a content that is large must also be within so many times the file's size.
    """
    try:
        size = path.stat().st_size
        most = min(limit, max(_ALWAYS_UNZIPPED, size * most_growth)) if most_growth else limit
        with path.open("rb") as file:
            is_zipped = file.peek(2)[:2] == b"\x1f\x8b"
            most = most if is_zipped else limit
            stream = gzip.GzipFile(fileobj=file) if is_zipped else file
            data = b"" if size > limit else stream.read(most + 1)
    except (EOFError, zlib.error, gzip.BadGzipFile):
        raise InputError("the compressed file is cut short or damaged: copy it again") from None
    except OSError as error:
        raise InputError(f"cannot read it ({error.strerror}): check the path") from None
    if size > limit or len(data) > limit:
        raise TooLongError(f"it is over the limit of {limit // MEGABYTE} MB: split it")
    if len(data) > most:
        raise InputError(
            f"it unzips to over {most // MEGABYTE} MB, more than {most_growth} times its size, "
            "which is over the limit for a compressed file: split it, or unzip it first"
        )
    return data


def encoding_of(data: bytes, given: str | None) -> str:
    """A byte-order mark outranks --encoding, which may be meant for the other table."""
    import chardet

    found = chardet.detect(
        data, max_bytes=len(data) + 1, include_encodings=_ENCODINGS, compat_names=False
    )["encoding"]
    if not (encoding := found if found in _MARKED else given or found):
        raise InputError(f"{_NOT_TEXT}, or give --encoding if it is one")
    return "utf-8" if encoding == "ascii" else encoding


def decode(data: bytes, encoding: str) -> str:
    try:
        # The DOS end-of-file character still ends some exports.
        text = data.decode(encoding).lstrip("\ufeff").rstrip("\x1a")
    except LookupError:
        raise InputError(f"--encoding {encoding} is unknown: try utf-8 or cp1252") from None
    except UnicodeError:
        raise InputError(
            f"it is cut short or is not {encoding} text: save it as UTF-8, or give --encoding"
        ) from None
    if "\0" in text and re.search("[\x01-\x08]", text):
        raise InputError(_NOT_TEXT)
    text = text.replace("\0", "")  # the padding of fixed-width exports
    if not text.strip():
        raise InputError("the file is empty: save or export it again")
    return text


def printable(text: str) -> str:
    """Text with its control characters spelled out, for a terminal or a cell."""
    return "".join(letter if letter.isprintable() else ascii(letter)[1:-1] for letter in text)


def first_few(texts: Sequence[str], most: int) -> str:
    """For a message: `a, b, ...`."""
    return ", ".join(texts[:most]) + ", ..." * (len(texts) > most)


def quoted(texts: Iterable[str]) -> str:
    """What a file says, for a message of one line."""
    different = dict.fromkeys(filter(None, texts))
    shown = [repr(text[:300] + "..." * (len(text) > 300)) for text in different]
    more = len(shown) - _MOST_QUOTED
    return ", ".join(shown[:_MOST_QUOTED]) + f" and {more:,} more" * (more > 0)


def can_be_shown(text: str) -> bool:
    """Whether a message shows it as it is, so that it can be copied from there."""
    encoding = getattr(sys.stderr, "encoding", None) or "utf-8"
    return text.isprintable() and text.encode(encoding, "ignore").decode(encoding) == text
