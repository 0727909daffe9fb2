"""A robot cell: whether its plans survive being built, and how long the server takes for a step."""

from __future__ import annotations

import http.client
import json
import logging
import math
import re
import subprocess
import sys
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from time import perf_counter
from typing import Any

import numpy as np

from tapdist.errors import TapdistError
from tapdist.evaluation.bench.unseen import PLACED, Row, held_out_instances
from tapdist.files.documents import instance_to_json
from tapdist.planning.pack import pack_all

log = logging.getLogger(__name__)
Json = dict[str, Any]

STREAMS = 100
SCAN_MM, PLACE_MM, HEIGHT_MM = 3, 5, 2  # the most that a cell is wrong by
_TIMED_STEPS = 10  # of each stream, from PLACED on
_ROOMY = "container=1300x1100x2400mm"  # so that it holds so many boxes


def bench_builds(share: float = 1.0) -> list[Row]:
    """The same streams with and without room for a robot. Their sizes are exact until built."""
    from tapdist.simulation.building import Errors, builds

    rows, errors = [], Errors(SCAN_MM / 1000, PLACE_MM / 1000)
    for name, keys in {"none": "gap=0 level=0 gripper=null", "gap, level and gripper": ""}.items():
        log.info("Building with %s", name)
        streams = held_out_instances(f"conf=conveyor-cell scan_error=0 {keys}", share * STREAMS)
        rng, plans = np.random.default_rng(0), pack_all(streams)
        made = [
            one for pair in zip(streams, plans, strict=True) for one in builds(*pair, errors, rng)
        ]
        figures = np.mean([(one.planned, one.built, not one.mishap) for one in made], axis=0)
        columns = zip(("planned fill", "built fill", "no mishap"), figures.tolist(), strict=True)
        rows.append({"rules": name, "builds": len(made), **dict(columns)})
    return rows


@contextmanager
def warm_server() -> Iterator[Callable[[Json], Json]]:
    """A new `tapdist serve`, as a function from a request to its answer."""
    command = [sys.executable, "-m", "tapdist", "serve", "--port", "0"]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as server:
        try:
            ready = (re.match(r"Ready.*?:(\d+)/", line) for line in server.stderr or ())
            if (found := next(filter(None, ready), None)) is None:
                raise TapdistError("tapdist serve did not start: run it to see why")
            with closing(http.client.HTTPConnection("127.0.0.1", int(found[1]))) as connection:

                def ask(request: Json) -> Json:
                    connection.request("POST", "/next-step", json.dumps(request))
                    return dict(json.load(connection.getresponse()))

                yield ask
        finally:
            server.terminate()


def measured_loop(
    stream: Json, ask: Callable[[Json], Json], rng: np.random.Generator
) -> Iterator[tuple[Json, Json]]:
    """Each request and its answer, for a cell that reports every box a little off its place."""
    placed: list[Json] = []
    errors = np.array([PLACE_MM, PLACE_MM, HEIGHT_MM])
    for box in stream["boxes"]:
        request = stream | {"boxes": [box], "placed": list(placed)}
        yield request, (answer := ask(request))
        if not (step := answer.get("step")):
            return
        position = (step["position"] + errors * rng.uniform(-1, 1, 3)).tolist()
        kept = {key: box[key] for key in ("id", "weight", "stackable", "max_load") if key in box}
        placed.append(kept | {"size": step["size"], "position": position})


def bench_server(share: float = 1.0) -> list[Row]:
    """The late requests of some loops are timed on a second server, from its very first call."""
    rng, refused, timed, fills = np.random.default_rng(0), 0, [], []
    streams = held_out_instances(f"conf=conveyor-cell {_ROOMY}", share * STREAMS)
    log.info("Asking a server for each step of %d streams", len(streams))
    with warm_server() as ask:
        for stream in streams:
            loop, (pallet,) = (
                list(measured_loop(instance_to_json(stream), ask, rng)),
                stream.containers,
            )
            refused += "message" in loop[-1][1]
            timed += [request for request, _ in loop[PLACED : PLACED + _TIMED_STEPS]]
            volume = sum(math.prod(box["size"]) for box in loop[-1][0]["placed"])
            fills.append(float(volume / math.prod(pallet.floor) / (pallet.height or 1)))
    milliseconds = []
    with warm_server() as ask:
        for request in timed:
            started = perf_counter()
            ask(request)
            milliseconds.append(1000 * (perf_counter() - started))
    median, slow = np.percentile(milliseconds or [np.nan], (50, 99)).tolist()
    times = {
        "first ms": (milliseconds or [np.nan])[0],
        "median ms": median,
        "99th percentile ms": slow,
    }
    loops = {"streams": len(streams), "refused": refused, "fill": float(np.mean(fills))}
    return [loops | {"timed calls": len(timed)} | times]
