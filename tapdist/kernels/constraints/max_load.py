"""A box's `max_load`: the most weight that it carries.

Each box passes its weight and its load to those it touches below, in proportion to contact area.
"""

from __future__ import annotations

from tapdist.kernels.compiled import as_flag, helper, hot
from tapdist.kernels.constraints.protocol import Constraint, Field
from tapdist.kernels.contacts import draft_carriers
from tapdist.kernels.hashing import scramble
from tapdist.kernels.records import (
    GROUND,
    NO_LIMIT,
    Array,
    BlockLimits,
    Carrier,
    Grid,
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

_TOLERANCE = 0.01  # of a millionth or less: shares of a load are rounded


def _read(box: Box, scale: Scale) -> int:
    return scale.weight_limit(box.max_load)


@helper
def _pass_down(site: Site, new: int, weight: int, keep: bool) -> bool:
    """Spread the weight of a new column through the boxes below, and say whether all bear it."""
    passing, borne = site.passing, True
    passing[new] = weight
    for index in range(new, site.bin.first_carrier - 1, -1):  # a box rests only on older ones
        load = passing[index]
        if load > 0:
            passing[index] = 0.0
            carrier = site.carriers[index]
            borne &= index == new or load <= carrier.spare + _TOLERANCE
            if keep:
                carrier.spare -= load
            for contact in site.contacts[carrier.first : carrier.last]:
                if contact.lower != GROUND:
                    passing[contact.lower] += load * contact.share
    return borne


@hot
def _allows_place(
    site: Site, kind: Kind, turn: Turn, tops: Array, base: Rect, landing: Landing
) -> bool:
    draft_carriers(site, base, landing, turn.height, Grid(turn.along, turn.across, turn.high))
    return _pass_down(site, site.run.carriers, turn.high * kind.weight, as_flag(False))


@hot
def _limit_block(site: Site, kind: Kind, limits: BlockLimits) -> BlockLimits:
    """A column passes its load down as one box does. A wall of boxes does not."""
    high = min(limits.high, 1 + kind.max_load // kind.weight) if kind.weight else limits.high
    return BlockLimits(1, 1, high, limits.boxes)


@hot
def _place(site: Site, kind: Kind, boxes: int, base: Rect, landing: Landing, top: Top) -> None:
    _pass_down(site, site.run.newest, boxes * kind.weight, as_flag(True))
    site.carriers[site.run.newest].spare = float(kind.max_load - (boxes - 1) * kind.weight)


@hot
def _hash_boxes(setting: Setting, kind: Kind, boxes: int, where: int) -> int:
    """The same boxes in the same places touch alike, and so have the same strength to spare."""
    return scramble(where + scramble(boxes + scramble(kind.weight + scramble(kind.max_load))))


CONSTRAINT = Constraint(
    name="max_load",
    fields=(
        Field(Kind, "max_load", int, NO_LIMIT, _read, of_placed=True),
        Field(Carrier, "spare", float, 0.0),  # the weight that it can still take
    ),
    allows_place=_allows_place,
    limit_block=_limit_block,
    place=_place,
    needs_contacts=True,
    hash_boxes=_hash_boxes,
)
