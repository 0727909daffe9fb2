"""Each hook of all the constraints as one compiled function, for the kernels to call.

Numba cannot loop over a list of functions, so the calls are written out as source text, one
line for each constraint. Each call is behind its constraint's bit: one that is off costs that test.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from tapdist.kernels.compiled import hot
from tapdist.kernels.constraints import CONSTRAINTS, fields_of, protocol
from tapdist.kernels.records import (
    ALL_SYMMETRIES,
    Array,
    Bin,
    Kind,
    Setting,
    Slot,
    Top,
)


class _Fold(NamedTuple):
    """How the answers of several constraints become one: the lines of the function's body."""

    each: str
    last: str
    first: str = "pass"


_ALL = _Fold("if {on} and not {call}: return False", "return True")
_ANY = _Fold("if {on} and {call}: return True", "return False")
_EACH = _Fold("if {on}: {call}", "return")
_IN_TURN = _Fold("if {on}: {value} = {call}", "return {value}")  # each adjusts the last argument
_MIXED = _Fold("if {on}: total = 1_000_003 * total + {call}", "return total", "total = 0")


def _define(name: str, parameters: str, body: list[str], names: dict[str, Any]) -> Any:
    scope = {"__name__": __name__, **names}
    exec("\n    ".join([f"def {name}({parameters}):", *body]), scope)
    return hot(scope[name])


def _combine(hook: str, fold: _Fold, parameters: str) -> Any:
    setting = "site.setting" if parameters.startswith("site") else "setting"
    value, body, functions = parameters.split()[-1], [fold.first], {}
    for bit, constraint in enumerate(CONSTRAINTS):
        if function := getattr(constraint, hook):
            functions[name := f"{constraint.name}_{hook}"] = function
            on, call = f"{setting}.constraints & {1 << bit}", f"{name}({parameters})"
            body.append(fold.each.format(on=on, call=call, value=value))
    return _define(hook, parameters, [*body, fold.last.format(value=value)], functions)


def _reset(name: str, record: type) -> Any:
    body = [f"record.{field.name} = {field.default!r}" for field in fields_of(record)]
    return _define(name, "record", [*body, "return"], {})


accepts: protocol.Accepts = _combine("accepts", _ALL, "setting, slot, kind")
allows_turn: protocol.AllowsTurn = _combine("allows_turn", _ALL, "setting, kind, up, size")
has_room: protocol.HasRoom = _combine("has_room", _ALL, "setting, slot, bin, kind, turn")
contact_needed: protocol.ContactNeeded = _combine(
    "contact_needed", _IN_TURN, "setting, area, least"
)
allows_place: protocol.AllowsPlace = _combine(
    "allows_place", _ALL, "site, kind, turn, tops, base, landing"
)
excess: protocol.Excess = _combine("excess", _IN_TURN, "site, kind, boxes, base, landing, so_far")
narrow: protocol.Narrow = _combine("narrow", _IN_TURN, "setting, slot, weight, is_whole, window")
limit_block: protocol.LimitBlock = _combine("limit_block", _IN_TURN, "site, kind, limits")
goes_first: protocol.GoesFirst = _combine("goes_first", _ANY, "setting, kind")
rank: protocol.Rank = _combine("rank", _IN_TURN, "setting, kind, so_far")
place: protocol.Place = _combine("place", _EACH, "site, kind, boxes, base, landing, top")
hash_boxes: protocol.HashBoxes = _combine("hash_boxes", _MIXED, "setting, kind, boxes, where")

# These set the constraints' fields of a record to their defaults.
reset_bin = _reset("reset_bin", Bin)
reset_top = _reset("reset_top", Top)
# Whether the constraints see no difference between two tops, so that they may be joined.
tops_alike = _define(
    "tops_alike",
    "one, other",
    [f"if one.{field.name} != other.{field.name}: return False" for field in fields_of(Top)]
    + ["return True"],
    {},
)


def switch_on(settings: Array, kinds: Array, slots: Array, placed: Array) -> None:
    """Note in `settings` which constraints each problem uses, and what follows from that."""
    boxes = [kinds, placed] if placed.size else [kinds]
    arrays: dict[type, list[Array]] = {Setting: [settings[:, None]], Slot: [slots], Kind: boxes}
    settings["constraints"], settings["symmetries"] = 0, ALL_SYMMETRIES
    settings["tracks_contacts"] = settings["favours_some"] = settings["has_ranks"] = False
    for bit, constraint in enumerate(CONSTRAINTS):
        for field in constraint.fields:
            for array in arrays.get(field.record, ()):
                if np.count_nonzero(limited := array[field.name] != field.default):
                    on = limited.any(axis=1)
                    settings["constraints"] |= on * (1 << bit)
                    if constraint.symmetries != ALL_SYMMETRIES:
                        settings["symmetries"][on] &= constraint.symmetries
                    if constraint.needs_contacts:
                        settings["tracks_contacts"] |= on
                    if constraint.goes_first:
                        settings["favours_some"] |= on
                    if constraint.rank:
                        settings["has_ranks"] |= on
