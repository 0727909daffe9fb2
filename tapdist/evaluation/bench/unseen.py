"""How full conveyors and piles get their containers, and how long a robot cell waits for a step."""

from __future__ import annotations

import logging
from collections.abc import Callable
from time import perf_counter
from typing import Any, NamedTuple

import numpy as np

from tapdist.config.loader import load_config
from tapdist.data.held_out import held_out_rng
from tapdist.data.sampler import make_sampler
from tapdist.files.documents import instance_to_json
from tapdist.planning.pack import Packer
from tapdist.planning.suite import evaluate
from tapdist.problem.instance import Instance
from tapdist.training.run import one_thread

log = logging.getLogger(__name__)
Row = dict[str, Any]


class Set(NamedTuple):
    keys: str  # as for `tapdist train`
    size: int  # in instances
    score: str = "fill"
    published: float | None = None  # PCT's fill: Zhao, Yu and Xu, ICLR 2022


_FINE = "target_width=1000 min_side=100 max_side=500"
_OVERFULL = "boxes=20 min_side=10 max_side=70 target_width=100 source_width=140 height=100 arm=10"
SETS = {
    "grid": Set("conf=conveyor", 500, published=0.860),
    "grid-stable": Set("conf=conveyor-stable", 500, published=0.760),
    "fine": Set(f"conf=conveyor {_FINE}", 500, published=0.663),
    "fine-stable": Set(f"conf=conveyor-stable {_FINE} height_step=100", 500, published=0.654),
    "grid, reach 5": Set("conf=conveyor reach=5", 200),
    "warehouse": Set(
        "conf=conveyor-stable data=cartons container=1200x800x1200mm reach=3 preview=5", 200
    ),
    "covered piles": Set("conf=covered-pile", 200, score="reward"),
    "overfull piles": Set(f"conf=3d {_OVERFULL} grip=face stable=true", 200),
}
BEAM, SEARCHED_SHARE = 16, 0.2

PLACED, TIMED_STREAMS = 100, 100
# Their lids are raised, since the usual containers are full before they hold so many boxes.
TIMED_SETS = {"grid": "height=60", "grid-stable": "height=60", "warehouse": "height=6000"}


def held_out_instances(keys: str, count: float) -> list[Instance]:
    sampler = make_sampler(load_config(keys.split()).recipe())
    return sampler.instances(max(round(count), 2), held_out_rng("test"))


def _score(instances: list[Instance], score: str, model: str | None, beam: int) -> str:
    return f"{evaluate(instances, Packer(model, beam, None, seed=0)).means[score]:.3f}"


def bench_fill(share: float = 1.0) -> list[Row]:
    """The checker's mean score on each set. `share` scales the number of instances."""
    rows = []
    with one_thread():
        for name, (keys, size, score, published) in SETS.items():
            log.info("Planning %s", name)
            instances = held_out_instances(keys, share * size)
            searched = instances[: max(round(SEARCHED_SHARE * len(instances)), 1)]
            row = {
                "set": name,
                "score": "R" if score == "reward" else score,
                "instances": len(instances),
                "Greedy": _score(instances, score, "greedy", 1),
                "one pass": _score(instances, score, None, 1),
                f"beam {BEAM}": _score(searched, score, None, BEAM),
                "instances searched": len(searched),
                "PCT, published": f"{published:.3f}" if published else "",
            }
            rows.append(row)
    return rows


def _requests(streams: list[Instance]) -> list[dict[str, Any]]:
    """What a cell would give once PLACED boxes are in, for each stream that gets so far."""
    walks = Packer(None, 1, None, seed=0).stepper.walk(streams, PLACED)
    return [instance_to_json(walk.view()) for walk in walks if len(walk.steps) == PLACED]


def bench_next_step(next_step: Callable[[dict[str, Any]], object], share: float = 1.0) -> list[Row]:
    """The time of `tapdist.next_step`, which this layer may not import."""
    rows = []
    with one_thread():
        for name, lid in TIMED_SETS.items():
            log.info("Timing %s", name)
            requests = _requests(
                held_out_instances(f"{SETS[name].keys} {lid}", share * TIMED_STREAMS)
            )
            milliseconds = []
            for request in requests[:1] + requests:  # the first call only warms up
                started = perf_counter()
                next_step(request)
                milliseconds.append(1000 * (perf_counter() - started))
            median, slow = np.percentile(milliseconds[1:] or [np.nan], (50, 90))
            times = {"median ms": float(median), "90th percentile ms": float(slow)}
            rows.append({"set": name, "placed": PLACED, "calls": len(requests), **times})
    return rows
