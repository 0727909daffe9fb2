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


class TwoWaysError(InputError):
    """A number such as 1,200, which is whole with `mark` as the decimal mark."""

    def __init__(self, message: str, mark: str) -> None:
        super().__init__(message)
        self.mark = mark


Cell = str | Measure  # a workbook's numbers need no parsing

_BLANKS = {"", "-", "--", "–", "—", "n/a", "n.a.", "na", "none", "null", "nan", "\\n"}
_FLAGS = YES | NO
_NUMBER = re.compile(r"'?([-+]?) ?([.,]?\d(?:[\d.,'’ ]*\d)?\.?)(e[-+]?\d{1,2})? ?(\D*)")
_FRACTION = re.compile(r"(?:(\d{1,9})[ -])?(\d{1,2})/(2|4|8|16|32|64) ?(\D*)")
_LEADS_UP = re.compile(r"['.,+-] ?\d|[LWDH] ?\d[\d., a-w]*[xX×*] ?[LWDH] ?\d")
_SIDE_LETTER = re.compile(r"^([lwdh]) ?(?=\d)|(?<=[\d\"mn]) ?\(?([lwdh])\)?(?= ?(?:[cm]?m|in)?$)")
_IN_BRACKETS = re.compile(r"(\d[^(]*?) ?\((\d[^)]*)\)")
_AFTER_A_SLASH = re.compile(r"(\d[^/]*?) ?/ ?(\d[^/]*)")
_PART_OF_AN_INCH = re.compile(r"(?<![\d.,])(\d{1,2})/(2|4|8|16|32|64)(?![\d.,])")
_TWO_WAYS = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")
_WRITTEN_WITH = {
    ".": re.compile(r"(\d*|[1-9]\d{0,2}(,\d{2,3})*,\d{3}|\d{1,3}(['’ ]\d{3})+)(\.\d*)?"),
    ",": re.compile(r"(\d*|[1-9]\d{0,2}(\.\d{3})+|\d{1,3}(['’ ]\d{3})+)(,\d+)?"),
}


def is_blank(cell: Cell) -> bool:
    return isinstance(cell, str) and cell.lower() in _BLANKS


def has_figure(cell: Cell) -> bool:
    return isinstance(cell, Measure) or cell[:1].isdigit() or bool(_LEADS_UP.match(cell))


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


@lru_cache(maxsize=4096)
def split_twins(cell: Cell) -> tuple[Cell, ...]:
    """The two halves of `40 cm (15.7 in)` or `40 / 15.7`, or else the cell alone."""
    if not isinstance(cell, str) or len(cell) > 120:
        return (cell,)
    has_fraction = any(int(above) < int(below) for above, below in _PART_OF_AN_INCH.findall(cell))
    match = _IN_BRACKETS.fullmatch(cell) or (not has_fraction and _AFTER_A_SLASH.fullmatch(cell))
    return (match[1], match[2]) if match else (cell,)


def decimal_marks(cells: Iterable[Cell]) -> set[str]:
    """The decimal marks shown by those cells that can be read in only one way."""
    marks: set[str] = set()
    for cell in {cell for cell in cells if isinstance(cell, str)}:
        for part in split_size(split_twins(cell)[0]):
            if match := _NUMBER.fullmatch(_plain(part)):
                possible = _possible_marks(match[2])
                marks.update(possible if len(possible) == 1 else ())
    return marks


@lru_cache(maxsize=4096)
def read_measure(cell: Cell, mark: str | None) -> Measure:
    """A number and any unit after it. Without a decimal `mark`, `1,200` is refused."""
    if isinstance(cell, Measure):
        return cell
    text = _plain(cell[:100])
    if match := _FRACTION.fullmatch(text):
        value = simplest(int(match[1] or 0) + Fraction(int(match[2]), int(match[3])))
    elif len(text) < 60 and (match := _NUMBER.fullmatch(text)):
        value = exact(match[1] + _digits(match[2], mark) + (match[3] or ""))
    elif text.startswith("="):
        raise InputError("is a formula with no value: open the file in a spreadsheet and save it")
    else:
        raise InputError("is not a number: correct it")
    unit = unit_named(match[4])
    if match[4] and not unit and match[4].rstrip(".") not in COUNTED:
        raise InputError("is not a number with a known unit, such as 40 cm or 8.5 kg: correct it")
    return Measure(value, unit)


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
        raise TwoWaysError(
            f"could be {whole} or {part}: add --decimal {first} for {whole}, "
            f"or --decimal {second} for {part}",
            "." if first == "point" else ",",
        )
    mark = mark if mark in possible else possible[0]
    return re.sub(rf"[^\d{mark}]", "", digits).replace(",", ".")
