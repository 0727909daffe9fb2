"""The column that says at which stop each box is unloaded."""

from __future__ import annotations

import re

from tapdist.errors import InputError
from tapdist.files.tables.cells import Cell, is_blank
from tapdist.files.tables.doubts import Doubts
from tapdist.files.tables.layout import Column
from tapdist.files.tables.sheets.grid import Row

_STOP = re.compile(
    r"(?:(?:stopp?|drop|delivery)[ -]?)?(?:no\.?|nr\.?|#)? ?'?"
    r"(\d{1,9})(?:[.,]0{0,2}|st|nd|rd|th)?",
    re.IGNORECASE,
)


def read_stop(cell: Cell) -> int:
    if not (match := _STOP.fullmatch(str(cell))):
        raise InputError("is not the number of a stop, such as 2 or Stop 2: correct it")
    return int(match[1])


def choose_stop_column(columns: list[Column], rows: list[Row], doubts: Doubts) -> Column | None:
    """The column that numbers the stops. One with such a header may hold towns or dates."""
    if columns and columns[0].is_chosen:
        return columns[0]
    numbered = {}
    for column in columns:
        cells = {row.number: cell for row in rows if not is_blank(cell := row.shown(column.index))}
        odd = next((row for row, cell in cells.items() if not _STOP.fullmatch(str(cell))), None)
        if odd is not None:
            doubts.warn(
                f"column {column} is not used for the order of unloading, since "
                f"{str(cells[odd])[:40]!r} in row {odd} is not a whole number. To use it, number "
                "the stops 1, 2, 3"
            )
        elif cells:
            numbered[column] = {row: read_stop(cell) for row, cell in cells.items()}
    first = next(iter(numbered), None)
    if first and any(stops != numbered[first] for stops in numbered.values()):
        doubts.warn(
            f"columns {' and '.join(map(str, numbered))} could each be the stop, so none is used. "
            f"Pick one, as in {first.flag('stop')}"
        )
        return None
    return first
