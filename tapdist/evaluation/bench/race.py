"""How long the native trainer and RLlib's PPO each take to reach one validation reward.

Both start from the same weights, with the same keys and budget, and are scored on the same piles.
Times are on each engine's training clock, which leaves out start-up.
"""

from __future__ import annotations

import logging
import os
from collections.abc import Iterator, Sequence
from contextlib import closing
from itertools import chain, product
from statistics import fmean
from typing import Any

from tapdist.config.loader import load_config
from tapdist.config.schema import TrainConfig
from tapdist.data.held_out import held_out
from tapdist.data.sampler import Sampler, make_sampler
from tapdist.kernels.records import Problems
from tapdist.planning.scoring import mean_scores
from tapdist.services.cluster import ensure_up
from tapdist.services.connect import connect_ray
from tapdist.training.budget import Budget
from tapdist.training.engine import Engine, Snapshot
from tapdist.training.run import first_snapshot, one_thread
from tapdist.training.serial import SerialEngine

log = logging.getLogger(__name__)

TARGET = 0.93
MINUTES = 10.0
TRAINERS = ("native", "rllib")
SEEDS = (0, 1, 2, 3, 4)
# Between snapshots, so that a time is too long by at most the larger of the two.
_LEAST_GAP_SECONDS = 0.05
_GAP_SHARE = 0.05
# Snapshots are scored in bunches, since scoring takes a core from a trainer that is running.
_FIRST_SCORING_SECONDS = 3.0
_SCORING_GROWTH = 1.3


def bench_race(
    minutes: float = MINUTES, target: float = TARGET, words: Sequence[str] = (),
    seeds: Sequence[int] = SEEDS,
) -> list[dict[str, Any]]:  # fmt: skip
    """A row for each seed and trainer. If `reached` is false, `seconds` is where it was stopped."""
    rows = []
    for seed, trainer in product(seeds, TRAINERS):
        keys = f"conf=3d policy=lookahead minutes={minutes} trainer={trainer} seed={seed}"
        config = load_config([*keys.split(), *words])
        sampler = make_sampler(config.recipe())
        problems = held_out(sampler, config.validation_piles)
        log.info("Training until R = %g with %s", target, keys)
        with one_thread(), closing(_start(config, sampler)) as engine:
            result = race(engine, Budget(config), problems, target)
        rows.append({"trainer": trainer, "seed": seed, **result})
    return rows


def summary(rows: list[dict[str, Any]]) -> list[dict[str, Any]]:
    native, rllib = (
        fmean(row["seconds"] for row in rows if row["trainer"] == trainer) for trainer in TRAINERS
    )
    return [{"native_seconds": native, "rllib_seconds": rllib, "ratio": rllib / native}]


def race(engine: Engine, budget: Budget, problems: Problems, target: float) -> dict[str, Any]:
    """Train until the mean reward on `problems` reaches `target`, or the budget is spent."""
    for snapshot in chain.from_iterable(_snapshots(engine, budget)):
        reward = float(mean_scores(snapshot.model, problems)["reward"])
        if reward >= target:
            break
    return {
        "reached": reward >= target,
        "seconds": snapshot.spent.seconds,
        "reward": reward,
        "episodes": snapshot.spent.episodes,
        "episodes_per_second": snapshot.spent.episodes_per_second,
    }


def _snapshots(engine: Engine, budget: Budget) -> Iterator[list[Snapshot]]:
    due, scoring, bunch = _LEAST_GAP_SECONDS, _FIRST_SCORING_SECONDS, []
    while True:
        if any(one.spent.seconds >= due or budget.is_spent(one.spent) for one in engine.advance()):
            bunch.append(engine.snapshot())
            spent = bunch[-1].spent
            due = spent.seconds + max(_LEAST_GAP_SECONDS, _GAP_SHARE * spent.seconds)
            if budget.is_spent(spent):
                yield bunch
                return
            if spent.seconds >= scoring:
                yield bunch
                scoring, bunch = _SCORING_GROWTH * spent.seconds, []


def _start(config: TrainConfig, sampler: Sampler) -> Engine:
    from tapdist.training.distributed.engine import (
        RayEngine,  # after tapdist.services has set Ray up
    )
    from tapdist.training.rllib.engine import start_engine

    endpoints = ensure_up(("ray", "redis"))
    connect_ray(endpoints)
    start = first_snapshot(config)
    if config.trainer == "rllib":
        return start_engine(config, sampler, start)
    if config.actors == 0:
        return SerialEngine(config, sampler, start)
    return RayEngine(
        config, sampler, start, endpoints, f"race-{os.getpid()}", _LEAST_GAP_SECONDS / 2
    )
