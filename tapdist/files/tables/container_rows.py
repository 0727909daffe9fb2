"""A table of cartons or vehicles as kinds of container, with a line on how it was understood."""

from __future__ import annotations

import re
from collections.abc import Sequence
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Literal

from tapdist.errors import InputError
from tapdist.files.amounts import Support, parse_axles, parse_balance
from tapdist.files.containers import Offer, Sides
from tapdist.files.options import Options
from tapdist.files.tables import cells
from tapdist.files.tables.cells import Cell
from tapdist.files.tables.container_columns import CURRENCIES, find_container_table
from tapdist.files.tables.doubts import Doubts, name_rows
from tapdist.files.tables.headers.meanings import SIZES
from tapdist.files.tables.layout import Column, Table
from tapdist.files.tables.missing_units import ask_for_units
from tapdist.files.tables.row_kinds import is_note, is_total
from tapdist.files.tables.row_reader import Parse, RowReader, Value
from tapdist.files.tables.sheets.grid import Row
from tapdist.files.tables.sheets.read import read_sheets
from tapdist.files.tables.unread import warn_of_the_unseen
from tapdist.problem import require
from tapdist.problem.instance import MAX_COST, MAX_LENGTH, MAX_WEIGHT, Container, Number, Vector
from tapdist.problem.units import convert
from tapdist.problem.validation import MAX_CONTAINER_KINDS, MAX_COPIES

_NO_LIMIT = ("any", "unlimited", "no limit", "open", "open top", "∞")
_CURRENCY = re.compile(rf"[€$£¥₹]|(?<![a-z])({'|'.join(CURRENCIES)})(?![a-z])", re.IGNORECASE)
_SYMBOLS = {"eur": "€", "euro": "€", "usd": "$", "gbp": "£"}


def read_containers(path: Path, sheet: str | None, options: Options) -> tuple[list[Offer], str]:
    """The kinds in the order of their rows, and the account of them."""
    with (doubts := Doubts(f"{path}: ")).reported():
        sheets = read_sheets(path, sheet, options.encoding)
        table, columns = find_container_table(sheets, doubts)
        reader = _OfferReader(table, columns, options, doubts)
        offers = reader.offers()
        warn_of_the_unseen(reader, table.rows)
        if (free := reader.blank["cost"]) and any(offer.container.cost for offer in offers):
            doubts.warn(f"{name_rows(free)}no cost, which counts as 0")
    count = len(offers)
    parts = [f"{count:,} kind{'s' * (count > 1)} of container in {reader.shown_units()}"]
    supply = f"{options.count} (--count)" if options.count else "any number"
    notes = {
        "count": f"no count, so {supply} of each",
        "height": "open at the top",
        "max_load": "no payload",
    }
    parts += reader.account()
    for field, note in notes.items():
        if rows := reader.blank[field]:
            parts.append(note if len(rows) == count else name_rows(rows) + note)
    if options.count and not reader.blank["count"]:
        parts.append("each row has its own count, which --count does not change")
    return offers, "; ".join(parts)


class _OfferReader(RowReader):
    def __init__(
        self, table: Table, columns: dict[str, Column], options: Options, doubts: Doubts
    ) -> None:
        super().__init__(table, list(columns.values()), options, doubts)
        self.columns = columns
        self.used |= {column: field for field, column in columns.items()}
        self._last_sized = max((row.number for row in table.rows if self._has_size(row)), default=0)
        self._currencies: set[str] = set()
        self.blank: dict[str, list[int]] = {"count": [], "height": [], "max_load": [], "cost": []}

    def offers(self) -> list[Offer]:
        offers: list[Offer] = []
        for row in self.table.rows:
            with self.doubts.faults_of(row):
                if kind := self._not_a_container(row, offers):
                    self.skip(row, kind)
                else:
                    offers.append(self._offer(row))
            if len(offers) > MAX_CONTAINER_KINDS:
                raise InputError(
                    f"row {row.number}: there can be {MAX_CONTAINER_KINDS:,} kinds of container, "
                    "and this is one more: remove some rows"
                )
        if self.bare_length:
            ask_for_units(self, is_weight_needed=False)
        if not offers and self.doubts.is_settled:
            raise InputError(
                f"there is no container with a count above 0 under the header in row "
                f"{self.table.header.numbers[0]}: add one"
            )
        return offers

    def cell(self, row: Row, column: Column | None) -> Cell:
        """A cost without its currency, and "open" or "any" for a limit as a blank."""
        cell, field = super().cell(row, column), column and column.field
        if field == "cost" and isinstance(cell, str):
            return _CURRENCY.sub("", cell).strip()
        is_limit = field in ("height", "depth", "max_load")
        return "" if is_limit and str(cell).lower() in _NO_LIMIT else cell

    def _has_size(self, row: Row) -> bool:
        sizes = (column for field, column in self.columns.items() if field in SIZES)
        return any(cells.has_figure(self.cell(row, column)) for column in sizes)

    def _optional(self, row: Row, field: str, parse: Parse[Value]) -> Value | None:
        return self.optional(row, self.columns.get(field), parse)

    def _not_a_container(self, row: Row, above: list[Offer]) -> str | None:
        has_size = self._has_size(row)
        if is_total(row, among=1) and above and (row.number >= self._last_sized or not has_size):
            return "totals"
        has_count = self.cell(row, self.columns.get("count")) != ""
        if not has_size and is_note(row, self._last_sized, has_count):
            return "note"
        self.check_width(row)
        return "count 0" if self._optional(row, "count", self._count) == 0 else None

    def _offer(self, row: Row) -> Offer:
        sides = self._size(row)
        height = min(sides[2:], default=None)
        count = self._optional(row, "count", self._count)
        payload = self._optional(row, "max_load", self._payload)
        cost = self._optional(row, "cost", self._cost)
        for rows, value in zip(self.blank.values(), (count, height, payload, cost), strict=True):
            rows += [row.number] * (value is None)
        unit = next(iter(self.units["mm"]), "mm")
        sides = tuple(convert(side, "mm", unit) for side in sides)
        for side in sides:
            require.number("a side", side, MAX_LENGTH)
        opening = self._opening(row, sides, unit)
        door = self._optional(row, "door", lambda *at: cells.read_flag(at[-1]))
        container = Container(
            floor=sides[:2],
            height=sides[2] if len(sides) == 3 else None,
            count=count or self.options.count or "any",
            door="assumed" if opening and door is None else bool(door),
            cost=cost or 0,
            balance=self._optional(row, "balance", self._balance),
            name=self.text(row, self.columns.get("name")),
        )
        axles = self._optional(row, "axles", self._axles)
        return Offer(container, unit, payload, is_listed=True, opening=opening, axles=axles)

    def _opening(self, row: Row, inside: Vector, unit: str) -> Sides | None:
        """A side that is not given is that of the inside."""
        given: Sequence[Number | None] = self._optional(
            row, "opening", partial(self.sides_in_cell, counts=(2,))
        ) or [self._optional(row, f"opening_{side}", self.amount) for side in ("width", "height")]
        if not any(given):
            return None
        if not given[1] and len(inside) == 2:
            raise InputError("the door has a width but no height: give it one")
        pairs = enumerate(given, 1)
        return tuple(convert(side, "mm", unit) if side else inside[n] for n, side in pairs), unit

    def _axles(self, row: Row, column: Column, cell: Cell) -> tuple[Support, ...]:
        with suppress(InputError):
            axles = parse_axles("", str(cell), weight_unit="t")  # so that a bare weight is refused
            if all(one.at[1] for one in axles):
                return axles
        raise InputError("is not two axles with units, such as 1.67m:9t,9.3m:26t: correct it")

    def _balance(self, row: Row, column: Column, cell: Cell) -> Number:
        text = str(cell).replace(",", ".")
        try:
            return parse_balance("", text + "%" * ("%" in column.header and "%" not in text))
        except InputError:
            raise InputError("is not a share under a half, such as 5%: correct it") from None

    def _size(self, row: Row) -> Vector:
        """The length, the width and any height."""
        if "size" in self.columns:
            sides = self.read(row, self.columns["size"], partial(self.sides_in_cell, counts=(2, 3)))
            if self.columns["size"].meaning.width_first:
                sides = (sides[1], sides[0], *sides[2:])  # the door is at the end of the length
        else:
            sides = tuple(
                self.read(row, self.columns[side], self.amount) for side in ("length", "width")
            )
        height = self._optional(row, "height", self.amount)
        return sides if height is None else (*sides[:2], min((height, *sides[2:])))

    def _count(self, row: Row, column: Column, cell: Cell) -> int | Literal["any"]:
        if str(cell).lower() in _NO_LIMIT:
            return "any"
        with suppress(InputError):
            if (count := self.count(row, column, cell)) <= MAX_COPIES:
                return count
        raise InputError(f"is not a count: write any, or a whole number up to {MAX_COPIES:,}")

    def _payload(self, row: Row, column: Column, cell: Cell) -> Number:
        payload = self.amount(row, column, cell)
        if self.bare_weights:
            raise InputError("has no unit: put (kg), (g) or (lb) in the header")
        if not 0 < payload <= MAX_WEIGHT:
            raise InputError(f"must be above 0 and at most {MAX_WEIGHT:,} kg, or else blank")
        return payload

    def _cost(self, row: Row, column: Column, cell: Cell) -> Number:
        if sign := _CURRENCY.search(str(super().cell(row, column))):
            self._currencies.add(_SYMBOLS.get(sign[0].lower(), sign[0].upper()))
        if len(self._currencies) > 1:
            raise InputError("is in another currency than the rows above: use one for all")
        cost, unit = cells.read_measure(cell, self.mark)
        if unit or not 0 <= cost <= MAX_COST:
            raise InputError(f"is not a cost: write a number from 0 to {MAX_COST:,}")
        return cost
