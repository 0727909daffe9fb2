"""A box's `floor_only`: it stands on the container's floor."""

from __future__ import annotations

from tapdist.kernels.compiled import hot
from tapdist.kernels.constraints.protocol import Constraint, Field, Leftover
from tapdist.kernels.records import Array, BlockLimits, Kind, Landing, Rect, Setting, Site, Turn


@hot
def _allows_place(
    site: Site, kind: Kind, turn: Turn, tops: Array, base: Rect, landing: Landing
) -> bool:
    return landing.z == 0 or not kind.floor_only


@hot
def _limit_block(site: Site, kind: Kind, limits: BlockLimits) -> BlockLimits:
    along, across, high, boxes = limits
    return BlockLimits(along, across, 1 if kind.floor_only else high, boxes)


@hot
def _goes_first(setting: Setting, kind: Kind) -> bool:
    return kind.floor_only


def _explain(leftover: Leftover) -> str | None:
    if not leftover.box.floor_only:
        return None
    return "it must stand on the floor, and no place was found for it there"


CONSTRAINT = Constraint(
    name="floor_only",
    fields=(Field(Kind, "floor_only", bool, False, lambda box, scale: box.floor_only),),
    allows_place=_allows_place,
    limit_block=_limit_block,
    goes_first=_goes_first,
    explain=_explain,
)
