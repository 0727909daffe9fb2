"""The total weights that a list states, and whether the boxes as they are read add up to one."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from contextlib import suppress

from tapdist.errors import InputError
from tapdist.files.tables.cells import read_measure
from tapdist.files.tables.columns import MOST_COMPARED
from tapdist.files.tables.doubts import name_rows
from tapdist.files.tables.entries import Listing
from tapdist.files.tables.headers.meanings import NET
from tapdist.files.tables.headers.terms import terms_of
from tapdist.files.tables.layout import Column
from tapdist.problem.instance import Number

MOST_PACKAGING = 1.5  # gross over net


def totals_in_words(listing: Listing) -> list[Number]:
    """The figures of a line above or under the table such as "Total gross weight: 140 kg"."""
    figures = []
    for row in listing.remarks:
        text = " ".join(map(str, row.cells))[:400]
        concepts, units = terms_of(text)
        if "total" in concepts and ("weight" in concepts or {"kg", "lb"}.intersection(units)):
            for digits in re.findall(r"\d[\d.,]*\d|\d", text):
                with suppress(InputError):
                    figures.append(read_measure(digits, listing.reader.mark).value)
    return figures


def boxes_by_weight(listing: Listing) -> tuple[list[int], Column] | None:
    """How many boxes make each line's total weight, and the column of those totals."""
    for each, total in _pairs(listing):
        rows = zip(listing.figures(each), listing.figures(total), strict=True)
        ratios = [float(whole / one) if one and whole else 0 for one, whole in rows]
        is_whole = all(
            ratio and math.isclose(ratio, round(ratio), rel_tol=0.005) for ratio in ratios
        )
        if is_whole and (each.meaning.full_rank == NET) == (total.meaning.full_rank == NET):
            return list(map(round, ratios)), total
    return None


def warn_of_other_totals(listing: Listing, column: Column, boxes: Sequence[int]) -> None:
    """For a column that is read as the weight of one box. A wrong count shows here too."""
    doubts, figures = listing.reader.doubts, listing.figures(column)
    if not doubts.is_settled or None in figures:
        return
    lines = [float(figure or 0) * count for figure, count in zip(figures, boxes, strict=True)]
    mend = "so the weights or the numbers of boxes may be misread"
    for total in (total for each, total in _pairs(listing) if each == column):
        is_alike = total.meaning.full_rank == column.meaning.full_rank
        most = 1.05 if is_alike else MOST_PACKAGING
        rows = [
            entry.row.number
            for entry, own, stated in zip(
                listing.entries, lines, listing.figures(total), strict=True
            )
            if own and stated and not 1 / most <= own / stated <= most
        ]
        if rows:
            doubts.warn(f"{name_rows(rows)}{column} times the boxes does not give {total}, {mend}")
            return
    sums = (sum(lines), sum(filter(None, figures)))
    stated = listing.stated_totals(column)
    if stated and not any(math.isclose(a, b, rel_tol=0.05) for a in sums for b in stated):
        doubts.warn(
            f"column {column} totals {float(stated[-2]):g}, but its rows give {sums[0]:g}, {mend}"
        )


def _pairs(listing: Listing) -> list[tuple[Column, Column]]:
    """Columns of a box's weight and of a line's, as their headers say, in one unit."""
    found = [
        one for one in listing.columns.of("weight")[:MOST_COMPARED] if not one.meaning.is_of_another
    ]
    return [
        (each, total)
        for each in found
        for total in found
        if (each.meaning.basis, total.meaning.basis) == ("box", "line") and each.unit == total.unit
    ]
