"""Lengths and weights in the units of the user's order, rounded as a person would say them."""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import NamedTuple

from tapdist.problem.instance import Instance, Number
from tapdist.problem.units import KILOGRAMS, MILLIMETRES, first_among, millimetres_in
from tapdist.render.wording import with_unit

_OF_MANY = {"g": "kg", "oz": "lb"}  # nobody weighs a pallet in grams
_COARSE = ("m", "ft")  # these need one more digit
_HALF = 0.500001  # rounds up, even where a sum of floats falls just short of it


class Unit(NamedTuple):
    """The page's script writes numbers by the same three fields."""

    name: str
    scale: float  # from the load's own unit
    digits: int  # significant ones, though a whole number is never rounded

    def number(self, value: Number | float) -> str:
        shown = float(value) * self.scale
        whole_digits = math.floor(math.log10(abs(shown))) + 1 if shown else 1
        fineness = 10 ** max(self.digits - whole_digits, 0)
        return f"{math.floor(shown * fineness + _HALF) / fineness:.15g}"

    def text(self, value: Number | float) -> str:
        return with_unit(self.number(value), self.name)

    def size(self, sides: Iterable[Number]) -> str:
        return with_unit(" × ".join(map(self.number, sides)), self.name)


class Units(NamedTuple):
    length: Unit
    weight: Unit  # of one box
    bulk: Unit  # of many


def units_of(instance: Instance) -> Units:
    length, weight = (first_among(instance.shown_in, known) for known in (MILLIMETRES, KILOGRAMS))
    scale = (millimetres_in(instance.unit) or 1) / (millimetres_in(length or instance.unit) or 1)
    length = length or instance.unit or ""
    one, many = (
        Unit(name, 1 / float(KILOGRAMS.get(name, 1)), 3)
        for name in (weight, _OF_MANY.get(weight, weight))
    )
    return Units(Unit(length, scale, 4 + (length in _COARSE)), one, many)
