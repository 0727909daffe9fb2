"""How long the native trainer and RLlib's PPO each take to reach one validation reward.

Both start from the same weights, with the same keys and budget, and are scored on the same piles.
Times are on each engine's training clock, which leaves out start-up. The native trainer goes on
during validation and shares the cores with it, while PPO's clock stops: that favours PPO.
"""

from __future__ import annotations

import logging
import os
from collections.abc import Sequence
from contextlib import closing
from typing import Any

from tapdist.config.loader import load_config
from tapdist.config.schema import TrainConfig
from tapdist.problem.records import Problems
from tapdist.services.cluster import ensure_up
from tapdist.services.connect import connect_ray
from tapdist.training.budget import Budget
from tapdist.training.engine import Engine
from tapdist.training.run import first_snapshot, one_thread
from tapdist.training.serial import SerialEngine
from tapdist.training.sources import Source, make_source
from tapdist.training.validation import held_out, mean_scores

log = logging.getLogger(__name__)

TARGET = 0.93
MINUTES = 10.0
TRAINERS = ("native", "rllib")
# Between validations, so that a time is too long by at most the larger of the two.
_LEAST_GAP_SECONDS = 0.5
_GAP_SHARE = 0.05


def bench_race(
    minutes: float = MINUTES, target: float = TARGET, words: Sequence[str] = ()
) -> list[dict[str, Any]]:
    """A row for each trainer. If `reached` is false, `seconds` is where it was stopped."""
    rows = []
    for trainer in TRAINERS:
        keys = ["conf=3d", "policy=lookahead", f"minutes={minutes}", f"trainer={trainer}"]
        config = load_config([*keys, *words])
        source = make_source(config.recipe())
        problems = held_out(source, config.validation_piles)
        log.info(
            "Training with trainer=%s until R = %g, for up to %g min", trainer, target, minutes
        )
        with one_thread(), closing(_start(config, source)) as engine:
            rows.append({"trainer": trainer, **race(engine, Budget(config), problems, target)})
    return rows


def race(engine: Engine, budget: Budget, problems: Problems, target: float) -> dict[str, Any]:
    """Train until the mean reward on `problems` reaches `target`, or the budget is spent."""
    due = _LEAST_GAP_SECONDS
    while True:
        updates = engine.advance()
        if not any(one.spent.seconds >= due or budget.is_spent(one.spent) for one in updates):
            continue
        snapshot = engine.snapshot()
        spent, reward = snapshot.spent, float(mean_scores(snapshot.model, problems)["reward"])
        if reward >= target or budget.is_spent(spent):
            return {
                "reached": reward >= target,
                "seconds": spent.seconds,
                "reward": reward,
                "episodes": spent.episodes,
                "episodes_per_second": spent.episodes_per_second,
            }
        due = spent.seconds + max(_LEAST_GAP_SECONDS, _GAP_SHARE * spent.seconds)


def _start(config: TrainConfig, source: Source) -> Engine:
    from tapdist.training.ray_engine import RayEngine  # after tapdist.services has set Ray up
    from tapdist.training.rllib.engine import start_engine

    endpoints = ensure_up(("ray", "redis"))
    connect_ray(endpoints)
    start = first_snapshot(config)
    if config.trainer == "rllib":
        return start_engine(config, source, start)
    if config.actors == 0:
        return SerialEngine(config, source, start)
    return RayEngine(config, source, start, endpoints, f"race-{os.getpid()}")
