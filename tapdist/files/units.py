"""Units of length and weight, and the ways in which people spell them."""

from __future__ import annotations

from fractions import Fraction
from functools import lru_cache

from tapdist.problem.decimals import simplest
from tapdist.problem.instance import Number

MILLIMETRES = {"mm": 1, "cm": 10, "m": 1000, "in": Fraction("25.4"), "ft": Fraction("304.8")}
KILOGRAMS = {
    "g": Fraction("0.001"),
    "kg": 1,
    "t": 1000,
    "lb": Fraction("0.45359237"),
    "oz": Fraction("0.028349523125"),
}

_FACTORS = {unit: Fraction(str(factor)) for unit, factor in (MILLIMETRES | KILOGRAMS).items()}
_OTHER_SPELLINGS = {
    "mm": "millimeter millimeters millimetre millimetres",
    "cm": "cms centimeter centimeters centimetre centimetres",
    "m": "meter meters metre metres",
    "in": "inch inches \" ” ″ ''",
    "ft": "foot feet",
    "g": "gr gram grams gramm",
    "kg": "kgs kilo kilos kilogram kilograms",
    "t": "tonne tonnes",
    "lb": "lbs pound pounds",
    "oz": "ounce ounces",
}
_UNITS = {word: unit for unit, rest in _OTHER_SPELLINGS.items() for word in (unit, *rest.split())}


def unit_named(word: str) -> str | None:
    """The usual symbol of a unit, or None if `word` is not one."""
    return _UNITS.get(word.strip(" .()[]").lower())


@lru_cache(maxsize=4096)
def convert(value: Number, unit: str, wanted: str) -> Number:
    """Exactly the same length or weight in another unit."""
    return value if unit == wanted else simplest(value * _FACTORS[unit] / _FACTORS[wanted])
