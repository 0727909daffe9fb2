"""Exact numbers from the decimals that people write, and back."""

from __future__ import annotations

from decimal import Decimal
from fractions import Fraction

from tapdist.problem.instance import Number, Vector


def simplest(value: Number) -> Number:
    """A whole number as an int, which is far quicker to compute with."""
    return value.numerator if value.denominator == 1 else value


def exact(decimal: str | float) -> Number:
    """The number as it is written: 0.1 is one tenth. Raises ValueError if it is not finite."""
    text = str(decimal)
    exponent = text.lower().partition("e")[2]
    # Ten to the power of a billion would take minutes to write out.
    if len(text) > 400 or (exponent and abs(int(exponent)) > 400):
        raise ValueError(f"the number {text[:30]} is out of range")
    return simplest(Fraction(text))


def show(value: Number) -> str:
    """A number as a plain decimal, with no exponent."""
    if value.denominator == 1:
        return str(value.numerator)
    return f"{Decimal(value.numerator) / Decimal(value.denominator):f}"


def show_size(size: Vector) -> str:
    return " × ".join(map(show, size))


def show_position(position: Vector) -> str:
    return f"({', '.join(map(show, position))})"
