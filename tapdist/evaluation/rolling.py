"""A model beside Greedy on ever larger piles, spread over Ray if a cluster is up."""

from __future__ import annotations

import logging
from collections.abc import Sequence
from importlib.util import find_spec

from tapdist.config.recipe import Recipe
from tapdist.data.held_out import rolling_piles
from tapdist.errors import TapdistError
from tapdist.kernels.decoding import to_instance
from tapdist.kernels.records import Problems
from tapdist.planning.scoring import mean_scores
from tapdist.planning.shipped import model_for_unseen
from tapdist.planning.strategy import by_profile
from tapdist.planning.unseen.players import player_for_unseen
from tapdist.policies.model import Model, baseline, named_model
from tapdist.training.validation import ROLLING_SIZES

log = logging.getLogger(__name__)
Curve = dict[int, dict[str, dict[str, float]]]


def has_curve(model: Model | None, piles: Recipe) -> bool:
    """A conveyor has no pile, and a model that expects every box has no pass over a covered one."""
    if piles.has_conveyor:
        return False
    return not piles.hides_boxes or model is None or player_for_unseen(model) is not None


def rolling_curve(model: Model | None, piles: Recipe, count: int) -> Curve:
    """One pass over `count` piles of each size, on the floors of `piles`. It starts no service."""
    if find_spec("ray") and _ray_is_up():
        try:
            return _on_ray(model, piles, count)
        except TapdistError as error:
            log.warning("Going on without Ray: %s", error)
    return _points(model, piles, count, ROLLING_SIZES)


def _ray_is_up() -> bool:
    from tapdist.services.cluster import status  # a planner's install cannot import the services

    return status()["ray"].healthy


def _points(model: Model | None, piles: Recipe, count: int, sizes: Sequence[int]) -> Curve:
    curve = {}
    for boxes in sizes:
        problems = rolling_piles(piles, boxes, count)
        own = model or named_model(_default_for(problems))
        sides = {"model": own, "greedy": baseline("greedy", own.recipe)}
        curve[boxes] = {name: mean_scores(side, problems) for name, side in sides.items()}
    return curve


def _default_for(problems: Problems) -> str:
    if problems.settings["sees_top"].any():
        return model_for_unseen(to_instance(problems, 0))
    return by_profile(problems)[0][0].shipped_model


def _on_ray(model: Model | None, piles: Recipe, count: int) -> Curve:
    from tapdist.services.cluster import ensure_up
    from tapdist.services.connect import connect_ray

    connect_ray(ensure_up(("ray",)))
    import ray

    tasks = max(1, min(int(ray.cluster_resources().get("CPU", 1)), len(ROLLING_SIZES)))
    log.info("Spreading the rolling curve over Ray, in %d tasks", tasks)
    # They reserve no CPU, so they never queue behind a sweep that holds all of them.
    remote = ray.remote(_points).options(num_cpus=0, scheduling_strategy="SPREAD")
    shares = [ROLLING_SIZES[first::tasks] for first in range(tasks)]
    try:
        parts = ray.get([remote.remote(model, piles, count, sizes) for sizes in shares])
    except ray.exceptions.RayError as error:
        raise TapdistError(str(error).strip().splitlines()[-1]) from error
    return dict(sorted(point for part in parts for point in part.items()))
