"""The paired test that a model must win to become champion."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import cast

import numpy as np

from tapdist.config.recipe import PILE_GENERATORS
from tapdist.data.held_out import held_out, held_out_rng
from tapdist.data.sampler import Sampler, make_sampler
from tapdist.errors import InputError
from tapdist.kernels.encoding import encode
from tapdist.kernels.records import Problems
from tapdist.planning.exam import own_scores
from tapdist.planning.intervals import group_means
from tapdist.planning.scoring import is_by_fill, rewards
from tapdist.policies.model import Model
from tapdist.problem.instance import Instance

SIGNIFICANCE = 0.01
PILES = 1000
LOADS = 100  # each has many more boxes than a generated pile
STREAMS = 300  # of cartons, or draws of the user's own code


@dataclass(frozen=True)
class Comparison:
    """Two models' mean rewards on the same piles, and the chance of such a lead by luck."""

    challenger: float
    holder: float
    piles: int
    p_value: float
    measure: str = "R"

    @property
    def won(self) -> bool:
        return self.p_value < SIGNIFICANCE

    def __str__(self) -> str:
        return (
            f"{self.measure} {self.challenger:.4f} against {self.holder:.4f} "
            f"on {self.piles} piles, p = {self.p_value:.2g} where under {SIGNIFICANCE} wins"
        )


def paired_test(challenger: np.ndarray, holder: np.ndarray) -> Comparison:
    """A one-sided paired t-test of rewards, pile by pile."""
    from scipy.stats import ttest_rel

    leads = challenger - holder
    if np.ptp(leads) < 1e-9:  # with no spread there is no t, so count signs
        p_value = 0.5 ** len(leads) if leads.mean() > 1e-9 else 1.0
    else:
        p_value = float(ttest_rel(challenger, holder, alternative="greater").pvalue)
    return Comparison(float(challenger.mean()), float(holder.mean()), len(leads), p_value)


def compare(challenger: Model, holder: Model) -> Comparison:
    """Compare on the holder's problem, so that a model of an easier one cannot take its place."""
    if challenger.recipe.dims != holder.recipe.dims:
        raise InputError(f"it packs in {challenger.recipe.dims}D, and the champion does not")
    try:
        sampler = make_sampler(holder.recipe)
    except InputError:  # the files that it was trained on have gone
        sampler = make_sampler(challenger.recipe)
    models = challenger, holder
    if holder.recipe.reward:
        loads = _distinct_loads(sampler) or sampler.instances(
            _count(sampler), held_out_rng("promotion")
        )
        scores = (own_scores(model, loads, holder.recipe.reward)["reward"] for model in models)
        return replace(_tested(sampler, *scores), measure=holder.recipe.reward)
    sides = [(model, _problems(model, sampler)) for model in models]
    outcome = _tested(sampler, *(rewards(*side)[:, -1] for side in sides))
    return replace(outcome, measure="fill" if is_by_fill(sides[1][1]) else "R")


def _tested(sampler: Sampler, *sides: np.ndarray) -> Comparison:
    """Stretches of a log that overlap are not separate evidence, so they are taken together."""
    groups = sampler.independent(len(sides[0]))
    return paired_test(*(np.array(group_means(side, groups)) for side in sides))


def _count(sampler: Sampler) -> int:
    """A stream is new each time that it is drawn, even from one list of cartons."""
    recipe = sampler.recipe
    if recipe.data in (*PILE_GENERATORS, "uniform"):
        return PILES
    return STREAMS if sampler.has_conveyor or "data" in recipe.own_code else LOADS


def _distinct_loads(sampler: Sampler) -> list[Instance]:
    """The user's held-out loads count once each: drawing them again would fake the evidence."""
    return cast(list[Instance], list(sampler.held_out[:LOADS])) if _count(sampler) == LOADS else []


def _problems(model: Model, sampler: Sampler) -> Problems:
    if _count(sampler) != LOADS:
        return held_out(sampler, _count(sampler), "promotion")
    loads = _distinct_loads(sampler) or sampler.instances(LOADS, held_out_rng("promotion"))
    return encode(loads, merge=model.recipe.merges_equal_boxes)[0]
