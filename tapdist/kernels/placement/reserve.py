"""Keeping floor free for boxes that go first, while they are still buried in the pile."""

from __future__ import annotations

from tapdist.kernels.bodies import gaps_of
from tapdist.kernels.compiled import helper, hot
from tapdist.kernels.hooks import accepts, goes_first
from tapdist.kernels.records import TOP_FACE, Array, Bin, Rect, Site, X, Y


@helper
def reserve_floor(site: Site, kinds: Array, remaining: Array) -> bool:
    """Reserve the far corner, for such boxes in rows as they lie now. Returns whether any wait."""
    setting, slot, (along, across) = site.setting, site.slot, gaps_of(site.setting)
    width = row_width = row_depth = full_rows = 0
    for index in range(setting.kinds):
        kind, is_buried = kinds[index], remaining[index].blockers[TOP_FACE] > 0
        if is_buried and goes_first(setting, kind) and accepts(setting, slot, kind):
            own_width, own_depth = kind.size[X] + along, kind.size[Y] + across
            if row_width + own_width > slot.width:
                full_rows, row_width, row_depth = full_rows + row_depth, 0, 0
            row_width, row_depth = row_width + own_width, max(row_depth, own_depth)
            width = max(width, row_width)
    site.bin.reserved_width, site.bin.reserved_depth = width, full_rows + row_depth
    return width > 0


@hot
def release_floor(bin: Bin) -> None:
    bin.reserved_width = bin.reserved_depth = 0


@hot
def is_reserved(site: Site, base: Rect) -> bool:
    slot, bin = site.slot, site.bin
    return base.x1 > slot.width - bin.reserved_width and base.y1 > slot.depth - bin.reserved_depth
