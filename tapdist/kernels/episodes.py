"""A batch of packings in progress: the one environment of training, evaluation and planning."""

from __future__ import annotations

import copy
from dataclasses import dataclass, field

import numpy as np

from tapdist.kernels import proposals, scores, transition
from tapdist.kernels.dtypes import (  # fmt: skip
    BIN,
    CARRIER,
    CONTACT,
    MOVE,
    REMAINING,
    RUN,
    STEP,
    TOP,
    as_bytes,
    blank,
)
from tapdist.kernels.kept import Kept
from tapdist.kernels.moves import SPACES, fill_moves
from tapdist.kernels.placement.corners import LB, MACS, MUL
from tapdist.kernels.records import (
    Array,
    Problems,
    Run,
    States,
)

_FIRST_ROOM = 56  # entries for each surface
_FIRST_CONTACTS = 7  # for each box: those that it makes, and room for any next move
_RULES = {"lb": LB, "mul": MUL, "macs": MACS, "learned": SPACES}


@dataclass(slots=True)
class Moves:
    """The legal moves of every state. Valid until `list_moves` is called again."""

    records: Array  # MOVE [M], grouped by state
    starts: Array  # int64 [S + 1]: state s has records[starts[s] : starts[s + 1]]
    counts: Array = field(init=False)  # int64 [S]

    def __post_init__(self) -> None:
        self.counts = self.starts[1:] - self.starts[:-1]


class Episodes:
    """One state for each entry of `which`, an index into `problems`; by default, one of each.

    A state with no moves is finished. `placement` is lb, mul, macs or learned; the last offers up
    to `positions` positions for each turn of a box.
    """

    boxes_stay = True  # where they are put, so that no later move can undo a loss

    def __init__(
        self, problems: Problems, placement: str, positions: int = 1, which: Array | None = None,
        kept: Kept | None = None,
    ) -> None:  # fmt: skip
        self.problems, self.placement = problems, placement
        self.history: list[Array] = []  # STEP [S] for each step made
        self.listings: list[Array] = []  # the `starts` of each list of moves, which show its cost
        self.surfaces: States | None = None  # with `kept`, what the next batch can start from
        self._rule, self._positions = _RULES[placement], positions
        self._buffer = np.empty(1024, MOVE)
        self._start(np.arange(len(problems.settings)) if which is None else which, kept)

    def _start(self, which: Array, kept: Kept | None) -> None:
        problems, count, old = self.problems, len(which), kept and kept.states
        settings, slots = problems.settings, problems.slots.shape[1]
        tracked = ((settings["boxes"] + settings["placed"]) * settings["tracks_contacts"]).max()
        # Placed boxes are put in again for each try, so start with room for what they may need.
        room, contacts = (
            _FIRST_ROOM + min(3 * problems.placed.shape[1] // slots, 3 * _FIRST_ROOM),
            0,
        )
        if old:
            tracked += old.runs["carriers"].max()
            room, contacts = max(room, old.tops.shape[2]), transition.room_needed(old)[1]
        while True:
            self.states = states = States(
                blank(Run, count),
                np.zeros((count, problems.kinds.shape[1]), REMAINING),
                np.zeros((count, slots), BIN),
                np.empty((count, slots, room), TOP),
                np.empty((count, tracked), CARRIER),
                np.empty(
                    (count, contacts + _FIRST_CONTACTS * tracked + room * (tracked > 0)), CONTACT
                ),
            )
            if kept and old:
                transition.copy_states(old, kept.rows, states)
            states.runs["problem"] = which
            if transition.lay_placed(problems, states, kept.laid if kept else np.zeros_like(which)):
                self.surfaces = kept and self._copied(np.arange(count))
                if transition.take_stock(problems, states):
                    return
            room *= 2

    def __len__(self) -> int:
        return len(self.states.runs)

    def list_moves(self) -> Moves:
        starts, done = np.zeros(len(self) + 1, np.int64), 0
        while True:
            done = self._fill(starts, done)
            if done == len(self):
                self.listings.append(starts)
                return Moves(self._buffer[: starts[-1]], starts)
            larger = np.empty(max(2 * len(self._buffer), 32 * len(self)), MOVE)
            as_bytes(larger)[: starts[done]] = as_bytes(self._buffer)[: starts[done]]
            self._buffer = larger

    def _fill(self, starts: Array, first: int) -> int:
        arguments = self._rule, self._positions, self._buffer, starts, first
        return fill_moves(self.problems, self.states, *arguments)

    def advance(self, moves: Moves, chosen: Array) -> None:
        """Make one move in each state: an index into `moves.records`, or -1 for none."""
        self.history.append(self._apply(moves.records, chosen))

    def steps_for(self, moves: Moves, chosen: Array) -> Array:
        """The STEP [S] that `advance` would make."""
        return transition.steps_for(self.states, moves.records, chosen)

    def branch(self, moves: Moves, chosen: Array) -> Array:
        """Replace the states by the results of the chosen moves. Returns each one's parent."""
        parents = moves.records["state"][chosen]
        self._keep(parents)
        self.advance(moves, chosen)
        return parents

    def follow(self, steps: Array) -> int:
        """In the only state, make those STEPs that keep every limit. Returns how many did."""
        before = len(self.history)
        while len(steps):
            made, done, has_room = proposals.follow(
                self.problems, self.states, steps, *proposals.scratch()
            )
            self.history += list(made[:, None])
            steps = steps[done:]
            if not has_room:
                self._grow()
        return len(self.history) - before

    def allows(self, step: Array) -> bool:
        """Whether its `parent` could make STEP [1] of one box."""
        return proposals.allows(self.problems, self.states, step)

    def fork(self) -> Episodes:
        """A copy to `branch`, which leaves this one as it is."""
        other = copy.copy(self)
        other.history, other.listings = list(self.history), []
        return other

    def _apply(self, records: Array, chosen: Array) -> Array:
        steps, has_room = transition.advance(self.problems, self.states, records, chosen)
        if not has_room:
            self._grow()
        return steps

    def _grow(self) -> None:
        tops, contacts = transition.room_needed(self.states)
        self._keep(np.arange(len(self)), 2 * tops, 2 * contacts)

    def _keep(self, parents: Array, least_tops: int = 0, least_contacts: int = 0) -> None:
        self.states = self._copied(parents, least_tops, least_contacts)

    def _copied(self, parents: Array, least_tops: int = 0, least_contacts: int = 0) -> States:
        count = len(parents)
        _, remaining, bins, tops, carriers, contacts = self.states
        kept = States(
            np.empty(count, RUN),
            np.empty((count, remaining.shape[1]), REMAINING),
            np.empty((count, bins.shape[1]), BIN),
            np.empty((count, tops.shape[1], max(least_tops, tops.shape[2])), TOP),
            np.empty((count, carriers.shape[1]), CARRIER),
            np.empty((count, max(least_contacts, contacts.shape[1])), CONTACT),
        )
        transition.copy_states(self.states, parents, kept)
        return kept

    def outcomes(self, states: Array | None = None) -> Array:
        """OUTCOME [S], or those of some states."""
        return scores.outcomes(
            self.problems, self.states if states is None else self._copied(states)
        )

    def cut_back(self, state: int) -> Episodes:
        """One state: that one as it was when it last had no excess."""
        run, steps = self.states.runs[state], self.trace(np.array([state]))[0]
        earlier = Episodes(self.problems, "lb", which=np.array([run["problem"]]))
        earlier.follow(steps[steps["kind"] >= 0][: run["lawful_moves"]])
        return earlier

    def trace(self, states: Array) -> Array:
        """STEP [len(states), steps]: how each of those states came about."""
        steps = np.empty((len(self.history), len(states)), STEP)
        for index in reversed(range(len(self.history))):
            np.take(as_bytes(self.history[index]), states, out=as_bytes(steps[index]))
            states = steps[index]["parent"]
        return steps.T
