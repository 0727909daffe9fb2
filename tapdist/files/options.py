"""The load options, parsed from their text."""

from __future__ import annotations

import os
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from tapdist.errors import InputError
from tapdist.files.amounts import (
    Amount,
    Length,
    Support,
    parse_amount,
    parse_axles,
    parse_balance,
    parse_length,
    parse_share,
    parse_tare,
    parse_weight,
)
from tapdist.files.containers import (
    Offer,
    Sides,
    parse_gripper,
    parse_offer,
    parse_opening,
    parse_via,
)
from tapdist.problem.decimals import exact, show
from tapdist.problem.instance import MAX_OPEN, MAX_TILT, Number
from tapdist.problem.units import KILOGRAMS, MILLIMETRES, unit_named
from tapdist.problem.validation import GRIPS, SIGHTS

HeaderRow = int | Literal["none"]
_DECIMAL_MARKS = {"point": ".", ".": ".", "comma": ",", ",": ","}


@dataclass(frozen=True, kw_only=True)
class Options:
    """None means that the option was not given. Weights are in kilograms."""

    offers: tuple[Offer, ...]  # `load` adds those in `container_table`
    container_table: Path | None
    door: bool | None
    count: int | Literal["any"] | None
    max_weight: Number | None
    min_support: Number | None
    stands: bool | None
    tilt: Number | None
    upright: bool
    arm: Length | None
    reach: int | None
    preview: int | None
    sight: str | None
    grip: str | None
    open: int | None
    gap: Length | None
    level: Length | None
    overhang: Length | None
    gripper: Sides | None
    walls: bool | None
    balance: Number | None
    axles: tuple[Support, ...] | None  # none at all if they are switched off
    opening: Sides | None  # the same
    braced: bool | None
    via: Offer | None
    tare: tuple[Length, Number] | None
    length_unit: str | None
    weight_unit: str | None
    columns: tuple[tuple[str, str], ...]
    header_row: HeaderRow | None
    decimal: str | None
    sheet: str | None
    encoding: str | None

    @property
    def conveyor_flag(self) -> str | None:
        """The flag that asks for a conveyor, if one does."""
        flags = {"--reach": self.reach, "--preview": self.preview, "--open": self.open}
        return next((flag for flag, value in flags.items() if value), None)


def parse_options(
    *,
    container: str | Sequence[str] | None = None,
    containers: str | os.PathLike[str] | None = None,
    door: bool | None = None,
    count: int | str | None = None,
    max_weight: Amount | None = None,
    min_support: Amount | None = None,
    stands: bool | None = None,
    tilt: Amount | None = None,
    upright: bool = False,
    arm: Amount | None = None,
    unit: str | None = None,
    columns: Mapping[str, str | int] | Sequence[str] | None = None,
    header_row: int | str | None = None,
    decimal: str | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
    reach: int | str | None = None,
    preview: int | str | None = None,
    sight: str | None = None,
    grip: str | None = None,
    open: int | str | None = None,
    gap: Amount | None = None,
    level: Amount | None = None,
    overhang: Amount | None = None,
    gripper: str | None = None,
    walls: bool | None = None,
    balance: Amount | None = None,
    axles: str | None = None,
    opening: str | None = None,
    braced: bool | None = None,
    via: str | None = None,
    tare: str | None = None,
) -> Options:
    """Options from their text on the command line, or from plain Python values."""
    length_unit, weight_unit = _units(unit)
    if decimal is not None and decimal not in _DECIMAL_MARKS:
        raise InputError(f"--decimal {decimal}: use point or comma")
    for name, flag in (("door", door), ("stands", stands), ("walls", walls), ("braced", braced)):
        if flag is not None and type(flag) is not bool:
            raise InputError(f"{name}={flag!r}: give True or False")
    if not isinstance(containers, str | os.PathLike | None):
        raise InputError("containers= is the path of a table: give names and sizes as container=")
    options = Options(
        offers=_offers(container),
        container_table=None if containers is None else Path(containers),
        door=door,
        count=None if count is None else _count(count),
        max_weight=None
        if max_weight is None
        else parse_weight("--max-weight", max_weight, weight_unit),
        min_support=None
        if min_support is None
        else parse_share("--min-support", min_support, "0.7 or 70%"),
        stands=stands,
        tilt=None if tilt is None else _tilt(tilt, stands),
        upright=upright,
        arm=None if arm is None else parse_amount("--arm", arm, MILLIMETRES, "60mm"),
        reach=None if reach is None else _boxes("--reach", reach),
        preview=None if preview is None else _boxes("--preview", preview),
        sight=None if sight is None else _word("--sight", sight, SIGHTS),
        grip=None if grip is None else _word("--grip", grip, GRIPS),
        open=None if open is None else _open(open),
        gap=None if gap is None else parse_length("--gap", gap, "15mm"),
        level=None if level is None else parse_length("--level", level, "8mm"),
        overhang=None if overhang is None else parse_length("--overhang", overhang, "20mm"),
        gripper=None if gripper is None else parse_gripper(gripper),
        walls=walls,
        balance=None if balance is None else parse_balance("--balance", balance),
        axles=None
        if axles is None
        else ()
        if _is_none(axles)
        else parse_axles("--axles", axles, weight_unit),
        opening=None
        if opening is None
        else ((), None)
        if _is_none(opening)
        else parse_opening(opening),
        braced=braced,
        via=None if via is None else parse_via(via),
        tare=None if tare is None else parse_tare(tare, weight_unit),
        length_unit=length_unit,
        weight_unit=weight_unit,
        columns=_pairs(columns or ()),
        header_row=None if header_row is None else _header_row(header_row),
        decimal=_DECIMAL_MARKS.get(decimal or ""),
        sheet=sheet,
        encoding=encoding,
    )
    _check_conveyor(options)
    return options


def _is_none(given: str) -> bool:
    return str(given).strip().lower() == "none"


def _check_conveyor(options: Options) -> None:
    if options.reach and options.preview and options.preview < options.reach:
        raise InputError(
            f"--preview {options.preview} is less than --reach {options.reach}, but it counts the "
            f"boxes in reach too: give {options.reach} or more"
        )
    if options.conveyor_flag and options.sight == "top":
        raise InputError(
            f"{options.conveyor_flag} is for a conveyor, and --sight top is for a pile: "
            "keep one of them"
        )


def _boxes(flag: str, given: int | str) -> int:
    if not re.fullmatch("[1-9][0-9]{0,8}", str(given).strip()):
        raise InputError(f"{flag} {given}: give a whole number of boxes, 1 or more")
    return int(given)


def _open(given: int | str) -> int:
    if str(given).strip() not in map(str, range(1, MAX_OPEN + 1)):
        raise InputError(f"--open {given}: give a whole number of pallets from 1 to {MAX_OPEN}")
    return int(given)


def _word(flag: str, given: str, words: tuple[str, ...]) -> str:
    if (word := str(given).strip().lower()) not in words:
        raise InputError(f"{flag} {given}: use {' or '.join(words)}")
    return word


def _offers(given: str | Sequence[str] | None) -> tuple[Offer, ...]:
    texts = () if given is None else [given] if isinstance(given, str) else given
    if not isinstance(texts, Sequence) or not all(isinstance(text, str) for text in texts):
        raise InputError('container= is text, such as "1200x800mm", or a list of such texts')
    return tuple(map(parse_offer, texts))


def _tilt(given: Amount, stands: bool | None) -> Number:
    try:
        tilt = exact(str(given).strip().removesuffix("g"))
    except (ValueError, ZeroDivisionError):
        tilt = -1
    if not 0 <= tilt <= MAX_TILT:
        raise InputError(
            f"--tilt {given}: give a sideways acceleration in g, from 0 to {show(MAX_TILT)}, "
            "such as 0.1 (a lean of about 6 degrees)"
        )
    if tilt and stands is False:
        raise InputError("a load that bears a tilt must stand: keep either --tilt or --no-stands")
    return tilt


def _count(given: int | str) -> int | Literal["any"]:
    text = str(given).strip().lower()
    if text == "any":
        return "any"
    if not re.fullmatch("[1-9][0-9]{0,8}", text):
        raise InputError(f"--count {given}: give a whole number from 1, or any")
    return int(text)


def _header_row(given: int | str) -> HeaderRow:
    text = str(given).strip().lower()
    if text == "none":
        return "none"
    if not re.fullmatch("[1-9][0-9]{0,8}", text):
        raise InputError(f"--header-row {given}: give the number of a row from 1, or none")
    return int(text)


def _units(text: str | None) -> tuple[str | None, str | None]:
    units = [unit_named(word) for word in re.findall(r"[^\s,/+]+", text or "")]
    lengths = [unit for unit in units if unit in MILLIMETRES]
    weights = [unit for unit in units if unit in KILOGRAMS]
    if None in units or len(lengths) > 1 or len(weights) > 1:
        raise InputError(
            f"--unit {text}: give a length ({', '.join(MILLIMETRES)}), a weight "
            f"({', '.join(KILOGRAMS)}) or one of each, such as mm,kg"
        )
    return next(iter(lengths), None), next(iter(weights), None)


def _pairs(columns: Mapping[str, str | int] | Sequence[str]) -> tuple[tuple[str, str], ...]:
    if isinstance(columns, Mapping):
        return tuple((str(left), str(right)) for left, right in columns.items())
    pairs = []
    for text in [columns] if isinstance(columns, str) else columns:
        field, _, header = text.partition("=")
        if not field.strip() or not header.strip():
            raise InputError(f"--column {text}: write FIELD=HEADER, such as quantity=Cases")
        pairs.append((field.strip(), header.strip()))
    return tuple(pairs)
