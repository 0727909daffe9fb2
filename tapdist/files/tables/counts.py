"""How many boxes each row stands for. A packing list also counts the pieces inside them."""

from __future__ import annotations

import math
from functools import cache, partial
from itertools import pairwise
from typing import NamedTuple

from tapdist.errors import InputError
from tapdist.files.tables.carton_numbers import cartons_numbered, numbers_cartons
from tapdist.files.tables.cells import Cell, is_blank, read_measure
from tapdist.files.tables.columns import (
    MOST_COMPARED,
    ask_which,
    best_of,
    holds_anything,
    holds_figures,
)
from tapdist.files.tables.entries import Entry, Listing
from tapdist.files.tables.headers.terms import UNKNOWN, terms_of
from tapdist.files.tables.layout import Column
from tapdist.files.tables.sheets.grid import Row
from tapdist.files.tables.sizes import SAMPLE_ROWS
from tapdist.files.tables.stated_weights import boxes_by_weight
from tapdist.files.tables.volumes import Volumes
from tapdist.problem.decimals import show
from tapdist.problem.instance import Number

_VAGUE = ({UNKNOWN}, {"number"})


class Counts(NamedTuple):
    boxes: list[int]  # in each entry
    pieces: list[Number | None] | None = None  # inside those boxes, where that is another number
    is_derived: bool = False  # whether they were worked out, with no column that gives them


def count_boxes(listing: Listing, volumes: list[Volumes]) -> Counts:
    counts = _Counter(listing, volumes).count()
    for column, field in listing.reader.used.items():
        stated = listing.stated_totals(column) if field == "quantity" else []
        if stated and sum(counts.boxes) not in stated and listing.reader.doubts.is_settled:
            listing.reader.doubts.warn(
                f"column {column} totals {show(stated[-2])}, but its rows give "
                f"{sum(counts.boxes):,}: look for rows that are missing"
            )
    return counts


class _Counter:
    def __init__(self, listing: Listing, volumes: list[Volumes]) -> None:
        self._listing, self._reader = listing, listing.reader
        self._doubts = listing.reader.doubts
        # A volume that equals that of one box says nothing, unless it is called a total.
        self._volumes = [
            one for one in volumes if one.column.meaning.basis == "line" or not one.is_of_one_box
        ]
        rows, found = listing.rows, listing.columns.of("quantity")[:MOST_COMPARED]
        numbering = [one for one in found if not one.is_chosen and numbers_cartons(listing, one)]
        self._numbering = [*listing.columns.of("carton_no"), *numbering]
        self._numbered = cache(partial(cartons_numbered, listing))
        found = [one for one in found if one not in numbering]
        usable = [one for one in found if one.is_chosen or holds_figures(one, rows)]
        usual = [one for one in best_of(found) if one.meaning.full_rank < 2]
        self._columns = usable or [one for one in usual if holds_anything(one, rows)] or usual
        per_carton = listing.columns.of("per_carton")[:MOST_COMPARED]
        self._per_carton = list(filter(self._is_full, per_carton))

    def count(self) -> Counts:
        if not self._columns:
            return self._with_no_count()
        sizes, pallets = (
            self._listing.size_columns,
            next(filter(_is_of_pallets, self._columns), None),
        )
        is_pallet_size = any(map(_is_of_pallets, sizes))
        if is_pallet_size and pallets and not self._columns[0].is_chosen:
            return self._as_boxes(pallets)
        column = self._pick()
        if self._is_confirmed(column) or (column.is_chosen and column.meaning.basis == "boxes"):
            return self._as_boxes(column)
        if column.meaning.basis == "boxes":
            if is_pallet_size or (pallets and not any(map(_is_of_boxes, sizes))):
                self._doubts.warn(
                    f"each of the boxes in column {column} is given the size in {sizes[0]}. If "
                    f"that is right, add {column.flag('quantity')}. If the size is that of a "
                    f"pallet, add {pallets.flag('quantity') if pallets else column.flag('pieces')}"
                )
            return self._as_boxes(column)
        if column.meaning.basis == "likely boxes":
            if column.meaning.full_rank > 1 or len(self._columns) > 1:
                self._doubts.warn(
                    f"column {column} is taken as the number of cartons. If that is right, add "
                    f"{column.flag('quantity')}, or else name another column in the same way"
                )
            return self._as_boxes(column)
        if derived := self._from_pieces(column):
            return derived
        counts = self._as_boxes(column)
        if (reason := self._reason_to_doubt(column)) and any(n > 1 for n in counts.boxes):
            self._doubts.warn(
                f"column {column} is taken as a number of boxes, but {reason}. If that is right, "
                f"add {column.flag('quantity')}. If it counts what is inside, name the column of "
                f"cartons with --column quantity=HEADER, or add {column.flag('pieces')}"
            )
        return counts

    def _pick(self) -> Column:
        columns = self._columns
        if chosen := [one for one in columns if one.is_chosen and one.meaning.basis == "boxes"]:
            return ask_which(chosen, "quantity", self._reader.table, self._doubts)
        columns = [one for one in columns if not one.is_chosen] or columns
        rivals = best_of(columns)
        if len(columns) == 1 or (len(rivals) == 1 and rivals[0].meaning.basis == "boxes"):
            return rivals[0]
        if confirmed := [one for one in columns if self._is_confirmed(one)]:
            return confirmed[0]
        for column in columns if rivals[0].meaning.basis != "boxes" else ():
            others = [one for one in rivals if one is not column]
            if column.meaning.basis == "likely boxes" and all(
                one.meaning.basis == "pieces" or self._divides(column, one) for one in others
            ):
                return column
        figures = [self._listing.figures(one) for one in rivals]
        if figures.count(figures[0]) == len(figures):
            return rivals[0]
        rivals.sort(key=lambda one: sum(filter(None, self._listing.figures(one))))
        return ask_which(rivals, "quantity", self._reader.table, self._doubts)

    def _is_confirmed(self, column: Column) -> bool:
        """Whether the volumes, the carton numbers or the pieces agree that it counts boxes."""
        if not self._is_full(column):
            return False
        counts = [int(figure or 0) for figure in self._listing.figures(column)]
        if any(volumes.fits(counts) for volumes in self._volumes):
            return True
        if any(self._numbered(one) == counts for one in self._numbering):
            return True
        return any(
            self._listing.figures(pieces) == self._pieces_in(counts, per)
            for per in self._per_carton
            for pieces in self._columns
            if pieces is not column
        )

    def _as_boxes(self, column: Column) -> Counts:
        self._reader.used[column] = "quantity"
        boxes = [self._whole(entry, column) for entry in self._listing.entries]
        others = [one for one in self._columns if one is not column and self._is_full(one)]
        inside = [self._listing.figures(one) for one in others if not one.meaning.is_of_another]
        inside += [self._pieces_in(boxes, per) for per in self._per_carton]
        more = [one for one in inside if sum(filter(None, one)) > sum(boxes)]
        return Counts(boxes, more[0] if more else None)

    def _from_pieces(self, column: Column) -> Counts | None:
        """The boxes, given signs that the column counts pieces, and how they are packed."""
        pieces = self._listing.figures(column)
        is_pieces = column.meaning.basis == "pieces"
        is_shared = any(
            not is_blank(row.cell(column.index))
            for entry in self._listing.entries
            for row in entry.rows[1:]
        )
        if not self._is_full(column) or not (found := self._packing(pieces, is_pieces, is_shared)):
            return None
        boxes, source, field, how = found
        self._reader.used[column] = "pieces"
        if source:
            self._reader.used[source] = field
        # A forwarder's "pieces" are packages, so even that header needs the figures to agree.
        is_sure = field == "carton_no" and max(boxes) > 1
        if source and field == "per_carton":
            is_sure = self._fill_exactly(pieces, source)
        if not (column.is_chosen or (is_pieces and is_sure)):
            self._doubts.warn(
                f"column {column} is taken as the pieces inside the boxes, {how}. If that is "
                f"right, add {column.flag('pieces')}, and if it counts boxes, "
                f"{column.flag('quantity')}"
            )
        return Counts(boxes, pieces, is_derived=True)

    def _packing(
        self, pieces: list[Number | None], is_pieces: bool, is_shared: bool
    ) -> tuple[list[int], Column | None, str, str] | None:
        """The boxes of each entry, the column that shows them with its field, and how it does."""
        for column in self._numbering:
            ranges = self._numbered(column)
            if ranges and (is_pieces or is_shared or column.is_chosen or max(ranges) > 1):
                return ranges, column, "carton_no", f"which are counted from {column}"
        for column in self._per_carton:
            pairs = list(zip(pieces, self._listing.figures(column), strict=True))
            if all(each for _, each in pairs):
                boxes = [math.ceil((n or 0) / (each or 1)) for n, each in pairs]
                is_even = self._fill_exactly(pieces, column)
                is_one_box = any(volumes.fits(boxes) for volumes in self._volumes)
                if is_pieces or column.is_chosen or is_one_box or (is_even and boxes != pieces):
                    return boxes, column, "per_carton", f"which are filled as {column} says"
        for volumes in self._volumes:
            boxes = volumes.counts() or []
            if boxes and all(n <= (count or 0) for n, count in zip(boxes, pieces, strict=True)):
                return boxes, volumes.column, "volume", f"which are counted from {volumes.column}"
        boxes, totals = boxes_by_weight(self._listing) or ([], None)
        is_fewer = totals and all(n <= (count or 0) for n, count in zip(boxes, pieces, strict=True))
        if is_fewer and (boxes != pieces or is_pieces):
            return boxes, None, "", f"which are counted from the weights in {totals}"
        if is_shared or any(one.is_chosen for one in self._columns):
            return [1] * len(pieces), None, "", "of which there is one for each size given"
        return None

    def _with_no_count(self) -> Counts:
        for column in self._numbering:
            if (ranges := self._numbered(column)) and (column.is_chosen or max(ranges) > 1):
                self._reader.used[column] = "carton_no"
                return Counts(ranges, is_derived=True)
        suspects = self._unknown_with("count", "boxes", "pieces")
        suspects += filter(self._looks_like_a_count, self._listing.columns)
        suspects += [one.column for one in self._volumes if max(one.counts() or [1]) > 1]
        if suspects:
            self._doubts.warn(
                f"each row is taken as one box, though column {suspects[0]} suggests more. Name "
                "the column that counts them with --column quantity=HEADER"
            )
        return Counts([1] * len(self._listing.entries))

    def _unknown_with(self, *concepts: str) -> list[Column]:
        """The columns of figures that have no field, and one of these in their header."""
        return [
            one
            for one in self._listing.columns
            if one.meaning.field is None
            and (said := set(terms_of(one.header).concepts)).intersection(concepts)
            and said.isdisjoint(("other", "weight", "inner"))
            and holds_figures(one, self._listing.rows)
        ]

    def _looks_like_a_count(self, column: Column) -> bool:
        """Small whole numbers that are no serial numbers, under a header that says nothing else."""
        terms = terms_of(column.header)
        if column.meaning.field or terms.units or set(terms.concepts) not in _VAGUE:
            return False
        cells = [str(entry.row.cell(column.index)) for entry in self._listing.entries[:SAMPLE_ROWS]]
        if not column.header or not all(cell.isdecimal() and len(cell) < 4 for cell in cells):
            return False
        steps = {int(b) - int(a) for a, b in pairwise(cells)}
        return set(cells) != {"1"} and not ((steps and steps <= {1}) or steps == {10})

    def _reason_to_doubt(self, column: Column) -> str | None:
        others = [one for one in self._columns if one is not column]
        figures = self._listing.figures(column)
        if column.meaning.basis == "pieces" or column.meaning.is_of_another:
            return f"its header speaks of {column.meaning.basis or 'other things'}"
        if self._volumes and self._is_full(column):
            return f"the volumes in {self._volumes[0].column} do not agree"
        if rivals := [one for one in others if self._listing.figures(one) != figures]:
            return f"column {rivals[0]} gives other numbers"
        for numbering in self._numbering:
            self._numbered(numbering)  # for its warning of repeats
        cartons = self._listing.columns.carton_labels()
        packing = self._unknown_with("packed", "per")
        if signs := [*self._per_carton, *self._numbering, *cartons, *packing]:
            return f"column {signs[0]} suggests that it counts pieces"
        return None

    def _whole(self, entry: Entry, column: Column) -> int:
        try:
            return self._reader.read(entry.row, column, self._parse)
        except InputError as error:
            self._doubts.fault(entry.row.number, error)
            return 0

    def _parse(self, row: Row, column: Column, cell: Cell) -> int:
        value, unit = read_measure(cell, self._reader.mark)
        if unit or value < 0 or not isinstance(value, int):
            raise InputError("is not a whole number of boxes: correct it")
        return value

    def _is_full(self, column: Column) -> bool:
        return None not in self._listing.figures(column)

    def _pieces_in(self, boxes: list[int], per_carton: Column) -> list[Number | None]:
        pairs = zip(boxes, self._listing.figures(per_carton), strict=True)
        return [count * (each or 0) for count, each in pairs]

    def _fill_exactly(self, pieces: list[Number | None], per_carton: Column) -> bool:
        pairs = zip(pieces, self._listing.figures(per_carton), strict=True)
        return all((count or 0) % (each or 1) == 0 for count, each in pairs)

    def _divides(self, small: Column, large: Column) -> bool:
        pairs = zip(self._listing.figures(small), self._listing.figures(large), strict=True)
        return all(a and b and b % a == 0 for a, b in pairs)


def _is_of_boxes(column: Column) -> bool:
    return "box" in terms_of(column.header).concepts


def _is_of_pallets(column: Column) -> bool:
    return not {"pallet", "pallets"}.isdisjoint(terms_of(column.header).concepts)
