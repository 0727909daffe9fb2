"""Search by whole packings, for one load: follow the best so far, and try other endings.

How high a load ends is settled by its last boxes, which no score of a partial packing foresees
well. So this keeps the best packing up to a cut, makes many different next moves,
and finishes each with the policy. Later cuts are cheaper, and get more tries.
"""

from __future__ import annotations

import time
from typing import NamedTuple

import numpy as np

from tapdist.kernels.episodes import Episodes, Moves
from tapdist.kernels.records import Array
from tapdist.planning.ranking import Results, made
from tapdist.planning.search.attempt import Attempt
from tapdist.planning.search.patience import Patience
from tapdist.planning.stopping import Stop
from tapdist.policies.choice import best
from tapdist.policies.protocol import Policy

_MOST_TRIES = 256  # at one cut
_STEP_COST = 20  # what a step of a try costs beside its moves, in moves
_FIRST_CUTS = (0.3, 0.8)  # a later round starts between these shares of the way through
_EARLY_CUTS = (0.01, 0.6)  # or between these, while boxes are left over
_LEAST_FAN = 6  # next moves that are tried
_SAME_MOVE = ("slot", "kind", "x", "y", "width", "depth", "height", "along", "across")


class Manner(NamedTuple):
    """The defaults suit plain search and the models for piles."""

    cuts: int = 30  # points in the best packing at which other endings are tried, in one round
    fan_share: float = 1 / 3  # of the likeliest next moves are tried
    fan_temperature: float = 0.5  # of the noise in that choice
    temperatures: tuple[float, ...] = (0.0, 0.15, 0.3, 0.6)  # each try finishes at one of these
    # A pallet's height is softened: this share is its peak, and the rest a power mean of its top.
    peak_share: float = 0.3
    power: int = 16


_USUAL = Manner()


def _follow(episodes: Episodes, moves: Moves, steps: Array) -> Moves:
    """Make `steps` as far as they are on offer, and return the moves that are open then.

    Listing moves also notes stranded space, so a second listing of one state may differ.
    """
    for step in steps:
        same = np.logical_and.reduce([moves.records[name] == step[name] for name in _SAME_MOVE])
        if not same.any():
            break
        episodes.advance(moves, np.flatnonzero(same)[:1])
        moves = episodes.list_moves()
    return Moves(moves.records.copy(), moves.starts)  # a fork will write over the original


def _noisy(logits: Array, temperature: Array | float, rng: np.random.Generator) -> Array:
    waits = rng.standard_exponential(len(logits), np.float32) + np.float32(1e-30)
    return (logits - temperature * np.log(waits)).astype(np.float32)


def _fan_out(
    policy: Policy,
    prefix: Episodes,
    moves: Moves,
    tries: int,
    rng: np.random.Generator,
    manner: Manner,
) -> Episodes:
    """`tries` states, made by the likeliest next moves."""
    ranked = np.argsort(
        -_noisy(policy.score(prefix, moves, {}).logits, manner.fan_temperature, rng)
    )
    episodes = prefix.fork()
    episodes.branch(
        moves, np.resize(ranked[: max(int(manner.fan_share * len(ranked)), _LEAST_FAN)], tries)
    )
    return episodes


def _finish(
    policy: Policy, episodes: Episodes, rng: np.random.Generator, deadline: float, manner: Manner
) -> bool:
    temperatures = rng.choice(manner.temperatures, len(episodes))
    while len((moves := episodes.list_moves()).records):
        if time.perf_counter() > deadline:
            return False
        logits = _noisy(
            policy.score(episodes, moves, {}).logits, temperatures.repeat(moves.counts), rng
        )
        episodes.advance(moves, best(logits, moves.starts))
    return True


def _promise(episodes: Episodes, manner: Manner) -> Array:
    """The OUTCOMEs by which the packing to follow is chosen.

    Of two pallets of one height, that with fewer boxes near the top is the easier to lower.
    """
    outcomes, bins = episodes.outcomes(), episodes.states.bins[:, 0]
    if episodes.problems.settings["pyramid_weight"][0] == 1:
        return outcomes
    tops, peaks = episodes.states.tops[:, 0, : bins["tops"].max()], np.maximum(bins["peak"], 1)
    is_real = np.arange(tops.shape[1]) < bins["tops"][:, None]
    areas = is_real * (tops["x1"] - tops["x0"]) * (tops["y1"] - tops["y0"])
    powers = (areas * (is_real * tops["z"] / peaks[:, None]) ** manner.power).sum(axis=1)
    softened = (powers / areas.sum(axis=1)) ** (1 / manner.power)
    height = manner.peak_share + (1 - manner.peak_share) * softened
    is_alone = (outcomes["containers"] == 1) & (bins["boxes"] > 0)
    outcomes["merit"][is_alone] = (outcomes["compactness"] / height)[is_alone]
    return outcomes


def refine(attempt: Attempt, stop: Stop, manner: Manner = _USUAL) -> None:
    """For a batch of one problem, and a policy that has no memory."""
    policy, results, rng = attempt.player.policy, attempt.results, attempt.rng
    budget, work = stop.moves_left(attempt), attempt.moves[:, 0]
    first, spent, patience = 0.0, 0, Patience(attempt)
    if not (len(work) and budget(spent) > 0):
        return
    guide, work_left = Results(attempt.problems), np.cumsum(work[::-1])[::-1]
    while budget(spent) > 0:
        prefix = attempt.start()
        steps = len(work) if first == 0 else len(made(guide.steps[0]))
        cuts = np.unique(np.linspace(first * steps, steps - 1, manner.cuts).astype(int)).tolist()
        before, moves = spent, prefix.list_moves()
        for number, cut in enumerate(cuts):
            known = made(guide.steps[0])
            if cut and cut >= len(known):
                break
            cost = work_left[min(cut, len(work) - 1)] + _STEP_COST * (steps - cut)
            tries = int(min(budget(spent) / (len(cuts) - number) / cost, _MOST_TRIES))
            if tries < 2 and cut:
                continue
            moves = _follow(prefix, moves, known[len(prefix.history) : cut])
            if not len(moves.records):
                break
            episodes = _fan_out(policy, prefix, moves, max(tries, 1), rng, manner)
            if not _finish(policy, episodes, rng, stop.deadline, manner):
                return
            spent += len(episodes) * cost
            guide.offer(episodes, outcomes=_promise(episodes, manner))
            results.offer(episodes)
            if patience.runs_out(len(episodes)):
                return
        if spent == before:
            return
        first = rng.uniform(*_EARLY_CUTS if guide.outcomes["unpacked"][0] else _FIRST_CUTS)
