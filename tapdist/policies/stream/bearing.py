"""How much more the boxes in a container can carry, by their load limits."""

from __future__ import annotations

from tapdist.kernels.bodies import body_in
from tapdist.kernels.compiled import approximate, as_int, helper
from tapdist.kernels.constraints import bit_of
from tapdist.kernels.contacts import draft_carriers
from tapdist.kernels.dtypes import dtype_of
from tapdist.kernels.landing import area_of, envelope_of
from tapdist.kernels.records import (
    GROUND,
    NO_LIMIT,
    Array,
    Grid,
    Kind,
    Landing,
    Move,
    Record,
    Site,
    Top,
)

UNLIMITED = 1e17  # a spare weight above this is that of a box with no limit
_MAX_LOAD = bit_of("max_load")


class Bearing(Record):
    """What a carrier can take, counting the limits of all that lie under it."""

    weight: float  # in one box
    pressure: float  # in weight for each unit of area, if the whole surface is loaded evenly
    x0: int  # the bounds of its firm part: see firmness.py
    y0: int
    x1: int
    y1: int
    added: float  # scratch: the weight of the move that reaches it
    served: float  # scratch: the area of the surface whose load reaches it


BEARING = dtype_of(Bearing)


@approximate
def limits_loads(site: Site) -> bool:
    return site.setting.constraints & _MAX_LOAD != 0


@approximate
def own_limit(kind: Kind) -> float:
    return float(kind.max_load if kind.stackable else 0)


@approximate
def borne_by(site: Site, top: Top, bearings: Array) -> tuple[float, float]:
    """The weight and the pressure that a top can take."""
    if top.bare:
        return 0.0, 0.0
    if top.carrier == GROUND or not limits_loads(site):
        return float(NO_LIMIT), float(NO_LIMIT)
    return bearings[top.carrier].weight, bearings[top.carrier].pressure


@helper
def _find(site: Site, tops: Array, end: int, weight: float, bearings: Array) -> bool:
    """For the carriers up to `end`, if the last brings `weight`. Says whether any has a limit."""
    first, has_limits = site.bin.first_carrier, False
    for bearing in bearings[first:end]:
        bearing.added = bearing.served = 0.0
    for top in tops:
        if top.carrier != GROUND:
            bearings[top.carrier].served += area_of(top)
    for index in range(end - 1, first - 1, -1):
        carrier, own = site.carriers[index], bearings[index]
        load = own.added + weight * (index == end - 1)
        for contact in site.contacts[carrier.first : carrier.last]:
            if contact.lower != GROUND:
                bearings[contact.lower].added += load * contact.share
                bearings[contact.lower].served += own.served * contact.share
    for index in range(first, end):
        carrier, own = site.carriers[index], bearings[index]
        own.weight = own.pressure = float(NO_LIMIT)
        if carrier.spare < UNLIMITED:
            own.weight, has_limits = max(carrier.spare - own.added, 0.0), True
            own.pressure = own.weight / max(own.served, 1.0)
        for contact in site.contacts[carrier.first : carrier.last]:
            if contact.lower != GROUND:
                own.weight = min(own.weight, bearings[contact.lower].weight / contact.share)
                own.pressure = min(own.pressure, bearings[contact.lower].pressure)
    return has_limits


@approximate
def find_bearings(site: Site, bearings: Array) -> bool:
    """Of the container as it is. Returns whether any box in it has a limit."""
    tops = site.tops[: site.bin.tops]
    return limits_loads(site) and _find(site, tops, site.run.carriers, 0.0, bearings)


@approximate
def bearings_after(site: Site, kind: Kind, move: Move, tops: Array, bearings: Array) -> None:
    """`tops` are those that the move leaves, in which its own has the next carrier's number."""
    if limits_loads(site):
        body, one = body_in(site.setting, envelope_of(move)), as_int(1)
        landing = Landing(move.z, move.contact, move.sealed, move.squares, move.stable)
        draft_carriers(site, body, landing, move.height, Grid(one, one, one))
        site.carriers[site.run.carriers].spare = float(kind.max_load)
        _find(site, tops, site.run.carriers + 1, float(kind.weight), bearings)
