"""How far inside a contact its force must stay, so that a load survives being built by a robot.

The rules ask for less. These were set by building generated loads in a physics engine.
"""

from __future__ import annotations

from tapdist.kernels.compiled import hot
from tapdist.kernels.records import GROUND, Carrier, Contact, Site

_OFF_PLACE = 0.625  # of the gap: how far a box may be from its place on the one below
_MOST_OFF_PLACE = 0.25  # of its shorter side, or a small box could rest nowhere
_SWAY = 1.0  # tolerances, by which the top of the load may move when a box tips
_STEEPEST = 0.02  # radians that a box may tip by, however little is built on it
_OFF_HEIGHT = 0.125  # of the level: how much lower a low contact may really be
_TALLEST = 2.0  # of the floor's shorter side: what a load with no lid is taken to grow by
_UNUSABLE = 1e10  # wider than any contact


@hot
def margin_of(site: Site, carrier: Carrier) -> float:
    side = carrier.x1 - carrier.x0
    side = min(side, carrier.y1 - carrier.y0) if site.setting.dims == 3 else side
    return min(_OFF_PLACE * site.setting.gap, _MOST_OFF_PLACE * side)


@hot
def _height(site: Site, carrier: Carrier, contact: Contact) -> int:
    return 0 if contact.lower == GROUND else min(site.carriers[contact.lower].top, carrier.z)


@hot
def set_margins(site: Site, carrier: Carrier) -> None:
    """Give each of its contacts a `margin`.

    A contact that is lower than another carries only once the box has tipped onto it, and all that
    is then built on the box leans towards its neighbours. So it counts only if that lean is slight.
    """
    setting, slot, contacts = site.setting, site.slot, site.contacts[carrier.first : carrier.last]
    highest, x0, y0, x1, y1 = 0, carrier.x1, carrier.y1, carrier.x0, carrier.y0
    for contact in contacts:
        contact.margin = margin_of(site, carrier)
        highest = max(highest, _height(site, carrier, contact))
    if not setting.level:
        return
    for contact in contacts:
        if _height(site, carrier, contact) == highest:
            x0, y0 = min(x0, contact.x0), min(y0, contact.y0)
            x1, y1 = max(x1, contact.x1), max(y1, contact.y1)
    floor = min(slot.width, slot.depth) if setting.dims == 3 else slot.width
    above = max(min(float(slot.height - carrier.z), _TALLEST * floor), 1.0)
    steepest = min(_SWAY * max(setting.gap, setting.level) / above, _STEEPEST)
    for contact in contacts:
        lever = max(contact.x1 - x1, x0 - contact.x0, contact.y1 - y1, y0 - contact.y0, 0)
        drop = highest - _height(site, carrier, contact)
        if drop and drop + _OFF_HEIGHT * setting.level > steepest * lever:
            contact.margin = _UNUSABLE
