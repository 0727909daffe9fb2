"""Time each stage of the pipeline alone, and project how many actors one learner can use."""

from __future__ import annotations

import os
import pickle
import time
import warnings
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from statistics import fmean
from typing import Any

from tapdist.config.schema import TrainConfig
from tapdist.data.sampler import make_sampler
from tapdist.services.cluster import ensure_up
from tapdist.services.connect import connect_ray, redis_client
from tapdist.training.distributed.weight_store import WeightStore
from tapdist.training.learning.actor import Actor
from tapdist.training.learning.learner import Learner
from tapdist.training.run import one_thread
from tapdist.training.device import local_device

LINK_BYTES_PER_SECOND = 10e9 / 8  # the network that the projection assumes: 10 Gbit/s


def scale(config: TrainConfig, seconds: float) -> dict[str, Any]:
    """Keys that start with `projected` are worked out from the others, which are measured."""
    with one_thread(), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "The given NumPy array is not writable")
        cost = _measure(config, seconds)
    actor = cost["fetch"] + cost["collect"] + cost["put"]
    learner = cost["get"] + cost["update"] + cost["publish"]
    link = (cost["batch_bytes"] + cost["weight_bytes"]) / LINK_BYTES_PER_SECOND
    # Each is the number of actors at which that part is full.
    limits = {"learner": actor / learner, "network": actor / link, "max_lag": config.max_lag}
    return {
        "actor_episodes_per_second": cost["episodes"] / actor,
        "learner_episodes_per_second": cost["episodes"] / learner,
        "weights_kb": cost["weight_bytes"] / 1e3,
        "publish_ms": 1e3 * cost["publish"],
        "fetch_ms": 1e3 * cost["fetch"],
        "batch_mb": cost["batch_bytes"] / 1e6,
        "batch_ms": 1e3 * (cost["put"] + cost["get"]),
        "projected_actors": min(limits.values()),
        "projected_limit": min(limits, key=lambda name: limits[name]),
        "projected_actors_to_fill_10_gbit": limits["network"],
    }


def _measure(config: TrainConfig, seconds: float) -> dict[str, float]:
    """Means over trips of weights and a batch through the real Redis and object store."""
    import ray

    endpoints = ensure_up(("ray", "redis"))
    connect_ray(endpoints)
    recipe = config.recipe()
    actor = Actor(recipe, make_sampler(recipe), config.seed)
    learner = Learner(recipe, local_device(config.device))
    store = WeightStore(redis_client(endpoints), f"bench-{os.getpid()}")
    seen: dict[str, list[float]] = defaultdict(list)

    @contextmanager
    def timed(stage: str) -> Iterator[None]:
        started = time.perf_counter()
        yield
        seen[stage].append(time.perf_counter() - started)

    def trip() -> None:
        with timed("publish"):
            store.publish(learner.weights(), learner.version)
        with timed("fetch"):
            if newer := store.fetch():
                actor.load_weights(*newer)
        with timed("collect"):
            batch = actor.collect()
        with timed("put"):
            reference = ray.put(batch)
        with timed("get"):
            arrived = ray.get(reference)
        with timed("update"):
            learner.update(arrived, 0.5)
        seen["episodes"].append(batch.episodes)
        seen["batch_bytes"].append(len(pickle.dumps(batch)))
        seen["weight_bytes"].append(sum(array.nbytes for array in learner.weights().values()))

    trip()  # compiles and warms up
    seen.clear()
    deadline = time.monotonic() + seconds
    while not seen or time.monotonic() < deadline:
        trip()
    store.clear()
    return {name: fmean(values) for name, values in seen.items()}
