"""Warnings about a plan that keeps every limit, but is not what anyone would want."""

from __future__ import annotations

import math
from collections.abc import Iterator
from itertools import islice

from tapdist.files.text import first_few
from tapdist.planning.shipment.sharing import can_be_shared
from tapdist.planning.unseen.weights import missing_weight
from tapdist.problem.decimals import show, show_size
from tapdist.problem.instance import Instance, Number
from tapdist.problem.layout import in_mid_air
from tapdist.problem.plan import Plan
from tapdist.problem.units import KILOGRAMS, convert, first_among, millimetres_in

_TALLEST_MM = 2700  # the inside of a high-cube container or of a trailer
_MOST_SLENDER = 4  # height over the floor's shorter side


def _weight_text(instance: Instance, weight: Number) -> str:
    unit = first_among(instance.shown_in, KILOGRAMS)
    return f"{float(convert(weight, 'kg', unit or 'kg')):,.10g} {unit}".rstrip()


def _overweight(instance: Instance, plan: Plan) -> Iterator[str]:
    payloads = [(one.max_weight, one.count) for one in instance.containers]
    limits = [(limit, count) for limit, count in payloads if limit and count != "any"]
    if instance.arrival or not plan.unpacked or len(limits) < len(payloads):
        return
    weight = sum(box.weight for box in instance.boxes + instance.placed)
    payload = sum(limit * count for limit, count in limits)
    if weight > payload:
        needed = math.ceil(weight / max(limit for limit, _ in limits))
        yield (
            f"the order weighs {_weight_text(instance, weight)} and the limit is "
            f"{_weight_text(instance, payload)}, "
            f"so it needs at least {needed:,} pallets or containers. Ask for them with "
            '--count any, or with "count" in JSON.'
        )


def _towers(instance: Instance, plan: Plan) -> Iterator[str]:
    millimetres = millimetres_in(instance.unit) or 0
    if instance.dims == 2 or not (millimetres or instance.rules.should_stand):
        return
    peaks: dict[int, Number] = {}
    for step in plan.steps:
        peak = step.position[-1] + step.size[-1]
        peaks[step.container] = max(peaks.get(step.container, 0), peak)
    suffix = f" {instance.unit}" if instance.unit else ""
    for index, peak in peaks.items():
        container = instance.containers[index]
        is_tower = peak * millimetres > _TALLEST_MM or peak > _MOST_SLENDER * min(container.floor)
        if container.height is None and is_tower:
            yield (
                f"a load is {show(peak)}{suffix} high on a floor of {show_size(container.floor)}, "
                "because no height was given. Give one, and more pallets, as in --container "
                'euro-pallet:1800 --count any, or with "height" and "count" in JSON.'
            )
            return


def _partly_weighed(instance: Instance) -> Iterator[str]:
    if instance.hides_boxes and (bare := missing_weight(instance)):
        yield (
            f"box {bare} has no weight, so the load is checked as if all boxes were equally dense. "
            "Give every box a weight above 0, or none."
        )


def _uncounted_weight(instance: Instance) -> Iterator[str]:
    boxes = instance.boxes + instance.placed
    if (bare := next((box.id for box in boxes if not box.weight), None)) is None:
        return
    limits = {
        "max_weight": any(one.max_weight for one in instance.containers),
        "balance": any(one.balance for one in instance.containers),
        "the axles' limits": any(one.axles for one in instance.containers),
        "max_load": any(box.max_load is not None for box in boxes),
    }
    if names := [name for name, is_set in limits.items() if is_set]:
        yield (
            f"box {bare} has no weight and counts as 0, so the real load may pass "
            f"{' or '.join(names)}. Give every box its weight."
        )


def _stops_out_of_order(instance: Instance) -> Iterator[str]:
    if instance.arrival is None:
        return
    stops = [(box.stop, box.id) for box in instance.boxes if box.stop is not None]
    gone = [(box.stop, box.id) for box in instance.placed if box.stop is not None]
    earliest, reach = min(gone, default=(math.inf, "")), instance.arrival.reach
    for number, (stop, name) in enumerate(stops):
        if number >= reach:  # nearer boxes can be passed over
            earliest = min(earliest, stops[number - reach])
        if stop > earliest[0]:
            yield (
                f"box {name} for stop {stop} arrives after box {earliest[1]} for stop "
                f"{earliest[0]}, and may not lie over it or between it and a door. That wastes "
                "room, so send the last stop's boxes first."
            )
            return


def _in_mid_air(instance: Instance) -> Iterator[str]:
    for box, drop in islice(in_mid_air(instance), 1):
        yield (
            f"placed box {box.id} is {show(drop)} above what is beneath it, so nothing carries it "
            "and no limit below counts its weight. If it was measured, give a level."
        )


def _too_few_to_open(instance: Instance) -> Iterator[str]:
    wanted = instance.arrival.open if instance.arrival else 1
    if all(one.count != "any" and one.count < wanted for one in instance.containers):
        yield (
            f"{wanted} pallets may be open at once, but there are not so many. Add --count any, or "
            '"count" in JSON.'
        )


def _groups_ignored(instance: Instance) -> Iterator[str]:
    has_several = len(instance.containers) > 1 or instance.containers[0].count != 1
    if has_several and not can_be_shared(instance) and any(box.group for box in instance.boxes):
        yield (
            "groups are not kept together where boxes come from a pile or a conveyor, or some are "
            "placed already. To send a box to one container, give it a target."
        )


def cautions_of_via(instance: Instance, plan: Plan) -> Iterator[str]:
    if instance.via is None:
        return
    stacked = {step.box for pallet in plan.pallets for step in pallet.steps}
    if loose := [box.id for box in instance.boxes if box.id not in stacked]:
        yield f"these boxes fit on no pallet, and go in loose: {first_few(loose, 5)}."
    yield from _uncounted_weight(instance)


def cautions(instance: Instance, plan: Plan) -> list[str]:
    of_instance = (
        _partly_weighed,
        _uncounted_weight,
        _stops_out_of_order,
        _in_mid_air,
        _too_few_to_open,
        _groups_ignored,
    )
    return [
        *_overweight(instance, plan),
        *_towers(instance, plan),
        *(caution for find in of_instance for caution in find(instance)),
    ]
