"""The checker's limits on the road: the door's opening, balance, axles and bracing."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction
from typing import TYPE_CHECKING, NamedTuple

from tapdist.problem.decimals import show, show_size
from tapdist.problem.instance import Axle, Box, Number

if TYPE_CHECKING:
    from tapdist.problem.checker.container import Hold, Packed


class Cargo(NamedTuple):
    weight: Number
    x: Number  # of its middle
    stop: int | None


def axle_loads(
    axles: Sequence[Axle], cargo: Iterable[Cargo]
) -> Iterator[tuple[int | None, tuple[Fraction, Fraction]]]:
    """What each axle carries: under None with the full load, and then after each stop."""
    weights: dict[int | None, Number] = defaultdict(int)
    moments: dict[int | None, Number] = defaultdict(int)
    for one in cargo:
        weights[one.stop] += one.weight
        moments[one.stop] += one.weight * (one.x - axles[0].at)
    weight, moment = sum(weights.values()), sum(moments.values())
    for stop in (None, *sorted(stop for stop in weights if stop is not None)):
        if stop is not None:
            weight, moment = weight - weights[stop], moment - moments[stop]
        second = Fraction(moment) / (axles[1].at - axles[0].at)
        yield stop, (weight - second, second)


def opening(hold: Hold, box: Box, new: Packed) -> str | None:
    if (door := hold.container.opening) is None:
        return None
    _, front, _, back, bottom, top = hold.cuboids[-1]
    face = tuple(Fraction(side, hold.ruler.scale) for side in (back - front, top - bottom))
    if face[0] <= door[0] and face[1] <= door[1]:
        return None
    return f"at {show_size(face)} it does not pass the door's opening of {show_size(door)}"


def balance(hold: Hold) -> str | None:
    """A container that the plan leaves alone stays as it was."""
    limit = hold.container.balance
    if limit is None or len(hold.packed) == hold.given:
        return None
    weights = [one.box.weight for one in hold.packed]
    for axis, side in enumerate(hold.ruler.floor(hold.container.floor) if any(weights) else ()):
        pairs = zip(weights, hold.cuboids, strict=True)
        moment = Fraction(sum(weight * (at[axis] + at[axis + 2] - side) for weight, at in pairs))
        if (off := abs(moment) / (2 * side * sum(weights))) > limit:
            return (
                f"the centre of gravity is {float(off):.2%} of the floor's side from its middle "
                f"along {'xy'[axis]}, over the balance of {show(limit)}"
            )
    return None


def axles(hold: Hold) -> str | None:
    if (supports := hold.container.axles) is None or len(hold.packed) == hold.given:
        return None
    cargo = (
        Cargo(one.box.weight, Fraction(at[0] + at[2], 2 * hold.ruler.scale), one.box.stop)
        for one, at in zip(hold.packed, hold.cuboids, strict=True)
    )
    for stop, loads in axle_loads(supports, cargo):
        for axle, load in zip(supports, loads, strict=True):
            if load > axle.max:
                when = "" if stop is None else f"after stop {stop}, "
                return (
                    f"{when}the axle at {show(axle.at)} carries {float(load):.7g}, "
                    f"over its limit of {show(axle.max)}"
                )
    return None


def braced(hold: Hold) -> str | None:
    """Boxes that were there before the plan are facts, and need nothing ahead of them."""
    if not hold.rules.braced:
        return None
    gap, rears = hold.ruler.steps(hold.rules.gap), defaultdict(list)
    on_floor = [number for number, one in enumerate(hold.packed) if one.on_floor]
    for number in on_floor:  # in bands of x, so that only near boxes are compared
        rears[hold.cuboids[number][2] // (gap + 1)].append(hold.cuboids[number])
    for number in on_floor:
        x, front, _, back, _, _ = hold.cuboids[number]
        band = x // (gap + 1)
        near = (other for one in (band - 1, band, band + 1) for other in rears.get(one, ()))
        if number < hold.given or x <= gap:
            continue
        if not any(x0 < x <= x1 + gap and y0 < back and front < y1 for x0, y0, x1, y1, *_ in near):
            name = hold.packed[number].box.id
            return f"box {name!r} is not braced: neither a box nor the front wall is just ahead"
    return None
