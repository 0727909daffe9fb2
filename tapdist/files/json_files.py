"""Read files of JSON documents: one, a list of them, or one a line."""

from __future__ import annotations

import json
import re
from collections.abc import Callable, Iterator
from functools import lru_cache
from pathlib import Path
from typing import Any, TypeVar

from tapdist.errors import InputError
from tapdist.files.text import MEGABYTE, decode, read_bytes
from tapdist.problem.decimals import exact
from tapdist.problem.instance import MAX_BOXES

JSON_FORMATS = (".json", ".jsonl", ".ndjson")
MAX_JSON_BYTES = 200 * MEGABYTE
# Generated piles and their plans unzip to about 14 times their size, and loads of few kinds to 30.
MAX_GROWTH = 40
MAX_DOCUMENTS = 1_000_000
# In one load or plan. It is well over what is valid, since `meta` may hold anything.
MAX_OBJECTS = 10 * MAX_BOXES
_MOST_STRAY_LISTS = 5_000_000

_exact = lru_cache(maxsize=4096)(exact)
_CONTENT = re.compile(r"\S")
Parsed = TypeVar("Parsed")


def read_json(
    path: Path, build: Callable[[Any], Parsed], encoding: str | None = None
) -> list[Parsed]:
    """What `build` makes of each document. An error says which document it is about."""
    data = read_bytes(path, MAX_JSON_BYTES, MAX_GROWTH)
    text = decode(data, encoding or json.detect_encoding(data))
    del data  # it may be large, and the documents are yet to be built
    if text.count('"boxes"') > MAX_DOCUMENTS:
        raise InputError(f"it has over {MAX_DOCUMENTS:,} loads: split it")
    # A box or a step has two or three lists. Others would be built before anything looked at them.
    if text.count("[") - 3 * text.count("{") > _MOST_STRAY_LISTS:
        raise InputError(f"it has over {_MOST_STRAY_LISTS:,} lists that belong to no box: split it")
    records = []
    for where, document in documents_in(text):
        try:
            records.append(build(document))
        except InputError as error:
            raise InputError(f"{where}{error}") from None
    if not records:
        raise InputError("the list is empty: add at least one entry")
    return records


def documents_in(text: str) -> Iterator[tuple[str, Any]]:
    """Each document, after the words that say which one it is in a message."""
    decoder = json.JSONDecoder(parse_float=_exact, object_pairs_hook=_ObjectMaker())
    line, counted, end = 1, 0, 0
    while content := _CONTENT.search(text, end):
        start = content.start()
        line, counted = line + text.count("\n", counted, start), start
        try:
            document, following = decoder.raw_decode(text, start)
        except json.JSONDecodeError as error:
            raise InputError(_syntax_message(error)) from None
        except RecursionError:
            raise InputError(f"line {line}: the brackets are nested too deeply") from None
        except ValueError as error:
            raise InputError(f"line {line}: {error}") from None
        only = end == 0 and not _CONTENT.search(text, following)
        if only and isinstance(document, list):
            yield from ((f"entry {number}: ", part) for number, part in enumerate(document, 1))
        else:
            yield "" if only else f"line {line}: ", document
        end = following


class _ObjectMaker:
    """Stops a load of millions of boxes while it is parsed, and not once they are all built."""

    def __init__(self) -> None:
        self._count = 0

    def __call__(self, pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        document = _object(pairs)
        self._count = 0 if "boxes" in document or "steps" in document else self._count + 1
        if self._count > MAX_OBJECTS:
            raise InputError(
                f"one load has over {MAX_OBJECTS:,} boxes or other objects, and the limit is "
                f"{MAX_BOXES:,} boxes: split it"
            )
        return document


def _object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    """An object whose keys are all different: a later limit must not hide an earlier one."""
    document = dict(pairs)
    if len(document) < len(pairs):
        seen = set()
        for key, _ in pairs:
            if key in seen:
                raise InputError(f"the key {key!r} appears twice in one object: keep one")
            seen.add(key)
    return document


def _syntax_message(error: json.JSONDecodeError) -> str:
    rest = error.doc[error.pos :].strip()
    if not rest or error.msg.startswith("Unterminated string"):
        return f"line {error.lineno}: the JSON is cut short: save or copy the whole file again"
    return (
        f"line {error.lineno}, column {error.colno}: not valid JSON at {rest[:20]!r} "
        f"({error.msg.lower()}): correct it there"
    )
