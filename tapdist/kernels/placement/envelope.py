"""A box's *body*, which is carried, and its *envelope*, which must be clear.

The envelope is the body grown sideways by `Setting.clearance`. Only bodies join the surface.
"""

from __future__ import annotations

from tapdist.kernels.compiled import hot
from tapdist.kernels.landing import Footprint, shared_area
from tapdist.kernels.records import Array, Problems, Rect, Site


@hot
def envelope_of(site: Site, body: Rect) -> Rect:
    more = site.setting.clearance
    return Rect(body.x0 - more, body.y0 - more, body.x1 + more, body.y1 + more)


@hot
def is_clear(site: Site, body: Rect, z: int) -> bool:
    """Whether nothing in the envelope is higher than a body that has landed at `z`."""
    envelope, index = envelope_of(site, body), site.bin.tops * (site.setting.clearance > 0) - 1
    while index >= 0 and site.tops[index].z > z:
        if shared_area(site.tops[index], envelope):
            return False
        index -= 1
    return True


@hot
def room_in(site: Site, space: Footprint) -> Rect:
    """Where a body may lie in a space. Each side of that is a wall, or else something higher."""
    more, slot = site.setting.clearance, site.slot
    return Rect(
        space.x0 + more * (space.x0 > 0),
        space.y0 + more * (space.y0 > 0),
        space.x1 - more * (space.x1 < slot.width),
        space.y1 - more * (space.y1 < slot.depth),
    )


def spaced(problems: Problems, records: Array, sign: int = 1) -> Array:
    """A copy of one problem's SLOTs, TURNs or STEPs, with the clearance added to their bases.

    A method with a geometry of its own sets such boxes side by side. A `sign` of -1 undoes it.
    """
    setting, records = problems.settings[0], records.copy()
    for side in ("width", "depth")[: setting["dims"] - 1]:
        records[side] += sign * setting["clearance"]
    return records
