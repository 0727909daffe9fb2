"""The column that says at which stop each box is unloaded."""

from __future__ import annotations

import logging
import re
from collections.abc import Sequence

from tapdist.errors import InputError
from tapdist.files.tables.cells import Cell, is_blank
from tapdist.files.tables.layout import Column
from tapdist.files.tables.sheets import Row

logger = logging.getLogger(__name__)

_STOP = re.compile(
    r"(?:(?:stopp?|drop|delivery)[ -]?)?(?:no\.?|nr\.?|#)? ?'?"
    r"(\d{1,9})(?:[.,]0{0,2}|st|nd|rd|th)?",
    re.IGNORECASE,
)


def read_stop(cell: Cell) -> int:
    if not (match := _STOP.fullmatch(str(cell))):
        raise InputError("is not the number of a stop, such as 2 or Stop 2: correct it")
    return int(match[1])


def choose_stop_column(columns: Sequence[Column], rows: list[Row]) -> Column | None:
    """The column that numbers the stops. One with such a header may hold towns or dates."""
    numbered, doubts = {}, []
    for column in columns:
        cells = {row.number: cell for row in rows if not is_blank(cell := row.cell(column.index))}
        odd = next((row for row, cell in cells.items() if not _STOP.fullmatch(str(cell))), None)
        if odd is not None:
            doubts.append((column.header, str(cells[odd])[:40], odd))
        elif cells:
            numbered[column] = {row: read_stop(cell) for row, cell in cells.items()}
    for doubt in doubts:
        logger.warning(
            "Warning: column %r is not used for the order of unloading, since %r in row %d is not "
            "a whole number. To use it, number the stops 1, 2, 3.",
            *doubt,
        )
    first = next(iter(numbered), None)
    if first and any(stops != numbered[first] for stops in numbered.values()):
        logger.warning(
            "Warning: columns %s could each be the stop, so none is used. Pick one, as in "
            '--column "stop=%s".',
            " and ".join(repr(column.header) for column in numbered),
            first.header,
        )
        return None
    return first
