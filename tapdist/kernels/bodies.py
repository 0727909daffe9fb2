"""A box's *body*, which is the box itself, and its *envelope*, which no other envelope may enter.

An envelope is a body made longer and wider by `gap`, at its far sides. Turns, moves and the surface
are made of envelopes, and a slot is the room for them. So whatever sets boxes side by side keeps
the gap unawares.

Only bodies carry and are carried. With a gap, a `level` or an overhang a problem is *loose*: its
surface only suggests where a box may go, and the carriers settle how it rests there.
"""

from __future__ import annotations

from tapdist.kernels.compiled import as_int, helper, hot, inlined
from tapdist.kernels.landing import area_of, is_balanced, shared_area
from tapdist.kernels.records import Array, Carrier, Landing, Rect, Setting, Site, Slot

_SCRATCH = 2  # entries at the end of the tops that surface.py uses


@hot
def gaps_of(setting: Setting) -> tuple[int, int]:
    """Along x and along y."""
    return setting.gap, setting.gap * (setting.dims == 3)


@hot
def body_in(setting: Setting, envelope: Rect) -> Rect:
    along, across = gaps_of(setting)
    return Rect(envelope.x0, envelope.y0, envelope.x1 - along, envelope.y1 - across)


@hot
def floor_in(setting: Setting, slot: Slot) -> Rect:
    """The container's own floor."""
    (along, across), x, y = gaps_of(setting), slot.leeway, slot.leeway * (setting.dims == 3)
    return Rect(x, y, slot.width - along - x, slot.depth - across - y)


@hot
def floor_of(site: Site) -> Rect:
    return floor_in(site.setting, site.slot)


@hot
def home_of(site: Site) -> int:
    """A number for the container that is being filled, which no other copy of any kind has."""
    return (site.slot.index << 32) + site.slot.first_copy + site.bin.copy


@inlined
def may_be_inside(site: Site) -> Array:
    """The carriers in the container, with some from others: a carrier's `home` tells."""
    return site.carriers[site.bin.first_carrier : site.run.carriers]


@hot
def is_under(site: Site, carrier: Carrier, area: Rect | Carrier) -> bool:
    return (carrier.home == home_of(site)) & (shared_area(carrier, area) > 0)


@hot
def highest_under(site: Site, area: Rect | Carrier, most: int) -> int:
    """The highest top of a body under an area that is not above `most`, or 0."""
    z = 0
    for carrier in may_be_inside(site):
        if z < carrier.top <= most and is_under(site, carrier, area):
            z = carrier.top
    return z


@hot
def _add_contact(contacts: Array, count: int, body: Rect, under: Rect | Carrier, z: int) -> int:
    if count == len(contacts):  # one contact fewer is never illegal
        return count
    contact = contacts[count]
    contact.x0, contact.x1 = max(body.x0, under.x0), min(body.x1, under.x1)
    contact.y0, contact.y1 = max(body.y0, under.y0), min(body.y1, under.y1)
    contact.z = z
    return count + (shared_area(body, under) > 0)


@helper
def rest_body(site: Site, envelope: Rect, landing: Landing) -> Landing:
    """How a body comes to rest in a loose problem, given how its envelope lands."""
    body, spare = body_in(site.setting, envelope), site.tops[site.bin.tops : -_SCRATCH]
    z, count, area = highest_under(site, body, site.bin.peak), as_int(0), 0
    if z == 0:
        count = _add_contact(spare, count, body, floor_of(site), z)
    for carrier in may_be_inside(site):
        if carrier.top >= z - site.setting.level and is_under(site, carrier, body):
            count = _add_contact(spare, count, body, carrier, z)
    for contact in spare[:count]:
        area += area_of(contact)
    return Landing(z, area, landing.sealed, landing.squares, is_balanced(spare[:count], body, z))
