"""How far inside a contact its force must stay, so that a load survives being built by a robot.

The rules ask for less. These were set by building generated loads in a physics engine.
"""

from __future__ import annotations

from tapdist.kernels.compiled import hot
from tapdist.kernels.records import Carrier, Site

_OFF_PLACE = 0.5  # of the gap: how far a box may be from where it was planned
_MOST_OFF_PLACE = 0.25  # of its shorter side, or a small box could rest nowhere
_SWAY = 2.0  # tolerances, by which the top of the load may move if a box tips over the margin
_TALLEST = 2.0  # of the floor's shorter side: what a load with no lid is taken to grow by


@hot
def margin_for(site: Site, carrier: Carrier, drop: int) -> float:
    """For a contact that lies `drop` below the carrier's base.

    Such a contact carries only once the box has tipped onto it, and all that is then built on the
    box leans towards its neighbours. So it counts only if it is wide, or the lid is near.
    """
    setting, slot = site.setting, site.slot
    side, floor = carrier.x1 - carrier.x0, slot.width
    if setting.dims == 3:
        side, floor = min(side, carrier.y1 - carrier.y0), min(floor, slot.depth)
    margin = min(_OFF_PLACE * setting.gap, _MOST_OFF_PLACE * side)
    if drop > 0:
        above = min(float(slot.height - carrier.z), _TALLEST * floor)
        margin += drop * above / (_SWAY * max(setting.gap, setting.level))
    return margin
