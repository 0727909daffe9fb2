"""A container's `door`: no box that is in already lies between a new one and the greatest x.

The test is cautious. It looks at the surface, and so never passes a box under an overhang.
"""

from __future__ import annotations

from tapdist.kernels.bodies import highest_under
from tapdist.kernels.compiled import hot
from tapdist.kernels.constraints.protocol import Constraint, Field
from tapdist.kernels.records import MIRROR_Y, Array, Kind, Landing, Rect, Site, Slot, Turn


@hot
def _allows_place(
    site: Site, kind: Kind, turn: Turn, tops: Array, base: Rect, landing: Landing
) -> bool:
    if site.slot.door and site.setting.is_loose:
        way = Rect(base.x1, base.y0, 2 * site.slot.width, base.y1)
        return highest_under(site, way, site.bin.peak) <= landing.z
    index = site.bin.tops - 1 if site.slot.door else -1
    while index >= 0 and site.tops[index].z > landing.z:
        top = site.tops[index]
        if top.x1 > base.x1 and top.y0 < base.y1 and base.y0 < top.y1:
            return False
        index -= 1
    return True


CONSTRAINT = Constraint(
    name="door",
    fields=(Field(Slot, "door", bool, False, lambda container, scale: bool(container.door)),),
    allows_place=_allows_place,
    symmetries=MIRROR_Y,
    is_cautious=True,
)
