"""How a box lies among its neighbours. It is worked out for every position, so it must be quick."""

from __future__ import annotations

from typing import NamedTuple

from tapdist.kernels.compiled import approximate
from tapdist.kernels.landing import area_of, envelope_of, shared_area
from tapdist.kernels.records import NO_LIMIT, Array, Kind, Move, Rect, Site
from tapdist.policies.scaling import squash
from tapdist.policies.stream.bearing import borne_by, own_limit
from tapdist.policies.stream.firmness import nothing, with_firm
from tapdist.policies.stream.history import History, Shape, is_alike, latest, waste_in
from tapdist.policies.stream.layout import Fit

FAR = 4.0  # mean boxes, beyond which a gap counts as no wider
_HIGH = 6.0  # the same for headroom


class Matches(NamedTuple):
    """The features that all positions of a turn at one height share."""

    familiar: float
    equal_tops: float
    steps_up: float
    steps_down: float


@approximate
def matches_of(site: Site, history: History, shapes: Array, own: Shape, z: int) -> Matches:
    some, level, alike = latest(history, shapes), site.setting.level, 0
    for shape in some:
        alike += is_alike(site, shape, own)
    per_area = 1 / history.across ** (site.setting.dims - 1)
    equal = up = down = 0.0
    for top in site.tops[: site.bin.tops]:
        step, size, count = top.z - z - own.height, min(area_of(top) * per_area, 1.0), 0
        for shape in some:
            count += abs(abs(step) - shape.height) <= level
        equal += size * (abs(step) <= level)
        up += size * count * (step > level)
        down += size * count * (step < -level and abs(top.z - z) > level)
    return Matches(max(alike - 1, 0) / len(some), equal, up / len(some), down / len(some))


class Footing(NamedTuple):
    """The tops that a box rests on."""

    bounds: Rect
    held: Rect  # the bounds of what is firm of them under the box
    tops: int
    area: float
    weight: float  # that they can take
    pressure: float


@approximate
def footing_of(site: Site, tops: Array, move: Move, bearings: Array) -> Footing:
    base, count, area, held = envelope_of(move), 0, 0.0, nothing()
    x0, y0, x1, y1 = base.x1, base.y1, base.x0, base.y0
    weight = pressure = float(NO_LIMIT)
    for top in tops:
        shared = shared_area(top, base) if top.z >= move.z - site.setting.level else 0
        if shared:
            x0, y0, x1, y1 = min(x0, top.x0), min(y0, top.y0), max(x1, top.x1), max(y1, top.y1)
            count, area = count + 1, area + area_of(top)
            borne = borne_by(site, top, bearings)
            weight = min(weight, borne[0] * max(move.contact, shared) / shared)
            pressure = min(pressure, borne[1])
            part = Rect(
                max(top.x0, base.x0),
                max(top.y0, base.y0),
                min(top.x1, base.x1),
                min(top.y1, base.y1),
            )
            held = with_firm(held, part, top.carrier, bearings)
    return Footing(Rect(x0, y0, x1, y1), held, count, area, weight, pressure)


@approximate
def _insets(move: Move, bounds: Rect) -> tuple[float, float, float, float]:
    """From each side of a box to some bounds, as shares of its length."""
    per_width, per_depth = 1 / move.width, 1 / move.depth
    return (
        min(max(bounds.x0 - move.x, 0) * per_width, 1.0),
        min(max(move.x + move.width - bounds.x1, 0) * per_width, 1.0),
        min(max(bounds.y0 - move.y, 0) * per_depth, 1.0),
        min(max(move.y + move.depth - bounds.y1, 0) * per_depth, 1.0),
    )


@approximate
def _remainder(length: float, side: float) -> float:
    return length - side * int(length / side + 1e-6)


@approximate
def describe_fit(
    site: Site, history: History, kind: Kind, matches: Matches, tops: Array, bearings: Array,
    move: Move,
) -> Fit:  # fmt: skip
    """For a move that has been dropped and surveyed. `tops` has all that lie under it."""
    slot, setting, is_3d = site.slot, site.setting, site.setting.dims == 3
    per_side, per_height = 1 / history.across, 1 / history.tall
    per_depth = per_side if is_3d else 1.0
    width, depth, height = move.width * per_side, move.depth * per_depth, move.height * per_height
    base, lid = float(move.width) * move.depth, move.z + move.height
    per_outline = 0.5 / (move.depth + move.width * is_3d)
    headroom = min((slot.height - lid) * per_height, _HIGH)
    is_near_lid = headroom < _HIGH
    bounds, held, count, area, weight, pressure = footing_of(site, tops, move, bearings)
    insets, firm = _insets(move, bounds), _insets(move, held)

    left, right = min(move.left * per_side, FAR), min(move.right * per_side, FAR)
    front, back = min(move.front * per_side, FAR), min(move.back * per_side, FAR)
    near, narrowest = 0.01 + setting.gap * per_side / 2, history.narrowest * per_side - 1e-6
    sliver = gap_waste = own_waste = closed = 0.0
    for gap, along in ((left, depth), (right, depth), (front, width), (back, width)):
        sliver += gap * along * (gap < narrowest)
        gap_waste += waste_in(history.gap_waste, gap) * along
        own = min(_remainder(gap, width), _remainder(gap, depth if is_3d else width))
        own_waste += own * along * (gap < FAR)
        closed += gap <= near
    tight_x, tight_y = min(left, right), min(front, back)
    loose_x, loose_y = max(left, right), max(front, back)

    x = abs(2 * move.x + move.width - slot.width) / slot.width
    y = abs(2 * move.y + move.depth - slot.depth) / slot.depth
    is_long = slot.width >= slot.depth
    lengthwise, crosswise = (x, y) if is_long else (y, x)
    filled = site.bin.under / (
        slot.depth * min(float(slot.height), site.bin.peak + _HIGH / per_height)
    )
    # As heights of a load of the mean density.
    per_pressure = per_height / max(history.density, 1e-30)
    by_itself = own_limit(kind) / base * per_pressure
    borne = min(by_itself, (pressure - kind.weight / base) * per_pressure)
    step = min(abs(move.rise - move.height), abs(move.drop - move.height))
    per_face = per_depth * per_height
    return Fit(
        base=squash((move.z - history.mean_level) * per_height),
        over_lowest=squash((move.z - site.bin.level) * per_height / 2),
        over_peak=squash((lid - site.bin.peak) * per_height),
        on_floor=1.0 * (move.z == 0),
        headroom=headroom / 3 - 1,
        closes=1 / (1 + 6 * headroom),
        headroom_waste=3 * waste_in(history.headroom_waste, headroom),
        dead_headroom=2 * headroom * (slot.height - lid < history.lowest),
        own_headroom_waste=squash(_remainder(headroom, height)) * is_near_lid,
        sealed=squash(2 * move.sealed * per_side * per_face),
        sealed_depth=squash(8 * move.sealed / base * per_height),
        overhang=2 * (1 - move.contact / base),
        off_centre=3 * max(abs(insets[0] - insets[1]), abs(insets[2] - insets[3])),
        margin=1 - 2 * max(insets),
        firm_margin=1 - 2 * max(firm),
        firm_share=2 * max(1 - firm[0] - firm[1], 0.0) * max(1 - firm[2] - firm[3], 0.0) - 1,
        bridges=1.0 * (count > 1),
        snugness=move.contact / max(area, 1.0),
        relief=squash(move.relief * per_face / 2),
        seams=squash(move.seams * per_depth / 2),
        walls=2 * move.walls * per_outline,
        touch=2 * move.touch / move.height * per_outline,
        flush=3 * move.flush * per_outline,
        level=2 * move.level * per_outline,
        wall_area=squash(move.walls * move.height * per_face / 2),
        rise=squash(2 * move.rise * per_height),
        drop=squash(2 * move.drop * per_height),
        step_matches=1.0 * (step <= setting.level),
        tightest=squash(6 * min(tight_x, tight_y)),
        tight=squash(4 * max(tight_x, tight_y)),
        loose=squash(min(loose_x, loose_y)),
        loosest=squash(max(loose_x, loose_y)) - 1,
        in_corner=1.0 * (max(tight_x, tight_y) <= near),
        closed_sides=closed / 2 - 1,
        sliver=squash(2 * sliver),
        gap_waste=squash(2 * gap_waste),
        own_gap_waste=squash(2 * own_waste),
        lengthwise=2 * lengthwise - 1,
        crosswise=2 * crosswise - 1,
        towards_door=slot.door * min(max((move.x - filled) * per_side / 2, -FAR), FAR),
        aligned=squash(2 * (width - depth) * (2 * is_long - 1)) * is_3d,
        height=squash(2 * height - 2),
        long=squash(2 * max(width, depth) - 2),
        short=squash(2 * min(width, depth) - 2),
        volume=squash(width * depth * height - 1),
        heaviness=squash(kind.weight / base * per_pressure / height - 1) * (history.density > 0),
        crushing=squash(max(headroom - max(borne, 0.0), 0.0)),
        weakness=squash(max(headroom - by_itself, 0.0)),
        strain=min(kind.weight / max(weight, 1.0), 1.0) * (weight < 1e17),
        is_familiar=matches.familiar,
        equal_tops=squash(matches.equal_tops) / 2,
        steps_up=squash(4 * matches.steps_up) / 2,
        steps_down=squash(4 * matches.steps_down) / 2,
    )
