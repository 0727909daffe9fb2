"""`rules.gap` and `rules.level`: a box comes down clear of all that is higher than its base.

A container's `walls` and `overhang` are kept by the size of its slot, which they change.
"""

from __future__ import annotations

from tapdist.kernels.bodies import gaps_of, highest_under
from tapdist.kernels.compiled import hot
from tapdist.kernels.constraints.protocol import Constraint, Field
from tapdist.kernels.hashing import scramble
from tapdist.kernels.records import Array, Kind, Landing, Rect, Setting, Site, Slot, Turn


@hot
def _allows_place(
    site: Site, kind: Kind, turn: Turn, tops: Array, base: Rect, landing: Landing
) -> bool:
    along, across = gaps_of(site.setting)
    around = Rect(base.x0 - along, base.y0 - across, base.x1 + along, base.y1 + across)
    return highest_under(site, around, site.bin.peak) <= landing.z + site.setting.level


@hot
def _hash_boxes(setting: Setting, kind: Kind, boxes: int, where: int) -> int:
    """One surface of envelopes can hide different bodies."""
    return scramble(where + scramble(boxes))


CONSTRAINT = Constraint(
    name="gap",
    fields=(
        Field(Setting, "gap", int, 0, lambda rules, scale: scale.length(rules.gap)),
        Field(Setting, "level", int, 0, lambda rules, scale: scale.length(rules.level)),
        Field(Slot, "leeway", int, 0),  # as Container.leeway
    ),
    allows_place=_allows_place,
    needs_contacts=True,
    hash_boxes=_hash_boxes,
    is_cautious=True,
)
