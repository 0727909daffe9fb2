"""A box's `stackable: false`: nothing rests on it."""

from __future__ import annotations

from tapdist.kernels.bodies import is_under, may_be_inside
from tapdist.kernels.compiled import hot
from tapdist.kernels.constraints.protocol import Constraint, Field
from tapdist.kernels.landing import shared_area
from tapdist.kernels.records import (
    Array,
    BlockLimits,
    Carrier,
    Kind,
    Landing,
    Rect,
    Setting,
    Site,
    Top,
    Turn,
)


@hot
def _allows_place(
    site: Site, kind: Kind, turn: Turn, tops: Array, base: Rect, landing: Landing
) -> bool:
    touches = False
    if site.setting.is_loose:
        for lower in may_be_inside(site):
            is_near = lower.bare & (lower.top >= landing.z - site.setting.level)
            touches |= is_near & is_under(site, lower, base)
        return not touches
    for top in tops:
        touches |= top.bare and top.z == landing.z and shared_area(top, base) > 0
    return not touches


@hot
def _limit_block(site: Site, kind: Kind, limits: BlockLimits) -> BlockLimits:
    along, across, high, boxes = limits
    return BlockLimits(along, across, high if kind.stackable else 1, boxes)


@hot
def _place(site: Site, kind: Kind, boxes: int, base: Rect, landing: Landing, top: Top) -> None:
    top.bare = not kind.stackable
    if site.setting.is_loose:
        site.carriers[site.run.newest].bare = top.bare


@hot
def _hash_boxes(setting: Setting, kind: Kind, boxes: int, where: int) -> int:
    return 0 if kind.stackable else where


CONSTRAINT = Constraint(
    name="stackable",
    fields=(
        Field(Kind, "stackable", bool, True, lambda box, scale: box.stackable, of_placed=True),
        Field(Top, "bare", bool, False),  # it may carry nothing
        Field(Carrier, "bare", bool, False),
    ),
    allows_place=_allows_place,
    limit_block=_limit_block,
    place=_place,
    hash_boxes=_hash_boxes,
)
