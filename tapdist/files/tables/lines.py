"""Each kind of box in a table, in millimetres and kilograms, from all the columns about it."""

from __future__ import annotations

from typing import NamedTuple

from tapdist.errors import InputError
from tapdist.files.tables.captions import read_captions
from tapdist.files.tables.cells import STOP, Cell, is_blank
from tapdist.files.tables.counts import BoxCounter
from tapdist.files.tables.entries import Listing
from tapdist.files.tables.handling import read_handling
from tapdist.files.tables.headers.meanings import is_a_first_size_name
from tapdist.files.tables.headers.vocabulary import LATER_ID
from tapdist.files.tables.layout import Column
from tapdist.files.tables.orders import read_orders
from tapdist.files.tables.row_reader import RowReader
from tapdist.files.tables.sheets.grid import Row
from tapdist.files.tables.sizes import SizeReader
from tapdist.files.tables.unread import warn_of_the_unseen, warn_of_unused_columns
from tapdist.files.tables.volumes import read_line_volumes
from tapdist.files.tables.weights import weigh_boxes
from tapdist.problem.instance import Box, Vector


class Line(NamedTuple):
    row: int
    quantity: int
    box: Box  # whose id may be shared or empty
    is_weighed: bool
    target: str | None
    load: str | None


def read_lines(listing: Listing, dims: int, sizes: SizeReader) -> list[Line]:
    reader, columns, entries = listing.reader, listing.columns, listing.entries
    volumes = read_line_volumes(listing)
    counts = BoxCounter(listing, volumes).count()
    weights = weigh_boxes(listing, counts, volumes)
    name, axes = _name_column(listing), _axes(listing, dims)
    target = reader.take(columns.of("target"), "target")
    group = reader.take([columns.group] if columns.group else columns.of("group"), "group")
    handlings = read_handling(listing, any(weights))
    stops = [one for one in columns.of("stop") if reader.holds(one, listing.rows, STOP.fullmatch)]
    stop, loads = reader.take(stops, "stop"), read_orders(listing)
    deciding = list(reader.used)  # an error in a caption does no harm
    captions = (read_captions(listing, field) for field in ("description", "customer"))
    lines = []
    for entry, count, weight, handling, load, description, customer in zip(
        entries, counts.boxes, weights, handlings, loads, *captions, strict=True
    ):
        row, size = entry.row, entry.size
        if reader.doubts.is_faulty(row.number):
            continue
        if not count:
            reader.skip(row, "quantity 0")
            continue
        with reader.doubts.faults_of(row):
            for column in deciding:
                reader.check_cell(row, column)
            position, flags = _position(reader, row, axes, count), handling.flags()
            if flags["fixed"] and position is None and sizes.width_first:
                size = (size[1], size[0], size[2])  # its length lies along x, as with three columns
            flags["drum"] |= sizes.is_drum(row)
            box = Box(
                id=str(reader.cell(row, name)),
                size=size,
                position=position,
                weight=0 if reader.bare_weights else weight or 0,
                max_load=handling.max_load,
                stop=reader.optional(row, stop, _stop),
                group=reader.text(row, group),
                description=description,
                customer=customer,
                **flags,
            )
            is_weighed = weight is not None and not reader.bare_weights
            lines.append(Line(row.number, count, box, is_weighed, reader.text(row, target), load))
    warn_of_unused_columns(reader, columns, listing.rows)
    warn_of_the_unseen(reader, listing.rows)
    return lines


def _name_column(listing: Listing) -> Column | None:
    """Stored plans name their boxes, so a table that had no names in format 1 gets none now."""
    reader, found = listing.reader, listing.columns.of("id")
    if not found:
        return None
    was_readable = not reader.table.header.is_given and all(
        column.is_chosen or is_a_first_size_name(column.header) for column in listing.size_columns
    )
    if was_readable and found[0].meaning.rank >= LATER_ID:
        reader.notes.append(f"boxes are named by size, unless you add {found[0].flag('id')}")
        return None
    reader.used[found[0]] = "id"
    return found[0]


def _stop(row: Row, column: Column, cell: Cell) -> int:
    if not (match := STOP.fullmatch(str(cell))):
        mend = f"correct it, or add {column.flag('ignore')}"
        raise InputError(f"is not the number of a stop, such as 2 or Stop 2: {mend}")
    return int(match[1])


def _axes(listing: Listing, dims: int) -> list[Column]:
    """The columns of a position in a pile."""
    reader = listing.reader
    given = {axis: one for axis in "xyz" if (one := reader.take(listing.columns.of(axis), axis))}
    if dims == 2 and "y" in given and "z" not in given:
        given["z"] = given.pop("y")
    wanted = "xyz" if dims == 3 else "xz"
    if given and set(given) != set(wanted):
        reader.doubts.ask(
            f"{reader.table.header.place}a position needs the columns "
            f"{', '.join(wanted)}, not {', '.join(sorted(given))}: correct them, or add "
            f"{given[min(given)].flag('ignore')}"
        )
        return []
    return list(given.values())


def _position(reader: RowReader, row: Row, axes: list[Column], count: int) -> Vector | None:
    if all(is_blank(reader.cell(row, axis)) for axis in axes):
        return None
    position = tuple(reader.read(row, axis, reader.amount) for axis in axes)
    if count > 1:
        raise InputError(f"{count} boxes cannot have one position: give each a row")
    return position
