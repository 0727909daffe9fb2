"""Where training problems come from: a generator, or the user's own loads or code."""

from __future__ import annotations

import logging
import math
from collections.abc import Callable
from dataclasses import dataclass, fields, replace
from fractions import Fraction
from functools import partial

import numpy as np

from tapdist.config.recipe import CELL_KEYS, GENERATORS, PILE_GENERATORS, Recipe
from tapdist.config.values import split_words, typed
from tapdist.data import logs
from tapdist.data.cartons import draw_order
from tapdist.data.cells import in_a_cell
from tapdist.data.loads import LoadFiles, Loads, limits_of, logs_in, resample
from tapdist.data.own_source import draw_own
from tapdist.data.piles import PileSpec, draw
from tapdist.data.split import checked_split, split
from tapdist.data.streams import arrival_of, uniform_boxes
from tapdist.data.warehouses import draw_warehouse
from tapdist.errors import InputError
from tapdist.files.containers import parse_container
from tapdist.kernels.decoding import key_of, to_instance
from tapdist.kernels.encoding import Key, encode
from tapdist.kernels.records import Problems
from tapdist.problem.instance import Box, Container, Instance, Rules
from tapdist.problem.log import Log
from tapdist.problem.validation import validate

log = logging.getLogger(__name__)


def pile_spec(recipe: Recipe) -> PileSpec:
    return PileSpec(**{key.name: getattr(recipe, key.name) for key in fields(PileSpec)})


def _container(recipe: Recipe, default: str) -> tuple[Container, str | None]:
    container, unit = parse_container(recipe.container or default)
    container = replace(container, count=recipe.count, height=recipe.height or container.height)
    if recipe.max_weight:
        container = replace(container, max_weight=Fraction(str(recipe.max_weight)))
    return container, unit


def _load(
    recipe: Recipe, boxes: tuple[Box, ...], container: Container, unit: str | None
) -> Instance:
    support, tilt = Fraction(str(recipe.min_support)), Fraction(str(recipe.tilt))
    rules = Rules(stable=recipe.stable, min_support=support, tilt=tilt)
    arrival = arrival_of(recipe)
    return Instance(boxes=boxes, containers=(container,), rules=rules, unit=unit, arrival=arrival)


def _order(recipe: Recipe, rng: np.random.Generator) -> Instance:
    container, unit = _container(recipe, "euro-pallet")
    if unit not in (None, "mm") or len(container.floor) != 2:
        raise InputError("data=cartons draws 3D boxes in mm: give a container such as 1200x800mm")
    order = _load(recipe, draw_order(recipe.boxes, recipe.upright, rng), container, "mm")
    return logs.shuffled(Log.of_load(order), recipe.boxes, rng) if order.arrival else order


def _uniform(recipe: Recipe, rng: np.random.Generator) -> Instance:
    """With no container named, it is as high as it is wide."""
    container, unit = _container(recipe, "x".join([str(recipe.target_width)] * (recipe.dims - 1)))
    if recipe.container is None:
        container = replace(container, height=recipe.height or recipe.target_width)
    if len(container.floor) != recipe.dims - 1 or recipe.max_side > min(container.floor):
        raise InputError(
            f"data=uniform draws {recipe.dims}D boxes with sides up to max_side={recipe.max_side}, "
            "which the floor does not take: change dims, max_side, target_width or container"
        )
    if recipe.max_weight or recipe.containers > 1:
        raise InputError("data=uniform has no weights or targets: leave out max_weight, containers")
    return _load(recipe, uniform_boxes(recipe, container, rng), container, unit)


def _warehouse(recipe: Recipe, rng: np.random.Generator) -> Instance:
    """Keys that are set take the place of what would be drawn."""
    given, unit = _container(recipe, "") if recipe.container else (None, None)
    if given and (unit not in (None, "mm") or len(given.floor) != 2):
        raise InputError(
            "data=warehouses draws 3D boxes in mm: give a container such as 1200x800mm"
        )
    load = draw_warehouse(rng, given, may_be_flat=not recipe.has_cell)
    rules, asked = load.rules, arrival_of(recipe)
    if recipe.min_support:
        rules = replace(rules, min_support=Fraction(str(recipe.min_support)))
    if recipe.tilt:
        rules = replace(rules, tilt=Fraction(str(recipe.tilt)))
    return replace(load, rules=rules, arrival=asked if asked and asked.seen > 1 else load.arrival)


def _warn_of_drawn_limits(recipe: Recipe) -> None:
    """`stable` and `upright` are on in the preset, where they wait for the user's own cartons."""
    ignored = [key for key in ("stable", "upright") if not getattr(recipe, key)]
    if not recipe.container:
        ignored += limits_of(recipe).keys() & {"height", "max_weight", "count"}
    if ignored:
        log.warning(
            "Warning: data=warehouses draws its own rules, and its container unless one is given, "
            "so these keys do not apply: %s", ", ".join(sorted(ignored)),
        )  # fmt: skip


def _from_loads(loads: Loads, recipe: Recipe, rng: np.random.Generator) -> Instance:
    load = loads[rng.integers(len(loads))]
    return logs.shuffled(load, recipe.boxes, rng) if isinstance(load, Log) else resample(load, rng)


Source = Callable[[Recipe, np.random.Generator], Instance]
_SOURCES: dict[str, Source] = {"cartons": _order, "uniform": _uniform, "warehouses": _warehouse}


def _instances(
    recipe: Recipe, count: int, rng: np.random.Generator, loads: Loads
) -> list[Instance]:
    if recipe.data in PILE_GENERATORS:
        piles = draw(pile_spec(recipe), count, rng)[0]
        drawn = [to_instance(piles, index) for index in range(count)]
    elif recipe.order == "keep" and loads:
        drawn = logs.stretches(logs_in(loads), count, recipe.boxes, rng)
    else:
        source = _SOURCES.get(recipe.data) or (partial(_from_loads, loads) if loads else draw_own)
        drawn = [source(recipe, rng) for _ in range(count)]
    return [in_a_cell(one, recipe, rng) for one in drawn]


@dataclass(frozen=True)
class Drawn:
    """A batch of problems, and the way back from each to its instance."""

    problems: Problems
    keys: list[Key] | None = None  # generated piles have none until one is asked for

    def key(self, index: int) -> Key:
        return self.keys[index] if self.keys else key_of(self.problems, index)


@dataclass(frozen=True)
class Sampler:
    """Draws problems as a recipe says. It holds the user's loads, so it works on any host."""

    recipe: Recipe
    variants: tuple[Recipe, ...]
    loads: tuple[Loads, ...]  # for each variant, with its limits
    held_out: Loads = ()

    def training_batch(self, rng: np.random.Generator, share: float = 1.0) -> Drawn:
        index = rng.integers(len(self.variants))
        variant = self.variants[index]
        return _draw(variant, math.ceil(share * variant.piles), rng, self.loads[index])

    def problems(self, count: int, rng: np.random.Generator) -> Problems:
        """Problems of the recipe itself, with no variety, and from held-out loads only."""
        return _draw(self.recipe, count, rng, self.held_out).problems

    def instances(self, count: int, rng: np.random.Generator) -> list[Instance]:
        """The same as `problems`, as instances."""
        return _instances(self.recipe, count, rng, self.held_out)

    @property
    def has_conveyor(self) -> bool:
        return self.recipe.has_conveyor or bool(logs_in(self.held_out))

    def independent(self, count: int) -> int:
        """Into how many groups of neighbours so many `instances` fall that share few boxes."""
        if self.recipe.order == "keep":
            return min(logs.separate_stretches(logs_in(self.held_out), self.recipe.boxes), count)
        return count


def _draw(recipe: Recipe, count: int, rng: np.random.Generator, loads: Loads) -> Drawn:
    if recipe.data in PILE_GENERATORS and not recipe.has_cell:  # a kernel draws a whole batch
        drawn = Drawn(draw(pile_spec(recipe), count, rng)[0])
    else:
        instances = _instances(recipe, count, rng, loads)
        drawn = Drawn(*encode(instances, merge=recipe.merges_equal_boxes))
    # On a conveyor each copy of a container is the same problem again, so one for each that
    # is open is enough.
    copies, on_conveyor = drawn.problems.slots["copies"], drawn.problems.settings["reach"] > 0
    copies[on_conveyor] = np.minimum(copies[on_conveyor], 1)
    return drawn


def _variant(recipe: Recipe, entry: str) -> Recipe:
    changes = typed(split_words(entry.split()))
    allowed = {
        "piles",
        "container",
        "height_step",
        *CELL_KEYS,
        *(key.name for key in fields(PileSpec)),
    }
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
    files = LoadFiles()

    def loads_of(one: Recipe) -> Loads:
        if "data" in one.own_code:
            if ignored := limits_of(one):
                log.warning(
                    "Warning: data=%s states its own limits, so these keys do not apply to it: %s",
                    one.data, ", ".join(ignored),
                )  # fmt: skip
            draw_own(one, np.random.default_rng(0))  # a fault shows before anything is started
            return ()
        if one.data not in GENERATORS:
            return files.loads_for(one)
        if one.data == "warehouses":
            _warn_of_drawn_limits(one)
        if one.data in PILE_GENERATORS and one.container is not None:
            log.warning(
                "Warning: container=%s does not apply to data=%s, whose floor is target_width.",
                one.container, one.data,
            )  # fmt: skip
        return ()

    own = loads_of(recipe)
    each = [loads_of(one) for one in variants] if recipe.variety else [own]
    held_out = checked_split(own, recipe).validation
    for one, loads in zip((recipe, *variants), (own, *each), strict=True):
        if one.has_cell:  # keys that do not suit the loads show before anything is started
            validate(_instances(one, 1, np.random.default_rng(0), loads)[0])
    parts = tuple(split(loads, recipe).training for loads in each)
    return Sampler(recipe, variants, parts, held_out)
