"""What a run shows of its model besides the score: one packing, and its results on larger piles."""

from __future__ import annotations

from tapdist.data.held_out import held_out_rng, rolling_piles
from tapdist.data.sampler import Sampler
from tapdist.planning.pack import Packer
from tapdist.planning.scoring import mean_scores
from tapdist.policies.model import Model, baseline
from tapdist.problem.instance import Instance
from tapdist.problem.plan import Plan

ROLLING_SIZES = (10, 20, 30, 40, 50)


def example(model: Model, sampler: Sampler) -> tuple[Instance, Plan]:
    """Always the same instance, so that its pictures show the progress."""
    (instance,) = sampler.instances(1, held_out_rng("validation"))
    return instance, Packer(model, beam=1, time=None, seed=0).plan([instance])[0]


def rolling_scores(model: Model, boxes: int, count: int) -> dict[str, dict[str, float]]:
    problems = rolling_piles(model.recipe, boxes, count)
    greedy = baseline("greedy", model.recipe)
    return {"model": mean_scores(model, problems), "greedy": mean_scores(greedy, problems)}


def rolling_curve(model: Model, count: int) -> dict[int, dict[str, dict[str, float]]]:
    return {boxes: rolling_scores(model, boxes, count) for boxes in ROLLING_SIZES}
