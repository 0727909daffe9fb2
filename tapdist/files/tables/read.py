"""A table of boxes as instances, with one line that says how it was understood."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Callable
from dataclasses import replace
from functools import lru_cache, partial
from pathlib import Path
from typing import NamedTuple

from tapdist.errors import InputError, TooLongError
from tapdist.files.options import Options
from tapdist.files.tables.columns import meaning_with, read_columns
from tapdist.files.tables.doubts import Doubts, name_rows
from tapdist.files.tables.entries import read_entries
from tapdist.files.tables.instances import build_instance
from tapdist.files.tables.layout import Wanted, locate_table
from tapdist.files.tables.lines import Line, read_lines
from tapdist.files.tables.missing_units import ask_for_units
from tapdist.files.tables.row_reader import RowReader
from tapdist.files.tables.sheets.grid import OF_A_LOAD, Limits
from tapdist.files.tables.sheets.read import read_sheets
from tapdist.files.tables.sizes import SizeReader, choose_sizes
from tapdist.problem.decimals import show, show_size
from tapdist.problem.instance import MAX_BOXES, Instance

MAX_TABLE_BOXES = 10 * MAX_BOXES  # in all its loads together
MAX_LOADS = 20_000


class Listed(NamedTuple):
    """A table whose doubts are settled, with the options that go with it."""

    reader: RowReader
    loads: list[list[Line]]
    options: Options
    unit: str
    is_counted: bool

    def account(self, instances: list[Instance], count: int) -> str:
        return _account(self.reader, instances, count, self.is_counted)


def read_table(path: Path, options: Options) -> tuple[list[Instance], str]:
    """A valid instance for each load, and the account of them."""
    reader, loads, options, unit, _ = listed = read_listed(path, options, _by_load, OF_A_LOAD)
    shown_in = next(iter(reader.units["mm"]), unit), next(iter(reader.units["kg"]), "kg")
    built = (build_instance(load, options, unit, reader.notes) for load in loads)
    instances = [replace(instance, shown_in=shown_in) for instance in built]
    return instances, listed.account(instances, sum(len(one.boxes) for one in instances))


def read_listed(
    path: Path, options: Options, group: Callable[[list[Line]], list[list[Line]]], limits: Limits
) -> Listed:
    dims = len(options.offers[0].container.floor) + 1 if options.offers else 3
    meaning_of = lru_cache(maxsize=4096)(partial(meaning_with, options.columns))
    wanted, doubts = Wanted(meaning_of, False, options.header_row, limits.rows), Doubts()
    with doubts.reported():
        sheets = read_sheets(path, options.sheet, options.encoding, limits)
        table = locate_table(sheets, wanted, doubts)
        columns = read_columns(table, options.columns, doubts)
        twins = choose_sizes(table, columns, dims, doubts)
        reader = RowReader(table, columns, options, doubts)
        sizes = SizeReader(reader, twins, next(iter(columns.of("diameter")), None), dims)
        listing = read_entries(reader, columns, sizes)
        lines, counts = read_lines(listing, dims, sizes)
        lines = _weighed(reader, lines)
        if not lines and doubts.is_settled:
            numbers = table.header.numbers
            where = f"under the header in row {numbers[0]}" if numbers else "in it"
            raise InputError(f"there are no boxes {where}")
        loads = group(lines)
        if not options.offers:
            doubts.ask(
                "a table does not say what to pack into: add --container euro-pallet, "
                "--container 1200x800x1800mm or the like, or --containers with a table of them",
                # Only a stand-in, so that the command for the other doubts can be run.
                *["--container=euro-pallet:1800"] * (not doubts.is_settled),
            )
        unit = next((one.unit for one in options.offers if one.unit), options.length_unit or "mm")
        if options.offers and options.offers[0].container.smallest and not options.length_unit:
            unit = next(iter(reader.units["mm"]), unit)
        options = _with_units(options, unit, doubts)
    is_counted = "quantity" in reader.used.values() or counts.is_derived
    return Listed(reader, loads, options, unit, is_counted)


def _by_load(lines: list[Line]) -> list[list[Line]]:
    """The loads come in the order in which the table first names them."""
    loads: dict[str | None, list[Line]] = defaultdict(list)
    counts: Counter[str | None] = Counter()
    for line in lines:
        loads[line.load].append(line)
        counts[line.load] += line.quantity
        if counts[line.load] > MAX_BOXES:
            mend = "" if line.load else ", or plan each order by itself with --column load=HEADER"
            raise TooLongError(
                f"row {line.row} brings the load to {counts[line.load]:,} boxes, "
                f"over the limit of {MAX_BOXES:,}: split it{mend}"
            )
    if counts.total() > MAX_TABLE_BOXES or len(loads) > MAX_LOADS:
        raise InputError(
            f"it has {counts.total():,} boxes in {len(loads):,} loads, and the limits are "
            f"{MAX_TABLE_BOXES:,} and {MAX_LOADS:,}: split it"
        )
    return list(loads.values())


def _with_units(options: Options, unit: str, doubts: Doubts) -> Options:
    """A bare --container is in the unit of --unit, or else in that of the others."""
    bare = [offer.container.floor for offer in options.offers if offer.unit is None]
    if bare and len(bare) < len(options.offers) and options.length_unit is None:
        doubts.warn(
            f"the --container with the floor {show_size(bare[0])} has no unit, and is read in "
            f"{unit} like the plan. End it with its unit"
        )
    unit = options.length_unit or unit
    offers = tuple(replace(offer, unit=offer.unit or unit) for offer in options.offers)
    via = options.via and replace(options.via, unit=options.via.unit or unit)
    return replace(options, offers=offers, via=via)


def _weighed(reader: RowReader, lines: list[Line]) -> list[Line]:
    """The lines with the weights that can be trusted. A limit that was asked for needs them all."""
    options = reader.options
    limited = bool(options.max_weight or options.axles or options.balance)
    limited |= any(line.max_load is not None for line in lines)
    ask_for_units(reader, lines, is_weight_needed=limited)
    if reader.bare_weights:
        lines = [replace(line, weight=None) for line in lines]
    missing = [line.row for line in lines if line.weight is None]
    payloads = [offer for offer in (*options.offers, options.via) if offer and offer.payload]
    named = " or ".join(dict.fromkeys(f"{one.payload:,}" for one in payloads if not one.is_listed))
    if len(missing) == len(lines):
        if named and not limited:
            reader.notes.append(f"with no weights, the {named} kg payload is not checked")
    elif missing and (limited or any(offer.is_listed for offer in payloads)):
        if faultless := [row for row in missing if not reader.doubts.is_faulty(row)]:
            reader.doubts.ask(
                f"{name_rows(faultless)}the weight is missing, so the weight limit cannot be "
                "kept: fill it in (0 will do)"
            )
    elif missing and reader.doubts.is_settled:
        column = next(one for one in reader.used if one.field == "weight")
        reader.doubts.warn(
            f"{name_rows(missing)}no weight in column {column}, so it counts as 0"
            + f" against the {named} kg payload" * bool(named)
            + ", and the load's balance is worked out as if all boxes were equally dense"
        )
    return lines


def _account(reader: RowReader, instances: list[Instance], count: int, is_counted: bool) -> str:
    boxes, instance = [box for one in instances for box in one.boxes], instances[0]
    piled = sum(box.position is not None for box in boxes)
    stops = len({box.stop for box in boxes} - {None})
    parts = [
        f"{count:,} box{'es' * (count > 1)} in {reader.shown_units()}"
        + f", in {len(instances):,} loads" * (len(instances) > 1)
        + ", one a row" * (not is_counted)
        + (f", {piled:,} of them in a pile" if piled else "")
        + (f", for {stops:,} stop{'s' * (stops > 1)} (the lowest is unloaded first)" * bool(stops)),
        *reader.account(),
    ]
    if piled:
        parts.append(f"the gripper is {show(instance.source.arm)} {instance.unit} thick (--arm)")
    if piled and instance.source.grip == "face":
        parts.append("it needs a whole side clear (--grip)")
    if piled and instance.source.sight == "top":
        parts.append("a box is seen only once nothing lies over it (--sight)")
    if arrival := instance.arrival:
        parts.append(
            "they come on a conveyor in the order of the rows"
            + ", each row's quantity one after another" * is_counted
            + f", with {arrival.reach:,} in reach and {arrival.seen:,} seen"
        )
    return "; ".join([*parts, *dict.fromkeys(reader.notes)])
