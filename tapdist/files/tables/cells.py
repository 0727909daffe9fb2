"""Numbers, sizes and flags as people type them into a cell."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterable
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple

from tapdist.errors import InputError
from tapdist.files.tables.headers.vocabulary import COUNTED, NO, YES
from tapdist.problem.decimals import exact, show, simplest
from tapdist.problem.instance import Number
from tapdist.problem.units import unit_named


class Measure(NamedTuple):
    value: Number
    unit: str | None = None

    def __str__(self) -> str:
        return f"{show(self.value)} {self.unit or ''}".strip()


class Unreadable(NamedTuple):
    """A cell that stands for a figure, but gives none that can be trusted."""

    text: str
    fault: str  # the name of the cell goes on its end

    def __str__(self) -> str:
        return self.text


Cell = str | Measure | Unreadable  # a workbook's numbers need no parsing

NO_VALUE = Unreadable(
    "=...",
    "is a formula with no value: have a spreadsheet recalculate all cells and save the file, or "
    "type the value into cell",
)

_BLANKS = {"", "-", "--", "–", "—", "n/a", "n.a.", "na", "none", "null", "nan", "\\n"}
_FLAGS = YES | NO
_NUMBER = re.compile(r"'?([-+]?) ?([.,]?\d(?:[\d.,'’ ]*\d)?\.?)(e[-+]?\d{1,2})? ?(\D*)")
_FRACTION = re.compile(r"(?:(\d{1,9})[ -])?(\d{1,2})/(2|4|8|16|32|64) ?(\D*)")
_LEADS_UP = re.compile(r"['.,+-] ?\d|[LWDH] ?\d[\d., a-w]*[xX×*] ?[LWDH] ?\d")
_SIDE_LETTER = re.compile(r"^([lwdh]) ?(?=\d)|(?<=[\d\"mn]) ?\(?([lwdh])\)?(?= ?(?:[cm]?m|in)?$)")
_TWO_WAYS = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")
STOP = re.compile(
    r"(?i)(?:(?:stopp?|drop|delivery)[ -]?)?(?:no\.?|nr\.?|#)? ?'?"
    r"(\d{1,9})(?:[.,]0{0,2}|st|nd|rd|th)?"
)
_WRITTEN_WITH = {
    ".": re.compile(r"(\d*|[1-9]\d{0,2}(,\d{2,3})*,\d{3}|\d{1,3}(['’ ]\d{3})+)(\.\d*)?"),
    ",": re.compile(r"(\d*|[1-9]\d{0,2}(\.\d{3})+|\d{1,3}(['’ ]\d{3})+)(,\d+)?"),
}


def is_blank(cell: Cell) -> bool:
    return isinstance(cell, str) and cell.lower() in _BLANKS


def has_figure(cell: Cell) -> bool:
    return not isinstance(cell, str) or cell[:1].isdigit() or bool(_LEADS_UP.match(cell))


def split_size(cell: Cell) -> list[str]:
    """The sides of `40 x 30 x 25.5 cm`, each with its own text."""
    return re.split(r" ?[x×*✕хｘ＊] ?", str(cell).lower())


def without_letters(sides: list[str]) -> tuple[list[str], str]:
    """The sides of `W600 x D400 x H300` or `24"L x 12"W x 8"H`, and their letters."""
    found = [_SIDE_LETTER.search(side) for side in sides]
    letters = "".join(match[1] or match[2] for match in found if match)
    if len(set(letters)) < len(sides):
        return sides, ""
    return [_SIDE_LETTER.sub("", side) for side in sides], letters


def decimal_marks(cells: Iterable[Cell]) -> set[str]:
    """The decimal marks shown by those cells that can be read in only one way."""
    marks: set[str] = set()
    for cell in {cell for cell in cells if isinstance(cell, str)}:
        for part in split_size(cell):
            if match := _NUMBER.fullmatch(_plain(part)):
                possible = _possible_marks(match[2])
                marks.update(possible if len(possible) == 1 else ())
    return marks


@lru_cache(maxsize=4096)
def read_measure(cell: Cell, mark: str | None) -> Measure:
    """A number and any unit after it. Without a decimal `mark`, `1,200` is refused."""
    if isinstance(cell, Measure):
        return cell
    text = _plain(str(cell)[:100])
    if match := _FRACTION.fullmatch(text):
        value = simplest(int(match[1] or 0) + Fraction(int(match[2]), int(match[3])))
    elif len(text) < 60 and (match := _NUMBER.fullmatch(text)):
        value = exact(match[1] + _digits(match[2], mark) + (match[3] or ""))
    else:
        raise InputError("is not a number: correct it")
    unit = unit_named(match[4])
    if match[4] and not unit and match[4].rstrip(".") not in COUNTED:
        raise InputError("is not a number with a known unit, such as 40 cm or 8.5 kg: correct it")
    return Measure(value, unit)


def is_number(text: str) -> bool:
    match = _NUMBER.fullmatch(_plain(text[:100]))
    return bool(match and (unit_named(match[4]) or match[4].rstrip(".") in {"", *COUNTED}))


def is_flag(cell: Cell) -> bool:
    return str(cell).lower() in _FLAGS


def read_flag(cell: Cell) -> bool:
    if not is_flag(cell):
        raise InputError("is not yes or no: correct it")
    return str(cell).lower() in YES


def _plain(text: str) -> str:
    """Lower case, with full-width digits, ½ and the minus sign as their plain forms."""
    if not text.isascii():
        text = unicodedata.normalize("NFKC", re.sub("(?=[¼½¾⅛⅜⅝⅞])", " ", text).replace("″", '"'))
        text = " ".join(text.replace("⁄", "/").replace("−", "-").split())
    return text.lower()


def _possible_marks(digits: str) -> list[str]:
    return [mark for mark, pattern in _WRITTEN_WITH.items() if pattern.fullmatch(digits)]


def _digits(digits: str, mark: str | None) -> str:
    """The digits with a decimal point and no grouping."""
    possible = _possible_marks(digits)
    if not possible:
        raise InputError("is not a number: correct it")
    if mark is None and _TWO_WAYS.fullmatch(digits):
        whole, part = re.sub("[.,]", "", digits), show(exact(digits.replace(",", ".")))
        first, second = ("point", "comma") if "," in digits else ("comma", "point")
        raise InputError(
            f"could be {whole} or {part}: add --decimal {first} for {whole}, "
            f"or --decimal {second} for {part}"
        )
    mark = mark if mark in possible else possible[0]
    return re.sub(rf"[^\d{mark}]", "", digits).replace(",", ".")
