"""What a column of volumes says about the number of boxes in each row."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from tapdist.files.tables.entries import Listing
from tapdist.files.tables.layout import Column

_CUBED = {"mm": 1, "cm": 10**3, "dm": 10**6, "m": 10**9, "in": 25.4**3, "ft": 304.8**3}


@dataclass(frozen=True)
class Volumes:
    column: Column
    # For each entry, the fewest and the most boxes of its size that the rounded figure stands for.
    spans: list[tuple[float, float] | None]

    def fits(self, counts: Sequence[int]) -> bool:
        pairs = [(span, n) for span, n in zip(self.spans, counts, strict=True) if span and n]
        return bool(pairs) and all(low <= count <= high for (low, high), count in pairs)

    @cached_property
    def is_of_one_box(self) -> bool:
        return self.fits([1] * len(self.spans))

    def counts(self) -> list[int] | None:
        """The number of boxes in each entry, if every figure stands for one whole number."""
        wholes = [
            span and range(math.ceil(span[0]), math.floor(span[1]) + 1) for span in self.spans
        ]
        if all(one and one[0] > 0 and len(one) <= 1 + one[0] // 20 for one in wholes):
            return [one[len(one) // 2] for one in wholes if one]
        return None


def read_volumes(listing: Listing) -> list[Volumes]:
    """A column such as "Measurement" that is not used for the sizes may hold them too."""
    spare = [
        replace(one, meaning=one.meaning._replace(field="volume", unit="m"))
        for one in listing.columns.of("size")
        if one not in listing.reader.used and not one.unit and "meas" in one.header.lower()
    ]
    found = []
    for column in (*listing.columns.of("volume"), *spare)[:4]:
        figures, spans = listing.figures(column), []
        decimals = max((_decimals(float(figure)) for figure in figures if figure), default=0)
        for entry, figure in zip(listing.entries, figures, strict=True):
            boxes = _CUBED.get(column.unit or "m", 0) / float(math.prod(entry.size))
            slack = 0.5 / 10**decimals + 0.02 * float(figure or 0)
            spans.append(((figure - slack) * boxes, (figure + slack) * boxes) if figure else None)
        if any(spans) and not listing.reader.bare_length:
            found.append(Volumes(column, spans))
    return found


def _decimals(figure: float) -> int:
    return len(f"{figure:.6f}".rstrip("0").partition(".")[2])
