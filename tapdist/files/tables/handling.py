"""The limits on how each box is handled, from columns of yes and no, of phrases and of loads."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass, field
from typing import Any

from tapdist.errors import InputError
from tapdist.files.tables.cells import Cell, has_figure, is_blank, is_flag
from tapdist.files.tables.columns import ask_which, best_of, check_unit, holds_anything
from tapdist.files.tables.doubts import name_rows
from tapdist.files.tables.entries import Listing
from tapdist.files.tables.handling_words import Rules, meaning_of_marks, rules_in
from tapdist.files.tables.headers.limits import (
    PERMISSIONS,
    RESTRICTIONS,
    UNKEPT,
    WORDED,
    has_other_meanings,
    option_named,
)
from tapdist.files.tables.headers.vocabulary import TICKS
from tapdist.files.tables.layout import Column
from tapdist.files.tables.row_kinds import filled
from tapdist.files.tables.sheets.grid import Row
from tapdist.problem.instance import BOX_FLAGS, Number

_MOST_SEARCHED = 30_000  # different texts, in the columns that are not about handling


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
    reader = _Reader(listing)
    for column in listing.columns.of(*RESTRICTIONS, *PERMISSIONS, *WORDED):
        reader.read_rules(column)
    reader.read_max_load(has_weights)
    reader.warn_of_the_rest()
    return reader.handlings


class _Reader:
    def __init__(self, listing: Listing) -> None:
        self._listing, self._reader, self._doubts = listing, listing.reader, listing.reader.doubts
        self.handlings = [Handling() for _ in listing.entries]
        self._rows = listing.rows
        self._owners = [
            handling
            for entry, handling in zip(listing.entries, self.handlings, strict=True)
            for _ in entry.rows
        ]

    def read_rules(self, column: Column) -> None:
        cells = [row.shown(column.index) for row in self._rows]
        texts = {str(cell).lower() for cell in cells}
        marks = meaning_of_marks(texts, column.field)
        said = {
            cell: rules_in(marks.get(str(cell).lower(), cell), column.field) for cell in set(cells)
        }
        if not column.is_chosen and self._holds_other_things(column, cells, said):
            return
        is_strict = column.meaning.rank <= 0 and column.field not in WORDED
        unknown, found = [], []
        for row, handling, cell in zip(self._rows, self._owners, cells, strict=True):
            rules, is_whole = said[cell]
            handling.rules |= rules
            found += [row.number] * bool(rules.intersection(RESTRICTIONS))
            if not is_whole and is_strict:
                text = f"{str(cell)[:40]!r} in column {column} is not yes or no: correct it"
                self._doubts.fault(row.number, InputError(text))
            elif not is_whole:
                unknown.append((row.number, cell))
        if column.field != "notes" or found:
            self._reader.used[column] = column.field.replace("notes", "handling")
        if column.field == "notes" and found:
            self._doubts.warn(
                f"{name_rows(found)}column {column} is read as a limit on handling. If that is "
                f"right, add {column.flag('handling')}, or else {column.flag('ignore')}"
            )
        if unknown:
            self._doubts.warn(
                f"{name_rows(row for row, _ in unknown)}{str(unknown[0][1])[:60]!r} in column "
                f"{column} may be a limit, but it is not understood and is NOT kept"
            )
        given = {text for text in texts if not is_blank(text)}
        is_ticked = all(text in TICKS and marks.get(text) != "no" for text in given)
        if column.field in PERMISSIONS and is_ticked and texts > given > set():
            self._doubts.warn(
                f"column {column} has only ticks and blanks, and a blank is taken as no limit. "
                "Write no where no is meant"
            )

    def _holds_other_things(
        self, column: Column, cells: list[Cell], said: dict[Cell, tuple[Rules, bool]]
    ) -> bool:
        """ "Fixed" may head a price, and "Stacking" the number of layers, where 1 is no yes."""
        understood = [said[cell][1] for cell in cells if not is_blank(cell)]
        is_namesake = has_other_meanings(column.header) and 2 * sum(understood) < len(understood)
        is_count = column.meaning.rank > 0 and column.field not in WORDED
        is_count = is_count and any(str(cell).isdecimal() and not is_flag(cell) for cell in said)
        if is_namesake or is_count:
            self._doubts.warn(
                f"column {column} does not hold yes or no, so it is not used as the limit "
                f"{column.field}"
            )
        return is_namesake or is_count

    def read_max_load(self, has_weights: bool) -> None:
        found = [one for one in self._listing.columns.of("max_load") if self._holds_loads(one)]
        if not found:
            return
        rivals = best_of(found)
        if len({one.unit for one in rivals}) == len(rivals):  # the same in two systems of units
            rivals = [min(rivals, key=lambda one: one.unit != "kg")]
        column = ask_which(rivals, "max_load", self._reader.table, self._doubts)
        for other in found:
            if other.meaning.rank > column.meaning.rank:
                self._warn_unkept(other)
        check_unit(column, self._reader.table)
        self._reader.used[column] = "max_load"
        unkept = []
        for row, handling in zip(self._rows, self._owners, strict=True):
            if (load := self._load(row, column)) is None:
                continue
            if has_weights or column.meaning.rank <= 0:
                handling.max_load = (
                    load if handling.max_load is None else min(load, handling.max_load)
                )
            elif load == 0:
                handling.rules.add("unstackable")
            else:
                unkept.append(row.number)
        if unkept:
            self._reader.bare_weights.discard(column)
            self._doubts.warn(
                f"{name_rows(unkept)}the limit in column {column} is NOT kept, since the boxes "
                "have no weights"
            )

    def _load(self, row: Row, column: Column) -> Number | None:
        if str(row.shown(column.index)).lower() in ("unlimited", "no limit", "any", "∞", "inf"):
            return None
        try:
            return self._reader.optional(row, column, self._reader.amount)
        except InputError as error:
            self._doubts.fault(row.number, error)
            return None

    def _holds_loads(self, column: Column) -> bool:
        """ "Top load: yes" may mean that it goes on top, or that it bears one."""
        cells = {row.cell(column.index) for row in self._rows}
        words = [cell for cell in cells if not is_blank(cell)]
        is_words = bool(words) and not any(map(has_figure, words))
        if column.is_chosen or not is_words or (column.meaning.rank == 0 and not is_flag(words[0])):
            return True
        self._doubts.warn(
            f"column {column} looks like a limit, but holds no weights and is NOT kept. If it "
            f"says yes or no, add {column.flag('stackable')} or {column.flag('unstackable')}"
        )
        return False

    def warn_of_the_rest(self) -> None:
        for column in self._listing.columns.of(UNKEPT):
            if holds_anything(column, self._rows):
                self._warn_unkept(column)
        for column in self._listing.columns:
            flag = column.meaning.field is None and option_named(column.header)
            if flag and holds_anything(column, self._rows):
                self._doubts.warn(
                    f"column {column} is NOT kept box by box. {flag} LENGTH sets one figure for "
                    f"the whole load, and {column.flag('ignore')} ends this warning"
                )
        pairs = zip(self._listing.entries, self.handlings, strict=True)
        if rows := [entry.row.number for entry, one in pairs if one.bears_though_fragile]:
            self._doubts.warn(
                f"{name_rows(rows)}fragile, but boxes may be put on top, as another column allows"
            )
        self._search_for_phrases()
        self._search_remarks()

    def _warn_unkept(self, column: Column) -> None:
        self._doubts.warn(
            f"column {column} looks like a limit, and is NOT kept. If it is one that tapdist has, "
            f"such as stackable, upright or max_load (a weight), add {column.flag('LIMIT')}. "
            f"{column.flag('ignore')} ends this warning"
        )

    def _search_for_phrases(self) -> None:
        """A column such as Type or Description may say "fragile" too."""
        left = _MOST_SEARCHED
        for column in self._listing.columns:
            if column.meaning.field not in (None, "id"):
                continue
            places = defaultdict(list)
            for row, handling in zip(self._rows, self._owners, strict=True):
                if isinstance(cell := row.cell(column.index), str) and len(cell) > 1:
                    places[cell].append((row.number, handling))
            texts = [text for text in places if not has_figure(text)][:left]
            left -= len(texts)
            unkept = [
                (number, text)
                for text in texts
                if (rules := _restrictions_in(text, column))
                for number, handling in places[text]
                if not rules <= handling.rules
            ]
            if unkept:
                self._doubts.warn(
                    f"{name_rows(number for number, _ in unkept)}{unkept[0][1][:60]!r} in column "
                    f"{column} looks like a limit, and is NOT kept. To keep it, add "
                    f"{column.flag('handling')}"
                )

    def _search_remarks(self) -> None:
        """A line above or under the table may be about all of its boxes."""
        for row in self._listing.remarks:
            rules, is_whole = rules_in(text := " ".join(filled(row, 12)), "notes")
            limits = rules.intersection(RESTRICTIONS)
            if not is_whole or (limits and any(not limits <= one.rules for one in self.handlings)):
                self._doubts.warn(
                    f"row {row.number}: {text[:80]!r} looks like a limit, and is NOT kept. To keep "
                    "it, give it in a column Handling"
                )


def _restrictions_in(text: str, column: Column) -> Rules:
    """A bare "top" or "bottom" counts too, unless it is the name of a box."""
    is_place = column.meaning.field is None and text.lower() in ("top", "bottom", "floor")
    return rules_in(text, "handling" if is_place else "notes")[0].intersection(RESTRICTIONS)
