"""Whether the learner is right on a device, and how fast. It needs only torch, NumPy and Numba."""

from __future__ import annotations

import logging
import time
from dataclasses import replace
from typing import Any

import numpy as np
import torch

from tapdist.config.recipe import Recipe
from tapdist.data.sampler import make_sampler
from tapdist.errors import TapdistError
from tapdist.kernels.records import Array
from tapdist.training.device import local_device
from tapdist.training.learning.batch import Broadcast, Reply
from tapdist.training.learning.learner import Learner
from tapdist.training.learning.replies import Replier

log = logging.getLogger(__name__)

Row = dict[str, Any]
SECONDS = 10
SIZES = ((64, 1), (256, 2), (1024, 3))  # width and depth
ROUND = 4  # replies in an update
TOLERANCE = 0.02
_RECIPE = Recipe(
    dims=3, policy="lookahead", placement="learned", positions=2, estimator="gae", optimiser="soap",
    piles=16, rollouts=1,
)  # fmt: skip
# The next step finds no new axes. Where a matrix has no gradient, each device would choose its own.
_WARM_UPDATES = 10


def _replies(recipe: Recipe, to: Broadcast, count: int) -> list[Reply]:
    """The same episodes at each call."""
    actor = Replier(recipe, make_sampler(recipe), seed=0)
    return [actor.reply(to) for _ in range(count)]


def _warmed(recipe: Recipe) -> Learner:
    learner, small = Learner(recipe), replace(recipe, piles=4)
    actor = Replier(small, make_sampler(small), seed=1)
    for _ in range(_WARM_UPDATES):
        learner.update([actor.reply(learner.broadcast(0, 1, True))], 0)
    return learner


def _updated(learner: Learner, replies: list[Reply]) -> tuple[Array, float]:
    """The published weights, and the length of the gradient that led to them."""
    learned = learner.update([replace(reply, version=learner.version) for reply in replies], 0)
    length = learned.statistics["gradient_norm"] if learned else np.nan
    return learner.broadcast(0, ROUND, False).vector, length


def bench_size(recipe: Recipe, device: str, seconds: float) -> Row:
    """Its update is checked against the CPU's, and its gradient's length against the actor's."""
    on_cpu, on_device = _warmed(recipe), Learner(recipe, device)
    on_device.restore(on_cpu.state())
    start = on_cpu.broadcast(0, ROUND, False)
    trajectories = _replies(recipe, start, ROUND)
    gradients = _replies(recipe, replace(start, wants_gradients=True), ROUND)
    length = np.linalg.norm(np.mean([one.arrays["gradient"] for one in gradients], axis=0))
    expected, _ = _updated(on_cpu, trajectories)
    found, found_length = _updated(on_device, trajectories)
    of_update = np.linalg.norm(found - expected) / np.linalg.norm(expected - start.vector)
    difference = float(np.max([of_update, abs(found_length / length - 1)]))
    if not difference < TOLERANCE:
        raise TapdistError(
            f"an update on {device} differs from the CPU's by {difference:.1%} of its length, with "
            f"width={recipe.width} depth={recipe.depth}. Train with device=cpu"
        )
    started, updates = time.perf_counter(), 0
    while not updates or time.perf_counter() < started + seconds:
        _updated(on_device, trajectories)
        updates += 1
    return {
        "width": recipe.width,
        "depth": recipe.depth,
        "parameters": f"{len(found):,}",
        "difference_from_the_CPU": difference,
        "updates_a_second": updates / (time.perf_counter() - started),
    }


def bench_learner(wanted: str, seconds: float = SECONDS) -> dict[str, list[Row]]:
    """An update's time runs from compact replies to the published weights."""
    device = local_device(wanted)
    name = torch.cuda.get_device_name() if device == "cuda" else device
    threads = f", {torch.get_num_threads()} threads" * (device == "cpu")
    rows = []
    for width, depth in SIZES:
        log.info("Measuring width=%d depth=%d", width, depth)
        rows.append(bench_size(replace(_RECIPE, width=width, depth=depth), device, seconds))
    return {f"the learner on {name}{threads}": rows}
