"""The hard limits on where a box may rest, and the loads that it passes down."""

from __future__ import annotations

from tapdist.kernels.compiled import helper, hot
from tapdist.kernels.records import MILLION, Array, Record, Rect, Site
from tapdist.kernels.surface import Landing, shared_area

_LOAD_TOLERANCE = 0.01  # of a millionth or less: shares of a load are rounded


@hot
def contact_needed(setting: Record, area: int) -> int:
    """The least contact area for a base of `area`, rounded up without overflow."""
    if setting.support == 0:
        return 1
    whole, part = area // MILLION, area % MILLION
    return whole * setting.support + (part * setting.support + MILLION - 1) // MILLION


@hot
def fits_container(slot: Record, turn: Record, weight_inside: int) -> bool:
    return (
        turn.width <= slot.width
        and turn.depth <= slot.depth
        and turn.height <= slot.height
        and turn.weight <= slot.max_weight - weight_inside
    )


@hot
def is_allowed(site: Site, tops: Array, turn: Record, base: Rect, landing: Landing) -> bool:
    """Whether a landing keeps every limit. `tops` holds at least those under `base`."""
    if landing.bare or landing.contact < turn.need or landing.z + turn.height > site.slot.height:
        return False
    if site.setting.stable and not landing.stable:
        return False
    return not site.setting.has_loads or _pass_down(site, tops, base, landing, turn.weight, False)


@helper
def _pass_down(
    site: Site, tops: Array, base: Rect, landing: Landing, weight: int, keep: bool
) -> bool:
    """Spread `weight` through the boxes below, and say whether all of them bear it."""
    passing, newest = site.passing, -1
    for top in tops:
        if top.z == landing.z and top.owner >= 0:
            passing[top.owner] += float(weight) * shared_area(top, base) / landing.contact
            newest = max(newest, top.owner)
    borne = True
    for index in range(newest, -1, -1):  # a box rests only on older ones
        load = passing[index]
        if load > 0:
            passing[index] = 0.0
            carrier = site.carriers[index]
            borne &= load <= carrier.spare + _LOAD_TOLERANCE
            if keep:
                carrier.spare -= load
            for contact in site.contacts[carrier.first : carrier.last]:
                passing[contact.lower] += load * contact.share
    return borne


@helper
def add_carrier(site: Site, base: Rect, landing: Landing, weight: int, spare: float) -> int:
    """Record a box that can carry `spare` and what it rests on. Returns its index."""
    run, tops = site.run, site.tops[: site.bin.tops]
    _pass_down(site, tops, base, landing, weight, True)
    carrier = site.carriers[run.carriers]
    carrier.spare, carrier.first = spare, run.contacts
    for top in tops:
        area = shared_area(top, base)
        if area and top.z == landing.z and top.owner >= 0:
            index = carrier.first
            while index < run.contacts and site.contacts[index].lower != top.owner:
                index += 1
            contact = site.contacts[index]
            if index == run.contacts:
                contact.lower, contact.share = top.owner, 0.0
                run.contacts += 1
            contact.share += area / landing.contact
    carrier.last = run.contacts
    run.carriers += 1
    return run.carriers - 1
