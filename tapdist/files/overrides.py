"""What the load options change in an instance."""

from __future__ import annotations

import math
from dataclasses import replace
from fractions import Fraction
from typing import Any

from tapdist.errors import InputError
from tapdist.files.amounts import parse_tare
from tapdist.files.containers import Offer
from tapdist.files.equipment import NAMED, USUAL_PALLET
from tapdist.files.options import Options
from tapdist.problem.decimals import simplest
from tapdist.problem.instance import Arrival, Axle, Box, Container, Gripper, Instance, Number, Via
from tapdist.problem.units import MILLIMETRES, convert, unit_named
from tapdist.problem.validation import has_weights


def apply_options(instance: Instance, options: Options) -> Instance:
    """A valid instance with the options in place of its own values. Validate the result."""
    unit = instance.unit or options.length_unit
    rules = {key: getattr(options, key) for key in ("min_support", "stands", "tilt", "braced")}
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
        "via": _via(instance, options, unit),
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
    # With pallets on the way, it is those that a robot builds and that boxes overhang.
    is_direct = not (options.via or instance.via)
    overhang = is_direct and options.overhang and _length("--overhang", *options.overhang, unit)
    has_robot = is_direct and bool(options.gap or options.gripper or instance.is_for_a_robot)
    kinds = []
    for kind, offer in pairs:
        changes = _given({"count": options.count, "max_weight": options.max_weight})
        if offer:
            changes |= _shape(offer, instance, unit, options)
            if offer.container.door == "assumed":
                changes["door"] = True if asks_for_door else kind.door or "assumed"
                changes["walls"] = has_robot or kind.walls
            if offer.is_listed:
                changes["count"] = kind.count
            # A named container's payload is only typical, so --max-weight may also raise it.
            if is_weighed and offer.payload and (offer.is_listed or options.max_weight is None):
                other = options.max_weight or kind.max_weight
                changes["max_weight"] = min(offer.payload, other or offer.payload)
        changes |= _given(
            {"door": options.door, "walls": options.walls, "balance": options.balance}
        )
        changes |= {"overhang": overhang} if is_direct and options.overhang else {}
        changes |= _vehicle(kind, offer, options, unit, is_weighed)
        if offer and offer.equipment and offer.equipment.is_payload_assumed:
            is_typical = changes.get("max_weight") == offer.payload and not options.max_weight
            changes["assumed"] += ("max_weight",) * (is_typical and kind.max_weight is None)
        kinds.append(replace(kind, **changes))
    return tuple(kinds)


def _vehicle(
    kind: Container, offer: Offer | None, options: Options, unit: str | None, is_weighed: bool
) -> dict[str, Any]:
    """The opening and the axles: from a flag, else the instance's own, else those of the offer."""
    flags = {"opening": options.opening, "axles": options.axles, "max_weight": options.max_weight}
    assumed = [key for key in kind.assumed if flags[key] is None]
    opening, axles = options.opening, options.axles
    if (
        offer
        and offer.opening
        and (opening, kind.opening) == (None, None)
        and options.door is not False
    ):
        opening, assumed = offer.opening, assumed + ["opening"] * (not offer.is_listed)
    if offer and offer.axles and (axles, kind.axles) == (None, None) and is_weighed:
        axles, assumed = offer.axles, assumed + ["axles"] * (not offer.is_listed)
    changes: dict[str, Any] = {"assumed": tuple(assumed)}
    if opening is not None:
        sides = tuple(_length("--opening", side, opening[1], unit) for side in opening[0])
        changes["opening"] = sides or None
    if axles is not None:
        found = (Axle(at=_length("--axles", *one.at, unit), max=one.kilograms) for one in axles)
        changes["axles"] = tuple(found) or None
    return changes


def _via(instance: Instance, options: Options, unit: str | None) -> Via | None:
    via, offer, tare = instance.via, options.via, options.tare
    if offer:
        sides = [_length("--via", side, offer.unit, unit) for side in offer.container.floor]
        height = offer.container.height and _length(
            "--via", offer.container.height, offer.unit, unit
        )
        payload = offer.payload if has_weights(instance) else None
        via = Via(floor=tuple(sides), height=height, max_weight=payload, name=offer.container.name)
        tare = tare or parse_tare(str((offer.equipment or NAMED[USUAL_PALLET]).tare))
    if via is None:
        if tare:
            raise InputError("--tare is that of the pallets of --via: add that, or leave it out")
        return None
    if tare:
        via = replace(
            via, own_height=_length("--tare", *tare[0], unit, up=True), own_weight=tare[1]
        )
    if options.overhang:
        via = replace(via, overhang=_length("--overhang", *options.overhang, unit))
    return via


def _shape(offer: Offer, instance: Instance, unit: str | None, options: Options) -> dict[str, Any]:
    """The floor and the height, in the load's unit."""
    shape, dims, across = offer.container, instance.dims, instance.dims - 1
    if shape.smallest:  # any box is smaller than all the boxes in a row
        gap = _length("--gap", *options.gap, unit, up=True) if options.gap else instance.rules.gap
        row = math.ceil(sum(max(box.size) + gap for box in instance.boxes) + gap)
        return {"floor": (row,) * across, "height": None, "smallest": True, "name": shape.name}
    if offer.is_listed and dims == 2:
        raise InputError("--containers is for 3D boxes: give each strip as --container 5x12")
    flag = "--containers" if offer.is_listed else "--container"
    given = shape.floor if shape.height is None else (*shape.floor, shape.height)
    sides = [_length(flag, side, offer.unit, unit) for side in given]
    if len(sides) not in (across, across + 1):
        example = "5 or 5x12" if across == 1 else "1200x800 or 1200x800x1800"
        raise InputError(f"--container does not suit {dims}D boxes: write {example}")
    height = sides[across] if len(sides) > across else None
    return {"floor": tuple(sides[:across]), "height": height, "smallest": False}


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
