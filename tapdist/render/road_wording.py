"""How a load will ride, as text: its figures for the road, and the warnings that they call for."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence

from tapdist.problem.decimals import show
from tapdist.problem.figures import Contents, Figures, metres_in
from tapdist.problem.instance import Container, Number
from tapdist.problem.road import CTU_OFF_MIDDLE, AxleLoad, Gap, Road
from tapdist.render.wording import Facts, roughly, rounded_down, tilt_text, titles_of, with_unit

SAFE_TILT = 0.1  # in g: about what a forklift asks of a pallet
_NARROWEST_PALLET = 0.59  # in metres
_WAYS = (("to the front", "to the rear"), ("towards y = 0", "away from y = 0"))
_GAPS = {
    "ahead": "{size} ahead of the load",
    "within": "up to {size} within it, at x = {start} to {end}",
    "across": "up to {size} across it, at x = {start} to {end}",
    "behind": "{size} behind it",
}


def loading_metres(figures: Figures, road: Road) -> float | None:
    metres = metres_in(figures.instance)
    return metres and round(float(road.length) * metres, 3)


def _axle(load: AxleLoad, unit: str | None) -> str:
    def weight(value: Number) -> str:
        return f"{float(value):.0f}" if load.axle.max >= 100 else roughly(float(value))

    text = with_unit(f"{weight(load.full)} of {weight(load.axle.max)}", unit)
    if load.after_stop is not None:
        text += f" ({weight(load.most)} after stop {load.after_stop})"
    return text


def _gap(gap: Gap, unit: str | None) -> str:
    size, start, end = (f"{length:.6g}" for length in gap[1:])
    return _GAPS[gap.where].format(size=with_unit(size, unit), start=start, end=end)


def balance_limits(contents: Contents) -> tuple[float | None, float]:
    """On the offsets along and across. Where there are axles, those say where the weight may be."""
    container = contents.container
    if container.balance:
        return float(container.balance), float(container.balance)
    return None if container.axles else CTU_OFF_MIDDLE, CTU_OFF_MIDDLE


def road_facts(figures: Figures, contents: Contents) -> Facts:
    if (road := contents.road) is None:
        return {}
    facts, unit = Facts(), figures.instance.unit
    if contents.container.door:
        metres = loading_metres(figures, road)
        facts |= {"loading metres": f"{metres:.2f}"} if metres else {"length": show(road.length)}
    for name, load in zip(("front axle", "rear axle"), road.axles, strict=False):
        facts[name] = _axle(load, figures.weight_unit)
    if road.offsets:
        ways = zip(road.offsets, ("along", "across"), strict=False)
        along, across = balance_limits(contents)
        limit = f"{'balance' if contents.container.balance else 'CTU Code'}: {100 * across:g}%"
        shares = " and ".join(f"{abs(offset):.1%} {way}" for offset, way in ways)
        facts["off the middle"] = f"{shares} ({limit}{' across' * (along is None)})"
    if road.gaps:
        facts["gaps to block"] = "; ".join(_gap(gap, unit) for gap in road.gaps)
    return facts


def _off_balance(contents: Contents) -> Iterator[str]:
    if not (contents.road and contents.road.offsets) or contents.container.balance:
        return
    sides = zip(
        contents.road.offsets, balance_limits(contents), _WAYS, ("length", "width"), strict=False
    )
    out = [
        f"{abs(offset):.1%} of the {side} {ways[offset > 0]}"
        for offset, limit, ways, side in sides
        if limit and abs(offset) > limit + 1e-9
    ]
    if out:
        yield (
            f"the centre of gravity is off the middle by {' and '.join(out)}, where the CTU Code "
            f"allows {CTU_OFF_MIDDLE:.0%}. Add --balance {CTU_OFF_MIDDLE:.0%} to keep that."
        )


def is_enclosed(figures: Figures, container: Container) -> bool:
    """Behind a door, between walls or in a carton, a load has something to lean on."""
    width = float(min(container.floor)) * (metres_in(figures.instance) or math.inf)
    is_carton = container.height and width < _NARROWEST_PALLET
    return bool(container.door or container.walls or is_carton)


def _may_topple(figures: Figures, contents: Contents) -> Iterator[str]:
    rules = figures.instance.rules
    if rules.tilt or not rules.should_stand or is_enclosed(figures, contents.container):
        return
    if (tilt := figures.tilt(contents)) and rounded_down(tilt) < SAFE_TILT:
        yield (
            f"the load bears {'' if tilt.is_exact else 'for certain '}only "
            f"{tilt_text(tilt._replace(is_exact=True))} sideways, so on a pallet it may topple "
            f"when it is moved. Wrap it, or add --tilt {SAFE_TILT}."
        )


def ride_warnings(loads: Sequence[Figures]) -> Iterator[str]:
    """One line for each kind of trouble, about the first container that has it."""
    for find in (lambda _, contents: _off_balance(contents), _may_topple):
        found = [
            (figures, contents, text)
            for figures in loads
            for contents in figures.contents
            for text in find(figures, contents)
        ]
        for figures, contents, text in found[:1]:
            where = [figures.instance.id] if len(loads) > 1 and figures.instance.id else []
            if len(figures.contents) > 1:
                where.append(titles_of(figures)[contents.index, contents.copy])
            more = f" The same goes for {len(found) - 1:,} more." * (len(found) > 1)
            yield "".join(f"{part}: " for part in where) + text + more
