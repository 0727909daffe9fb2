"""The bytes and the text of a file, whatever saved it."""

from __future__ import annotations

import codecs
import gzip
import re
import sys
import zlib
from collections.abc import Sequence
from pathlib import Path

from tapdist.errors import InputError, TooLongError

MEGABYTE = 10**6
_ALWAYS_UNZIPPED = 8 * MEGABYTE

# UTF-32 comes first: its little-endian mark begins with that of UTF-16.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_FOREIGN_WORD = re.compile(rb"[A-Za-z]{0,30}[\x80-\xff][A-Za-z\x80-\xff]*")
CODE_PAGES = ["cp1252", "cp1250", "cp1251", "cp932", "gb18030", "cp949", "cp950"]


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


def decode(data: bytes, encoding: str | None = None) -> tuple[str, str]:
    """The text, and the encoding that it was read with, in words that admit to a guess."""
    marked = next((name for mark, name in _MARKS.items() if data.startswith(mark)), None)
    stated = marked or encoding
    encoding = stated or _detect(data)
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
        raise InputError("it is not a text file: save it as CSV, XLSX or JSON")
    text = text.replace("\0", "")  # the padding of fixed-width exports
    if not text.strip():
        raise InputError("the file is empty: save or export it again")
    if not stated and not encoding.startswith("utf"):
        word = re.search(r"[A-Za-z]{0,20}[^\x00-\x7f]\w{0,20}", text)
        encoding += f" (if {word and word[0]!r} is garbled, add --encoding)"
    return text, encoding


def printable(text: str) -> str:
    """Text with its control characters spelled out, for a terminal or a cell."""
    return "".join(letter if letter.isprintable() else ascii(letter)[1:-1] for letter in text)


def first_few(texts: Sequence[str], most: int) -> str:
    """For a message: `a, b, ...`."""
    return ", ".join(texts[:most]) + ", ..." * (len(texts) > most)


def can_be_shown(text: str) -> bool:
    """Whether a message shows it as it is, so that it can be copied from there."""
    encoding = getattr(sys.stderr, "encoding", None) or "utf-8"
    return text.isprintable() and text.encode(encoding, "ignore").decode(encoding) == text


def _detect(data: bytes) -> str:
    start = data[:2000]
    if start.count(0) > len(start) // 4:
        return "utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"
    try:
        data.decode("utf-8")
    except UnicodeDecodeError as error:
        sample = _FOREIGN_WORD.findall(data[:MEGABYTE]) or [data[error.start :][:20]]
        letters = b" ".join(sample).decode("utf-8", "replace")
        if sum(not letter.isascii() for letter in letters) > 3 * letters.count("\ufffd"):
            line = data.count(b"\n", 0, error.start) + 1
            raise InputError(f"line {line} is not UTF-8 like the rest: type it again") from None
        return _code_page(b" ".join(dict.fromkeys(sample)))
    return "utf-8"


def _code_page(words: bytes) -> str:
    """The likeliest Windows code page for the words that are not ASCII."""
    from charset_normalizer import from_bytes

    # Statistics need more words than a table has, but Western accents are easy to tell: they come
    # one or two at a time, and few are control codes in Latin-1 as Japanese lead bytes are.
    if not re.search(rb"[\x80-\xff]{4}|[\x81-\x83\x88-\x90\x9d]", words):
        return "cp1252"
    best = from_bytes(words, cp_isolation=CODE_PAGES).best()
    return best.encoding if best else "cp1252"
