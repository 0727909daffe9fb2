"""When a search ends: at a beam's width, at a count of moves, or at a deadline.

Every search method asks its stop how much it may do, so all three run through the same code.
"""

from __future__ import annotations

import sys
import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Final, NamedTuple

import numpy as np

from tapdist.kernels.records import Array
from tapdist.planning.search.attempt import Attempt
from tapdist.planning.search.pace import Pace

# What a beam may take in memory. A state's moves stop growing with the boxes at _MOST_OFFERED.
_BEAM_BYTES: Final = 400e6
_STATE_BYTES: Final = 30_000
_BYTES_A_BOX: Final = 1400
_BYTES_A_BOX_OFFERED: Final = 1200
_MOST_OFFERED: Final = 150

# The default effort, which is counted in moves and then shared out in passes.
DEFAULT_MOVES: Final = 1_200_000
DEFAULT_WIDTH: Final = 16  # the widest beam
_KINDS_A_MOVE: Final = 8  # at each step, looking through so many kinds of box costs one move
_BOXES_TO_DOUBLE: Final = 100  # so many boxes make a surface on which a move costs twice as much
_PASSES_A_WIDTH: Final = 8  # each state of the beam needs so many passes to be affordable
_PASSES_A_GENERATION: Final = 64  # the same for a generation of evolution
_POPULATION: Final = 32
_MOST_GENERATIONS: Final = 4
_MOST_PASSES: Final = 400  # however cheap they are

# Block search counts work in looks at a block.
_WORK_A_MOVE: Final = 150
_WORK_A_STATE: Final = 2e6  # of a beam's width

# Effort against a deadline.
_GRACE: Final = 0.05  # seconds in which the first passes may go on, however short the time
_WIDENING: Final = 8  # each beam is so many times as wide as the last
_WORTH_A_TRIAL: Final = 150  # a narrow beam is tried first only if so many of the last would fit
_WORTH_A_BEAM: Final = 1.2  # none is started unless it could be so much wider than the last
_WORTH_EVOLVING: Final = 3.2  # passes that must fit into the time
_PASSES_A_MEMBER: Final = 4  # the population is the passes that fit, over this
_POPULATIONS: Final = range(4, 65)


def widest_beam(boxes: int) -> int:
    """The most states that fit in memory, for problems of so many boxes."""
    offered = _BYTES_A_BOX_OFFERED * min(boxes, _MOST_OFFERED)
    return max(int(_BEAM_BYTES / (_STATE_BYTES + offered + _BYTES_A_BOX * boxes)), 1)


class Beam(NamedTuple):
    widths: Array  # int64 [P]; a problem with 0 is not searched
    pace: Pace | None = None  # changes the width on the way


class Generations(NamedTuple):
    number: int = 0
    population: int = 0


class Stop:
    """This one allows nothing beyond the first passes. Width, MoveCount and Deadline allow more."""

    deadline: float = np.inf  # on the clock of `time.perf_counter`
    is_optional: bool = False  # whether there is a plan already, so that no pass has to be finished

    @property
    def searches(self) -> bool:
        """Whether it allows anything beyond the first passes."""
        return False

    @property
    def has_time(self) -> bool:
        return time.perf_counter() < self.deadline

    def first_passes(self, optional: bool = False) -> Stop:
        """The stop for first passes alone, within this one's deadline or very soon after now."""
        return FirstPasses(max(self.deadline, time.perf_counter() + _GRACE), optional)

    def sooner_by(self, share: float) -> Stop:
        """The same, but it leaves a share of any time for what follows."""
        return self

    def portion(self, share: float, is_last: bool = False) -> Stop:
        """The stop for a whole plan of its own, made when there is one already."""
        return self

    def part_of_whole(self, share: float, of_the_rest: float) -> Stop:
        """The stop for one of several plans that must all be made: its share of them all, and of
        those that are still to come."""
        return self

    def work(self) -> float:
        """What block search may do, in its own units of work, beyond one greedy pass."""
        return 0.0

    def needs_one_problem(self, tries_whole_packings: bool) -> bool:
        """Whether a strategy must then plan each problem in a batch of its own."""
        return False

    def given(self, attempts: Sequence[Attempt]) -> Stop:
        """The stop for a search by these attempts, once the first passes have been made."""
        return self

    def part(self, share: float, left: float = 1.0) -> Stop:
        """The stop for a part of a search that has `share` of the effort.

        `left` is the sum of the shares of this part and of all that follow it.
        """
        return self

    def admits(self, attempt: Attempt, least_passes: float) -> bool:
        """Whether to search with an attempt that is of use only if it affords `least_passes`."""
        return True

    def beams(self, attempt: Attempt) -> Iterator[Beam]:
        """The beams to run, one after another."""
        return iter(())

    def generations(self, attempt: Attempt) -> Generations:
        return Generations()

    def moves_left(self, attempt: Attempt) -> Callable[[int], float]:
        """How many more moves may be spent on whole packings, given how many have been."""
        return lambda spent: 0.0


@dataclass(frozen=True)
class FirstPasses(Stop):
    deadline: float
    is_optional: bool

    def first_passes(self, optional: bool = False) -> Stop:
        return replace(self, is_optional=optional)


@dataclass(frozen=True)
class Width(Stop):
    """One beam that keeps so many states."""

    states: int

    @property
    def searches(self) -> bool:
        return self.states > 1

    def work(self) -> float:
        return _WORK_A_STATE * (self.states - 1)

    def beams(self, attempt: Attempt) -> Iterator[Beam]:
        yield Beam(np.full(len(attempt.problems.settings), self.states))


@dataclass(frozen=True)
class MoveCount(Stop):
    """A search that lists about so many moves for each problem, and so always finds the same."""

    moves: int = DEFAULT_MOVES
    share: float = 1.0
    passes: Array = field(default_factory=lambda: np.zeros(1, np.int64))  # [P]: that those afford

    @property
    def searches(self) -> bool:
        return True

    def portion(self, share: float, is_last: bool = False) -> Stop:
        return MoveCount(int(self.moves * share))

    def part_of_whole(self, share: float, of_the_rest: float) -> Stop:
        return self.portion(share**0.5)  # a small load needs more than its share

    def work(self) -> float:
        return _WORK_A_MOVE * self.moves * self.share

    def needs_one_problem(self, tries_whole_packings: bool) -> bool:
        return tries_whole_packings

    def given(self, attempts: Sequence[Attempt]) -> Stop:
        settings = attempts[0].problems.settings
        costs = [
            one.moves.sum(axis=0) + (one.moves > 0).sum(axis=0) * settings["kinds"] // _KINDS_A_MOVE
            for one in attempts
        ]
        cost = np.max(costs, axis=0) * (1 + settings["boxes"] // _BOXES_TO_DOUBLE)
        orders = len({id(one.problems) for one in attempts})  # versions of the problems
        most = _MOST_PASSES * self.moves // DEFAULT_MOVES
        passes = np.minimum(self.moves // np.maximum(orders * cost, 1), most)
        return replace(self, passes=passes * (passes > 1))

    def part(self, share: float, left: float = 1.0) -> Stop:
        return replace(self, share=self.share * share)

    def beams(self, attempt: Attempt) -> Iterator[Beam]:
        if self.passes.any():
            widths = np.minimum(self.passes // _PASSES_A_WIDTH + 1, DEFAULT_WIDTH)
            yield Beam(widths * (self.passes > 0))

    def generations(self, attempt: Attempt) -> Generations:
        number = min(int(self.passes[0]) // _PASSES_A_GENERATION, _MOST_GENERATIONS)
        return Generations(number, _POPULATION)

    def moves_left(self, attempt: Attempt) -> Callable[[int], float]:
        passes = self.share * int(self.passes[0])
        allowed = passes * int(attempt.moves.sum())
        return lambda spent: allowed - spent


@dataclass(frozen=True)
class Deadline(Stop):
    """Search until a time. Whatever a part of the search leaves unused goes to those after it."""

    deadline: float
    is_optional: bool = False

    @property
    def searches(self) -> bool:
        return True

    def portion(self, share: float, is_last: bool = False) -> Stop:
        return Deadline(self.part(1.0 if is_last else share).deadline, is_optional=True)

    def sooner_by(self, share: float) -> Stop:
        return replace(self, deadline=self.part(1 - share).deadline)

    def part_of_whole(self, share: float, of_the_rest: float) -> Stop:
        return self.part(of_the_rest)

    def work(self) -> float:
        return np.inf

    def needs_one_problem(self, tries_whole_packings: bool) -> bool:
        return True

    def part(self, share: float, left: float = 1.0) -> Stop:
        now = time.perf_counter()
        return Deadline(now + (self.deadline - now) * share / left)

    def _passes(self, attempt: Attempt) -> float:
        return (self.deadline - time.perf_counter()) / attempt.seconds

    def admits(self, attempt: Attempt, least_passes: float) -> bool:
        if not self.has_time:
            return False
        if not attempt.seconds:  # every estimate starts from the time of one pass
            attempt.one_pass(self.deadline)
        return len(attempt.moves) > 0 and self._passes(attempt) >= least_passes

    def beams(self, attempt: Attempt) -> Iterator[Beam]:
        """Ever wider ones, since a narrow one may be enough, and then one paced to the deadline."""
        width, seconds = 1, attempt.seconds
        most = widest_beam(int(attempt.problems.settings["boxes"][0]))
        while width < most and not attempt.results.is_proven_best():
            started = time.perf_counter()
            affordable = width * (self.deadline - started) / seconds
            if affordable < _WORTH_A_BEAM * width:
                return
            if affordable < _WORTH_A_TRIAL * width:
                width = int(min(2 * affordable, most))  # the pace narrows it soon enough
                pace = Pace(width, most, self.deadline, attempt.moves[:, 0], attempt.seconds)
                yield Beam(np.full(1, width), pace)
                return
            width = min(_WIDENING * width, most)
            yield Beam(np.full(1, width))
            seconds = time.perf_counter() - started

    def generations(self, attempt: Attempt) -> Generations:
        passes = self._passes(attempt)
        if passes <= _WORTH_EVOLVING:
            return Generations()
        population = min(max(int(passes / _PASSES_A_MEMBER), _POPULATIONS[0]), _POPULATIONS[-1])
        return Generations(sys.maxsize, population)

    def moves_left(self, attempt: Attempt) -> Callable[[int], float]:
        """As many as fit before the deadline, at the pace kept so far."""
        started, one_pass = time.perf_counter(), int(attempt.moves.sum())

        def moves_left(spent: int) -> float:
            now = time.perf_counter()
            return (self.deadline - now) * (spent + one_pass) / (now - started + attempt.seconds)

        return moves_left
