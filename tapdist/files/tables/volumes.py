"""A column of volumes, against which a reading of the counts and weights is checked."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

from tapdist.files.tables.entries import Listing
from tapdist.files.tables.layout import Column

_CUBED = {"mm": 1, "cm": 10**3, "dm": 10**6, "m": 10**9, "in": 25.4**3, "ft": 304.8**3}


class Volumes(NamedTuple):
    column: Column
    # For each entry, the fewest and the most boxes of its size that the rounded figure stands for.
    spans: list[tuple[float, float] | None]

    def fits(self, counts: Sequence[int]) -> bool:
        pairs = [(span, n) for span, n in zip(self.spans, counts, strict=True) if span and n]
        return bool(pairs) and all(low <= count <= high for (low, high), count in pairs)


def read_line_volumes(listing: Listing) -> Volumes | None:
    """The first column of volumes that are not simply those of one box."""
    spare = [  # a column such as "Measurement" that is not used for the sizes
        one
        for one in listing.columns.of("size")
        if one not in listing.reader.used and not one.unit and "meas" in one.header.lower()
    ]
    for column in (*listing.columns.of("volume"), *spare)[:4]:
        figures, spans = listing.figures(column), []
        decimals = max(
            (len(f"{float(n):.6f}".rstrip("0").partition(".")[2]) for n in figures if n), default=0
        )
        for entry, figure in zip(listing.entries, figures, strict=True):
            boxes = _CUBED.get(column.unit or "m", 0) / float(math.prod(entry.size))
            slack = 0.5 / 10**decimals + 0.02 * float(figure or 0)
            spans.append(((figure - slack) * boxes, (figure + slack) * boxes) if figure else None)
        found = Volumes(column, spans)
        is_of_lines = column.meaning.basis == "line" or not found.fits([1] * len(spans))
        if any(spans) and is_of_lines and not listing.reader.bare_length:
            return found
    return None
