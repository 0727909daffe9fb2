"""A workbook's numbers, as far as their formats change what they mean."""

from __future__ import annotations

import re
from functools import lru_cache

from tapdist.files.tables.cells import Cell, Measure, Unreadable
from tapdist.problem.decimals import exact, show
from tapdist.problem.units import unit_named

_LITERAL = re.compile(r'"([^"]*)"|\\(.)|\[[^\]]*\]|[_*].')  # or a colour, a condition or padding
# Each comma at the end of the digits divides by 1,000, and 0\.0 or 0"00" only seem to be numbers.
_SCALING = re.compile(r"[0#?],+(?![0#?,])|[0#?]!?§|!\.")


@lru_cache(maxsize=4096)
def number_cell(value: float, unit: str | None, style: str = "plain") -> Cell:
    # A spreadsheet shows 15 digits; the rest is the noise of binary fractions.
    number = exact(f"{value:.15g}")
    if style == "scaled":
        fault = "is shown as another number by its format: give a plain number format to cell"
        return Unreadable(show(number), fault)
    return f"{show(number * 100)}%" if style == "percent" else Measure(number, unit)


@lru_cache(maxsize=256)
def read_format(code: str) -> tuple[str | None, str]:
    """The unit that one of Excel's formats shows, as 0.0 "cm" does, and its style."""
    bare = _LITERAL.sub(_stand_in, code)
    parts = _LITERAL.sub(lambda found: found[1] or found[2] or "", code).split(";")
    units = {unit_named(re.split("[0#?]", part)[-1]) for part in parts} - {None}
    is_scaled = _SCALING.search(bare) or len(units) > 1
    return next(iter(units), None), "scaled" if is_scaled else "percent" if "%" in bare else "plain"


def _stand_in(literal: re.Match[str]) -> str:
    return "§" if re.fullmatch(r"[\d.]+", literal[1] or literal[2] or "") else " "
