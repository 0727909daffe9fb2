"""One step of the search: try a packing's best next blocks, and finish each greedily."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from tapdist.kernels.compiled import as_flag, as_int, helper, hot, kernel
from tapdist.kernels.excess import limits_load
from tapdist.kernels.records import NO_LIMIT, Array, Rect
from tapdist.kernels.stacking.choosing import Shortlist, choose, corner_for, new_shortlist
from tapdist.kernels.stacking.hold import PLACING, Hold, Job, copy_hold, empty, new_hold, put
from tapdist.kernels.weighing import ANYWHERE, Mass, lawful_slides, miss, narrowed, with_more

_MISS_COST = 1.0  # the share of its worth that a packing loses if it is out by the floor's width


class Children(NamedTuple):
    placings: Array  # PLACING: the block that each adds
    worths: Array  # of each once it is finished, less a cost for breaking a limit on the load
    hashes: Array  # of the boxes that it then holds
    best: Array  # PLACING: the best finished one, cut back to where it keeps those limits
    work: int


@hot
def _put_in_space(job: Job, hold: Hold, index: int, block: int) -> None:
    space = hold.spaces[index]
    x, y = corner_for(job, space, job.blocks[block])
    put(job, hold, block, x, y, space.z)


@helper
def _finish(job: Job, hold: Hold, best: Shortlist, most_work: float) -> None:
    while best.work[0] < most_work:
        space, count = choose(job, hold, best, as_int(1))
        if not count:
            return
        _put_in_space(job, hold, space, best.blocks[0])


@helper
def _weigh(job: Job, hold: Hold) -> tuple[float, float, int]:
    """A packing's worth for the beam; and the worth and length of its longest lawful beginning."""
    setting, slot, tally = job.settings[0], job.slots[0], hold.tallies[0]
    if not limits_load(setting):
        return tally.worth, tally.worth, tally.placings
    mass, slides, extent = Mass(0.0, 0.0, 0.0), ANYWHERE, Rect(slot.width, slot.depth, 0, 0)
    worth, lawful_worth, lawful, out, stop = 0.0, 0.0, 0, 0.0, NO_LIMIT
    for index in range(tally.placings):
        new, block = hold.placings[index], job.blocks[hold.placings[index].block]
        if 0 <= new.stop < stop:
            slides, stop = narrowed(setting, slot, mass, as_flag(False), slides), new.stop
        mass = with_more(mass, float(block.weight), (new.x0 + new.x1) / 2, (new.y0 + new.y1) / 2)
        extent = Rect(
            min(extent.x0, new.x0), min(extent.y0, new.y0),
            max(extent.x1, new.x1), max(extent.y1, new.y1),
        )  # fmt: skip
        worth, out = worth + block.worth, miss(lawful_slides(setting, slot, mass, extent, slides))
        if out == 0:
            lawful_worth, lawful = worth, index + 1
    return max(worth * (1 - _MISS_COST * out / slot.depth), lawful_worth), lawful_worth, lawful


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
        worths[option], worth, lawful = _weigh(job, child)
        hashes[option] = tally.taken
        if worth > most:
            most, length = worth, lawful
            for index in range(length):
                best[index] = child.placings[index]
    return added, worths, hashes, best[:length], work[0]


def expand(job: Job, start: Array, width: int, most_work: float) -> Children:
    """Up to `width` children of the packing `start`. After `most_work` they are left unfinished."""
    return Children(*_expand(job, start, width, most_work))
