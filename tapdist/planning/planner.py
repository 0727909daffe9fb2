"""Follow each problem's strategy until a stop."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import lru_cache

import numpy as np

from tapdist.kernels.encoding import take
from tapdist.kernels.records import Array, Problems
from tapdist.planning.ranking import Results
from tapdist.planning.rollout import OutOfTime
from tapdist.planning.search.attempt import Attempt
from tapdist.planning.stopping import ONE_PASS, Stop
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

_agent = lru_cache(maxsize=4)(Agent)  # a robot cell plans with one model again and again


class Planner:
    """Plans with one model; or, given none, with the shipped model that suits and plain search."""

    def __init__(self, model: Model | None, seed: int = 0) -> None:
        self._agent = None if model is None else _agent(model, seed)
        self._seed = seed

    @property
    def merges_equal_boxes(self) -> bool:
        return self._agent is None or self._agent.recipe.merges_equal_boxes

    def solve(self, problems: Problems, stop: Stop, *reordered: Problems) -> Results:
        """`reordered` are the same problems with their containers in other orders."""
        batches = list(self._batches(problems, stop))
        if len(batches) == 1:
            return self._follow(batches[0][0], (problems, *reordered), stop)
        results = Results(problems)
        for strategy, which in batches:
            orders = [take(one, which) for one in (problems, *reordered)]
            results.adopt(which, self._follow(strategy, orders, stop))
        return results

    def _batches(self, problems: Problems, stop: Stop) -> Iterator[tuple[Strategy, Array]]:
        batches: dict[Strategy, list[Array]] = defaultdict(list)
        for profile, which in by_profile(problems):
            batches[choose_strategy(profile, self._agent)].append(which)
        for strategy, parts in batches.items():
            which = parts[0] if len(parts) == 1 else np.sort(np.concatenate(parts))
            alone = strategy.favours_some or stop.needs_one_problem(strategy.tries_whole_packings)
            yield from ((strategy, part) for part in (which[:, None] if alone else [which]))

    def _follow(self, strategy: Strategy, orders: Sequence[Problems], stop: Stop) -> Results:
        orders = [with_objectives(problems, strategy.objective) for problems in orders]
        results, rng = Results(orders[0]), np.random.default_rng(self._seed)
        searches = [one for order in orders for one in _first_passes(strategy, order, results, rng)]
        best = results.outcomes[0]
        if strategy.favours_some and (best["unpacked"] or best["containers"] > 1):
            for order in map(without_favour, orders):
                searches += _first_passes(strategy, order, results, rng)
        results.end_first_passes()
        if stop != ONE_PASS:
            with suppress(OutOfTime):
                _search(searches, stop)
        return results


def _first_passes(
    strategy: Strategy, problems: Problems, results: Results, rng: np.random.Generator
) -> list[tuple[Search, Attempt]]:
    """Make them, and return the searches that are to follow."""
    players = [*strategy.passes, *(search.player for search in strategy.searches)]
    attempts = {player: Attempt(player, problems, results, rng) for player in players}
    for player in strategy.passes:
        attempts[player].one_pass()
    return [(search, attempts[search.player]) for search in strategy.searches]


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
