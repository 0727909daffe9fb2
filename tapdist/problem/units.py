"""Units of length and weight, and the ways in which people spell them."""

from __future__ import annotations

from collections.abc import Container, Iterable
from fractions import Fraction
from functools import lru_cache

from tapdist.problem.decimals import simplest
from tapdist.problem.instance import Number

MILLIMETRES: dict[str, Number] = {
    "mm": 1,
    "cm": 10,
    "m": 1000,
    "in": Fraction("25.4"),
    "ft": Fraction("304.8"),
}
KILOGRAMS: dict[str, Number] = {
    "g": Fraction("0.001"),
    "kg": 1,
    "t": 1000,
    "lb": Fraction("0.45359237"),
    "oz": Fraction("0.028349523125"),
}

_FACTORS = {unit: Fraction(str(factor)) for unit, factor in (MILLIMETRES | KILOGRAMS).items()}
_OTHER_SPELLINGS = {
    "mm": "millimeter millimeters millimetre millimetres milimetros мм 毫米 公厘 ミリ",
    "cm": "cms centimeter centimeters centimetre centimetres centimetros zentimeter см 厘米 公分 "
    "センチ",
    "m": "meter meters metre metres metros mtr mtrs м 米 公尺 メートル",
    "in": "inch inches \" ” ″ '' zoll pouces pulgadas 英寸 英吋 インチ",
    "ft": "foot feet 英尺",
    "g": "gr gram grams gramm grammes gramos г 克 グラム",
    "kg": "kgs kilo kilos kilogram kilograms kilogramm кг 公斤 千克 キロ",
    "t": "tonne tonnes tonnen т 吨 噸 トン",
    "lb": "lbs pound pounds libras 磅 ポンド",
    "oz": "ounce ounces",
}
_UNITS = {word: unit for unit, rest in _OTHER_SPELLINGS.items() for word in (unit, *rest.split())}


def unit_named(word: str) -> str | None:
    """The usual symbol of a unit, or None if `word` is not one."""
    return _UNITS.get(word.strip(" .()[]").lower())


def first_among(units: Iterable[str], known: Container[str]) -> str:
    """Such as the unit of weight in a load's `shown_in`, or "" if it has none."""
    return next((unit for unit in units if unit in known), "")


def millimetres_in(unit: str | None) -> float | None:
    """In one of a load's units, if that is a known length."""
    symbol = unit_named(unit or "")
    return float(_FACTORS[symbol]) if symbol and symbol in MILLIMETRES else None


@lru_cache(maxsize=4096)
def convert(value: Number, unit: str, wanted: str) -> Number:
    """Exactly the same length or weight in another unit."""
    return value if unit == wanted else simplest(value * _FACTORS[unit] / _FACTORS[wanted])
