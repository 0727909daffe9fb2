"""How many boxes each row stands for. A packing list also counts the pieces inside them."""

from __future__ import annotations

import math
from typing import NamedTuple

from tapdist.files.tables.carton_numbers import cartons_numbered, numbers_cartons
from tapdist.files.tables.columns import holds_anything, holds_figures
from tapdist.files.tables.entries import Entry, Listing
from tapdist.files.tables.headers.terms import terms_of
from tapdist.files.tables.layout import Column, best_of
from tapdist.files.tables.volumes import Volumes
from tapdist.problem.instance import Number

_BARE = 3  # the rank of a header such as "Ctn", which may number the cartons


class Counts(NamedTuple):
    boxes: list[int]  # in each entry
    pieces: list[Number | None] | None = None  # inside those boxes, where that is another number


class BoxCounter:
    def __init__(self, listing: Listing, volumes: Volumes | None) -> None:
        self._listing, self._reader, self._doubts = listing, listing.reader, listing.reader.doubts
        self._volumes = volumes
        rows, found = listing.rows, listing.columns.compared("quantity")
        numbering = [one for one in found if not one.is_chosen and numbers_cartons(listing, one)]
        self._numbered = {
            one: boxes
            for one in (*listing.columns.compared("carton_no"), *numbering)
            if (boxes := cartons_numbered(listing, one))
        }
        found = [one for one in found if one not in numbering]
        usable = [one for one in found if one.is_chosen or holds_figures(one, rows)]
        usual = [one for one in best_of(found) if one.meaning.full_rank < 2]
        self._columns = usable or [one for one in usual if holds_anything(one, rows)] or usual
        self._per_carton = [
            one for one in listing.columns.compared("per_carton") if holds_figures(one, rows)
        ]

    def count(self) -> Counts:
        if not self._columns:
            return self._by_numbers(None) or self._one_each(None)
        column, size = self._pick(), self._listing.size_columns[0]
        pallets = next(filter(_is_of_pallets, self._columns), None)
        if pallets and _is_of_pallets(size) and not column.is_chosen:
            return self._as_boxes(pallets)
        if column.meaning.basis == "boxes":
            is_unsaid = pallets and "box" not in terms_of(size.header).concepts
            is_sure = column.is_chosen or self._is_confirmed(column)
            if (is_unsaid or _is_of_pallets(size)) and not is_sure:
                self._doubts.ask(
                    f"column {size} may be the size of a box or of a pallet: name the column that "
                    f"counts them, as in {column.flag('quantity')} for a box"
                )
            return self._as_boxes(column)
        if not column.is_chosen and self._is_confirmed(column):
            return self._as_boxes(column)
        if column.meaning.basis == "pieces" and (derived := self._from_pieces(column)):
            self._reader.used[column] = "pieces"
            return derived
        counts = self._as_boxes(column)
        most = max(map(max, (counts.boxes or [0], *self._numbered.values())))
        if most > 1 or self._listing.has_shared_boxes:
            self._question(column)
        return counts

    def _pick(self) -> Column:
        columns = self._columns
        chosen = [one for one in columns if one.is_chosen and one.meaning.basis == "boxes"]
        columns = chosen or [one for one in columns if not one.is_chosen] or columns
        if any(one.meaning.basis == "likely boxes" for one in columns):
            columns = [one for one in columns if one.meaning.basis != "pieces"]
        rivals = best_of(columns)
        if rivals[1:] or rivals[0].meaning.basis != "boxes":
            rivals = list(filter(self._is_confirmed, columns))[:1] or rivals
        if len({tuple(self._listing.figures(one)) for one in rivals}) > 1:
            self._reader.take(rivals, "quantity")
        return rivals[0]

    def _is_confirmed(self, column: Column) -> bool:
        """Whether the volumes, the carton numbers or the pieces agree that it counts boxes."""
        figures = self._listing.figures
        counts = [int(figure or 0) for figure in figures(column)]
        pieces = [figures(one) for one in self._columns if one is not column]
        return (
            bool(self._volumes and self._volumes.fits(counts))
            or counts in self._numbered.values()
            or any(self._pieces_in(counts, per) in pieces for per in self._per_carton)
        )

    def _as_boxes(self, column: Column) -> Counts:
        self._reader.used[column] = "quantity"
        boxes = [self._whole(entry, column) for entry in self._listing.entries]
        self._listing.check_total(column, sum(boxes))
        others = [one for one in self._columns if not one.meaning.is_of_another]
        inside = [self._listing.figures(one) for one in others if one is not column]
        inside += [self._pieces_in(boxes, per) for per in self._per_carton]
        more = [one for one in inside if all(one) and sum(filter(None, one)) > sum(boxes)]
        return Counts(boxes, more[0] if more else None)

    def _by_numbers(self, pieces: Column | None) -> Counts | None:
        """Single numbers may be codes of the kinds of carton, unless the user says otherwise."""
        for column, boxes in self._numbered.items():
            if max(boxes) > 1 or column.is_chosen:
                self._reader.used[column] = "carton_no"
                return Counts(boxes, self._listing.figures(pieces) if pieces else None)
        return None

    def _from_pieces(self, column: Column) -> Counts | None:
        """A forwarder's "pieces" are packages, so even that header needs the figures to agree."""
        if counts := self._by_numbers(column):
            return counts
        pieces = self._listing.figures(column)
        for per in self._per_carton:
            pairs = list(zip(pieces, self._listing.figures(per), strict=True))
            boxes = [math.ceil((count or 0) / (each or 1)) for count, each in pairs]
            if column.is_chosen or self._pieces_in(boxes, per) == pieces:
                self._reader.used[per] = "per_carton"
                for entry, (count, each) in zip(self._listing.entries, pairs, strict=True):
                    if count is None or each is None:  # reading the cell names its fault
                        self._whole(entry, column if count is None else per)
                return Counts(boxes, pieces)
        return self._one_each(pieces) if column.is_chosen else None

    def _one_each(self, pieces: list[Number | None] | None) -> Counts:
        boxes = [1] * len(self._listing.entries)
        if self._volumes and not self._volumes.fits(boxes):
            self._doubts.warn(
                f"each size is taken as one box, but the volumes in {self._volumes.column} do not "
                "agree: name the column that counts the boxes with --column quantity=HEADER"
            )
        return Counts(boxes, pieces)

    def _question(self, column: Column) -> None:
        """Figures that speak against it stop the command, and mere words only warn."""
        columns, rows, figures = self._listing.columns, self._listing.rows, self._listing.figures
        confirm = f"If it counts boxes, add {column.flag('quantity')}"
        packing = [*self._per_carton, *(one for one, n in self._numbered.items() if max(n) > 1)]
        rivals = [one for one in self._columns if figures(one) != figures(column)]
        against = [one for one in rivals if one.meaning.rank != column.meaning.rank]
        against += [self._volumes.column] if self._volumes else []
        if packing or self._listing.has_shared_boxes:
            sign = f"column {packing[0]} suggests" if packing else "the shared cartons suggest"
            self._doubts.ask(
                f"{sign} that column {column} counts the pieces inside the boxes. If so, add "
                f"{column.flag('pieces')}. {confirm}"
            )
        elif against or column.meaning.basis == "unclear" or column.meaning.full_rank == _BARE:
            reason = f"does not agree with {against[0]}" if against else "may not count the boxes"
            self._doubts.ask(
                f"column {column} {reason}. {confirm}. If not, name the column that does with "
                f"--column quantity=HEADER, or add {column.flag('ignore')} for one box a row"
            )
        else:
            hints = [*rivals, *columns.carton_labels(), *columns.unknown("packed", "per")]
            hints = [one for one in hints if holds_figures(one, rows) or one.meaning.field]
            if hints or column.meaning.basis == "pieces" or column.meaning.is_of_another:
                sign = f"column {hints[0]}" if hints else "its header"
                self._doubts.warn(
                    f"column {column} is taken as a number of boxes, but {sign} suggests that it "
                    f"counts something else. {confirm}. {column.flag('pieces')} puts them in one"
                )

    def _whole(self, entry: Entry, column: Column) -> int:
        with self._doubts.faults_of(entry.row):
            return self._reader.read(entry.row, column, self._reader.count)
        return 0

    def _pieces_in(self, boxes: list[int], per_carton: Column) -> list[Number | None]:
        pairs = zip(boxes, self._listing.figures(per_carton), strict=True)
        return [count * (each or 0) for count, each in pairs]


def _is_of_pallets(column: Column) -> bool:
    return not {"pallet", "pallets"}.isdisjoint(terms_of(column.header).concepts)
