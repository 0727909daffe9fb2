"""A box's `stop`: no box of a later stop lies over it, or between it and a door."""

from __future__ import annotations

from tapdist.kernels.bodies import home_of, may_be_inside
from tapdist.kernels.compiled import helper, hot
from tapdist.kernels.constraints.protocol import Constraint, Field
from tapdist.kernels.hashing import scramble
from tapdist.kernels.records import (
    MOST_HURRY,
    NO_LIMIT,
    Array,
    Bin,
    Carrier,
    Kind,
    Landing,
    Rect,
    Setting,
    Site,
    Top,
    Turn,
)
from tapdist.kernels.units import Scale
from tapdist.problem.instance import Box

NO_STOP = -1


def _read(box: Box, scale: Scale) -> int:
    return NO_STOP if box.stop is None else box.stop


@helper
def _blocks_earlier(site: Site, stop: int, base: Rect, z: int, lid: int) -> bool:
    home = home_of(site)
    for other in may_be_inside(site):
        is_in_line = other.y0 < base.y1 and base.y0 < other.y1 and other.x0 < base.x1
        if NO_STOP < other.stop < stop and other.home == home and is_in_line:
            is_behind = site.slot.door and other.z < lid and z < other.top
            if is_behind or base.x0 < other.x1:
                return True
    return False


@hot
def _allows_place(
    site: Site, kind: Kind, turn: Turn, tops: Array, base: Rect, landing: Landing
) -> bool:
    return kind.stop <= site.bin.earliest_stop or not _blocks_earlier(
        site, kind.stop, base, landing.z, landing.z + turn.height
    )


@hot
def _rank(setting: Setting, kind: Kind, rank: int) -> int:
    return rank + (MOST_HURRY + 1) * (kind.stop - NO_STOP)


@hot
def _place(site: Site, kind: Kind, boxes: int, base: Rect, landing: Landing, top: Top) -> None:
    for carrier in site.carriers[site.run.newest : site.run.carriers]:
        carrier.stop = kind.stop
    if kind.stop != NO_STOP:
        site.bin.earliest_stop = min(site.bin.earliest_stop, kind.stop)


@hot
def _hash_boxes(setting: Setting, kind: Kind, boxes: int, where: int) -> int:
    return 0 if kind.stop == NO_STOP else scramble(where + kind.stop)


CONSTRAINT = Constraint(
    name="stop",
    fields=(
        Field(Kind, "stop", int, NO_STOP, _read, of_placed=True),
        Field(Carrier, "stop", int, NO_STOP),
        Field(Bin, "earliest_stop", int, NO_LIMIT),
    ),
    allows_place=_allows_place,
    rank=_rank,
    place=_place,
    needs_contacts=True,
    hash_boxes=_hash_boxes,
)
