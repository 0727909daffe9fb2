"""A header of one row or of several, as one text for each column."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from tapdist.files.tables.cells import has_figure, is_blank, split_size
from tapdist.files.tables.headers.meanings import (
    LENGTHS,
    SIZES,
    STACKED,
    WEIGHTS,
    is_header_text,
    read_header,
)
from tapdist.files.tables.headers.terms import UNKNOWN, terms_of
from tapdist.files.tables.sheets.grid import Row
from tapdist.problem.units import unit_named

_MOST_ROWS = 4
_FIGURES = (*LENGTHS, *WEIGHTS, "quantity", "volume")
_MADE = ("weight", "quantity", "per_carton")  # by a group, as by "Weight" over "Carton"


@dataclass(frozen=True)
class Header:
    texts: tuple[str, ...]
    numbers: tuple[int, ...] = ()  # of its rows; a table may have none
    is_given: bool = False  # by --header-row

    @property
    def place(self) -> str:
        """The words with which a message about it begins."""
        return f"row {self.numbers[0]}: " if self.numbers else ""


def header_at(rows: Sequence[Row], index: int) -> tuple[Header, range]:
    """The header that `rows[index]` is part of, and the indices of all its rows."""
    first = last = index
    if index and _heads(rows[index - 1], rows[index]):
        first -= 1
    while last + 1 < min(len(rows), first + _MOST_ROWS) and _completes(
        rows[last + 1], _texts(rows[first : last + 1], rows[last + 1])
    ):
        last += 1
    own = rows[first : last + 1]
    texts = _texts(own)
    if last + 1 < len(rows):
        texts = _with_sides(texts, rows[last + 1])
    return Header(tuple(texts), tuple(row.number for row in own)), range(first, last + 1)


def _filled(row: Row) -> dict[int, str]:
    return {index: str(cell) for index, cell in enumerate(row.cells) if not is_blank(cell)}


def _heads(upper: Row, row: Row) -> bool:
    """Whether the row above holds groups such as "Size (cm)", and is no title."""
    filled = _filled(upper)
    if upper.number + 1 < row.number or any(map(has_figure, upper.cells)):
        return False
    if any(origin.row == upper.number for origin in row.merged.values()):
        return True
    is_known = 2 * sum(map(is_header_text, filled.values())) >= len(filled)
    if not is_known or any(text.endswith(":") for text in filled.values()):
        return False
    # A label "Weight" that happens to stand over the column "Length" is not its group.
    for alone, both in zip(_texts([row]), _texts([upper, row]), strict=False):
        if (field := read_header(alone).field) and read_header(both).field not in (field, *_MADE):
            return False
    # A title begins at the margin, and stands over other headers where a group leaves a gap.
    is_indented = min(filled, default=0) > min(_filled(row), default=0)
    return is_indented or not filled.keys() <= _filled(row).keys()


def _completes(row: Row, above: list[str]) -> bool:
    """Whether a row holds the header's units, its subdivisions or its translation."""
    if any(map(has_figure, row.cells)):
        return False
    filled = _filled(row)
    fields = [read_header(text).field for text in above]
    under = [text for at, text in filled.items() if at < len(above) and fields[at] in _FIGURES]
    if any(map(unit_named, under)):
        return True
    if len(filled) < 2:
        return False
    if not under:  # groups such as "Per carton" and "Total" are no headers by themselves
        return all(read_header(text).field in _FIGURES for text in filled.values())
    sides = [filled.get(index) for index, field in enumerate(fields) if field in SIZES]
    is_translation = len(sides) > 1 and all(sides) and len(set(sides)) == len(sides)
    return is_translation or 2 * sum(map(is_header_text, filled.values())) >= len(filled)


def _texts(rows: Sequence[Row], below: Row | None = None) -> list[str]:
    """From the lowest row up, since a group's text is spread over what stands under it."""
    width = max(len(row.cells) for row in (*rows, below or rows[0]))
    lower = [str(below.cell(index)) if below else "" for index in range(width)]
    parts: list[list[str]] = [[] for _ in range(width)]
    for row in reversed(rows):
        texts = _spread(row, lower)
        for index, text in enumerate(texts):
            if text and text not in parts[index] and not (len(rows) > 1 and is_blank(text)):
                parts[index].insert(0, text)
        lower = [STACKED.join(own) or text for own, text in zip(parts, lower, strict=True)]
    return [STACKED.join(own) for own in parts]


def _spread(row: Row, lower: list[str]) -> list[str]:
    """A text file shows no merges: there a group goes on while what is under it suits it."""
    texts, group = [], ""
    for index, under in enumerate(lower):
        if text := str(row.cell(index)):
            group = text if under else ""
        elif under and (origin := row.merged.get(index)) and origin.column != index:
            text = str(origin.cell)
        elif group and under and _suits(group, under):
            text = group
        else:
            group = ""
        texts.append(text)
    return texts


def _suits(group: str, under: str) -> bool:
    both = group + STACKED + under
    field, alone = read_header(both).field, read_header(under).field
    is_same = field == alone or not alone or (field, alone) == ("weight", "width")
    is_group = read_header(group).field in (None, "size", "id", field)
    return field in _FIGURES and is_same and is_group and UNKNOWN not in terms_of(under).concepts


def _with_sides(texts: list[str], below: Row) -> list[str]:
    """One header such as "Size (cm)" over three cells, perhaps with an x between them."""
    texts = [*texts, *[""] * (len(below.cells) - len(texts))]
    named = list(texts)
    for index, text in enumerate(texts):
        meaning = read_header(text)
        step = 2 if len(split_size(below.cell(index + 1))) == 2 else 1
        places = range(index, index + 3 * step, step)
        cells = [below.cell(place) for place in places]
        if (
            meaning.field == "size"
            and not any(texts[index + 1 : places[-1] + 1])
            and all(has_figure(cell) and len(split_size(cell)) == 1 for cell in cells)
        ):
            sides = ["width", "length"] if meaning.width_first else ["length", "width"]
            sides.insert(meaning.vertical % 3, "height")
            for place, side in zip(places, sides, strict=True):
                named[place] = f"{side} ({meaning.unit})" if meaning.unit else side
    while named and not named[-1]:
        named.pop()
    return named
