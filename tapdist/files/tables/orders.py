"""Several orders in one table, each of which may be a load of its own."""

from __future__ import annotations

from itertools import accumulate

from tapdist.errors import InputError
from tapdist.files.tables.doubts import name_rows
from tapdist.files.tables.entries import Listing
from tapdist.files.tables.layout import Column
from tapdist.files.text import first_few


def read_orders(listing: Listing) -> list[str | None]:
    """The load of each entry. With no --column load=HEADER there is one, with no name."""
    reader, columns = listing.reader, listing.columns.of("load")
    if chosen := reader.take([column for column in columns if column.is_chosen], "load"):
        return _labels(listing, chosen)
    for column in columns:
        texts = (reader.text(entry.row, column) for entry in listing.entries)
        if len(labels := list(dict.fromkeys(filter(None, texts)))) > 1:
            shown = first_few([repr(label[:20]) for label in labels], 3)
            reader.doubts.warn(
                f"column {column} has {len(labels):,} values ({shown}), but all rows are planned "
                f"as ONE load. For a plan for each, add {column.flag('load')}, or else "
                f"{column.flag('ignore')}"
            )
    return [None] * len(listing.entries)


def _labels(listing: Listing, column: Column) -> list[str | None]:
    """A report often names each order only in its first row."""
    texts = [listing.reader.text(entry.row, column) for entry in listing.entries]
    blank = [one.row.number for one, text in zip(listing.entries, texts, strict=True) if not text]
    if texts[:1] == [None]:
        raise InputError(f"row {blank[0]}: column {column} is empty: give its load")
    if blank:
        listing.reader.doubts.warn(
            f"{name_rows(blank)}column {column} is empty, so the load is that of the row above"
        )
    return list(accumulate(texts, lambda above, own: str(own or above)))
