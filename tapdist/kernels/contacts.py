"""Which box rests on which. It is recorded only while a constraint that needs it is on."""

from __future__ import annotations

from tapdist.kernels.bodies import floor_of, highest_under, home_of, is_under
from tapdist.kernels.compiled import as_int, helper, hot
from tapdist.kernels.landing import area_of, shared_area
from tapdist.kernels.records import (
    GROUND,
    NO_LIMIT,
    Carrier,
    Contact,
    Grid,
    Landing,
    Rect,
    Site,
)

_CONTACTS_A_BOX = 4  # a block with more is not offered, which bounds the room that a move needs
_SPARE_CONTACTS = 16


@hot
def contact_room(carriers: int, boxes: int) -> int:
    """The most contacts that a block of so many boxes may add."""
    return carriers + _CONTACTS_A_BOX * boxes + _SPARE_CONTACTS


@hot
def _touch(contact: Contact, upper: Carrier, lower: Carrier | Rect, index: int) -> None:
    contact.lower = index
    contact.x0, contact.x1 = max(upper.x0, lower.x0), min(upper.x1, lower.x1)
    contact.y0, contact.y1 = max(upper.y0, lower.y0), min(upper.y1, lower.y1)


@hot
def _find_contacts(site: Site, upper: Carrier, area: int, end: int) -> bool:
    """List what `upper` rests on, which is at most `area`. False if that would pass `end`."""
    count, found, index = upper.first, 0, site.run.carriers - 1
    level = site.setting.level
    lowest, highest = upper.z, upper.z + level
    if level:  # a box that was measured in its place may be above what carries it, or into it
        lowest = min(highest_under(site, upper, highest), upper.z) - level
    # The newest are the likeliest.
    while upper.z > 0 and found < area and index >= site.bin.first_carrier:
        lower = site.carriers[index]
        if lowest <= lower.top <= highest and lower.z < upper.z and is_under(site, lower, upper):
            if count == end:
                return False
            _touch(site.contacts[count], upper, lower, index)
            found += shared_area(lower, upper)
            count += 1
        index -= 1
    if not found:  # it is on the floor, or was placed beside that or in mid-air
        _touch(site.contacts[count], upper, upper, as_int(GROUND))
        if shared_area(upper, floor_of(site)):
            _touch(site.contacts[count], upper, floor_of(site), as_int(GROUND))
        found, count = area_of(site.contacts[count]), count + 1
    upper.last = count
    for contact in site.contacts[upper.first : count]:
        contact.share = area_of(contact) / found
    return True


@helper
def draft_carriers(site: Site, base: Rect, landing: Landing, height: int, grid: Grid) -> int:
    """Write a block's columns and their contacts after those in use, where they bind nothing.

    Returns how many columns there are, or 0 if they touch too many boxes. They are listed from the
    least x to the greatest. A block of several columns must be fully supported.
    """
    run, columns = site.run, grid.along * grid.across
    width, depth = (base.x1 - base.x0) // grid.along, (base.y1 - base.y0) // grid.across
    first, end = run.contacts, run.contacts + contact_room(run.carriers, columns) - 1
    area = landing.contact if columns == 1 else width * depth
    area = NO_LIMIT if site.setting.is_loose else area
    for column in range(columns):
        carrier = site.carriers[run.carriers + column]
        carrier.x0 = base.x0 + column // grid.across * width
        carrier.y0 = base.y0 + column % grid.across * depth
        carrier.x1, carrier.y1 = carrier.x0 + width, carrier.y0 + depth
        carrier.z, carrier.top, carrier.boxes = landing.z, landing.z + height, grid.high
        carrier.home, carrier.first = home_of(site), first
        if not _find_contacts(site, carrier, area, end):
            return 0
        first = carrier.last
    return columns


@hot
def add_carriers(
    site: Site, base: Rect, landing: Landing, height: int, grid: Grid, weight: int
) -> None:
    """Record a block that is about to join the surface, and what it rests on."""
    run = site.run
    run.newest = run.carriers
    run.carriers += draft_carriers(site, base, landing, height, grid)
    run.contacts = site.carriers[run.carriers - 1].last
    for carrier in site.carriers[run.newest : run.carriers]:
        carrier.weight = weight
