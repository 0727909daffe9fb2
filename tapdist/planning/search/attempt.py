"""How effort is spent: one pass, a beam of a given width, or whatever fits before a deadline."""

from __future__ import annotations

import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import partial

import numpy as np

from tapdist.kernels.episodes import Episodes
from tapdist.kernels.records import Array, Problems
from tapdist.planning.ranking import Results
from tapdist.planning.rollout import OutOfTime, rollout
from tapdist.planning.search.beam import Pace, beam_search
from tapdist.planning.search.evolution import POSITIONS, evolve
from tapdist.planning.search.refinement import refine
from tapdist.policies.agent import Agent
from tapdist.policies.baselines import LOAD_WEIGHTS, PILE_WEIGHTS, Plain
from tapdist.policies.protocol import Policy

_MEMORY = 400e6  # bytes that the states and moves of one beam may take
_WORTH_A_TRIAL = 150  # a narrow beam is tried first only if the time allows so many of the last
_EVOLVING_SHARE, _BEAM_SHARE = 0.4, 0.1


@dataclass(frozen=True)
class Method:
    """A policy with its placement. `weights` are those of a plain score that may be evolved."""

    policy: Policy
    episodes: Callable[[Problems], Episodes]
    weights: Array | None = None
    refines: bool = False  # it searches by whole packings rather than by a beam


def agent_method(agent: Agent, is_load: bool) -> Method:
    refines = is_load and agent.recipe.policy == "lookahead"
    return Method(agent.policy, agent.episodes, refines=refines)


def plain_method(is_load: bool, weights: Array | None = None) -> Method:
    """The search that has learned nothing. On the paper's piles it does best with LB alone."""
    if weights is None:
        weights = LOAD_WEIGHTS if is_load else PILE_WEIGHTS
    return Method(
        Plain(weights),
        lambda problems: Episodes(problems, "learned" if is_load else "lb", POSITIONS),
        weights if is_load else None,
        is_load,
    )


def widest_beam(boxes: int) -> int:
    """The most states that fit in memory, for problems of so many boxes."""
    return max(int(_MEMORY / (30_000 + 1200 * min(boxes, 150) + 400 * boxes)), 1)


@dataclass
class Attempt:
    """One method on one batch, with what its single pass cost once that has been made."""

    method: Method
    problems: Problems
    share: float  # of the search's time; 0 for a method that only makes its pass
    work: list[int] = field(default_factory=list)  # the moves listed at each step
    seconds: float = 0.0

    def one_pass(self, results: Results, deadline: float = np.inf) -> None:
        started, episodes = time.perf_counter(), self.method.episodes(self.problems)
        rollout(self.method.policy, episodes, deadline=deadline)
        results.offer(episodes)
        self.work, self.seconds = episodes.work[:-1], time.perf_counter() - started


def widen(method: Method, problems: Problems, results: Results, width: int) -> None:
    beam_search(method.policy, method.episodes(problems), width, results)


def _beams_until(method: Method, attempt: Attempt, results: Results, deadline: float) -> None:
    """Ever wider beams, since a narrow one may prove enough, and then one paced to the deadline."""
    width, seconds = 1, attempt.seconds
    most = widest_beam(int(attempt.problems.settings["boxes"][0]))
    while width < most and not results.is_proven_best():
        started = time.perf_counter()
        affordable = width * (deadline - started) / seconds
        if affordable < 1.2 * width:
            return
        is_last = affordable < _WORTH_A_TRIAL * width
        width = int(min(2 * affordable if is_last else 8 * width, most))
        episodes = method.episodes(attempt.problems)
        pace = Pace(width, most, deadline, attempt.work, attempt.seconds) if is_last else None
        untried = beam_search(method.policy, episodes, width, results, deadline, pace)
        if is_last or not untried:
            return
        seconds = time.perf_counter() - started


def refine_by(
    method: Method, attempt: Attempt, results: Results, rng: np.random.Generator,
    budget: Callable[[int], float], deadline: float = np.inf,
) -> None:  # fmt: skip
    start = partial(method.episodes, attempt.problems)
    refine(method.policy, start, results, rng, attempt.work, budget, deadline)


def _work_before(deadline: float, attempt: Attempt) -> Callable[[int], float]:
    """How much work fits before `deadline`, at the pace kept so far."""
    started = time.perf_counter()

    def budget(spent: int) -> float:
        now = time.perf_counter()
        return (deadline - now) * (spent + sum(attempt.work)) / (now - started + attempt.seconds)

    return budget


def search_until(
    attempts: Sequence[Attempt], results: Results, deadline: float, rng: np.random.Generator
) -> None:
    """Improve a batch of one problem, giving each attempt its share of the time that is left."""
    for number, attempt in enumerate(attempts):
        now, method = time.perf_counter(), attempt.method
        if now > deadline or results.is_proven_best():
            return
        end = now + (deadline - now) * attempt.share / sum(one.share for one in attempts[number:])
        if not attempt.seconds:
            try:
                attempt.one_pass(results, deadline)
            except OutOfTime:
                return
        if not attempt.work:
            continue
        if method.weights is not None and end - now > 8 * attempt.seconds:
            population = int(min(max((end - now) / attempt.seconds / 10, 4), 64))
            until = now + _EVOLVING_SHARE * (end - now)
            weights = evolve(
                attempt.problems, method.weights, results, rng, population, 10**9, until
            )
            method = plain_method(True, weights)
        if method.refines:
            # A beam still wins where little is wasted, as when boxes tile the floor exactly.
            now = time.perf_counter()
            _beams_until(method, attempt, results, now + _BEAM_SHARE * (end - now))
            refine_by(method, attempt, results, rng, _work_before(end, attempt), end)
        else:
            _beams_until(method, attempt, results, end)
