"""A model's scores on a batch of problems, with no plans written out."""

from __future__ import annotations

import numpy as np

from tapdist.kernels.records import Array, Problems
from tapdist.planning.planner import Planner
from tapdist.planning.stopping import Width
from tapdist.policies.model import Model
from tapdist.problem.plan import SCORE_NAMES


def rewards(model: Model, problems: Problems, beam: int = 1) -> Array:
    """[P, 4]: C, P, S and R. R is scaled by the share packed, so leaving boxes out never pays."""
    outcomes = Planner(model).solve(problems, Width(beam)).outcomes
    scores = np.stack([outcomes[name] for name in SCORE_NAMES], axis=1)
    scores[:, -1] *= 1 - outcomes["unpacked"]
    return scores


def mean_scores(model: Model, problems: Problems) -> dict[str, float]:
    return dict(zip(SCORE_NAMES, rewards(model, problems).mean(axis=0).tolist(), strict=True))
