"""What more actors bring: where the CPU time goes, the rounds saved, and a simulated cluster."""

from __future__ import annotations

import logging
import os
import time
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager, suppress
from dataclasses import replace
from functools import partial
from statistics import fmean
from typing import Any

import psutil

from tapdist.config.loader import load_config
from tapdist.config.schema import TrainConfig
from tapdist.data.held_out import held_out
from tapdist.data.sampler import make_sampler
from tapdist.evaluation.bench.stand_in import StandIn
from tapdist.planning.scoring import mean_scores
from tapdist.services.cluster import ensure_up, status
from tapdist.services.connect import connect_ray
from tapdist.training.budget import Budget, Spent
from tapdist.training.engine import Engine
from tapdist.training.learning.batch import Reply
from tapdist.training.learning.learner import Learner
from tapdist.training.learning.replies import Replier
from tapdist.training.process import keep_freed_memory
from tapdist.training.run import first_snapshot, one_thread, train

log = logging.getLogger(__name__)

Row = dict[str, Any]

SECONDS = 60
TARGETS = (0.90, 0.91)
SEEDS = (0, 1, 2)
LINK_MEGABYTES_PER_SECOND = 10e3 / 8  # the network that the projection assumes: 10 Gbit/s
_VALIDATION_PILES = 2048
_GAP_SHARE = 0.05  # of the rounds so far, between two that are scored
_TIMED_REPLIES = 30
_WORKERS = {"ray::ActorProcess": "actors", "ray::LearnerProcess": "learner"}


def bench_scaling(seconds: float = SECONDS) -> Iterator[dict[str, list[Row]]]:
    """Each table as soon as it is measured."""
    policies = ("tapnet", "lookahead")
    four = [_config(f"policy={policy} actors=4 minutes={seconds / 60}") for policy in policies]
    yield {"where the time goes": [cpu_shares(config) for config in four]}
    simulated = []
    for config in (_config(f"policy={policy} ramp=0") for policy in policies):
        real = real_reply(config)
        rows = [simulate(replace(config, actors=count), seconds / 4, real) for count in (1, 32)]
        ideal = [row["actors"] * rows[0]["episodes_per_second"] for row in rows]
        for row, rate in zip(rows, ideal, strict=True):
            simulated.append(row | {"share_of_ideal": row["episodes_per_second"] / rate})
    yield {"simulated actors": simulated, "projected limits": list(map(project, simulated[1::2]))}
    rounds = [
        rounds_to(TARGETS, _config(f"actors={actors} seed={seed} minutes={seconds / 6}"))
        for actors in (1, 16)
        for seed in SEEDS
    ]
    yield {"rounds to a reward": rounds}


def _config(words: str) -> TrainConfig:
    return load_config(["conf=3d", "name=bench", "gradients=actors", *words.split()])


def _cpu_seconds() -> Counter[str]:
    """So far, of each part on this host."""
    parts, pids = [("driver", psutil.Process())], status()
    with suppress(psutil.Error):
        parts += [("redis", psutil.Process(pids["redis"].pid))] if pids["redis"].pid else []
    seconds: Counter[str] = Counter()
    for worker in psutil.Process(pids["ray"].pid).children(recursive=True):
        with suppress(psutil.Error, IndexError):
            parts.append((_WORKERS.get(worker.cmdline()[0].partition(".")[0], "ray"), worker))
    for name, process in parts:
        with suppress(psutil.Error):
            seconds[name] += sum(process.cpu_times()[:2])  # type: ignore[assignment]
    return seconds


def cpu_shares(config: TrainConfig) -> Row:
    """In a run as `tapdist train` makes it, from its first validation to its last."""
    readings: list[Counter[str]] = []
    train(
        config, on_validation=lambda _: readings.append(_cpu_seconds()), register=False,
        rolling=False, quiet=True,
    )  # fmt: skip
    used = {name: readings[-1][name] - readings[0][name] for name in readings[-1]}
    row: Row = {"policy": config.policy, "actors_seconds": used["actors"]}
    return row | {
        f"times_the_{name}": used["actors"] / used[name] for name in ("learner", "driver")
    }


@contextmanager
def _engine(config: TrainConfig, player: Callable[..., Any] = Replier) -> Iterator[Engine]:
    from tapdist.training.distributed.engine import RayEngine

    endpoints = ensure_up(("ray", "redis"))
    connect_ray(endpoints)
    parts = make_sampler(config.recipe()), first_snapshot(config), endpoints, f"bench-{os.getpid()}"
    with one_thread(), closing(RayEngine(config, *parts, player=player)) as engine:
        yield engine


def rounds_to(targets: tuple[float, ...], config: TrainConfig) -> Row:
    """The first scored round at or over each reward, or None if the budget ended before it."""
    log.info("Training with actors=%s and seed=%d", config.actors, config.seed)
    problems, budget = held_out(make_sampler(config.recipe()), _VALIDATION_PILES), Budget(config)
    spent, reached = Spent(), dict[float, int]()
    with _engine(config) as engine:
        while len(reached) < len(targets) and not budget.is_spent(spent):
            due, news = (1 + _GAP_SHARE) * spent.updates, engine.advance()
            if any(one.spent.updates > due or budget.is_spent(one.spent) for one in news):
                snapshot = engine.snapshot()
                spent, reward = snapshot.spent, mean_scores(snapshot.model, problems)["reward"]
                reached = {one: spent.updates for one in targets if reward >= one} | reached
    rounds = {f"rounds_to_{target}": reached.get(target) for target in targets}
    return {"actors": config.actors, "seed": config.seed, **rounds}


def real_reply(config: TrainConfig) -> Reply:
    """One reply, with the mean time of several."""
    recipe = config.recipe()
    broadcast = Learner(recipe).broadcast(0, 1, config.actors_compute_gradients(False))
    actor = Replier(recipe, make_sampler(recipe), config.seed)
    keep_freed_memory()
    with one_thread():
        _, *replies = (actor.reply(broadcast) for _ in range(_TIMED_REPLIES + 1))
    return replace(replies[0], cpu_seconds=fmean(reply.cpu_seconds for reply in replies))


def simulate(config: TrainConfig, seconds: float, real: Reply) -> Row:
    """Stand-ins for the actors, through the real Ray, Redis and learner, once all have begun."""
    log.info("Simulating %s actors of %s", config.actors, config.policy)
    with _engine(config, partial(StandIn, real)) as engine:
        while not any(one.metrics["actors/count"] == config.actors for one in engine.advance()):
            pass
        before, started, updates = _cpu_seconds(), time.monotonic(), engine.advance()
        while time.monotonic() < started + seconds or len(updates) < 2:
            updates += engine.advance()
        after, lasted = _cpu_seconds(), time.monotonic() - started
    first, last = updates[0].spent, updates[-1].spent
    rate = (last.episodes - first.episodes) / (last.seconds - first.seconds)
    return {
        "policy": config.policy,
        "actors": config.actors,
        "batch_ms": 1e3 * real.cpu_seconds,
        "reply_kb": sum(array.nbytes for array in real.arrays.values()) / 1e3,
        "episodes_per_second": rate,
        "replies_per_second": rate / real.episodes,
        **{f"{name}_cores": (after[name] - before[name]) / lasted for name in ("learner", "redis")},
    }


def project(row: Row) -> Row:
    """The number of actors at which each part would be full, if its load grew in proportion."""
    actors = row["actors"]
    megabytes = row["replies_per_second"] * row["reply_kb"] / 1e3
    return {
        "policy": row["policy"],
        "actors_to_fill_the_learner": actors / row["learner_cores"],
        "actors_to_fill_redis": actors / (row["redis_cores"] or float("nan")),
        # Redis takes in the replies, and sends out those and as many weights.
        "actors_to_fill_10_gbit": actors * LINK_MEGABYTES_PER_SECOND / (2 * megabytes),
    }
