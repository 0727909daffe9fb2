"""Each kind of box in a table, in millimetres and kilograms, from all the columns about it."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from tapdist.errors import InputError
from tapdist.files.tables.captions import read_captions
from tapdist.files.tables.cells import is_blank
from tapdist.files.tables.columns import ask_which, best_of, check_unit, holds_figures
from tapdist.files.tables.counts import Counts, count_boxes
from tapdist.files.tables.entries import Listing
from tapdist.files.tables.handling import read_handling
from tapdist.files.tables.headers.meanings import is_a_first_size_name
from tapdist.files.tables.headers.vocabulary import LATER_ID
from tapdist.files.tables.layout import Column
from tapdist.files.tables.orders import read_orders
from tapdist.files.tables.row_reader import RowReader
from tapdist.files.tables.sheets.grid import Row
from tapdist.files.tables.sizes import SizeReader
from tapdist.files.tables.stops import choose_stop_column, read_stop
from tapdist.files.tables.volumes import read_volumes
from tapdist.files.tables.weights import weigh_boxes
from tapdist.problem.instance import Number, Vector


@dataclass(frozen=True, kw_only=True)
class Line:
    row: int
    name: str
    quantity: int
    size: Vector
    position: Vector | None
    weight: Number | None
    max_load: Number | None
    flags: dict[str, Any]  # each of BOX_FLAGS
    target: str | None
    stop: int | None
    load: str | None
    group: str | None
    description: str | None
    customer: str | None


def read_lines(listing: Listing, dims: int, sizes: SizeReader) -> tuple[list[Line], Counts]:
    reader, entries = listing.reader, listing.entries
    volumes = read_volumes(listing)
    counts = count_boxes(listing, volumes)
    weights = weigh_boxes(listing, counts, volumes)
    name, target, axes = _name_column(listing), _one(listing, "target"), _axes(listing, dims)
    handlings = read_handling(listing, any(weights))
    rows = [entry.row for entry, count in zip(entries, counts.boxes, strict=True) if count]
    if stop := choose_stop_column(listing.columns.of("stop"), rows, reader.doubts):
        reader.used[stop] = "stop"
    lines, group, loads = [], _group_column(listing), read_orders(listing)
    captions = (read_captions(listing, field) for field in ("description", "customer"))
    for entry, count, weight, handling, load, description, customer in zip(
        entries, counts.boxes, weights, handlings, loads, *captions, strict=True
    ):
        row, size, flags = entry.row, entry.size, handling.flags()
        if not count:
            if not reader.doubts.is_faulty(row.number):
                reader.skip(row, "quantity 0")
            continue
        try:
            position = _position(reader, row, axes, count)
            stop_number = reader.optional(row, stop, lambda *at: read_stop(at[-1]))
        except InputError as error:
            reader.doubts.fault(row.number, error)
            continue
        if flags["fixed"] and position is None and sizes.width_first:
            size = (size[1], size[0], size[2])  # its length lies along x, as with three columns
        flags["drum"] |= sizes.is_drum(row)
        label, kin = reader.cell(row, target), reader.cell(row, group)
        lines.append(
            Line(
                row=row.number,
                name=str(reader.cell(row, name)),
                quantity=count,
                size=size,
                position=position,
                weight=weight,
                max_load=handling.max_load,
                flags=flags,
                target=None if is_blank(label) else str(label),
                stop=stop_number,
                load=load,
                group=None if is_blank(kin) else str(kin),
                description=description,
                customer=customer,
            )
        )
    _warn_of_unnamed_figures(listing)
    return lines, counts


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


def _group_column(listing: Listing) -> Column | None:
    if column := listing.columns.group:
        listing.reader.used[column] = "group"
    return column or _one(listing, "group")


def _one(listing: Listing, field: str) -> Column | None:
    if not (found := listing.columns.of(field)):
        return None
    column = ask_which(best_of(found), field, listing.reader.table, listing.reader.doubts)
    check_unit(column, listing.reader.table)
    listing.reader.used[column] = field
    return column


def _axes(listing: Listing, dims: int) -> list[Column]:
    """The columns of a position in a pile."""
    given = {axis: column for axis in "xyz" if (column := _one(listing, axis))}
    if dims == 2 and "y" in given and "z" not in given:
        given["z"] = given.pop("y")
    wanted = "xyz" if dims == 3 else "xz"
    if given and set(given) != set(wanted):
        flags = (f"--column=ignore={column.name}" for column in given.values())
        listing.reader.doubts.ask(
            f"{listing.reader.table.header.place}a position needs the columns "
            f"{', '.join(wanted)}, not {', '.join(sorted(given))}: correct them, or add "
            f"{given[min(given)].flag('ignore')}",
            *flags,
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


def _warn_of_unnamed_figures(listing: Listing) -> None:
    """Where no header is understood, a count or a weight is easily left out."""
    fields = {column.field for column in listing.reader.used}
    missing = [field for field in ("quantity", "weight") if field not in fields]
    if not missing or not all(one.is_chosen for one in listing.size_columns):
        return
    rows = listing.rows
    unknown = [one for one in listing.columns if not one.meaning.field and holds_figures(one, rows)]
    if unknown:
        listing.reader.doubts.warn(
            f"no column gives the {' or the '.join(missing)}, while these have figures and are "
            f"not used: {', '.join(map(str, unknown[:8]))}. Name them, as in "
            f"{unknown[0].flag(missing[0])} or {unknown[0].flag('ignore')}"
        )
