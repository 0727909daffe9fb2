"""Problems that training never draws, and a model's scores on them in one pass."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from tapdist.config import own_code
from tapdist.data.held_out import held_out, held_out_rng
from tapdist.data.sampler import Sampler
from tapdist.errors import InputError
from tapdist.kernels.records import Array
from tapdist.planning.pack import Packer
from tapdist.planning.scoring import each_score, is_by_fill
from tapdist.policies.model import Model
from tapdist.problem.checker import check
from tapdist.problem.instance import Instance
from tapdist.problem.plan import SCORE_NAMES, Plan


def own_reward(name: str, instance: Instance, plan: Plan) -> float:
    """What the user's `reward=` gives a plan."""
    with own_code.blamed("reward", name):
        value = own_code.load("reward", name)(instance, plan)
    try:
        if not isinstance(value, str) and math.isfinite(value):
            return float(value)
    except (TypeError, ValueError):
        pass
    raise InputError(f"reward={name} gave {value!r}: it must give one finite number")


def own_scores(model: Model, instances: Sequence[Instance], name: str) -> dict[str, Array]:
    """C, P and S of the plans that `pack` makes, with the user's reward in place of R."""
    rows = []
    for instance, plan in zip(instances, Packer(model, 1, None, 0).plan(instances), strict=True):
        metrics = plan.metrics or check(instance, plan)
        metrics = {score: metrics[score] for score in SCORE_NAMES}
        reward = own_reward(name, instance, replace(plan, metrics=metrics))
        rows.append(metrics | {"reward": reward})
    return {score: np.array([row[score] for row in rows]) for score in SCORE_NAMES}


class Exam:
    """`measure` says what its `reward` is: "R", "fill", or "reward" for the user's own."""

    def __init__(self, sampler: Sampler, count: int, purpose: str = "validation") -> None:
        self._recipe = sampler.recipe
        if self._recipe.reward:
            self._instances = sampler.instances(count, held_out_rng(purpose))
            self.measure = "reward"
        else:
            self._problems = held_out(sampler, count, purpose)
            self.measure = "fill" if is_by_fill(self._problems) else "R"

    def scores(self, model: Model) -> dict[str, Array]:
        """Each score of each problem."""
        if self._recipe.reward:
            return own_scores(model, self._instances, self._recipe.reward)
        return each_score(model, self._problems)

    def means(self, model: Model) -> dict[str, float]:
        return {name: float(values.mean()) for name, values in self.scores(model).items()}
