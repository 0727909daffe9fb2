"""Several orders in one table, each of which may be a load of its own."""

from __future__ import annotations

from tapdist.errors import InputError
from tapdist.files.tables.cells import is_blank
from tapdist.files.tables.columns import ask_which
from tapdist.files.tables.doubts import name_rows
from tapdist.files.tables.entries import Listing
from tapdist.files.tables.layout import Column
from tapdist.files.text import first_few


def read_orders(listing: Listing) -> list[str | None]:
    """The load of each entry. With no --column load=HEADER there is one, with no name."""
    reader, columns = listing.reader, listing.columns.of("load")
    if chosen := [column for column in columns if column.is_chosen]:
        column = ask_which(chosen, "load", reader.table, reader.doubts)
        reader.used[column] = "load"
        return _labels(listing, column)
    for column in columns:
        cells = (entry.row.shown(column.index) for entry in listing.entries)
        if len(labels := list(dict.fromkeys(str(c) for c in cells if not is_blank(c)))) > 1:
            shown = first_few([repr(label[:20]) for label in labels], 3)
            reader.doubts.warn(
                f"column {column} has {len(labels):,} values ({shown}), but all rows are planned "
                f"as ONE load. For a plan for each, add {column.flag('load')}, or else "
                f"{column.flag('ignore')}"
            )
    return [None] * len(listing.entries)


def _labels(listing: Listing, column: Column) -> list[str | None]:
    """A report often names each order only in its first row."""
    labels: list[str | None] = []
    blank = []
    for entry in listing.entries:
        if not is_blank(cell := entry.row.shown(column.index)):
            labels.append(str(cell))
        elif labels:
            labels.append(labels[-1])
            blank.append(entry.row.number)
        else:
            raise InputError(f"row {entry.row.number}: column {column} is empty: give its load")
    if blank:
        listing.reader.doubts.warn(
            f"{name_rows(blank)}column {column} is empty, so the load is that of the row above"
        )
    return labels
