"""Problems that training never draws, for validation, for tests and for choosing a champion."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from tapdist.config.recipe import PILE_GENERATORS, Recipe
from tapdist.data.piles import PileSpec, draw
from tapdist.data.sampler import Sampler, pile_spec
from tapdist.kernels.records import Problems

_PURPOSES = ("validation", "test", "promotion")


def held_out_rng(purpose: str) -> np.random.Generator:
    """A stream that no plain integer seed, and so no actor, can give."""
    return np.random.default_rng(np.random.SeedSequence(0, spawn_key=(_PURPOSES.index(purpose),)))


def held_out(sampler: Sampler, count: int, purpose: str = "validation") -> Problems:
    return sampler.problems(count, held_out_rng(purpose))


def rolling_piles(recipe: Recipe, boxes: int, count: int) -> Problems:
    """RAND piles of `boxes` boxes, on the recipe's floors if it has generated piles."""
    is_piles = recipe.data in PILE_GENERATORS
    spec = pile_spec(recipe) if is_piles else PileSpec(dims=recipe.dims)
    data = "classical" if recipe.data == "classical" else "rand"
    return draw(replace(spec, boxes=boxes, data=data), count, held_out_rng("test"))[0]
