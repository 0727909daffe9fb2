"""One step of the search: try a packing's best next blocks, and finish each greedily."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from tapdist.kernels.compiled import as_int, helper, hot, kernel
from tapdist.kernels.records import Array
from tapdist.kernels.stacking.choosing import Shortlist, choose, corner_for, new_shortlist
from tapdist.kernels.stacking.hold import PLACING, Hold, Job, copy_hold, empty, new_hold, put


class Children(NamedTuple):
    placings: Array  # PLACING: the block that each adds
    worths: Array  # of each, once it is finished
    hashes: Array  # of the boxes that it then holds
    best: Array  # PLACING: the whole of the best finished one
    work: int


@hot
def _put_in_space(job: Job, hold: Hold, index: int, block: int) -> None:
    space = hold.spaces[index]
    x, y = corner_for(job.slots[0], space, job.blocks[block])
    put(job, hold, block, x, y, space.z)


@helper
def _finish(job: Job, hold: Hold, best: Shortlist, most_work: float) -> None:
    while best.work[0] < most_work:
        space, count = choose(job, hold, best, as_int(1))
        if not count:
            return
        _put_in_space(job, hold, space, best.blocks[0])


@kernel
def _expand(
    job: Job, start: Array, width: int, most_work: float
) -> tuple[Array, Array, Array, Array, int]:
    parent, child, work = new_hold(job), new_hold(job), np.zeros(1, np.int64)
    room = 2 * len(parent.placings)
    options, greedy = new_shortlist(width, room, work), new_shortlist(as_int(1), room, work)
    empty(job, parent)
    for placing in start:
        put(job, parent, placing.block, placing.x0, placing.y0, placing.z)
    space, count = choose(job, parent, options, width)
    added, worths, hashes = np.empty(count, PLACING), np.empty(count), np.empty(count, np.int64)
    best, length, most, tally = np.empty(len(parent.placings), PLACING), 0, -1.0, child.tallies[0]
    for option in range(count):
        copy_hold(parent, child)
        _put_in_space(job, child, space, options.blocks[option])
        added[option] = child.placings[len(start)]
        _finish(job, child, greedy, most_work)
        worths[option], hashes[option] = tally.worth, tally.taken
        if tally.worth > most:
            most, length = tally.worth, tally.placings
            for index in range(length):
                best[index] = child.placings[index]
    return added, worths, hashes, best[:length], work[0]


def expand(job: Job, start: Array, width: int, most_work: float) -> Children:
    """Up to `width` children of the packing `start`. After `most_work` they are left unfinished."""
    return Children(*_expand(job, start, width, most_work))
