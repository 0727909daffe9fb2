"""A container's `axles`: the most that each of two supports carries, by the lever rule.

It holds for the full load, and for what is left after each stop.
"""

from __future__ import annotations

from functools import partial
from typing import NamedTuple

from tapdist.kernels.bodies import home_of
from tapdist.kernels.compiled import helper, hot
from tapdist.kernels.constraints.protocol import Constraint, Field, Leftover
from tapdist.kernels.constraints.stop import NO_STOP
from tapdist.kernels.hashing import scramble
from tapdist.kernels.records import (
    MIRROR_Y,
    NO_LIMIT,
    Bin,
    Carrier,
    Kind,
    Landing,
    Rect,
    Setting,
    Site,
    Slot,
    Top,
    Turn,
    Window,
)
from tapdist.kernels.units import Scale
from tapdist.problem.instance import Box, Container, Vector

_ROUNDING = 1e-12  # sums of moments are not exact, so each limit is kept by this share of it
_NOTHING = -1e300  # in place of a load after a stop, while there is no stop


class _Loads(NamedTuple):
    front: float
    rear: float


def _read(number: int, key: str, container: Container, scale: Scale) -> float:
    if container.axles is None:
        return 0.0
    axle = sorted(container.axles, key=lambda axle: axle.at)[number]
    return float(axle.at * scale.lengths if key == "at" else axle.max * scale.weights)


@hot
def _shared(slot: Slot, weight: float, base: Rect | Carrier) -> _Loads:
    lever = (base.x0 + base.x1) / 2 - slot.leeway - slot.front_at
    rear = weight * lever / (slot.rear_at - slot.front_at)
    return _Loads(weight - rear, rear)


@hot
def _plus(one: _Loads, other: _Loads) -> _Loads:
    return _Loads(one.front + other.front, one.rear + other.rear)


@hot
def _most(one: _Loads, other: _Loads) -> _Loads:
    return _Loads(max(one.front, other.front), max(one.rear, other.rear))


@hot
def _leaves_at(kind: Kind) -> int:
    return NO_LIMIT if kind.stop == NO_STOP else kind.stop


@helper
def _recounted(site: Site, leaves_at: int, new: _Loads) -> _Loads:
    """As `_after_stops`, by a walk over the boxes for each stop."""
    bin, home = site.bin, home_of(site)
    stop, most = bin.first_stop, _Loads(_NOTHING, _NOTHING)
    while stop < NO_LIMIT:
        loads, following = (new, leaves_at) if leaves_at > stop else (_Loads(0.0, 0.0), NO_LIMIT)
        for carrier in site.carriers[bin.first_carrier : bin.weighed]:
            if carrier.home == home and carrier.leaves_at > stop:
                weight = float(carrier.boxes * carrier.weight)
                loads = _plus(loads, _shared(site.slot, weight, carrier))
                following = min(following, carrier.leaves_at)
        stop, most = following, _most(most, loads)
    return most


@hot
def _after_stops(site: Site, leaves_at: int, new: _Loads) -> _Loads:
    """The most on each axle after any stop, once the new boxes are in."""
    bin = site.bin
    before = _Loads(bin.later_on_front, bin.later_on_rear)
    if leaves_at == NO_LIMIT:
        return _plus(before, new)
    if leaves_at < bin.first_stop:
        return _most(before, _Loads(bin.on_front, bin.on_rear))
    return before if leaves_at == bin.first_stop else _recounted(site, leaves_at, new)


@hot
def _has_room(setting: Setting, slot: Slot, bin: Bin, kind: Kind, turn: Turn) -> bool:
    both = slot.front_max + slot.rear_max
    return both == 0 or bin.on_front + bin.on_rear + kind.weight <= both


@hot
def _excess(
    site: Site, kind: Kind, boxes: int, base: Rect, landing: Landing, so_far: float
) -> float:
    slot, bin = site.slot, site.bin
    if slot.front_max == 0:
        return so_far
    new = _shared(slot, float(boxes * kind.weight), base)
    full = _plus(_Loads(bin.on_front, bin.on_rear), new)
    most = _most(full, _after_stops(site, _leaves_at(kind), new))
    for share in (most.front / slot.front_max, most.rear / slot.rear_max):
        so_far += max(share - 1 + _ROUNDING, 0.0)
    return so_far


@hot
def _narrow(setting: Setting, slot: Slot, weight: float, is_whole: bool, window: Window) -> Window:
    if slot.front_max == 0:
        return window
    reach = (slot.rear_at - slot.front_at) * (1 - 2 * _ROUNDING) / weight
    x0 = slot.leeway + slot.rear_at - slot.front_max * reach
    x1 = slot.leeway + slot.front_at + slot.rear_max * reach
    return Window(max(window.x0, x0), window.y0, min(window.x1, x1), window.y1)


@hot
def _place(site: Site, kind: Kind, boxes: int, base: Rect, landing: Landing, top: Top) -> None:
    bin, run = site.bin, site.run
    if site.slot.front_max == 0:
        return
    new = _shared(site.slot, float(boxes * kind.weight), base)
    bin.later_on_front, bin.later_on_rear = _after_stops(site, _leaves_at(kind), new)
    bin.on_front, bin.on_rear = _plus(_Loads(bin.on_front, bin.on_rear), new)
    bin.first_stop, bin.weighed = min(bin.first_stop, _leaves_at(kind)), run.carriers
    for carrier in site.carriers[run.newest : run.carriers]:
        carrier.leaves_at = _leaves_at(kind)


@hot
def _hash_boxes(setting: Setting, kind: Kind, boxes: int, where: int) -> int:
    return scramble(where + scramble(boxes * kind.weight))


def _rules_out(box: Box, index: int, container: Container, size: Vector) -> str | None:
    too_heavy = container.axles and box.weight > sum(axle.max for axle in container.axles)
    return "it is heavier than the axles may carry" if too_heavy else None


def _explain(leftover: Leftover) -> str | None:
    if leftover.box.weight and all(one.axles for one in leftover.containers.values()):
        also = " and the load's balance" * any(one.balance for one in leftover.containers.values())
        return f"no place was found for it that keeps every limit, those of the axles{also} too"
    return None


CONSTRAINT = Constraint(
    name="axles",
    fields=(
        *(
            Field(Slot, f"{axle}_{key}", float, 0.0, partial(_read, number, key))
            for number, axle in enumerate(_Loads._fields)
            for key in ("at", "max")
        ),
        *(Field(Bin, f"on_{axle}", float, 0.0) for axle in _Loads._fields),
        *(Field(Bin, f"later_on_{axle}", float, _NOTHING) for axle in _Loads._fields),
        Field(Bin, "first_stop", int, NO_LIMIT),
        Field(Bin, "weighed", int, 0),  # the carriers before this one are in those sums
        Field(Carrier, "leaves_at", int, NO_LIMIT),
    ),
    has_room=_has_room,
    excess=_excess,
    narrow=_narrow,
    place=_place,
    needs_contacts=True,
    hash_boxes=_hash_boxes,
    symmetries=MIRROR_Y,
    rules_out=_rules_out,
    explain=_explain,
)
