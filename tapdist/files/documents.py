"""Instances and plans as JSON values. Keys are the fields of the dataclasses."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import MISSING, fields, is_dataclass
from decimal import Decimal
from difflib import get_close_matches
from fractions import Fraction
from functools import cache, lru_cache
from typing import Any, NoReturn

from tapdist.errors import InputError
from tapdist.files.json_layouts import EXAMPLES, other_layout
from tapdist.files.measured import with_rounded_measurements
from tapdist.problem.answer import Answer
from tapdist.problem.decimals import exact, show
from tapdist.problem.instance import (
    Arrival,
    Axle,
    Box,
    Container,
    Gripper,
    Instance,
    Number,
    PlacedBox,
    Rules,
    Source,
    Via,
)
from tapdist.problem.plan import Pallet, Plan, Plate, Pose, Step, Unpacked
from tapdist.problem.plan_validation import validate_plan
from tapdist.problem.require import refuse
from tapdist.problem.validation import validate

FORMAT_VERSION = 1  # a document without `version` has this one

_LISTS = {
    "boxes": Box, "placed": PlacedBox, "containers": Container, "axles": Axle, "steps": Step,
    "unpacked": Unpacked, "pallets": Pallet,
}  # fmt: skip
_OBJECTS = {"source": Source, "arrival": Arrival, "rules": Rules, "gripper": Gripper, "via": Via}
_OF_A_STEP = {"gripper": Plate, "pose": Pose}
_NAMES = ("id", "box", "group", "description", "customer")
_SPECIAL = {*_LISTS, *_OBJECTS, *_OF_A_STEP, *_NAMES, "metrics", "meta"}  # the rest are plain
_LENGTHS = {
    "size", "position", "floor", "height", "arm", "gap", "level", "overhang", "centre",
    "clear_height", "own_height",
}  # fmt: skip


def instance_from_json(document: Any) -> Instance:
    """A valid instance from parsed JSON. A float counts as the decimal that it prints as."""
    instance = unvalidated_instance(document)
    validate(instance)
    return instance


def unvalidated_instance(document: Any) -> Instance:
    """The same with only its keys checked, for a caller that validates whatever it is given."""
    if isinstance(document, dict) and "steps" in document and "boxes" not in document:
        raise InputError("this is a plan, where an instance with boxes and containers is wanted")
    if isinstance(document, list):
        raise InputError(other_layout(document))
    return with_rounded_measurements(_build(Instance, _unversioned(document)))


def plan_from_json(document: Any) -> Plan:
    """A well-formed plan from parsed JSON. Whether it is legal is for the checker to say."""
    if isinstance(document, dict) and "boxes" in document:
        raise InputError("this is an instance, where a plan with steps is wanted")
    document = _unversioned(document)
    document.pop("meta", None)
    plan = _build(Plan, document)
    validate_plan(plan)
    return plan


def instance_to_json(instance: Instance) -> dict[str, Any]:
    """A value for json.dumps, without the keys that have their default."""
    return _dump(
        instance, first=("id", "unit", "source", "arrival", "rules", "gripper", "via", "containers")
    )


def plan_to_json(plan: Plan) -> dict[str, Any]:
    """A value for json.dumps."""
    return _dump(plan, first=("id", "unit"))


def answer_to_json(answer: Answer) -> dict[str, Any]:
    """`step` is there even when it is null, and so is a step's `copy` when it is 0."""
    step = answer.step and _dump(answer.step) | {"copy": answer.step.copy}
    return _dump(answer) | {"step": step}


def nearest(word: str, names: Iterable[str]) -> str:
    """A mend for a word that is none of `names`."""
    names = list(names)
    close = get_close_matches(word.lower(), names, n=1)
    return f"did you mean {close[0]!r}?" if close else f"use one of {', '.join(names)}"


@cache
def _defaults(kind: type) -> dict[str, Any]:
    return {field.name: field.default for field in fields(kind)}


@cache
def _required(kind: type) -> frozenset[str]:
    return frozenset(key for key, default in _defaults(kind).items() if default is MISSING)


def _unversioned(document: Any) -> dict[str, Any]:
    if not isinstance(document, dict):
        refuse("the document", document, "an object in { }")
    rest = dict(document)
    if (version := rest.pop("version", FORMAT_VERSION)) != FORMAT_VERSION:
        refuse("version", version, f"{FORMAT_VERSION}; a later format needs a later tapdist")
    return rest


def _build(kind: Any, document: Any) -> Any:
    """One dataclass from one object. A null counts as a key left out."""
    if not isinstance(document, dict):
        refuse("it", document, f"an object such as {EXAMPLES.get(kind, '{ }')}")
    known, values = _defaults(kind), {}
    for key, value in document.items():
        if key not in known:
            _refuse_key(str(key), kind, document)
        if value is not None:
            values[key] = _parse(kind, key, value)
    if not values.keys() >= _required(kind):
        missing = _required(kind) - values.keys()
        raise InputError(f"the key {min(missing)!r} is missing: add it")
    return kind(**values)


def _refuse_key(key: str, kind: type, document: dict[str, Any]) -> NoReturn:
    """One slip is mended, but an object with none of what it needs is in another layout."""
    strays = [str(name).lower() for name in document.keys() - _defaults(kind)]
    is_slip = all(
        any(get_close_matches(stray, [missing], cutoff=0.75) for stray in strays[:50])
        for missing in _required(kind) - document.keys()
    )
    if kind in EXAMPLES and not is_slip:
        raise InputError(other_layout(document, kind))
    raise InputError(f"unknown key {key!r}: {_mend(key, kind)}")


def _mend(key: str, kind: type) -> str:
    for name, inner in _OBJECTS.items():
        # A stray floor is more likely a container's than the source's.
        if kind is Instance and key in _defaults(inner) and key != "floor" and inner is not Via:
            return f"it belongs in {name!r}"
    if kind is PlacedBox and key in _defaults(Box):
        return "only a box that waits has it, so leave it out"
    return nearest(key, _defaults(kind))


def _parse(kind: type, key: str, value: Any) -> Any:
    value = value if key == "meta" else _from_numpy(value)
    if key not in _SPECIAL:
        if isinstance(value, (list, tuple)):
            if key == "quaternion":
                return tuple(float(part) if type(part) is Fraction else part for part in value)
            return tuple(
                [part if type(part) is int else _number(_from_numpy(part)) for part in value]
            )
        return _number(value)
    if key in _NAMES:
        return str(value) if type(value) is int else value
    if key in _LISTS:
        if not isinstance(value, list | tuple):
            refuse(key, value, "a list in [ ]")
        return tuple(_part(_LISTS[key], part, key, index) for index, part in enumerate(value))
    if inner := (_OF_A_STEP if kind is Step else _OBJECTS).get(key):
        return _part(inner, value, key)
    return _metrics(value) if key == "metrics" else value


def _part(kind: type, document: Any, key: str, index: int | None = None) -> Any:
    try:
        return _build(kind, document)
    except InputError as error:
        where = key if index is None else f"{key}[{index}]"
        if isinstance(document, dict) and (name := document.get("id", document.get("box"))):
            where += f", box {name!r}" if kind is not Container else ""
        raise InputError(f"{where}: {error}") from None


def _from_numpy(value: Any) -> Any:
    """NumPy's numbers and arrays as Python's. A dictionary from a generator is full of them."""
    return value.tolist() if hasattr(value, "tolist") else value


def _number(value: Any) -> Any:
    """A float as an exact number. Whatever else it is, validation names it."""
    if not (isinstance(value, float) and math.isfinite(value)):
        return value
    return _decimal(value)


@lru_cache(maxsize=4096)  # a robot cell sends the same weights at every step
def _decimal(value: float) -> Number:
    """The same as `exact`, in a third of the time."""
    above, below = Decimal(str(value)).as_integer_ratio()
    return above if below == 1 else Fraction(above, below)


def _metrics(value: Any) -> dict[str, float]:
    if not isinstance(value, dict):
        refuse("metrics", value, "an object of scores")
    for name, score in value.items():
        if type(score) not in (int, float, Fraction) or not abs(score) < 1e300:
            refuse(f"metrics.{name}", score, "a number")
    return {name: float(score) for name, score in value.items()}


def _dump(record: Any, first: tuple[str, ...] = ()) -> dict[str, Any]:
    kind: type = type(record)
    defaults = _defaults(kind)
    document: dict[str, Any] = {}
    for key in dict.fromkeys((*first, *defaults)):
        value = getattr(record, key)
        if value == defaults[key] and key not in ("container", "unpacked"):
            continue
        if key in _LISTS:
            document[key] = [_dump(part) for part in value]
        else:
            document[key] = (
                _dump(value)
                if key != "meta" and is_dataclass(value)
                else _plain(value, key in _LENGTHS)
            )
    return document


def _plain(value: Any, is_length: bool) -> Any:
    """Within the limits a length has under 15 digits, so its float prints as the same decimal."""
    if isinstance(value, tuple | list):
        return [part if type(part) is int else _plain(part, is_length) for part in value]
    if isinstance(value, dict):
        return {key: _plain(part, False) for key, part in value.items()}
    if not isinstance(value, Fraction):
        return value
    if is_length and exact(float(value)) != value:
        raise InputError(f"the length {show(value)} has no exact decimal: use a smaller unit")
    return value.numerator if value.denominator == 1 else float(value)
