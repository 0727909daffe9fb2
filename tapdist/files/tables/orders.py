"""Several orders in one table, each of which may be a load of its own."""

from __future__ import annotations

from itertools import accumulate

from tapdist.errors import InputError
from tapdist.files.tables.doubts import name_rows
from tapdist.files.tables.entries import Listing
from tapdist.files.text import first_few


def read_orders(listing: Listing) -> list[str | None]:
    """The load of each entry. With no --column load=HEADER there is one, with no name."""
    reader, columns = listing.reader, listing.columns.of("load")
    rows = [entry.row for entry in listing.entries]
    if chosen := reader.take([column for column in columns if column.is_chosen], "load"):
        labels = [reader.text(row, chosen) for row in rows]
        blank = [row.number for row, label in zip(rows, labels, strict=True) if not label]
        if labels[:1] == [None]:
            raise InputError(f"row {blank[0]}: column {chosen} is empty: give its load")
        if blank:  # a report often names each order only in its first row
            text = f"column {chosen} is empty, so the load is that of the row above"
            reader.doubts.warn(name_rows(blank) + text)
        return list(accumulate(labels, lambda above, own: str(own or above)))
    for column in columns:
        if len(names := dict.fromkeys(filter(None, (reader.text(r, column) for r in rows)))) > 1:
            shown = first_few([repr(name[:20]) for name in names], 3)
            reader.doubts.warn(
                f"column {column} has {len(names):,} values ({shown}), but all rows are planned "
                f"as ONE load. For a plan for each, add {column.flag('load')}, or else "
                f"{column.flag('ignore')}"
            )
    return [None] * len(listing.entries)
