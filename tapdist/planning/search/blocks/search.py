"""Block search over a whole order: one container after another, and then the last one smaller."""

from __future__ import annotations

import math
import time
from typing import NamedTuple

import numpy as np

from tapdist.kernels.constraints.target import ANY_TARGET
from tapdist.kernels.records import NO_LIMIT, Array
from tapdist.planning.ranking import boxes_by_kind, made
from tapdist.planning.road.sliding import needs_sliding, on_centre_line
from tapdist.planning.room import room_of
from tapdist.planning.search.attempt import Attempt
from tapdist.planning.search.blocks.filling import Budget, Room, fill
from tapdist.planning.search.blocks.unfolding import to_steps
from tapdist.planning.stopping import Stop

_USUAL_FILL = 0.9  # by which the containers still to be filled are guessed, to share out the effort
_FIRST_ROUND = 0.5  # of the effort, where it may pay to fill several containers again
_ROUND = 0.06  # of the effort, for each of the later rounds
_MOST_ROUNDS = 40
_WORTH_GAIN = 1.25  # for the boxes that spill into the last container, in each round
_LOWERING = 1 / 3  # of the way to the least height that the volume allows, at the first try
_LIDS = 8


class _Hold(NamedTuple):
    """One container as it has been filled."""

    slot: int
    copy: int
    steps: Array


class _Order:
    """The one problem of an attempt, which has no pile and nothing placed."""

    def __init__(self, attempt: Attempt, deadline: float) -> None:
        self._attempt, self._deadline, problems = attempt, deadline, attempt.problems
        setting = problems.settings[0]
        self.kinds = problems.kinds[0, : setting["kinds"]]
        self.slots, self._turns = attempt.envelopes()
        self._is_held_forward = needs_sliding(problems) and setting["braced"]
        self.counts, self.worths = self.kinds["count"].copy(), self.kinds["volume"].copy()

    def _boxes_for(self, slot: int, left: Array) -> Array:
        return left * np.isin(self.kinds["target"], (ANY_TARGET, self.slots[slot]["index"]))

    def counts_in(self, steps: Array) -> Array:
        return boxes_by_kind(steps, len(self.kinds))

    def room(self, slot: int) -> Room:
        return Room(slot, int(self.slots[slot]["width"]), int(self.slots[slot]["height"]))

    def fill_one(
        self, room: Room, copy: int, left: Array, budget: Budget, is_centred: bool = False
    ) -> _Hold:
        slot, problems = room.slot, self._attempt.problems
        problems = on_centre_line(problems) if is_centred else problems
        found = fill(problems, room, left, self._turns[slot], self.worths, budget)
        steps = to_steps(found.placings, found.blocks, bool(self.slots[slot]["door"]))
        steps["slot"], steps["copy"] = slot, copy
        return _Hold(slot, copy, steps)

    def copies_for(self, slot: int, counts: Array, fill: float = 1.0) -> int:
        """How many of a container these boxes need, by their weight and their volume alone."""
        container = self.slots[slot]
        by_volume = self.kinds["volume"] @ counts / (fill * room_of(container))
        by_weight = self.kinds["weight"] @ (1.0 * counts) / container["max_weight"]
        return max(math.ceil(max(by_volume, by_weight) - 1e-9), 1)

    def _fill_next(self, slot: int, copy: int, left: Array, budget: Budget) -> _Hold:
        """A light load that must start at the front wall is also tried under lower lids, which
        make it reach further back."""
        container, room = self.slots[slot], self.room(slot)
        level = self.kinds["volume"] @ left / container["width"] / container["depth"] / _USUAL_FILL
        level *= min(container["max_weight"] / max(self.kinds["weight"] @ (1.0 * left), 1), 1)
        lids = [room.height]
        if self._is_held_forward and level < room.height:
            lids = np.linspace(room.height, level, _LIDS).astype(int).tolist()
        holds: list[_Hold] = []
        for number, lid in enumerate(lids):
            part = budget.part(1 / (len(lids) - number))
            holds.append(self.fill_one(room._replace(height=lid), copy, left, part))
            if len(holds[-1].steps) == left.sum():
                break
        return max(holds, key=lambda hold: self.worths @ self.counts_in(hold.steps))

    def fill_all(self, budget: Budget) -> list[_Hold]:
        holds: list[_Hold] = []
        left = self.counts.copy()
        for slot, container in enumerate(self.slots):
            for copy in range(container["copies"]):
                boxes = self._boxes_for(slot, left)
                if not boxes.any() or time.perf_counter() > self._deadline:
                    break
                if copy and (self.counts_in(holds[-1].steps) <= boxes).all():
                    hold = _Hold(slot, copy, holds[-1].steps.copy())  # fewer boxes do no better
                    hold.steps["copy"] = copy
                else:
                    in_stock = self.slots["copies"][slot:].sum() - copy
                    share = 1 / min(self.copies_for(slot, left, _USUAL_FILL), in_stock)
                    hold = self._fill_next(slot, copy, boxes, budget.part(share))
                if not len(hold.steps):
                    break
                holds.append(hold)
                left -= self.counts_in(hold.steps)
        return holds

    def offer(self, holds: list[_Hold]) -> None:
        if holds:
            self._attempt.propose(np.concatenate([hold.steps for hold in holds]), self._deadline)


def _reach(steps: Array, side: str) -> int:
    start = steps["x" if side == "width" else "z"]
    return int((start + steps[side]).max() - start.min())


def _shrink_last(order: _Order, holds: list[_Hold], budget: Budget) -> None:
    """Pack the last container again in ever less room: shorter behind a door, and else lower."""
    *others, (slot, copy, steps) = holds
    boxes, container = order.counts_in(steps), order.slots[slot]
    side, key = ("width", "length") if container["door"] else ("height", "height")
    room = order.room(slot)
    if container["door"] and room.height == NO_LIMIT:
        room = room._replace(height=_reach(steps, "height"))
    section = float(room.length) * room.height * container["depth"] / getattr(room, key)
    least, reach, way = order.kinds["volume"] @ boxes / section, _reach(steps, side), _LOWERING
    # The centre line is only a wish, so it is given up if the first try with it fails.
    first, is_centred = reach, bool(container["door"] and order.kinds["weight"].any())
    while reach - 1 >= least and not budget.is_spent:
        most = reach - max(int(way * (reach - least)), 1)
        is_last_try = most == reach - 1
        part = budget.part(1 if is_last_try else _LOWERING)
        hold = order.fill_one(room._replace(**{key: most}), copy, boxes, part, is_centred)
        if len(hold.steps) == boxes.sum():
            reach = _reach(hold.steps, side)
            order.offer([*others, hold])
        elif is_centred and reach == first:
            is_centred = False
        elif is_last_try:
            return
        else:
            way *= _LOWERING


def _spill_less(order: _Order, holds: list[_Hold], budget: Budget) -> list[_Hold]:
    """Fill all the containers again, each time favouring the boxes that were left to the last.

    A container filled for volume alone takes the easy boxes, and leaves the awkward ones.
    """
    best, fewest = holds, order.copies_for(0, order.counts)
    for _ in range(_MOST_ROUNDS):
        if len(best) <= fewest or budget.is_spent:
            break
        spilled = order.counts_in(np.concatenate([hold.steps for hold in holds[len(best) - 1 :]]))
        order.worths *= _WORTH_GAIN ** (spilled / order.counts)
        holds = order.fill_all(budget.part(_ROUND))
        if sum(len(hold.steps) for hold in holds) < order.counts.sum():
            break
        if len(holds) < len(best):
            order.offer(best := holds)
    return best


def search_by_blocks(attempt: Attempt, stop: Stop) -> None:
    """For a batch of one order, with no pile and nothing placed."""
    order, budget = _Order(attempt, stop.deadline), Budget(stop.work(), stop.deadline)
    best = attempt.results.outcomes[0]
    if best["unpacked"] == 0 and best["containers"] == 1:
        if len(order.slots) == 1:
            _shrink_last(order, [_Hold(0, 0, made(attempt.results.steps[0]))], budget)
        return
    if (order.slots["height"] == NO_LIMIT).any():
        return
    is_all_packed = best["unpacked"] == 0
    holds = order.fill_all(budget.part(_FIRST_ROUND if is_all_packed else 1))
    order.offer(holds)
    if sum(len(hold.steps) for hold in holds) == order.counts.sum():
        holds = _spill_less(order, holds, budget)
        _shrink_last(order, holds, budget)
