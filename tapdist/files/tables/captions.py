"""The columns that say what is in a box and whom it is for. Only people read them."""

from __future__ import annotations

from tapdist.files.tables.entries import Listing
from tapdist.files.tables.headers.meanings import STACKED, ranked
from tapdist.files.tables.headers.terms import bare_name, script_runs, words_of
from tapdist.files.tables.headers.vocabulary import CAPTIONS
from tapdist.files.tables.layout import Column

_NAMED = ranked(CAPTIONS)


def _rank(column: Column, field: str) -> int | None:
    if column.is_chosen and column.field in (*CAPTIONS, "ignore"):
        return -1 if column.field == field else None
    levels = column.header.replace("/", STACKED).split(STACKED)
    parts = [words_of(part)[0] for level in levels for part in (level, *script_runs(level))]
    found = [_NAMED.get("".join(words)) or _NAMED.get(bare_name(words)) for words in parts]
    return min((one[1] for one in found if one and one[0] == field), default=None)


def read_captions(listing: Listing, field: str) -> list[str | None]:
    """For each entry. Call it once the other columns are in use."""
    reader = listing.reader
    ranks = {
        column: rank
        for column in listing.columns
        if reader.used.get(column) != "id" and (rank := _rank(column, field)) is not None
    }
    if not ranks:
        return [None] * len(listing.entries)
    column = min(ranks, key=ranks.__getitem__)
    reader.used.setdefault(column, field)
    texts = ([reader.text(row, column) for row in entry.rows] for entry in listing.entries)
    return ["; ".join(dict.fromkeys(filter(None, some))) or None for some in texts]
