"""How effort is spent: one pass, a beam of a given width, or whatever fits before a deadline."""

from __future__ import annotations

import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from tapdist.planning.beam import beam_search
from tapdist.planning.evolution import evolve
from tapdist.planning.results import Results
from tapdist.planning.rollout import OutOfTime, rollout
from tapdist.policies.agent import Agent
from tapdist.policies.baselines import LOAD_WEIGHTS, PILE_WEIGHTS, Plain
from tapdist.policies.protocol import Policy
from tapdist.problem.episodes import Episodes
from tapdist.problem.records import Array, Problems

_MEMORY = 400e6  # bytes that the states and moves of one beam may take
_PLAIN_POSITIONS = 2


@dataclass(frozen=True)
class Method:
    """A policy with its placement. `weights` are those of a plain score that may be evolved."""

    policy: Policy
    episodes: Callable[[Problems], Episodes]
    weights: Array | None = None


def agent_method(agent: Agent) -> Method:
    return Method(agent.policy, agent.episodes)


def plain_method(is_load: bool, weights: Array | None = None) -> Method:
    """The search that has learned nothing."""
    if weights is None:
        weights = LOAD_WEIGHTS if is_load else PILE_WEIGHTS
    return Method(
        Plain(weights),
        lambda problems: Episodes(problems, "learned", _PLAIN_POSITIONS),
        weights if is_load else None,
    )


def widest_beam(boxes: int) -> int:
    """The most states that fit in memory, for problems of so many boxes."""
    return max(int(_MEMORY / (30_000 + 1200 * min(boxes, 150) + 400 * boxes)), 1)


def one_pass(
    method: Method, problems: Problems, results: Results, deadline: float = np.inf
) -> list[int]:
    """Returns the work of each step."""
    episodes = method.episodes(problems)
    rollout(method.policy, episodes, deadline=deadline)
    results.offer(episodes)
    return episodes.work[:-1]


def widen(method: Method, problems: Problems, results: Results, width: int) -> None:
    beam_search(method.policy, method.episodes(problems), width, results)


def _beams_until(
    method: Method,
    problems: Problems,
    results: Results,
    deadline: float,
    work: list[int],
    seconds: float,
) -> None:
    """Ever wider beams, since a narrow one may prove enough, and then one paced to the deadline.

    `seconds` is the time of one pass.
    """
    width, most = 1, widest_beam(int(problems.settings["boxes"][0]))
    while width < most and not results.is_proven_best():
        started = time.perf_counter()
        affordable = width * (deadline - started) / seconds
        if affordable < 1.2 * width:
            return
        is_last = affordable < 150 * width
        width = int(min(affordable if is_last else 8 * width, most))
        episodes, pace = method.episodes(problems), work if is_last else None
        if (
            not beam_search(method.policy, episodes, width, results, deadline, pace, most)
            or is_last
        ):
            return
        seconds = time.perf_counter() - started


def search_until(
    methods: Sequence[tuple[Method, float]], problems: Problems, results: Results,
    deadline: float, rng: np.random.Generator,
) -> None:  # fmt: skip
    """Improve a batch of one problem, giving each method its share of the time that is left.

    The first method's single pass is made whatever the time, so that there is a plan.
    """
    for number, (method, share) in enumerate(methods):
        started = time.perf_counter()
        try:
            work = one_pass(method, problems, results, deadline if results.has_plan else np.inf)
        except OutOfTime:
            return
        if number == 0:
            results.set_floor()
        now = time.perf_counter()
        seconds = now - started
        end = now + (deadline - now) * share / sum(later for _, later in methods[number:])
        if not work or results.is_proven_best():
            return
        if method.weights is not None and end - now > 8 * seconds:
            population = int(min(max((end - now) / seconds / 10, 4), 64))
            halfway = now + 0.6 * (end - now)
            weights = evolve(problems, method.weights, results, rng, population, 10**9, halfway)
            method = plain_method(True, weights)
        _beams_until(method, problems, results, end, work, seconds)
