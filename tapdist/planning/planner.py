"""Follow each problem's strategy until a stop."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from functools import lru_cache

import numpy as np

from tapdist.kernels.encoding import take
from tapdist.kernels.records import Array, Problems
from tapdist.planning.choice.chooser import Chooser, has_choice
from tapdist.planning.progress import Progress
from tapdist.planning.ranking import Results
from tapdist.planning.rollout import OutOfTime
from tapdist.planning.search.attempt import Attempt
from tapdist.planning.search.rescue import rescue_stranded
from tapdist.planning.stopping import Stop
from tapdist.planning.strategy import (
    Search,
    Strategy,
    by_profile,
    choose_strategy,
    with_objectives,
    without_favour,
)
from tapdist.policies.agent import Agent
from tapdist.policies.model import Model

_FINISHING = 0.04  # of the effort
_agent = lru_cache(maxsize=4)(Agent)  # a robot cell plans with one model again and again


class Planner:
    """Plans with one model; or, given none, with the shipped model that suits and plain search."""

    def __init__(self, model: Model | None, seed: int = 0) -> None:
        self._agent = None if model is None else _agent(model, seed)
        self._seed = seed

    @property
    def merges_equal_boxes(self) -> bool:
        return self._agent is None or self._agent.recipe.merges_equal_boxes

    def solve(self, problems: Problems, stop: Stop) -> Results:
        if not len(choosing := np.flatnonzero(has_choice(problems))):
            return self.solve_in_order(problems, stop)
        results = Results(problems)
        for which in choosing[:, None]:
            results.adopt(which, Chooser(take(problems, which), self.solve_in_order).choose(stop))
        if len(others := np.setdiff1d(np.arange(len(problems.settings)), choosing)):
            results.adopt(others, self.solve_in_order(take(problems, others), stop))
        return results

    def solve_in_order(self, problems: Problems, stop: Stop) -> Results:
        """With the containers used in the order of their slots."""
        batches = list(self._batches(problems, stop))
        if len(batches) == 1:
            return self._follow(batches[0][0], problems, stop)
        results = Results(problems)
        for strategy, which in batches:
            results.adopt(which, self._follow(strategy, take(problems, which), stop))
        return results

    def _batches(self, problems: Problems, stop: Stop) -> Iterator[tuple[Strategy, Array]]:
        batches: dict[Strategy, list[Array]] = defaultdict(list)
        for profile, which in by_profile(problems):
            batches[choose_strategy(profile, self._agent)].append(which)
        for strategy, parts in batches.items():
            which = parts[0] if len(parts) == 1 else np.sort(np.concatenate(parts))
            alone = strategy.needs_one_problem or stop.needs_one_problem(
                strategy.tries_whole_packings
            )
            yield from ((strategy, part) for part in (which[:, None] if alone else [which]))

    def _follow(self, strategy: Strategy, problems: Problems, stop: Stop) -> Results:
        problems = with_objectives(problems, strategy.objective)
        results, rng = Results(problems), np.random.default_rng(self._seed)
        searches: list[tuple[Search, Attempt]] = []
        with suppress(OutOfTime):
            searches += _first_passes(strategy, problems, results, rng, stop)
            best = results.outcomes[0]
            if strategy.favours_some and (best["unpacked"] or best["containers"] > 1):
                searches += _first_passes(strategy, without_favour(problems), results, rng, stop)
        results.end_first_passes()
        if stop.searches and searches:
            with suppress(OutOfTime):
                _search(searches, stop.sooner_by(_FINISHING * bool(strategy.finisher)))
        if strategy.finisher:
            last = Attempt(strategy.passes[0], problems, results, rng)
            strategy.finisher(last, stop.portion(_FINISHING, is_last=True))
        return results


def _first_passes(
    strategy: Strategy, problems: Problems, results: Results, rng: np.random.Generator, stop: Stop
) -> list[tuple[Search, Attempt]]:
    """Make them, and return the searches that are to follow.

    Only the pass that gives the first plan of all goes on past the deadline.
    """
    players = [*strategy.passes, *(search.player for search in strategy.searches)]
    attempts = {player: Attempt(player, problems, results, rng) for player in players}
    passes = stop.first_passes(optional=True)
    first, *others = (attempts[player] for player in strategy.passes)
    if results.gains or stop.is_optional:
        first.one_pass(passes.deadline)
    else:
        first.one_pass(watch=Progress(stop.deadline))
    for method in strategy.proposers:
        if passes.has_time:
            method(first, passes)
    for attempt in others:
        attempt.one_pass(passes.deadline, Progress(np.inf))
    if strategy.rescues:
        _rescue_each(others[-1] if others else first, passes)
    return [(search, attempts[search.player]) for search in strategy.searches]


def _rescue_each(attempt: Attempt, stop: Stop) -> None:
    results = attempt.results
    outcomes = results.outcomes
    for which in np.flatnonzero((outcomes["unpacked"] > 0) | (outcomes["containers"] > 1))[:, None]:
        alone = replace(attempt, problems=take(attempt.problems, which), results=results.of(which))
        try:
            rescue_stranded(alone, stop)
        finally:
            results.adopt(which, alone.results)


def _search(searches: list[tuple[Search, Attempt]], stop: Stop) -> None:
    stop = stop.given([attempt for _, attempt in searches])
    for number, (search, attempt) in enumerate(searches):
        if attempt.results.is_proven_best():
            return
        if not stop.admits(attempt, search.least_passes):
            continue
        part = stop.part(search.share, sum(later.share for later, _ in searches[number:]))
        for stage in search.stages:
            if not attempt.results.is_proven_best():
                stage.method(attempt, part.part(stage.share))
