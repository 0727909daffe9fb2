"""Whether a claim held, from the rewards of its cells pile by pile."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass

from tapdist.data.piles import PileSpec
from tapdist.evaluation.paper.layout import Cell, Claim, Pair
from tapdist.kernels.records import Array

STANDARD_ERRORS = 2  # that a difference must exceed
HELD, FAILED, NOISE = "held", "did not hold", "within noise"


@dataclass(frozen=True)
class Measurement:
    """Cells with equal `piles` were tested on the very same piles, in the same order."""

    piles: PileSpec
    scores: Array  # [piles, 4]: C, P, S and R
    milliseconds: float  # of CPU time a pile
    episodes: int = 0  # that went into the model, with those of the models that it started from
    run_id: str | None = None

    @property
    def rewards(self) -> Array:
        return self.scores[:, -1]


@dataclass(frozen=True)
class Verdict:
    """`pair` is the comparison that is least in the claim's favour, and so decides it."""

    word: str
    pair: Pair
    difference: float
    error: float


def standard_error(values: Array) -> float:
    return float(values.std(ddof=1)) / math.sqrt(len(values))


def compare(first: Measurement, second: Measurement) -> tuple[float, float]:
    """The difference in mean reward and its standard error, paired if the piles are the same."""
    difference = float(first.rewards.mean() - second.rewards.mean())
    if first.piles == second.piles:
        return difference, standard_error(first.rewards - second.rewards)
    return difference, math.hypot(standard_error(first.rewards), standard_error(second.rewards))


def decide(claim: Claim, measured: Mapping[Cell, Measurement]) -> Verdict:
    """A claim holds if all of its comparisons clearly do, and fails if one clearly fails."""
    verdicts = []
    for first, second in claim.pairs:
        difference, error = compare(measured[first], measured[second])
        lead, noise = difference + claim.slack, STANDARD_ERRORS * error
        word = HELD if lead > noise else FAILED if lead < -noise else NOISE
        verdicts.append(Verdict(word, (first, second), difference, error))
    return min(verdicts, key=lambda one: ((FAILED, NOISE, HELD).index(one.word), one.difference))
