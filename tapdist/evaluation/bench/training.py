"""How fast training learns, in how much memory, and what tracking costs. Rows are plain dicts."""

from __future__ import annotations

import os
import time
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from statistics import fmean
from typing import Any

import psutil

from tapdist.config.loader import load_config
from tapdist.config.schema import TrainConfig
from tapdist.data.sampler import make_sampler
from tapdist.evaluation.bench.usage import Usage
from tapdist.services.cluster import ensure_up
from tapdist.services.connect import connect_ray
from tapdist.training.budget import Budget
from tapdist.training.run import first_snapshot, one_thread, train

Row = dict[str, Any]

SECONDS = 30


def bench_training(seconds: float = SECONDS, words: Sequence[str] = ()) -> dict[str, list[Row]]:
    """Every training table, from four runs of `seconds` each. `words` go to each preset."""
    flat, solid = (_config(preset, seconds, words) for preset in ("2d", "3d"))
    throughput = [{"preset": "2d", **tracked_run(flat)}, {"preset": "3d", **tracked_run(solid)}]
    tracked = throughput[-1]
    bare = bare_run(solid)
    with _one_core():
        serial = tracked_run(_config("3d", seconds, [*words, "actors=0"]))
    rate = "episodes_per_second"
    return {
        "throughput": throughput,
        "distributed": [
            {
                "preset": "3d",
                "ray_episodes_per_second": tracked[rate],
                "one_core_episodes_per_second": serial[rate],
                "ratio": tracked[rate] / serial[rate],
            }
        ],
        "tracking": [
            {
                "preset": "3d",
                "tracked_episodes_per_second": tracked[rate],
                "bare_episodes_per_second": bare[rate],
                "slowdown": 1 - tracked[rate] / bare[rate],
                # The slowdown is a small difference of two noisy rates. This is steadier.
                "share_of_cpus": (tracked["overhead_cores"] - bare["overhead_cores"])
                / (os.cpu_count() or 1),
            }
        ],
    }


def tracked_run(config: TrainConfig) -> Row:
    """A run as `tapdist train` makes it, up to the end of its budget."""
    ended_at = []
    ensure_up()
    with Usage() as usage:
        result = train(
            config,
            on_validation=lambda _: ended_at.append(time.monotonic()),
            register=False,
            rolling=False,
            quiet=True,
        )
    samples = usage.between(ended_at[-1] - result.seconds, ended_at[-1])
    memory = [sample.gigabytes for sample in samples]
    quarter = max(1, len(memory) // 4)
    return {
        "episodes_per_second": result.episodes_per_second,
        "seconds": result.seconds,
        "reward": result.reward,
        "early_gb": fmean(memory[:quarter]),
        "late_gb": fmean(memory[-quarter:]),
        "peak_gb": max(memory),
        "overhead_cores": usage.overhead_cores(samples),
    }


def bare_run(config: TrainConfig) -> Row:
    """The same actors and learner with no tracking, validation, picture or checkpoint."""
    from tapdist.training.distributed.engine import RayEngine

    endpoints = ensure_up()
    connect_ray(endpoints)
    budget, start = Budget(config), first_snapshot(config)
    spent, sampler = start.spent, make_sampler(config.recipe())
    with (
        one_thread(),
        Usage() as usage,
        closing(RayEngine(config, sampler, start, endpoints, f"bench-{os.getpid()}")) as engine,
    ):
        while not budget.is_spent(spent):
            for update in engine.advance():
                spent = update.spent
        ended_at = time.monotonic()
    return {
        "episodes_per_second": spent.episodes_per_second,
        "overhead_cores": usage.overhead_cores(usage.between(ended_at - spent.seconds, ended_at)),
    }


def _config(preset: str, seconds: float, words: Sequence[str]) -> TrainConfig:
    return load_config([f"conf={preset}", "name=bench", f"minutes={seconds / 60}", *words])


@contextmanager
def _one_core() -> Iterator[None]:
    """Pins this thread and those that it starts. macOS cannot, but training uses one thread."""
    if not psutil.LINUX:
        yield
        return
    allowed = os.sched_getaffinity(0)
    os.sched_setaffinity(0, {min(allowed)})
    try:
        yield
    finally:
        os.sched_setaffinity(0, allowed)
