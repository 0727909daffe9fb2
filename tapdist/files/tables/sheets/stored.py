"""A workbook's sheet as it is stored, in any format, and the rows that this stands for."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from tapdist.files.tables.cells import NO_VALUE, Cell, Measure
from tapdist.files.tables.sheets.grid import MAX_COLUMNS, Origin, Row, Sheet
from tapdist.files.text import quoted


class StoredRow(NamedTuple):
    numbers: range  # an .ods file stores equal rows once
    cells: dict[int, Cell]
    formulas: list[int]  # the columns whose cells are results
    is_hidden: bool


@dataclass
class StoredSheet:
    name: str
    is_hidden: bool
    is_stale: bool = False  # whether the file says that its formulas are yet to be calculated
    rows: list[StoredRow] = field(default_factory=list)
    # From the first row and column to the last. Rows count from 1, and columns from 0.
    merges: dict[tuple[int, int], tuple[int, int]] = field(default_factory=dict)
    hidden_columns: set[int] = field(default_factory=set)
    comments: list[str] = field(default_factory=list)

    @property
    def results(self) -> set[Cell]:
        return {row.cells[index] for row in self.rows for index in row.formulas}

    def sheet(self) -> Sheet:
        """Programs that write formulas and cannot calculate them store 0 or nothing for each."""
        values, warnings = set(filter(_is_a_value, self.results)), []
        if self.is_stale or not (values or "" in self.results):
            for row in self.rows:
                row.cells.update(
                    {at: NO_VALUE for at in row.formulas if row.cells[at] not in values}
                )
        if self.is_stale and values:
            warnings.append(
                "the workbook asks to be recalculated, and its formulas are read by the values "
                "that it has stored. If those may be old, recalculate it and save it"
            )
        if self.comments:
            warnings.append(f"comments on cells are NOT read: {quoted(self.comments)}")
        return Sheet(
            self._merged_rows(),
            f"sheet {self.name!r}",
            name=self.name,
            is_hidden=self.is_hidden,
            hidden_columns=self.hidden_columns,
            warnings=warnings,
        )

    def _merged_rows(self) -> Iterator[Row]:
        """Each row, knowing which of its cells are covered. A value under a merge is dropped."""
        covering: dict[int, tuple[int, Origin]] = {}  # by column, with the last row covered
        for number, row in ((n, one) for one in self.rows for n in one.numbers):
            covering = {index: pair for index, pair in covering.items() if pair[0] >= number}
            for index, cell in row.cells.items() if self.merges else ():
                if cell != "" and index not in covering and (number, index) in self.merges:
                    last_row, last = self.merges[number, index]
                    pair = last_row, Origin(number, index, cell)
                    covering |= dict.fromkeys(range(index, min(last + 1, MAX_COLUMNS)), pair)
            merged = {at: one for at, (_, one) in covering.items() if one[:2] != (number, at)}
            if own := {at: cell for at, cell in row.cells.items() if cell and at not in merged}:
                cells = [own.get(index, "") for index in range(max(own) + 1)]
                yield Row(number, cells, merged, row.is_hidden)


def _is_a_value(result: Cell) -> bool:
    return result.value != 0 if isinstance(result, Measure) else result not in ("", "0%", NO_VALUE)
