"""Equal boxes set side by side, so that one move packs many of them."""

from __future__ import annotations

from tapdist.kernels.bodies import gaps_of
from tapdist.kernels.compiled import as_flag, as_int, helper, hot
from tapdist.kernels.hooks import contact_needed, limit_block
from tapdist.kernels.records import (
    Array,
    BlockLimits,
    Kind,
    Setting,
    Site,
    Turn,
    X,
    Y,
    Z,
)
from tapdist.kernels.scores import best_in_reach

_FILL_ORDERS = ((X, Y, Z), (Y, X, Z), (Z, X, Y), (Z, Y, X), (X, Z, Y), (Y, Z, X))
BLOCK_SHAPES = len(_FILL_ORDERS) + 1  # the last is a single layer


@hot
def block_limits(
    site: Site, kind: Kind, turn: Turn, boxes: int, width: int, depth: int, z: int
) -> BlockLimits:
    """For up to `boxes` boxes on a level area of `width` × `depth`, at height `z`."""
    ceiling = min(site.slot.height, best_in_reach(site, z, 0.0, as_flag(True))[1])
    along, across, high = width // turn.width, depth // turn.depth, (ceiling - z) // turn.height
    if site.setting.is_loose:  # each column finds its own height
        along = across = 1
    return limit_block(site, kind, BlockLimits(max(along, 1), max(across, 1), max(high, 1), boxes))


@helper
def shape_block(setting: Setting, block: Turn, limits: BlockLimits, shape: int) -> None:
    """Grow the turn of one box into one of BLOCK_SHAPES, filling an axis at a time."""
    is_layer = shape == len(_FILL_ORDERS)
    most, boxes = (limits.along, limits.across, 1 if is_layer else limits.high), limits.boxes
    for axis in _FILL_ORDERS[shape % len(_FILL_ORDERS)]:
        count = min(most[axis], boxes)
        boxes //= count
        if axis == X:
            block.along, block.width = count, block.width * count
        elif axis == Y:
            block.across, block.depth = count, block.depth * count
        else:
            block.high, block.height = count, block.height * count
    along, across = gaps_of(setting)
    area = (block.width - along) * (block.depth - across)
    # Only full support makes every box of a wider block as safe as the block.
    block.need = (
        area if block.along * block.across > 1 else contact_needed(setting, area, as_int(1))
    )


@hot
def is_new_block(block: Turn, others: Array) -> bool:
    is_new = block.along * block.across * block.high > 1
    for other in others:
        is_new &= (
            other.along != block.along or other.across != block.across or other.high != block.high
        )
    return is_new
