"""The paired test that a model must win to become champion."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from tapdist.data.held_out import held_out, held_out_rng
from tapdist.data.sampler import Sampler, make_sampler
from tapdist.errors import InputError
from tapdist.kernels.encoding import encode
from tapdist.kernels.records import Problems
from tapdist.planning.scoring import is_by_fill, rewards
from tapdist.policies.model import Model

SIGNIFICANCE = 0.01
PILES = 1000
LOADS = 100  # each has many more boxes than a generated pile
STREAMS = 300  # of cartons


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
    sides = [(model, _problems(model, sampler)) for model in (challenger, holder)]
    outcome = paired_test(*(rewards(*side)[:, -1] for side in sides))
    return replace(outcome, measure="fill" if is_by_fill(sides[1][1]) else "R")


def _problems(model: Model, sampler: Sampler) -> Problems:
    """The user's held-out loads count once each: drawing them again would fake the evidence.

    A stream is new each time that it is drawn, even from one list of cartons.
    """
    has_loads = bool(sampler.held_out) or sampler.recipe.data == "cartons"
    if not has_loads:
        return held_out(sampler, PILES, "promotion")
    if sampler.recipe.has_conveyor or any(load.arrival for load in sampler.held_out):
        return held_out(sampler, STREAMS, "promotion")
    loads = sampler.held_out[:LOADS] or sampler.instances(LOADS, held_out_rng("promotion"))
    return encode(list(loads), merge=model.recipe.merges_equal_boxes)[0]
