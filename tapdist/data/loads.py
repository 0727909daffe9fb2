"""The user's own loads, as training reads them and draws on them."""

from __future__ import annotations

import logging
from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction
from functools import cache, partial
from pathlib import Path
from typing import Any

import numpy as np

from tapdist.config.recipe import Recipe
from tapdist.data.streams import arrival_of
from tapdist.errors import InputError
from tapdist.files.json_files import JSON_FORMATS
from tapdist.files.load import is_load_file, load, load_log
from tapdist.files.text import format_of
from tapdist.problem.instance import Instance
from tapdist.problem.log import Log
from tapdist.problem.validation import validate

log = logging.getLogger(__name__)
Loads = tuple[Instance | Log, ...]

_LIMIT_KEYS = (
    "container", "unit", "height", "max_weight", "count", "arm", "stable", "min_support", "upright"
)  # fmt: skip


def limits_of(recipe: Recipe) -> dict[str, Any]:
    """The keys of a recipe that set a limit, where they differ from their defaults."""
    values = {key: getattr(recipe, key) for key in _LIMIT_KEYS}
    return {key: value for key, value in values.items() if value != getattr(Recipe, key)}


def logs_in(loads: Loads) -> list[Log]:
    return [one for one in loads if isinstance(one, Log)]


def _changed(source: Instance | Log, change: Callable[[Instance], Instance]) -> Instance | Log:
    return replace(source, load=change(source.load)) if isinstance(source, Log) else change(source)


def _with_height(height: int, order: Instance) -> Instance:
    containers = tuple(replace(one, height=height) for one in order.containers)
    validate(order := replace(order, containers=containers))
    return order


def _read_table(path: Path, limits: dict[str, Any], has_conveyor: bool) -> Instance | Log:
    if "container" not in limits:
        raise InputError(
            f"{path}: a table does not say what to pack into: add container=euro-pallet:1200, "
            "container=1200x800x1800mm or the like"
        )
    # The boxes of a table are always placed stably, and `load` takes a height only with a floor.
    options = {key: value for key, value in limits.items() if key not in ("stable", "height")}
    order = load_log(path, reach=1, **options) if has_conveyor else load(path, **options)[0]
    if isinstance(order, Log):  # the recipe says what its conveyor is like
        order = replace(order, load=replace(order.load, arrival=None))
    return _changed(order, partial(_with_height, limits["height"])) if "height" in limits else order


class LoadFiles:
    """The user's loads for each variant of a recipe. Variants with equal limits share a reading."""

    def __init__(self) -> None:
        self._read = cache(_read_files)

    def loads_for(self, recipe: Recipe) -> Loads:
        """A tilt, a sight, a grip and a conveyor apply to tables and instance files alike.

        One set of orders can therefore train a model for each use.
        """
        loads = self._read(recipe.data, tuple(limits_of(recipe).items()), recipe.has_conveyor)
        _warn_of_other_conveyors([one for one in loads if isinstance(one, Instance)], recipe)
        return tuple(_as_log(_changed(one, lambda x: with_shared_keys(x, recipe))) for one in loads)


def _as_log(source: Instance | Log) -> Instance | Log:
    return source if isinstance(source, Log) or not source.arrival else Log.of_load(source)


def _read_files(
    name: str, keys: tuple[tuple[str, Any], ...], has_conveyor: bool
) -> list[Instance | Log]:
    """A table gets the limits. An instance file states its own, but for a conveyor's container."""
    data, limits = Path(name).expanduser(), dict(keys)
    paths = sorted(filter(is_load_file, data.rglob("*"))) if data.is_dir() else [data]
    if not paths:
        raise InputError(f"data={data}: the folder holds no table or instance file")
    instance_files = [path for path in paths if format_of(path) in JSON_FORMATS]
    shared = {key: limits[key] for key in limits.keys() & {"container"} if has_conveyor}
    if instance_files and (ignored := [key for key in limits if key not in shared]):
        log.warning(
            "Warning: instance files such as %s state their own limits, so these keys do not "
            "apply to them: %s", instance_files[0], ", ".join(ignored),
        )  # fmt: skip
    loads: list[Instance | Log] = []
    for path in paths:
        is_json = path in instance_files
        loads += load(path, **shared) if is_json else [_read_table(path, limits, has_conveyor)]
    return loads


def _warn_of_other_conveyors(loads: list[Instance], recipe: Recipe) -> None:
    asked = arrival_of(recipe)
    if asked is None or asked.seen == 1:  # as the presets have it, so it was not asked for
        return
    owns = {(one.arrival.reach, one.arrival.seen) for one in loads if one.arrival}
    if others := owns - {(asked.reach, asked.seen)}:
        log.warning(
            "Warning: data=%s states its own conveyor, with %d in reach and %d seen, so reach and "
            "preview do not apply. Remove its arrival to use them.", recipe.data, *min(others),
        )  # fmt: skip


def with_shared_keys(load: Instance, recipe: Recipe) -> Instance:
    if load.via or load.containers[0].smallest:
        raise InputError(f"data={recipe.data}: training takes no via and no smallest container")
    rules, source = load.rules, load.source
    if recipe.tilt:
        rules = replace(rules, tilt=Fraction(str(recipe.tilt)))
    if recipe.sight != Recipe.sight:
        source = replace(source, sight=recipe.sight)
    if recipe.grip != Recipe.grip:
        source = replace(source, grip=recipe.grip)
    arrival = load.arrival or arrival_of(recipe)
    if arrival and recipe.open > 1:
        arrival = replace(arrival, open=recipe.open)
    changed = replace(load, rules=rules, source=source, arrival=arrival)
    if changed.hides_boxes and not recipe.can.expects_unseen:
        raise InputError(
            f"data={recipe.data} has boxes that are not seen at first: use policy=surface"
        )
    if changed.hides_boxes and not changed.boxes:
        raise InputError(f"data={recipe.data} has a load with no boxes to draw from")
    if changed.arrival != load.arrival:
        validate(changed)
    return changed


def resample(load: Instance, rng: np.random.Generator) -> Instance:
    """A load like the given one: a pile as it is, or most of the boxes of an order."""
    if load.placed or any(box.position is not None for box in load.boxes):
        return load
    count = len(load.boxes)
    kept = rng.choice(count, rng.integers((2 * count + 2) // 3, count + 1), replace=False)
    return replace(load, boxes=tuple(load.boxes[index] for index in kept))
