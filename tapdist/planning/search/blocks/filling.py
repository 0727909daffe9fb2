"""The search for the fullest packing of one container."""

from __future__ import annotations

import math
import time
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from tapdist.kernels.records import Array, Problems
from tapdist.kernels.stacking.catalogue import ENTRY, list_blocks
from tapdist.kernels.stacking.expansion import expand
from tapdist.kernels.stacking.hold import PLACING, Job
from tapdist.planning.search.blocks.unfolding import loading_order

_WORK_A_SECOND = 1e9  # more than any core does: it only ends one greedy pass that runs very long
_WIDENING = math.sqrt(2)  # each beam then costs twice as much as the last
# The search ends once a beam is this wide, and so many times as wide as the last that gained.
_PATIENT_WIDTH, _PATIENCE = 96, 8
_CELL_BITS = 12  # the table of usable gaps has at most 2 to this power cells
_SIDES = ("width", "depth", "height")


@dataclass
class Budget:
    """The work that is left, and a deadline. Work that a part of it does is charged to both."""

    work: float
    deadline: float
    whole: Budget | None = None

    def part(self, share: float) -> Budget:
        now = time.perf_counter()
        return Budget(self.work * share, now + (self.deadline - now) * share, self)

    def charge(self, work: int) -> None:
        self.work -= work
        if self.whole:
            self.whole.charge(work)

    @property
    def is_spent(self) -> bool:
        return self.work <= 0 or time.perf_counter() > self.deadline

    @property
    def last_deadline(self) -> float:
        return self.whole.last_deadline if self.whole else self.deadline


class Room(NamedTuple):
    """The part of a slot that is to be filled."""

    slot: int
    length: int
    height: int


class Filling(NamedTuple):
    placings: Array  # PLACING, in an order in which they can be loaded
    blocks: Array  # ENTRY: the catalogue that they refer to


def _usable_gaps(sides: Array, room: int, cell_bits: int) -> Array:
    """For each length of gap, in cells, the most of it that boxes with these sides can fill."""
    cells, sums = (room >> cell_bits) + 1, 1  # bit n of `sums` says that n cells can be filled
    for side in np.unique(-(-sides >> cell_bits)).tolist():
        while side < cells:
            sums, side = (sums | sums << side) & (1 << cells) - 1, 2 * side
    is_sum = np.unpackbits(
        np.frombuffer(sums.to_bytes(cells, "little"), np.uint8), bitorder="little"
    )
    usable = np.zeros((1 << _CELL_BITS) + 1, np.int64)
    usable[:cells] = np.maximum.accumulate(np.arange(cells) * is_sum[:cells]) << cell_bits
    return usable


def _job(problems: Problems, room: Room, left: Array, turns: Array, worths: Array) -> Job:
    kinds, slots = problems.kinds[0, : len(left)], problems.slots[0, [room.slot]]
    slots["height"], usable_slots = room.height, slots.copy()
    usable_slots["width"], usable_slots["height"] = room.length, room.height
    blocks = list_blocks(usable_slots, kinds, left, turns, worths, problems.settings["tilt"][0])
    rooms = [room.length, int(slots[0]["depth"]), room.height]
    cell_bits = max(max(rooms).bit_length() - _CELL_BITS, 0)
    usable = [
        _usable_gaps(turns[side], most, cell_bits) for side, most in zip(_SIDES, rooms, strict=True)
    ]
    return Job(
        settings=problems.settings,
        slots=slots,
        length=room.length,
        blocks=blocks,
        left=left,
        stops=np.unique(kinds["stop"][left > 0])[::-1].copy(),
        usable=np.array(usable),
        cell_bits=cell_bits,
        smallest=int(min(turns["width"].min(), turns["depth"].min())),
        lowest=int(turns["height"].min()),
        density=float((worths / kinds["volume"]).max()),
    )


class _Search:
    """Beams, each wider than the last, in which a packing ranks by how full it ends greedily."""

    def __init__(self, job: Job, most_worth: float, budget: Budget) -> None:
        self._job, self._most_worth, self._budget = job, most_worth * (1 - 1e-12), budget
        self.best, self._worth = np.empty(0, PLACING), 0.0

    def run(self) -> None:
        self._children(self.best, 1)  # one greedy pass is made whatever the budget
        width = gained_at = 2
        while width < max(_PATIENT_WIDTH, _PATIENCE * gained_at):
            before = self._worth
            if not self._beam(width):
                return
            gained_at = width if self._worth > before else gained_at
            width = math.ceil(_WIDENING * width)

    def _children(self, start: Array, width: int) -> list[tuple[int, float, Array]]:
        seconds = self._budget.last_deadline - time.perf_counter()
        found = expand(self._job, start, width, seconds * _WORK_A_SECOND)
        self._budget.charge(found.work)
        if self._job.blocks["worth"][found.best["block"]].sum() > self._worth:
            ordered = loading_order(found.best, bool(self._job.slots[0]["door"]))
            if (worth := self._job.blocks["worth"][ordered["block"]].sum()) > self._worth:
                self.best, self._worth = ordered, worth
        return list(
            zip(found.hashes.tolist(), found.worths.tolist(), found.placings[:, None], strict=True)
        )

    def _beam(self, width: int) -> bool:
        """Returns whether a wider one is worth running."""
        beam, is_cut_short = [np.empty(0, PLACING)], False
        while beam:
            # Packings that end with the same boxes are taken to be the same.
            rivals: dict[int, tuple[float, Array, Array]] = {}
            for start in beam:
                if self._budget.is_spent or self._worth >= self._most_worth:
                    return False
                children = self._children(start, width if len(start) else width * width)
                is_cut_short |= len(children) >= width
                for boxes, worth, placing in children:
                    rivals.setdefault(boxes, (worth, start, placing))
            kept = sorted(rivals.values(), key=lambda rival: -rival[0])[:width]
            beam = [_followed_by(start, placing) for _, start, placing in kept]
            is_cut_short |= len(rivals) > width
        return is_cut_short


def _followed_by(start: Array, placing: Array) -> Array:
    """NumPy's own `concatenate` spends longer on the type of a record than a pass takes."""
    return np.frombuffer(bytearray(start.tobytes() + placing.tobytes()), PLACING)


def fill(
    problems: Problems, room: Room, left: Array, turns: Array, worths: Array, budget: Budget
) -> Filling:
    """The packing whose boxes have the most worth, from those that are `left` in these TURNs."""
    if not len(turns := turns[left[turns["kind"]] > 0]):
        return Filling(np.empty(0, PLACING), np.empty(0, ENTRY))
    job = _job(problems, room, left, turns, worths)
    volume = float(room.length) * room.height * job.slots[0]["depth"]
    search = _Search(job, min(float(worths @ left), volume * job.density), budget)
    search.run()
    return Filling(search.best, job.blocks)
