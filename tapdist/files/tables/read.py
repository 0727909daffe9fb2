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
from tapdist.files.tables.entries import Listing, RowSorter
from tapdist.files.tables.instances import build_instance
from tapdist.files.tables.layout import Wanted, locate_table
from tapdist.files.tables.lines import Line, read_lines
from tapdist.files.tables.missing_units import ask_for_units
from tapdist.files.tables.row_reader import RowReader
from tapdist.files.tables.sheets.grid import OF_A_LOAD, Limits
from tapdist.files.tables.sheets.read import read_sheets
from tapdist.files.tables.sizes import SizeReader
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


def read_table(path: Path, options: Options) -> tuple[list[Instance], str]:
    """A valid instance for each load, and the account of them."""
    reader, loads, options, unit = read_listed(path, options, _by_load, OF_A_LOAD)
    shown_in = next(iter(reader.units["mm"]), unit), next(iter(reader.units["kg"]), "kg")
    built = (build_instance(load, options, unit, reader.notes) for load in loads)
    instances = [replace(instance, shown_in=shown_in) for instance in built]
    return instances, account_of(reader, instances, sum(len(one.boxes) for one in instances))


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
        reader = RowReader(table, columns, options, doubts)
        sizes = SizeReader(reader, columns, dims)
        listing = RowSorter(Listing(reader, columns), sizes).sort()
        _check_weights(reader, lines := read_lines(listing, dims, sizes))
        if not lines and doubts.is_settled:
            numbers = table.header.numbers
            where = f"under the header in row {numbers[0]}" if numbers else "in it"
            raise InputError(f"there are no boxes {where}")
        loads = group(lines)
        if not options.offers:
            doubts.ask(
                "a table does not say what to pack into: add --container euro-pallet, "
                "--container 1200x800x1800mm or the like, or --containers with a table of them"
            )
        unit = next((one.unit for one in options.offers if one.unit), options.length_unit or "mm")
        if options.offers and options.offers[0].container.smallest and not options.length_unit:
            unit = next(iter(reader.units["mm"]), unit)
        options = _with_units(options, unit, doubts)
    return Listed(reader, loads, options, unit)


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


def _check_weights(reader: RowReader, lines: list[Line]) -> None:
    """A limit that was asked for needs them all."""
    options = reader.options
    limits = [flag for flag in ("max_weight", "axles", "balance") if getattr(options, flag)]
    limits = [f"--{flag.replace('_', '-')}" for flag in limits]
    is_borne = any(line.box.max_load is not None for line in lines)
    loads = [column for column in reader.used if column.field == "max_load" and is_borne]
    limits += [f"the limit in column {column}" for column in loads]
    ask_for_units(reader, is_weight_needed=bool(limits))
    missing = [line.row for line in lines if not line.is_weighed]
    payloads = [offer for offer in (*options.offers, options.via) if offer and offer.payload]
    named = " or ".join(dict.fromkeys(f"{one.payload:,}" for one in payloads if not one.is_listed))
    if len(missing) == len(lines):
        if loads and not reader.bare_weights:
            reader.doubts.ask(
                f"no box has a weight, so the limit in column {loads[0]} cannot be kept: add their "
                f"weights, or {loads[0].flag('ignore')}"
            )
        elif named and not limits:
            reader.notes.append(f"with no weights, the {named} kg payload is not checked")
    elif missing and (limits or any(offer.is_listed for offer in payloads)):
        limit = " and ".join(limits) or "the payloads of --containers"
        reader.doubts.ask(
            f"{name_rows(missing)}the weight is missing, so {limit} cannot be kept: fill it in "
            "(0 will do)"
        )
    elif missing and reader.doubts.is_settled:
        column = next(one for one in reader.used if one.field == "weight")
        reader.doubts.warn(
            f"{name_rows(missing)}no weight in column {column}, so it counts as 0"
            + f" against the {named} kg payload" * bool(named)
            + ", and the load's balance is worked out as if all boxes were equally dense"
        )


def account_of(reader: RowReader, instances: list[Instance], count: int) -> str:
    is_counted = not {"quantity", "pieces", "carton_no"}.isdisjoint(reader.used.values())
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
