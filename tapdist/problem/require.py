"""Checks of single values. Each raises InputError with the key, the value and what is wanted."""

from __future__ import annotations

from fractions import Fraction
from typing import Any, NoReturn

from tapdist.errors import InputError
from tapdist.problem.decimals import show
from tapdist.problem.instance import MAX_LENGTH, MAX_WEIGHT


def refuse(key: str, value: Any, wanted: str) -> NoReturn:
    shown = _describe(value)
    raise InputError(f"{key} is {shown[:60]}{'...' * (len(shown) > 60)}: it must be {wanted}")


def number(key: str, value: Any, most: int, *, zero: bool = False) -> None:
    """An exact number up to `most`, and above 0 unless `zero` is allowed."""
    if type(value) is not int and type(value) is not Fraction:
        if isinstance(value, float) and abs(value) < float("inf"):
            refuse(key, value, f"exact: write Fraction('{value}') in place of a float")
        if hasattr(value, "dtype"):
            refuse(key, value, "a Python number: convert it with int() or tolist()")
        refuse(key, value, "a number, with no quotes or unit" if type(value) is str else "a number")
    above, below = value.as_integer_ratio()  # integers compare far quicker than fractions
    if above <= 0 and not (zero and above == 0):
        refuse(key, value, "0 or more" if zero else "above 0")
    if above > most * below:
        refuse(key, value, f"at most {most:,}")


def weight(key: str, value: Any, *, zero: bool = True) -> None:
    number(key, value, MAX_WEIGHT, zero=zero)


def vector(key: str, value: Any, count: int, *, zero: bool = False) -> None:
    """A tuple of `count` lengths."""
    if type(value) is list:
        refuse(key, value, "a tuple, not a list")
    if type(value) is not tuple or len(value) != count:
        refuse(key, value, f"a list of {count} number{'s' * (count > 1)}, to suit the container")
    least = 0 if zero else 1
    for length in value:
        if type(length) is not int or not least <= length <= MAX_LENGTH:
            number(f"a number in {key}", length, MAX_LENGTH, zero=zero)


def position(key: str, value: Any, count: int) -> None:
    """As `vector`, but its numbers may be negative."""
    if type(value) is tuple:
        value = tuple([abs(one) if type(one) in (int, Fraction) else one for one in value])
    vector(key, value, count, zero=True)


def flag(key: str, value: Any) -> None:
    if type(value) is not bool:
        refuse(key, value, "true or false")


def index(key: str, value: Any, count: int) -> None:
    if type(value) is not int or not 0 <= value < count:
        refuse(key, value, "0" if count == 1 else f"a whole number from 0 to {count - 1}")


def whole(key: str, value: Any, most: int) -> None:
    if type(value) is not int or value < 1:
        refuse(key, value, "a whole number, 1 or more" + ", with no quotes" * (type(value) is str))
    if value > most:
        refuse(key, value, f"at most {most:,}")


def choice(key: str, value: Any, words: tuple[str, ...]) -> None:
    if not isinstance(value, str) or value not in words:
        refuse(key, value, " or ".join(f'"{word}"' for word in words))


def text(key: str, value: Any) -> None:
    if not isinstance(value, str) or not value:
        refuse(key, value, "text that is not empty")


def members(key: str, value: Any, kind: type) -> None:
    if type(value) is not tuple or not all(isinstance(member, kind) for member in value):
        refuse(key, value, f"a tuple of {kind.__name__}")


def _describe(value: Any) -> str:
    if type(value) in (int, Fraction):
        return show(value)
    if isinstance(value, tuple | list):
        return f"[{', '.join(map(_describe, value[:8]))}]"
    return "missing" if value is None else repr(value)
