"""What the load options change in an instance."""

from __future__ import annotations

import math
from dataclasses import replace
from fractions import Fraction
from typing import Any

from tapdist.errors import InputError
from tapdist.files.containers import Offer
from tapdist.files.options import Options
from tapdist.files.units import MILLIMETRES, convert, unit_named
from tapdist.problem.decimals import simplest
from tapdist.problem.instance import Arrival, Box, Container, Gripper, Instance, Number
from tapdist.problem.validation import has_weights


def apply_options(instance: Instance, options: Options) -> Instance:
    """A valid instance with the options in place of its own values. Validate the result."""
    unit = instance.unit or options.length_unit
    rules = {key: getattr(options, key) for key in ("min_support", "stands", "tilt")}
    for key in ("gap", "level"):
        given = getattr(options, key)
        rules[key] = given and _length(f"--{key}", given[0], given[1], unit, up=key == "gap")
    arm = options.arm and _length("--arm", *options.arm, unit)
    source = {"arm": arm, "sight": options.sight, "grip": options.grip}
    changes: dict[str, Any] = {
        "unit": unit,
        "containers": _containers(instance, options, unit),
        "rules": replace(instance.rules, **_given(rules)),
        "source": replace(instance.source, **_given(source)),
        "arrival": _arrival(instance, options),
    }
    if options.gripper:
        sides, own_unit = options.gripper
        size = tuple(_length("--gripper", side, own_unit, unit, up=True) for side in sides)
        changes["gripper"] = Gripper(size=size)
    if options.upright:
        changes["boxes"] = tuple(map(_upright, instance.boxes))
    is_same = all(value == getattr(instance, key) for key, value in changes.items())
    return instance if is_same else replace(instance, **changes)


def replaces_containers(options: Options) -> bool:
    """Whether the offers take the place of an instance's list. One --container only resizes it."""
    return len(options.offers) > 1 or any(offer.is_listed for offer in options.offers)


def _given(values: dict[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in values.items() if value is not None}


def _arrival(instance: Instance, options: Options) -> Arrival | None:
    """Each option leaves the instance's other values as they are, where it can."""
    if options.conveyor_flag is None:
        return instance.arrival
    if any(box.position is not None for box in instance.boxes):
        raise InputError(
            f"{options.conveyor_flag} is for a conveyor, but the boxes have positions in a pile: "
            "remove the positions, or use --sight top to see only the top of the pile"
        )
    own = instance.arrival or Arrival()
    reach = options.reach or own.reach
    if options.preview and options.preview < reach:
        raise InputError(
            f"--preview {options.preview} is less than its arrival.reach of {reach}: "
            f"add --reach {options.preview}, or give {reach} or more"
        )
    kept = None if own.preview is None else max(own.preview, reach)
    return Arrival(reach=reach, preview=options.preview or kept, open=options.open or own.open)


def _containers(instance: Instance, options: Options, unit: str | None) -> tuple[Container, ...]:
    pairs: list[tuple[Container, Offer | None]]
    if replaces_containers(options):
        pairs = [(offer.container, offer) for offer in options.offers]
    else:
        pairs = [(kind, next(iter(options.offers), None)) for kind in instance.containers]
    is_weighed = bool(options.offers) and has_weights(instance)
    asks_for_door = replaces_containers(options) and any(
        kind.door is True for kind in instance.containers
    )
    overhang = options.overhang and _length("--overhang", *options.overhang, unit)
    has_robot = bool(options.gap or options.gripper or instance.is_for_a_robot)
    kinds = []
    for kind, offer in pairs:
        changes = _given({"count": options.count, "max_weight": options.max_weight})
        if offer:
            changes |= _shape(offer, instance.dims, unit)
            if offer.container.door == "assumed":
                changes["door"] = True if asks_for_door else kind.door or "assumed"
                changes["walls"] = has_robot or kind.walls
            if offer.is_listed:
                changes["count"] = kind.count
            # A named container's payload is only typical, so --max-weight may also raise it.
            if is_weighed and offer.payload and (offer.is_listed or options.max_weight is None):
                other = options.max_weight or kind.max_weight
                changes["max_weight"] = min(offer.payload, other or offer.payload)
        changes |= _given({"door": options.door, "walls": options.walls, "overhang": overhang})
        kinds.append(replace(kind, **changes))
    return tuple(kinds)


def _shape(offer: Offer, dims: int, unit: str | None) -> dict[str, Any]:
    """The floor and the height, in the load's unit."""
    shape, across = offer.container, dims - 1
    if offer.is_listed and dims == 2:
        raise InputError("--containers is for 3D boxes: give each strip as --container 5x12")
    flag = "--containers" if offer.is_listed else "--container"
    given = shape.floor if shape.height is None else (*shape.floor, shape.height)
    sides = [_length(flag, side, offer.unit, unit) for side in given]
    if len(sides) not in (across, across + 1):
        example = "5 or 5x12" if across == 1 else "1200x800 or 1200x800x1800"
        raise InputError(f"--container does not suit {dims}D boxes: write {example}")
    height = sides[across] if len(sides) > across else None
    return {"floor": tuple(sides[:across]), "height": height}


def _length(
    flag: str, value: Number, unit: str | None, wanted: str | None, *, up: bool = False
) -> Number:
    if unit is None:
        return value
    symbol = unit_named(wanted or "")
    if symbol not in MILLIMETRES:
        mend = f"its unit is {wanted!r}: leave the unit off" if wanted else "add --unit mm (or cm)"
        raise InputError(
            f"{flag} is in {unit}, but the load's lengths are in no known unit; {mend}"
        )
    # Inches rarely come out even. Room is rounded down, and what takes room `up`.
    steps = convert(value, unit, symbol) * 10**4
    return simplest(Fraction(math.ceil(steps) if up else math.floor(steps), 10**4))


def _upright(box: Box) -> Box:
    if len(box.size) - 1 not in box.up_axes:
        raise InputError(f"box {box.id!r} may not stand as it is given: leave out --upright")
    return replace(box, upright=True, up=None)
