"""Stowing: take a packing apart into stacks, and arrange those again on the containers' floors.

It needs a batch of one order, with no pile and nothing placed.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from tapdist.kernels.excess import LOAD_LIMITS
from tapdist.kernels.records import Array, Problems
from tapdist.planning.homes import by_home, joined
from tapdist.planning.ranking import Results, boxes_by_kind, made
from tapdist.planning.road.floor_plan import Effort, FloorPlan
from tapdist.planning.road.sliding import needs_sliding, slid
from tapdist.planning.road.stacks import MOST_STACKS, alone, stacks_of
from tapdist.planning.search.attempt import Attempt
from tapdist.planning.stopping import Stop

_MOST_POOLED = 400  # stacks, for all the containers together
_WORK_A_LOOK = 0.25  # stacks laid out for each of block search's units of work


class _Stower:
    def __init__(self, attempt: Attempt, deadline: float) -> None:
        self._attempt, self._deadline, self._problems = attempt, deadline, attempt.problems
        self._slots, self._turns = attempt.envelopes()
        self._kinds = self._problems.kinds[0, : self._problems.settings["kinds"][0]]

    def _singles(self, steps: Array) -> list[Array]:
        """Each box that the steps leave out and some container takes, up to a pool that is full."""
        left, turns = self._kinds["count"] - boxes_by_kind(steps, len(self._kinds)), self._turns
        firsts = {turn["kind"]: turn for some in turns[::-1] for turn in some[::-1]}
        kinds = np.flatnonzero(left).repeat(left[left > 0])
        return [
            alone(firsts[kind]) for kind in kinds[np.isin(kinds, list(firsts))][: _MOST_POOLED + 1]
        ]

    def pool(self, steps: Array) -> list[Array]:
        """The stacks of a packing and its leftover boxes; or none, if there are too many."""
        if len(singles := self._singles(steps)) > _MOST_POOLED:
            return []
        stacks = [stack for load in by_home(steps) for stack in stacks_of(load)] + singles
        floors = np.sum([(one["width"] * (1.0 * one["depth"])).max() for one in stacks])
        floors /= (self._slots["width"] * (1.0 * self._slots["depth"])).max()
        return stacks if len(stacks) <= min(_MOST_POOLED, 2 * MOST_STACKS * max(floors, 1)) else []

    def needs(self, stacks: list[Array], slot: int) -> float:
        """How many of a container the stacks take, by their floor or their weight alone."""
        steps, room = np.concatenate(stacks), self._slots[slot]
        base = steps["width"] * (1.0 * steps["depth"]) @ (steps["z"] == 0)
        weight = 1.0 * boxes_by_kind(steps, len(self._kinds)) @ self._kinds["weight"]
        return max(base / room["width"] / room["depth"], weight / room["max_weight"])

    def fill_in_turn(self, stacks: list[Array], effort: Effort) -> None:
        """Offer the containers filled one after another from a pool."""
        loads, in_stock = [], int(self._slots["copies"].sum())
        for slot, copies in enumerate(self._slots["copies"].tolist()):
            for _ in range(copies):
                if not stacks:
                    break
                in_stock -= 1
                share = 1 / min(np.ceil(self.needs(stacks, slot)), in_stock + 1)
                plan = FloorPlan(self._problems, slot, self._turns[slot], stacks, in_stock > 0)
                placed, stacks = plan.stow(effort.part(share), may_choose=True)
                if not placed:
                    break
                loads.append(np.concatenate(placed))
                effort = effort._replace(work=effort.work * (1 - share) if share < 1 else 0.0)
        if loads:
            self._attempt.propose(joined(loads), self._deadline)

    def shorten(self, effort: Effort) -> None:
        """Stow each container of the best packing again, with the same boxes."""
        loads = by_home(made(self._attempt.results.steps[0]))
        for number, load in enumerate(loads):
            slot, stacks = int(load["slot"][0]), stacks_of(load)
            if len(stacks) > 1 and self._slots[slot]["door"]:
                plan = FloorPlan(self._problems, slot, self._turns[slot], stacks, False)
                part = effort.part(1 / (len(loads) - number))._replace(
                    work=effort.work / len(loads)
                )
                placed, left = plan.stow(part, may_choose=False)
                if not left and _length(stowed := np.concatenate(placed)) <= _length(load):
                    loads[number] = stowed
        if loads:
            _offer_slid(self._attempt, joined(loads))


def _length(load: Array) -> int:
    return int((load["x"] + load["width"]).max())


def _offer_slid(attempt: Attempt, steps: Array) -> None:
    episodes = attempt.start()
    if episodes.follow(slid(attempt.problems, steps)) == len(steps):
        attempt.results.offer_tidied(episodes)


def _without_load_limits(attempt: Attempt, stop: Stop) -> Array:
    """The STEPs of a pass that may put the weight anywhere, and so builds a tidy load."""
    settings = attempt.problems.settings.copy()
    settings["constraints"] &= ~LOAD_LIMITS
    problems = Problems(settings, *attempt.problems[1:])
    free = replace(attempt, problems=problems, results=Results(problems))
    free.one_pass(stop.deadline)
    return made(free.results.steps[0])


def stow(attempt: Attempt, stop: Stop) -> None:
    """From every box on the floor, and from the stacks that a pass builds."""
    stower, results = _Stower(attempt, stop.deadline), attempt.results
    effort, best = Effort(_WORK_A_LOOK * stop.work(), stop.deadline), made(results.steps[0])
    built = _without_load_limits(attempt, stop) if needs_sliding(attempt.problems) else best
    if len(built) and needs_sliding(attempt.problems):
        attempt.propose(built, stop.deadline)
    singles, in_use = stower.pool(built[:0]), max(results.outcomes["containers"][0], 1)
    is_stacked = (built["z"] > 0).any() or (built["high"] > 1).any()
    pools = [stower.pool(built)] * bool(is_stacked)
    if singles and (not is_stacked or stower.needs(singles, 0) <= in_use):
        pools.append(singles)
    pools = [pool for pool in pools if pool]
    for number, pool in enumerate(pools):
        part = effort.part(1 / (len(pools) - number))._replace(work=effort.work / len(pools))
        stower.fill_in_turn(pool, part)


def tidy(attempt: Attempt, stop: Stop) -> None:
    """Put the best packing on the centre line, as short as its stacks allow."""
    if len(best := made(attempt.results.steps[0])):
        _offer_slid(attempt, best)
        _Stower(attempt, stop.deadline).shorten(Effort(_WORK_A_LOOK * stop.work(), stop.deadline))
