"""Which boxes are seen, and what they and those packed say about the boxes to come."""

from __future__ import annotations

import math
from typing import NamedTuple

from tapdist.kernels.compiled import helper, hot
from tapdist.kernels.precedence import is_free
from tapdist.kernels.records import Array, Setting, Site, X, Y, Z
from tapdist.kernels.scores import floor_area

MOST_SEEN = 24  # boxes that are taken into account


class Mix(NamedTuple):
    """The boxes in one container and those in sight."""

    side: float  # of a cube of their mean volume
    shortest: int  # of their sides
    longest: int
    side_grain: int  # the greatest length that divides all their widths and depths
    height_grain: int


@helper
def list_seen(setting: Setting, remaining: Array, seen: Array) -> int:
    """Write the kinds in sight, with the free ones first. Returns how many there are."""
    count, most = 0, min(setting.preview, len(seen)) if setting.reach else len(seen)
    for buried in range(1 if setting.sees_top or not setting.has_pile else 2):
        for index in range(setting.kinds):
            if count == most:
                return count
            if remaining[index].left and is_free(remaining[index]) != (buried == 1):
                seen[count] = index
                count += 1
    return count


@hot
def floor_side(site: Site) -> float:
    return math.sqrt(floor_area(site.slot)) if site.setting.dims == 3 else float(site.slot.width)


@helper
def mix_of(site: Site, kinds: Array, seen: Array) -> Mix:
    bin, dims = site.bin, site.setting.dims
    shortest, longest, volume = bin.shortest, bin.longest, bin.volume
    side_grain, height_grain = bin.side_grain, bin.height_grain
    for index in seen:
        kind = kinds[index]
        volume += kind.volume
        for axis in (X, Y, Z):
            side = int(kind.size[axis])
            if axis != Y or dims == 3:
                shortest, longest = min(shortest, side), max(longest, side)
                if kind.up >> axis & 1:
                    height_grain = math.gcd(height_grain, side)
                if kind.up != 1 << axis:
                    side_grain = math.gcd(side_grain, side)
    side = (volume / max(bin.boxes + len(seen), 1)) ** (1 / dims)
    return Mix(side, shortest, longest, side_grain, height_grain)
