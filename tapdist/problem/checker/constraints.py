"""The checker's own version of each hard limit: a function that says how it is broken, if it is."""

from __future__ import annotations

from collections.abc import Callable
from fractions import Fraction
from typing import TYPE_CHECKING

from tapdist.problem.checker import vehicle
from tapdist.problem.decimals import show, show_position, show_size
from tapdist.problem.instance import Box
from tapdist.problem.plan import Step

if TYPE_CHECKING:
    from tapdist.problem.checker.container import Hold, Packed

# Exact shares of a load gain digits with every layer, so they are rounded down to these grains.
_GRAINS = 10**18
_LOAD_TOLERANCE = _GRAINS // 10**6
_POSE_TOLERANCE = 1e-3  # a quaternion may be rounded to four decimals


def _target(box: Box, step: Step) -> str | None:
    if box.target is None or box.target == step.container:
        return None
    return f"its target is container {box.target}, not {step.container}"


def _fixed(box: Box, step: Step) -> str | None:
    if box.fixed and tuple(step.size) != box.size:
        return f"it is fixed as {show_size(box.size)}, and may not go in as {show_size(step.size)}"
    return None


def _upright(box: Box, step: Step) -> str | None:
    if box.up is None and not box.upright:
        return None
    if step.size[-1] in [box.size[axis] for axis in box.up_axes]:
        return None
    return f"as {show_size(step.size)} it is the wrong side up"


def _pose(box: Box, step: Step) -> str | None:
    if step.pose is None:
        return None
    middle = tuple(
        low + Fraction(side, 2) for low, side in zip(step.position, step.size, strict=True)
    )
    if tuple(step.pose.centre) != middle:
        return f"its centre is at {show_position(middle)}, not where its pose says"
    if len(box.size) != 3 or len(step.pose.quaternion) != 4:
        return "a pose is for a 3D box, and its quaternion has 4 numbers"
    x, y, z, w = step.pose.quaternion
    rows = (
        (w * w + x * x - y * y - z * z, 2 * (x * y - w * z), 2 * (x * z + w * y)),
        (2 * (x * y + w * z), w * w - x * x + y * y - z * z, 2 * (y * z - w * x)),
        (2 * (x * z - w * y), 2 * (y * z + w * x), w * w - x * x - y * y + z * z),
    )
    for row, side in zip(rows, step.size, strict=True):
        extent = sum(abs(part) * float(own) for part, own in zip(row, box.size, strict=True))
        if abs(extent - float(side)) > _POSE_TOLERANCE * float(max(box.size)):
            return f"its quaternion does not turn {show_size(box.size)} into {show_size(step.size)}"
    return None


def _height(hold: Hold, box: Box, new: Packed) -> str | None:
    if hold.ceiling is None or new.top <= hold.ceiling:
        return None
    return f"its top is at {hold.show(new.top)}, over the limit of {hold.show(hold.ceiling)}"


def _floor_only(hold: Hold, box: Box, new: Packed) -> str | None:
    if box.floor_only and new.bottom > 0:
        return f"it must stand on the floor, not at height {hold.show(new.bottom)}"
    return None


def _stackable(hold: Hold, box: Box, new: Packed) -> str | None:
    for number in new.contacts:
        if not hold.packed[number].box.stackable:
            return f"box {hold.packed[number].box.id!r} beneath is not stackable"
    return None


def _stable(hold: Hold, box: Box, new: Packed) -> str | None:
    if new.is_stable or not hold.rules.stable:
        return None
    return "it is not stable: its centre is not over its supports"


def _min_support(hold: Hold, box: Box, new: Packed) -> str | None:
    needed = hold.rules.min_support
    if not needed:
        return None
    left, front, right, back = new.on_floor or (0, 0, 0, 0)
    touching = sum(new.contacts.values()) + (right - left) * (back - front)
    if touching * needed.denominator >= new.base * needed.numerator:
        return None
    return f"{touching / new.base:.2%} of its base is supported; min_support is {show(needed)}"


def _max_weight(hold: Hold, box: Box, new: Packed) -> str | None:
    limit = hold.container.max_weight
    if limit is None or not box.weight or hold.weight <= limit:
        return None
    return f"it brings the weight to {show(hold.weight)}, over the limit of {show(limit)}"


def _loads(packed: list[Packed]) -> list[int]:
    """What each box carries, in grains."""
    loads = [0] * len(packed)
    for number in reversed(range(len(packed))):
        upper = packed[number]
        above, below = upper.box.weight.as_integer_ratio()  # a Fraction multiplies slowly
        passed_down = loads[number] + above * _GRAINS // below
        touching = sum(upper.contacts.values())
        for lower, area in upper.contacts.items():
            loads[lower] += passed_down * area // touching
    return loads


def _max_load(hold: Hold) -> str | None:
    """A load that was over the limit before the plan may stay so, but may not grow."""
    limits = {
        n: one.box.max_load for n, one in enumerate(hold.packed) if one.box.max_load is not None
    }
    if not limits:
        return None
    loads, before = _loads(hold.packed), dict(enumerate(_loads(hold.packed[: hold.given])))
    for number, limit in limits.items():
        excess = loads[number] - _LOAD_TOLERANCE
        if excess > before.get(number, 0) and excess > limit * _GRAINS:
            return (
                f"box {hold.packed[number].box.id!r} carries {loads[number] / _GRAINS:.10g}, "
                f"over its max_load of {show(limit)}"
            )
    return None


# Asked of each step before the box is taken; of each box once it has come to rest; and of each
# container at the end.
ON_STEP: tuple[Callable[[Box, Step], str | None], ...] = (_target, _fixed, _upright, _pose)
ON_LANDING: tuple[Callable[[Hold, Box, Packed], str | None], ...] = (
    _height,
    _floor_only,
    _stackable,
    _stable,
    _min_support,
    _max_weight,
    vehicle.opening,
)
ON_FINISH: tuple[Callable[[Hold], str | None], ...] = (
    _max_load,
    vehicle.balance,
    vehicle.axles,
    vehicle.braced,
)
# The key by which a container's `assumed` makes one of those a warning.
ASSUMED_BY: dict[Callable[..., str | None], str] = {
    _max_weight: "max_weight",
    vehicle.opening: "opening",
    vehicle.axles: "axles",
}
