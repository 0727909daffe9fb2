"""Scoring a model on problems that it was not trained on."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from tapdist.config.recipe import Recipe
from tapdist.planning.pack import pack
from tapdist.planning.planner import Planner
from tapdist.policies.model import Model, baseline
from tapdist.problem.instance import Instance
from tapdist.problem.piles import PileSpec, draw
from tapdist.problem.plan import SCORE_NAMES, Plan
from tapdist.problem.records import Array, Problems
from tapdist.training.sources import Source, pile_spec

ROLLING_SIZES = (10, 20, 30, 40, 50)
_PURPOSES = ("validation", "test", "promotion")


def held_out_rng(purpose: str) -> np.random.Generator:
    """A stream that no plain integer seed, and so no actor, can give."""
    return np.random.default_rng(np.random.SeedSequence(0, spawn_key=(_PURPOSES.index(purpose),)))


def held_out(source: Source, count: int, purpose: str = "validation") -> Problems:
    return source.problems(count, held_out_rng(purpose))


def rewards(model: Model, problems: Problems, beam: int = 1) -> Array:
    """[P, 4]: C, P, S and R. R is scaled by the share packed, so leaving boxes out never pays."""
    outcomes = Planner(model).with_beam(problems, beam).outcomes
    scores = np.stack([outcomes[name] for name in SCORE_NAMES], axis=1)
    scores[:, -1] *= 1 - outcomes["unpacked"]
    return scores


def mean_scores(model: Model, problems: Problems) -> dict[str, float]:
    return dict(zip(SCORE_NAMES, rewards(model, problems).mean(axis=0).tolist(), strict=True))


def example(model: Model, source: Source) -> tuple[Instance, Plan]:
    """Always the same instance, so that its pictures show the progress."""
    (instance,) = source.instances(1, held_out_rng("validation"))
    return instance, pack(instance, model)


def rolling_piles(recipe: Recipe, boxes: int, count: int) -> Problems:
    """RAND piles of `boxes` boxes, on the recipe's floors if it has generated piles."""
    is_piles = recipe.data in ("rand", "ppsg", "mix", "classical")
    spec = pile_spec(recipe) if is_piles else PileSpec(dims=recipe.dims)
    data = "classical" if recipe.data == "classical" else "rand"
    return draw(replace(spec, boxes=boxes, data=data), count, held_out_rng("test"))[0]


def rolling_scores(model: Model, boxes: int, count: int) -> dict[str, dict[str, float]]:
    problems = rolling_piles(model.recipe, boxes, count)
    greedy = baseline("greedy", model.recipe)
    return {"model": mean_scores(model, problems), "greedy": mean_scores(greedy, problems)}


def rolling_curve(model: Model, count: int) -> dict[int, dict[str, dict[str, float]]]:
    return {boxes: rolling_scores(model, boxes, count) for boxes in ROLLING_SIZES}
