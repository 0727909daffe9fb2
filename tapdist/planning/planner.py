"""Which methods plan a batch of problems, and with how much effort."""

from __future__ import annotations

import operator
import time
from functools import lru_cache, partial

import numpy as np

from tapdist.config.recipe import PLACEMENT_NETS
from tapdist.kernels.records import NO_LIMIT, Problems
from tapdist.planning.ranking import Results
from tapdist.planning.search.attempt import (
    Attempt,
    Method,
    agent_method,
    plain_method,
    refine_by,
    search_until,
    widen,
)
from tapdist.planning.search.evolution import evolve
from tapdist.policies.agent import Agent
from tapdist.policies.model import BASELINES, Model, open_model

_LARGEST_CLASSICAL = 12  # free boxes that still count as one of the paper's problems
_WIDEST_LAYER = 12  # the same for the typical boxes that cover the floor
_DEFAULT_BEAM = 16
_FEW_PASSES, _MOST_PASSES = 5, 400
_DEFAULT_WORK = 1_200_000  # moves that each part of the default search may try


def is_load(problems: Problems) -> bool:
    """Whether these are real loads, rather than problems like the paper's."""
    settings, floors = problems.settings, problems.slots[:, 0]
    layer = floors["width"] * (floors["depth"] / settings["side"] ** (settings["dims"] - 1))
    return bool(
        (layer > _WIDEST_LAYER).any()
        or (~settings["has_pile"] & (settings["boxes"] > _LARGEST_CLASSICAL)).any()
        or (settings["stable"] | (settings["support"] > 0)).any()
        or ((problems.slots["height"] < NO_LIMIT) & (problems.slots["width"] > 0)).any()
    )


def suitable_model(problems: Problems) -> Model:
    dims = problems.settings["dims"][0]
    if dims == 3 and is_load(problems) and not problems.settings["has_pile"].any():
        return open_model("pallet")
    return open_model(f"lookahead-{dims}d")


def _plain_share(problems: Problems) -> float:
    """Plain search's part of the default's time: most of it where it measures better."""
    return 0.15 if problems.settings["support"].any() or not is_load(problems) else 0.7


def _is_hurried(learned: Attempt, deadline: float) -> bool:
    """On a small pile with time for few passes, plain search's far wider beam measures better."""
    problems = learned.problems
    is_small = problems.settings["boxes"][0] <= _LARGEST_CLASSICAL and not is_load(problems)
    return bool(is_small and deadline - time.perf_counter() < _FEW_PASSES * learned.seconds)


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

    def _attempts(self, problems: Problems) -> tuple[list[Attempt], list[Attempt]]:
        """Those that make up one pass, and those that search."""
        load, agent = is_load(problems), self._agent
        plain = Attempt(plain_method(load), problems, 1.0)
        if agent is None:
            model = agent_method(_shipped_agent(suitable_model(problems)), load)
            share = _plain_share(problems)
            learned, plain.share = Attempt(model, problems, 1 - share), share
            searches = [one for one in (learned, plain) if one.share]
            return [learned, plain] if load else [learned], searches
        own = Attempt(agent_method(agent, load), problems, 1.0)
        if agent.recipe.policy in BASELINES and agent.recipe.placement not in PLACEMENT_NETS:
            # The paper's baselines try every corner for every box, which a load cannot afford.
            if agent.recipe.policy == "greedy":
                return [plain if load else own], [plain]
            if load:
                own.method = Method(agent.policy, plain.method.episodes)
        return [own], [own]

    def _begin(self, versions: tuple[Problems, ...]) -> tuple[Results, list[Attempt]]:
        """Make the one pass, whatever it costs. No search then returns anything worse."""
        results, searches = Results(versions[0]), []
        for problems in versions:
            passes, more = self._attempts(problems)
            searches += more
            for attempt in passes:
                attempt.one_pass(results)
        results.set_floor()
        return results, searches

    def with_beam(self, problems: Problems, width: int, *others: Problems) -> Results:
        """`others` are the same problems with their containers in other orders."""
        results, searches = self._begin((problems, *others))
        for attempt in searches if width > 1 else ():
            widen(attempt.method, attempt.problems, results, width)
        return results

    def by_default(self, problems: Problems, *others: Problems) -> Results:
        """A modest search whose effort is counted in moves, so that its result is repeatable."""
        results, searches = self._begin((problems, *others))
        count, boxes = len(problems.settings), int(problems.settings["boxes"].max())
        # A step costs more with more kinds to look through, and a move with a larger surface.
        work = max(sum(one.work) + len(one.work) * problems.kinds.size // 8 for one in searches)
        passes = _DEFAULT_WORK * count // max(work * (1 + boxes // 100) * (1 + len(others)), 1)
        rng = np.random.default_rng(self._seed)
        for attempt in searches if passes > 1 else ():
            method = attempt.method
            if count == 1 and results.is_proven_best():
                break
            widen(method, attempt.problems, results, min(passes // 8 + 1, _DEFAULT_BEAM))
            if count == 1 and method.refines and attempt.work and not results.is_proven_best():
                if method.weights is not None:
                    rounds = min(passes // 64, 4)
                    weights = evolve(attempt.problems, method.weights, results, rng, 32, rounds)
                    method = plain_method(True, weights)
                allowed = attempt.share * min(passes, _MOST_PASSES) * sum(attempt.work)
                refine_by(method, attempt, results, rng, partial(operator.sub, allowed))
        return results

    def until(self, problems: Problems, deadline: float, *others: Problems) -> Results:
        """For a batch of one. `deadline` is on the clock of `time.perf_counter`."""
        results, searches = self._begin((problems, *others))
        if self._agent is None and not others and _is_hurried(searches[0], deadline):
            searches = searches[1:]
        search_until(searches, results, deadline, np.random.default_rng(self._seed))
        return results
