"""Limits on the whole load, which a packing may break on its way as long as it ends within them.

Each says by how much it is broken: its *excess*. Moves pay for that, more so as the load nears its
end. Where boxes are unseen the load may end at any step, so no move may have an excess:
such a problem is *strict*.
"""

from __future__ import annotations

from tapdist.kernels import hooks
from tapdist.kernels.bodies import body_in
from tapdist.kernels.compiled import hot
from tapdist.kernels.constraints import bits_with
from tapdist.kernels.objective import EXCESS_COST
from tapdist.kernels.records import Block, Kind, Landing, Rect, Setting, Site

LOAD_LIMITS = bits_with("excess")


@hot
def limits_load(setting: Setting) -> bool:
    return setting.constraints & LOAD_LIMITS != 0


@hot
def excess_after(site: Site, kind: Kind, block: Block, base: Rect, landing: Landing) -> float:
    boxes = block.along * block.across * block.high
    return hooks.excess(site, kind, boxes, body_in(site.setting, base), landing, 0.0)


@hot
def excess_cost(site: Site, block: Block, excess: float) -> float:
    """In merit. While many boxes are still to come, they can mend most of it."""
    bin, slot = site.bin, site.slot
    whole = min(bin.demand, float(slot.width) * slot.depth * slot.height)
    done = (bin.volume + float(block.width) * block.depth * block.height) / whole
    return EXCESS_COST * excess * min(done, 1.0) ** 2
