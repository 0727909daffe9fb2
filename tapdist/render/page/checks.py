"""One container's figures against their limits, each with a verdict, for a dispatcher to sign."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Literal, NamedTuple

from tapdist.problem.figures import Contents, Figures
from tapdist.problem.instance import Number
from tapdist.problem.road import CTU_GAPS_MM
from tapdist.render.page.units import Unit, Units
from tapdist.render.road_wording import SAFE_TILT, balance_limits, is_enclosed
from tapdist.render.wording import counted, rounded_down, tilt_text

# "free" has no limit to pass, and "look" passes only a guide or needs some work.
Verdict = Literal["ok", "free", "unchecked", "look", "over"]

_MIDDLE_THIRD = 1 / 6  # off the middle: our guide where neither a balance nor the CTU Code applies
_SLACK = 1e-9  # a centre of gravity is a float
_WAYS = {
    False: (("to the left", "to the right"), ("to the front", "to the back")),
    True: (("to the front", "to the door"), ("to the left", "to the right")),
}
_GAPS = {
    "ahead": "{size} at the front wall",
    "within": "up to {size} within the load, {start} from the front",
    "across": "up to {size} across, between {start} and {end} from the front",
    "behind": "{size} at the door",
}


class Check(NamedTuple):
    name: str
    figure: str
    limit: str
    verdict: Verdict
    advice: str = ""
    share: float | None = None  # of the limit that is used


def _at_most(name: str, value: Number, limit: Number | None, unit: Unit) -> Check:
    if limit is None:
        return Check(name, unit.text(value), "no limit was given", "free")
    verdict: Verdict = "ok" if value <= limit else "over"
    share = float(value / limit)
    return Check(name, unit.text(value), f"at most {unit.text(limit)}", verdict, share=share)


def _by_weight(check: Check, contents: Contents) -> Check:
    """No figure that rests on weights is passed while some are missing."""
    if not contents.weight:
        return Check(check.name, "unknown", "no box has a weight", "unchecked")
    if contents.unweighed and check.verdict != "over":
        left_out = counted(contents.unweighed, "box", "boxes")
        return check._replace(verdict="look", advice=f"It leaves out {left_out} with no weight.")
    return check


def _axles(contents: Contents, units: Units) -> Iterator[Check]:
    loads = contents.road.axles if contents.road else ()
    for name, load in zip(("Front axle", "Rear axle"), loads, strict=False):
        check = _at_most(name, load.most, load.axle.max, units.bulk)
        if load.after_stop is not None:
            full = units.bulk.text(load.full)
            figure = f"{full}, and {check.figure} after stop {load.after_stop}"
            check = check._replace(figure=figure)
        yield check._replace(limit=f"{check.limit} of cargo")


def allowed_offsets(contents: Contents) -> tuple[float | None, float]:
    """How far the centre of gravity may be off the middle, as shares of the floor's sides."""
    return balance_limits(contents) if contents.road else (_MIDDLE_THIRD, _MIDDLE_THIRD)


def _balance_words(contents: Contents) -> str:
    if not contents.road:
        return "within the middle third (a guide)"
    along, across = allowed_offsets(contents)
    words = f"within {100 * across:g}% of the middle"
    if contents.container.balance:
        return words
    return words + (" (CTU Code)" if along else " across (CTU Code); along, the axles decide")


def _centre(contents: Contents, centre: tuple[float, ...], length: Unit) -> Check:
    container, limits = contents.container, allowed_offsets(contents)
    ways = _WAYS[bool(container.door) and len(container.floor) == 2]
    parts, shares, length = [], [0.0], length._replace(digits=length.digits - 2)
    for at, side, limit, way in zip(centre, container.floor, limits, ways, strict=False):
        off = at / float(side) - 0.5
        shares += [abs(off) / limit] if limit else []
        if round(off, 3):
            parts.append(f"{length.text(abs(off) * side)} ({abs(off):.1%}) {way[off > 0]}")
    figure = f"{' and '.join(parts) or 'in the middle'}, {length.text(centre[-1])} up"
    check = Check("Centre of gravity", figure, _balance_words(contents), "ok", share=max(shares))
    if max(shares) <= 1 + _SLACK:
        return check
    if container.balance:
        return check._replace(verdict="over")
    advice = f"Mark the heavy side, or plan again with --balance {int(100 * limits[1])}%."
    return check._replace(verdict="look", advice=advice)


def _tilt(figures: Figures, contents: Contents) -> Iterator[Check]:
    if (tilt := figures.tilt(contents)) is None:
        return
    figure, asked = f"bears {tilt_text(tilt)} sideways", float(figures.instance.rules.tilt)
    if asked:  # the checker has passed it
        yield Check("Tilt", figure, f"at least {asked:g} g", "ok")
    elif is_enclosed(figures, contents.container):
        yield Check("Tilt", figure, "none was asked, and walls are around it", "free")
    else:
        check = Check("Tilt", figure, f"at least {SAFE_TILT} g for a forklift (a guide)", "ok")
        advice = f"Wrap it before it is moved, or plan again with --tilt {SAFE_TILT}."
        is_steady = rounded_down(tilt) >= SAFE_TILT
        yield check if is_steady else check._replace(verdict="look", advice=advice)


def _gaps(contents: Contents, length: Unit) -> Iterator[Check]:
    if not (contents.road and contents.container.door and len(contents.container.floor) == 2):
        return
    found = [
        _GAPS[where].format(size=length.text(size), start=length.text(x0), end=length.text(x1))
        for where, size, x0, x1 in contents.road.gaps
    ]
    limit = f"none over {CTU_GAPS_MM} mm (CTU Code)"
    check = Check("Gaps on the floor", "; ".join(found) or "none to block", limit, "ok")
    yield check._replace(verdict="look", advice="Block them, or lash the load.") if found else check


def checks_of(figures: Figures, contents: Contents, units: Units) -> list[Check]:
    if not figures.is_shipment:
        return []
    container, centre = contents.container, contents.centre or ()
    weighed = [
        _at_most("Weight", contents.weight, container.max_weight, units.bulk),
        *_axles(contents, units),
        *([_centre(contents, centre, units.length)] if centre else []),
    ]
    return [
        *(_by_weight(check, contents) for check in weighed),
        *_tilt(figures, contents),
        _at_most("Height", contents.height, container.height, units.length),
        *_gaps(contents, units.length),
    ]
