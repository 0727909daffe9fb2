"""What a lookahead model with `footing` also sees: weights, and how near the load is to tipping.

It reads the proof that the load bears its tilt, and is all zeros without one. Each direction of the
tilt is looked at alone, in the shifted coordinates of kernels/statics. There a box's *edge* is the
furthest point at which any weight on it could be carried to the floor, and its *spare* is the
moment that it could take beside that. Both are estimates, which no rule relies on.
"""

from __future__ import annotations

import math

import numpy as np

from tapdist.kernels.bodies import body_in, floor_of, home_of, may_be_inside
from tapdist.kernels.compiled import approximate, helper, kernel
from tapdist.kernels.landing import area_of, envelope_of, shared_area
from tapdist.kernels.records import GROUND, Array, Kind, Move, Problems, Rect, Site, States
from tapdist.kernels.scores import floor_area
from tapdist.kernels.statics.sharing import FIRM
from tapdist.kernels.transition import site_of
from tapdist.policies.lookahead.layout import FOOTING_FEATURES, Footing

_CASES = 4  # as the proof numbers them: +x, -x, +y and -y
_EDGE, _SPARE = 0, 1
_FAR = 1e30


@approximate
def _along(case: int, rect: Rect, z: float, tilt: float, reach: float) -> float:
    """A point of a rectangle: its middle with a `reach` of 0, and its firm edge with 1."""
    low, high = (rect.x0, rect.x1) if case < 2 else (rect.y0, rect.y1)
    return ((1 - 2 * (case & 1)) * (low + high) + reach * FIRM * (high - low)) / 2 + tilt * z


@helper
def _survey(site: Site, held: Array) -> None:
    """Fill in `held[carrier, case]`, from the floor up."""
    tilt, home = site.setting.tilt, home_of(site)
    for index in range(site.bin.first_carrier, site.run.carriers):
        carrier = site.carriers[index]
        contacts = site.contacts[carrier.first : carrier.last]
        for case in range(_CASES * (carrier.home == home)):
            furthest = -_FAR
            for contact in contacts:
                rect = Rect(contact.x0, contact.y0, contact.x1, contact.y1)
                edge = _along(case, rect, float(carrier.z), tilt, 1.0)
                below = _FAR if contact.lower == GROUND else held[contact.lower, case, _EDGE]
                furthest = max(furthest, min(edge, below))
            spare = 0.0
            for contact in contacts:
                rect = Rect(contact.x0, contact.y0, contact.x1, contact.y1)
                weight = contact.forces[case, 0]
                moment = (1 - 2 * (case & 1)) * contact.forces[case, 1 + case // 2]
                own = weight * _along(case, rect, float(carrier.z), tilt, 1.0) - moment
                if contact.lower != GROUND:
                    own = min(own, held[contact.lower, case, _SPARE])
                spare += max(own, (weight * furthest - moment) * (len(contacts) > 1))
            held[index, case, _EDGE], held[index, case, _SPARE] = furthest, spare


@approximate
def _mass(site: Site, kind: Kind) -> float:
    size = kind.size
    return float(kind.weight) if site.setting.is_weighed else float(size[0]) * size[1] * size[2]


@approximate
def _signed_log(value: float) -> float:
    return math.copysign(math.log1p(abs(value)), value)


@approximate
def _outlook(
    site: Site, case: int, base: Rect, z: int, ceiling: int, density: float, edge: float,
    spare: float,
) -> float:  # fmt: skip
    """The moment that would be spare with boxes of that density from `z` to the ceiling."""
    above = density * area_of(base) * max(ceiling - z, 0)
    return spare + above * (edge - _along(case, base, (z + ceiling) / 2, site.setting.tilt, 0.0))


@approximate
def _surface_outlook(site: Site, held: Array, ceiling: int, density: float, unit: float) -> float:
    """The mean over the surface of its worst outlook."""
    total = 0.0
    for top in site.tops[: site.bin.tops]:
        if top.carrier != GROUND:
            under, worst = site.carriers[top.carrier], _FAR
            base = Rect(under.x0, under.y0, under.x1, under.y1)
            for case in range(_CASES):
                edge, spare = held[top.carrier, case, _EDGE], held[top.carrier, case, _SPARE]
                worst = min(worst, _outlook(site, case, base, top.z, ceiling, density, edge, spare))
            total += area_of(top) * _signed_log(worst / unit)
    return total / floor_area(site.slot)


@approximate
def _describe(
    site: Site, kind: Kind, move: Move, held: Array, under: Array, density: float, usual: float,
    surface: float,
) -> Footing:  # fmt: skip
    """`density` is that of the boxes that are left, and `usual` the mass of the mean box."""
    setting, floor, home = site.setting, floor_of(site), home_of(site)
    tilt, side, base = setting.tilt, setting.side, body_in(setting, envelope_of(move))
    count, touched, largest = 0, 0.0, 0.0
    for number, other in enumerate(may_be_inside(site)):
        is_level = 0 <= move.z - other.top <= setting.level and other.home == home
        if is_level and shared_area(other, base):
            under[count], area = site.bin.first_carrier + number, shared_area(other, base)
            count, touched, largest = count + 1, touched + area, max(largest, area)
    mass, lid = _mass(site, kind) * move.along * move.across * move.high, move.z + move.height
    least_own = least_margin = least_spare = least_outlook = _FAR
    margins = spares = outlooks = gains = 0.0
    for case in range(_CASES):
        centre = _along(case, base, move.z + move.height / 2, tilt, 0.0)
        own = edge = -_FAR if count else _along(case, base, float(move.z), tilt, 1.0)
        spare = mean_edge = 0.0
        for index in under[:count]:
            other = site.carriers[index]
            rect = Rect(
                max(base.x0, other.x0), max(base.y0, other.y0),
                min(base.x1, other.x1), min(base.y1, other.y1),
            )  # fmt: skip
            reach, below = _along(case, rect, float(move.z), tilt, 1.0), held[index, case, _EDGE]
            own, edge = max(own, reach), max(edge, min(reach, below))
            spare += held[index, case, _SPARE] * area_of(rect) / area_of(other)
            mean_edge += below * area_of(rect) / touched
        spare += mass * (edge - centre)
        outlook = _outlook(site, case, base, lid, move.ceiling, density, edge, spare)
        spare, outlook = _signed_log(spare / (usual * side)), _signed_log(outlook / (usual * side))
        least_own, least_margin = min(least_own, own - centre), min(least_margin, edge - centre)
        least_spare, least_outlook = min(least_spare, spare), min(least_outlook, outlook)
        margins, spares, outlooks = margins + edge - centre, spares + spare, outlooks + outlook
        gains += (edge - mean_edge) * (count > 0)
    x = abs(base.x0 + base.x1 - floor.x0 - floor.x1) / (floor.x1 - floor.x0)
    y = abs(base.y0 + base.y1 - floor.y0 - floor.y1) / (floor.y1 - floor.y0)
    # Weights matter as far as the load still has to rise, and the more so the greater the tilt.
    sway, heaviness = tilt * move.ceiling / side, math.log(mass / move.volume / density)
    bridging = 2 - 2 * largest / touched if count else 0.0
    return Footing(
        tilt=5 * tilt,
        sway=sway,
        sway_below=tilt * move.z / side,
        slenderness=tilt * (move.ceiling - move.z) / min(move.width, move.depth),
        heaviness=heaviness,
        heaviness_to_carry=heaviness * tilt * (move.ceiling - 2 * move.z) / side,
        density_left=math.log(density * setting.volume / setting.boxes / usual),
        more_supports=max(count - 1.0, 0.0) / 2,
        bridging=bridging,
        own_margin=3 * least_own / side,
        least_margin=3 * least_margin / side,
        mean_margin=3 * margins / _CASES / side,
        edge_gain=4 * gains / _CASES / side,
        least_spare=2 * least_spare,
        mean_spare=2 * spares / _CASES,
        least_outlook=least_outlook,
        mean_outlook=outlooks / _CASES,
        surface_outlook=surface,
        off_middle=max(x, y),
        in_corner=min(x, y),
    )


@helper
def _observe_state(
    problems: Problems, states: States, moves: Array, rows: Array, held: Array, under: Array,
    passing: Array,
) -> None:  # fmt: skip
    state = moves[0].state
    site = site_of(problems, states, state, moves[0].slot, passing)
    kinds, mass_left, volume_left, mass = problems.kinds[site.run.problem], 0.0, 0.0, 0.0
    for number in range(site.setting.kinds):
        kind, left = kinds[number], states.remaining[state, number].left
        mass += kind.count * _mass(site, kind)
        mass_left += left * _mass(site, kind)
        volume_left += left * kind.volume
    density, usual, surface = mass_left / volume_left, mass / site.setting.boxes, 0.0
    for index in range(len(moves)):
        move = moves[index]
        site = site_of(problems, states, state, move.slot, passing)
        if index == 0 or move.slot != moves[index - 1].slot:
            _survey(site, held)
            surface = _surface_outlook(site, held, move.ceiling, density, usual * site.setting.side)
        values = _describe(site, kinds[move.kind], move, held, under, density, usual, surface)
        for column, value in enumerate(values):
            rows[index, column] = 4 * value / (4 + abs(value))


@kernel
def with_footing(
    problems: Problems, states: States, moves: Array, starts: Array, move_rows: Array
) -> Array:
    """`move_rows`, with FOOTING_FEATURES more columns."""
    known, carriers = move_rows.shape[1], states.carriers.shape[1]
    rows = np.zeros((len(moves), known + FOOTING_FEATURES), np.float32)
    for index in range(len(moves)):
        for column in range(known):
            rows[index, column] = move_rows[index, column]
    held, under, passing = (
        np.empty((carriers, _CASES, 2)),
        np.empty(carriers, np.int64),
        np.zeros(0),
    )
    for state in range(len(starts) - 1):
        first, last = starts[state], starts[state + 1]
        if last > first and problems.settings[states.runs[state].problem].tilt > 0:
            own = rows[first:last, known:]
            _observe_state(problems, states, moves[first:last], own, held, under, passing)
    return rows
