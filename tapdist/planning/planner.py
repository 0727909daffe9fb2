"""Which methods plan a batch of problems, and with how much effort."""

from __future__ import annotations

from functools import lru_cache

import numpy as np

from tapdist.config.recipe import PLACEMENT_NETS
from tapdist.planning.evolution import evolve
from tapdist.planning.results import Results
from tapdist.planning.search import (
    Method,
    agent_method,
    one_pass,
    plain_method,
    search_until,
    widen,
)
from tapdist.policies.agent import Agent
from tapdist.policies.model import Model, open_model
from tapdist.problem.records import NO_LIMIT, Problems

_LARGEST_CLASSICAL = 12  # free boxes that still count as one of the paper's problems
_DEFAULT_BEAM = 16
_DEFAULT_WORK = 1_500_000  # moves that each part of the default search may try


def is_load(problems: Problems) -> bool:
    """Whether these are real loads, rather than problems like the paper's."""
    settings = problems.settings
    return bool(
        (~settings["has_pile"] & (settings["boxes"] > _LARGEST_CLASSICAL)).any()
        or (settings["stable"] | (settings["support"] > 0)).any()
        or ((problems.slots["height"] < NO_LIMIT) & (problems.slots["width"] > 0)).any()
    )


def suitable_model(problems: Problems) -> Model:
    dims = problems.settings["dims"][0]
    if dims == 3 and is_load(problems) and not problems.settings["has_pile"].any():
        return open_model("pallet")
    return open_model(f"lookahead-{dims}d")


@lru_cache(maxsize=8)
def _shipped_agent(model: Model) -> Agent:
    return Agent(model)


class Planner:
    """Plans with one model; or, given none, with the shipped model that suits and plain search."""

    def __init__(self, model: Model | None, seed: int = 0) -> None:
        self._agent = None if model is None else Agent(model, seed)
        self._seed = seed

    @property
    def merges_kinds(self) -> bool:
        """TAP-Net, Ptr-Net and the P-Nets look at each box on its own."""
        recipe = self._agent and self._agent.recipe
        return not recipe or (
            recipe.policy not in ("tapnet", "ptrnet") and recipe.placement not in PLACEMENT_NETS
        )

    def _methods(self, problems: Problems) -> tuple[list[Method], list[tuple[Method, float]]]:
        """The methods of one pass, and those of search with their shares of the time."""
        load, agent = is_load(problems), self._agent
        plain = plain_method(load)
        if agent is None:
            learned = agent_method(_shipped_agent(suitable_model(problems)))
            share = 0.15 if problems.settings["support"].any() or not load else 0.7
            return [learned, plain] if load else [learned], [(learned, 1 - share), (plain, share)]
        own = agent_method(agent)
        if agent.recipe.policy == "greedy" and agent.recipe.placement not in PLACEMENT_NETS:
            # The paper's Greedy tries every corner for every box, which a real load cannot afford.
            return [plain if load else own], [(plain, 1.0)]
        return [own], [(own, 1.0)]

    def with_beam(self, problems: Problems, width: int, results: Results | None = None) -> Results:
        results = results or Results(problems)
        passes, searches = self._methods(problems)
        for method in passes:
            one_pass(method, problems, results)
        results.set_floor()
        for method, _ in searches if width > 1 else ():
            widen(method, problems, results, width)
        return results

    def by_default(self, problems: Problems, results: Results | None = None) -> Results:
        """A modest search whose effort is counted in moves, so that its result is repeatable."""
        results = results or Results(problems)
        passes, searches = self._methods(problems)
        work = max(sum(one_pass(method, problems, results)) for method in passes)
        results.set_floor()
        affordable = (
            _DEFAULT_WORK * len(problems.settings) // max(work + 20 * problems.kinds.size, 1)
        )
        affordable //= 1 + int(problems.settings["boxes"].max()) // 50  # moves cost more there
        for method, _ in searches if affordable > 1 else ():
            if len(problems.settings) == 1 and results.is_proven_best():
                break
            widen(method, problems, results, min(affordable, _DEFAULT_BEAM))
            if method.weights is not None and len(problems.settings) == 1:
                rng, generations = np.random.default_rng(self._seed), min(affordable // 32, 8)
                evolve(problems, method.weights, results, rng, 32, generations)
        return results

    def until(self, problems: Problems, deadline: float, results: Results | None = None) -> Results:
        """For a batch of one. `deadline` is on the clock of `time.perf_counter`."""
        results = results or Results(problems)
        passes, searches = self._methods(problems)
        for method in passes:
            if method is not searches[0][0]:
                one_pass(method, problems, results)
        search_until(searches, problems, results, deadline, np.random.default_rng(self._seed))
        return results
