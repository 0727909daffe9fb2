"""The limits on how each box is handled, from columns of yes and no, of phrases and of loads."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

from tapdist.errors import InputError
from tapdist.files.tables.cells import has_figure, is_blank
from tapdist.files.tables.doubts import name_rows
from tapdist.files.tables.entries import Listing
from tapdist.files.tables.handling_words import meaning_of_marks, rules_in
from tapdist.files.tables.headers.limits import PERMISSIONS, RULES
from tapdist.files.tables.headers.terms import bare_name, words_of
from tapdist.files.tables.headers.vocabulary import TICKS
from tapdist.files.tables.layout import Column, best_of
from tapdist.files.tables.row_reader import RowReader
from tapdist.files.tables.sheets.grid import Row
from tapdist.files.text import quoted
from tapdist.problem.instance import BOX_FLAGS, Number

_NO_LIMIT = ("unlimited", "no limit", "any", "∞", "inf")


@dataclass
class Handling:
    """What all the cells of one entry say. Of two that disagree, the stricter holds."""

    rules: set[str] = field(default_factory=set)
    max_load: Number | None = None

    @property
    def bears_though_fragile(self) -> bool:
        """A row that says what a fragile box can carry knows better than the word does."""
        is_told = "stackable" in self.rules or bool(self.max_load)
        return "fragile" in self.rules and "unstackable" not in self.rules and is_told

    def flags(self) -> dict[str, Any]:
        """The keywords of a Box."""
        is_fragile = "fragile" in self.rules and not self.bears_though_fragile
        is_stackable = not (is_fragile or "unstackable" in self.rules)
        return {key: key in self.rules for key in BOX_FLAGS} | {"stackable": is_stackable}


def read_handling(listing: Listing, has_weights: bool) -> list[Handling]:
    reader, handlings = listing.reader, [Handling() for _ in listing.entries]
    pairs = list(zip(listing.entries, handlings, strict=True))
    rows = [(row, handling) for entry, handling in pairs for row in entry.rows]
    for column in listing.columns.of(*RULES):
        is_plain = bare_name(words_of(column.header)[0]) != "fixed"
        if is_plain or reader.holds(column, listing.rows, lambda text: rules_in(text, "fixed")[1]):
            _read_rules(reader, column, rows)
    rivals = best_of(listing.columns.of("max_load"))
    if len({one.unit for one in rivals}) == len(rivals):  # the same in two systems of units
        rivals = sorted(rivals, key=lambda one: one.unit != "kg")[:1]
    if loads := reader.take(rivals, "max_load"):
        _read_loads(reader, loads, rows, has_weights)
    if fragile := [entry.row.number for entry, one in pairs if one.bears_though_fragile]:
        reader.doubts.warn(
            f"{name_rows(fragile)}fragile, but boxes may be put on top, as another column allows"
        )
    return handlings


def _read_rules(reader: RowReader, column: Column, rows: list[tuple[Row, Handling]]) -> None:
    reader.used[column] = column.field
    texts = {str(row.shown(column.index)).lower() for row, _ in rows}
    marks, unknown = meaning_of_marks(texts, column.field), {}
    for row, handling in rows:
        text = str(row.shown(column.index))
        rules, is_whole = rules_in(marks.get(text.lower(), text), column.field)
        handling.rules |= rules
        if not is_whole and column.meaning.rank <= 0 and column.field != "handling":
            with reader.doubts.faults_of(row):
                reader.check_cell(row, column)
                raise InputError(
                    f"{text[:40]!r} in column {column} is not yes or no: correct it, or add "
                    f"{column.flag('ignore')}"
                )
        elif not is_whole:
            unknown[row.number] = text
    if unknown:
        reader.doubts.warn(
            f"{name_rows(unknown)}column {column} may state a limit that is not understood and is "
            f"NOT kept: {quoted(unknown.values())}"
        )
    given = {text for text in texts if not is_blank(text)}
    is_ticked = all(text in TICKS and marks.get(text) != "no" for text in given)
    if column.field in PERMISSIONS and is_ticked and texts > given > set():
        reader.doubts.warn(
            f"column {column} has only ticks and blanks, and a blank is taken as no limit. Write "
            "no where no is meant"
        )


def _read_loads(
    reader: RowReader, column: Column, rows: list[tuple[Row, Handling]], has_weights: bool
) -> None:
    given = [one for one in rows if (reader.text(one[0], column) or "any").lower() not in _NO_LIMIT]
    if given and not any(has_figure(row.shown(column.index)) for row, _ in given):
        # "Top load: yes" may mean that it goes on top, or that it bears one.
        return reader.doubts.ask(
            f"column {column} looks like a limit, but holds no weights: add "
            f"{column.flag('stackable')}, {column.flag('unstackable')} or {column.flag('ignore')}"
        )
    for row, handling in given:
        with reader.doubts.faults_of(row):
            load = reader.read(row, column, reader.amount)
            if has_weights or load:
                handling.max_load = min(one for one in (load, handling.max_load) if one is not None)
            else:
                handling.rules.add("unstackable")
