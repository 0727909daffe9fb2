"""`rules.braced`: each box on the floor has the front wall, or another such box, just ahead of it.

Only the finished load has to. This keeps it after every step, which loses nothing behind a door.
"""

from __future__ import annotations

from tapdist.kernels.bodies import home_of, may_be_inside
from tapdist.kernels.compiled import hot
from tapdist.kernels.constraints.protocol import Constraint, Field
from tapdist.kernels.records import (
    GROUND,
    MIRROR_Y,
    Array,
    BlockLimits,
    Kind,
    Landing,
    Rect,
    Setting,
    Site,
    Turn,
)


@hot
def _allows_place(
    site: Site, kind: Kind, turn: Turn, tops: Array, base: Rect, landing: Landing
) -> bool:
    gap, home = site.setting.gap, home_of(site)
    if landing.z > 0 or base.x0 - site.slot.leeway <= gap:
        return True
    for other in may_be_inside(site):
        is_ahead = base.x0 - gap <= other.x1 and other.x0 < base.x0
        is_in_line = other.y0 < base.y1 and base.y0 < other.y1 and other.home == home
        is_down = other.z <= site.setting.level and site.contacts[other.first].lower == GROUND
        if is_ahead and is_in_line and is_down:
            return True
    return False


@hot
def _limit_block(site: Site, kind: Kind, limits: BlockLimits) -> BlockLimits:
    """Of boxes side by side, only some might have anything ahead."""
    return BlockLimits(limits.along, 1, limits.high, limits.boxes)


@hot
def _hash_boxes(setting: Setting, kind: Kind, boxes: int, where: int) -> int:
    """The surface does not show where the boxes under an overhang end."""
    return where


CONSTRAINT = Constraint(
    name="braced",
    fields=(Field(Setting, "braced", bool, False, lambda rules, scale: rules.braced),),
    allows_place=_allows_place,
    limit_block=_limit_block,
    needs_contacts=True,
    hash_boxes=_hash_boxes,
    symmetries=MIRROR_Y,
)
