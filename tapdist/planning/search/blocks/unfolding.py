"""From the blocks in a container to steps, in an order in which they can be loaded."""

from __future__ import annotations

import heapq

import numpy as np

from tapdist.kernels.proposals import single_boxes
from tapdist.kernels.records import Array


def loading_order(placings: Array, has_door: bool) -> Array:
    """The PLACINGs, each after those under it and, with a door, after those behind it.

    Blocks that would each have to wait for the other are left out, which is rare.
    """
    x0, x1, y0, y1, z, top = (placings[name] for name in ("x0", "x1", "y0", "y1", "z", "top"))
    if not has_door:
        return placings[np.lexsort((y0, x0, z))]
    followers, waits = [], np.zeros(len(placings), np.int64)
    for block in range(len(placings)):
        is_over = (z == top[block]) & (x0 < x1[block]) & (x0[block] < x1)
        is_in_front = (x0 > x0[block]) & (z < top[block]) & (z[block] < top)
        after = np.flatnonzero((is_over | is_in_front) & (y0 < y1[block]) & (y0[block] < y1))
        followers.append(after)
        waits[after] += 1
    # Later stops first, and then from the far wall to the door.
    keys = list(
        zip((-placings["stop"]).tolist(), x0.tolist(), z.tolist(), range(len(z)), strict=True)
    )
    ready, order = sorted(keys[block] for block in np.flatnonzero(waits == 0)), []
    while ready:
        order.append(heapq.heappop(ready)[-1])
        after = followers[order[-1]]
        waits[after] -= 1
        for block in after[waits[after] == 0]:
            heapq.heappush(ready, keys[block])
    return placings[order]


def to_steps(placings: Array, blocks: Array, has_door: bool) -> Array:
    """STEP for each box: a block goes in wall by wall towards a door, and else layer by layer."""
    used = blocks[placings["block"]]
    owner = np.repeat(np.arange(len(used)), used["boxes"])
    number = np.arange(len(owner)) - (np.cumsum(used["boxes"]) - used["boxes"])[owner]
    along, across, high = (used[name][owner] for name in ("along", "across", "high"))
    row, line = np.divmod(number, across)
    column, layer = np.divmod(row, high) if has_door else np.divmod(row, along)[::-1]
    steps = single_boxes(len(owner))
    steps["kind"] = used["kind"][owner]
    for side, start, at, count, index in (
        ("width", "x0", "x", along, column),
        ("depth", "y0", "y", across, line),
        ("height", "z", "z", high, layer),
    ):
        steps[side] = used[side][owner] // count
        steps[at] = placings[start][owner] + index * steps[side]
    return steps
