"""Which box rests on which. It is recorded only while a constraint that needs it is on."""

from __future__ import annotations

from tapdist.kernels.compiled import helper
from tapdist.kernels.landing import shared_area
from tapdist.kernels.records import (
    Landing,
    Rect,
    Site,
)


@helper
def add_carrier(site: Site, base: Rect, landing: Landing) -> int:
    """Record a block that is about to join the surface, and what it rests on. Returns its index."""
    run = site.run
    carrier = site.carriers[run.carriers]
    carrier.first = run.contacts
    for top in site.tops[: site.bin.tops]:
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
