"""Where training problems come from: a generator, or the user's own loads."""

from __future__ import annotations

import logging
import math
from dataclasses import dataclass, fields, replace
from fractions import Fraction
from pathlib import Path
from typing import Any

import numpy as np

from tapdist.config.recipe import GENERATORS, Recipe
from tapdist.config.values import split_words, typed
from tapdist.data.cartons import draw_order
from tapdist.data.piles import PileSpec, draw
from tapdist.errors import InputError
from tapdist.kernels.decoding import to_instance
from tapdist.kernels.encoding import encode
from tapdist.kernels.records import Problems
from tapdist.problem.instance import Instance, Rules

log = logging.getLogger(__name__)
_HELD_OUT_EVERY = 8  # of the user's loads, one in so many is kept from training


def pile_spec(recipe: Recipe) -> PileSpec:
    return PileSpec(**{key.name: getattr(recipe, key.name) for key in fields(PileSpec)})


def _resample(load: Instance, rng: np.random.Generator) -> Instance:
    """A load like the given one: a pile as it is, or most of the boxes of an order."""
    if load.placed or any(box.position is not None for box in load.boxes):
        return load
    count = len(load.boxes)
    kept = rng.choice(count, rng.integers((2 * count + 2) // 3, count + 1), replace=False)
    return replace(load, boxes=tuple(load.boxes[index] for index in kept))


def _order(recipe: Recipe, rng: np.random.Generator) -> Instance:
    from tapdist.files.containers import parse_container

    container, unit = parse_container(recipe.container or "euro-pallet")
    container = replace(container, count=recipe.count, height=recipe.height or container.height)
    if recipe.max_weight:
        container = replace(container, max_weight=Fraction(str(recipe.max_weight)))
    if unit not in (None, "mm") or len(container.floor) != 2:
        raise InputError("data=cartons draws 3D boxes in mm: give a container such as 1200x800mm")
    rules = Rules(stable=recipe.stable, min_support=Fraction(str(recipe.min_support)))
    boxes = draw_order(recipe.boxes, recipe.upright, rng)
    return Instance(boxes=boxes, containers=(container,), rules=rules, unit="mm")


@dataclass(frozen=True)
class Sampler:
    """Draws problems as a recipe says. It holds the user's loads, so it works on any host."""

    recipe: Recipe
    variants: tuple[Recipe, ...]
    loads: tuple[Instance, ...] = ()
    held_out: tuple[Instance, ...] = ()

    def training_batch(self, rng: np.random.Generator, share: float = 1.0) -> Problems:
        variant = self.variants[rng.integers(len(self.variants))]
        return self._problems(variant, math.ceil(share * variant.piles), rng, self.loads)

    def problems(self, count: int, rng: np.random.Generator) -> Problems:
        """Problems of the recipe itself, with no variety, and from held-out loads only."""
        return self._problems(self.recipe, count, rng, self.held_out)

    def instances(self, count: int, rng: np.random.Generator) -> list[Instance]:
        """The same as `problems`, as instances."""
        if self.recipe.data in GENERATORS and self.recipe.data != "cartons":
            problems = self.problems(count, rng)
            return [to_instance(problems, index) for index in range(count)]
        return self._loads(self.recipe, count, rng, self.held_out)

    @staticmethod
    def _loads(
        recipe: Recipe, count: int, rng: np.random.Generator, loads: tuple[Instance, ...]
    ) -> list[Instance]:
        if recipe.data == "cartons":
            return [_order(recipe, rng) for _ in range(count)]
        return [_resample(loads[index], rng) for index in rng.integers(len(loads), size=count)]

    def _problems(
        self, recipe: Recipe, count: int, rng: np.random.Generator, loads: tuple[Instance, ...]
    ) -> Problems:
        if recipe.data in GENERATORS and recipe.data != "cartons":
            return draw(pile_spec(recipe), count, rng)[0]
        return encode(self._loads(recipe, count, rng, loads), merge=recipe.merges_equal_boxes)[0]


def _read_loads(recipe: Recipe) -> list[Instance]:
    from tapdist.files.load import is_load_file, load

    path = Path(recipe.data)
    paths = sorted(filter(is_load_file, path.rglob("*"))) if path.is_dir() else [path]
    if not paths:
        raise InputError(f"data={path}: the folder holds no table or instance file")
    limits: dict[str, Any] = {
        "container": recipe.container, "unit": recipe.unit, "max_weight": recipe.max_weight,
        "min_support": recipe.min_support or None, "upright": recipe.upright or None,
        "count": recipe.count if recipe.count > 1 else None,
    }  # fmt: skip
    # An instance file states its own container and limits; a table gets the recipe's.
    return [
        instance
        for path in paths
        for instance in load(path, **({} if ".json" in path.name.lower() else limits))
    ]


def _variant(recipe: Recipe, entry: str) -> Recipe:
    changes = typed(split_words(entry.split()))
    allowed = {"piles", "container", *(key.name for key in fields(PileSpec))}
    if recipe.can.has_window or recipe.has_placer:
        allowed -= {"dims", "containers"}
    if wrong := changes.keys() - allowed:
        raise InputError(f"variety cannot change {min(wrong)}, only {', '.join(sorted(allowed))}")
    variant = replace(recipe, **changes)
    variant.validate()
    if variant.data not in (*GENERATORS, recipe.data):
        raise InputError(f"variety: data={variant.data} is none of {', '.join(GENERATORS)}")
    return variant


def make_sampler(recipe: Recipe) -> Sampler:
    variants = tuple(_variant(recipe, entry) for entry in recipe.variety) or (recipe,)
    if recipe.data in GENERATORS:
        return Sampler(recipe, variants)
    loads = tuple(_read_loads(recipe))
    if len(loads) == 1:
        log.warning("There is only one load, so validation draws on the one that is trained on.")
        return Sampler(recipe, variants, loads, loads)
    training = tuple(one for index, one in enumerate(loads) if index % _HELD_OUT_EVERY)
    return Sampler(recipe, variants, training, loads[::_HELD_OUT_EVERY])
