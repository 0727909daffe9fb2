"""Quality against time, for every method on every kind of pile, on one core."""

from __future__ import annotations

import logging
from pathlib import Path
from typing import Any

import numpy as np

from tapdist.data.held_out import held_out_rng
from tapdist.data.piles import PileSpec, draw
from tapdist.kernels.decoding import to_instance
from tapdist.planning.pack import Packer
from tapdist.planning.suite import evaluate
from tapdist.problem.instance import Instance
from tapdist.training.run import one_thread

log = logging.getLogger(__name__)
Row = dict[str, Any]

# Each set's piles, and how many of them.
SETS = {
    "rand-2d": (PileSpec(), 1000),
    "rand-3d": (PileSpec(dims=3), 500),
    "ppsg-2d": (PileSpec(data="ppsg"), 500),
    "rand-2d-50": (PileSpec(boxes=50), 100),
    "rand-3d-50": (PileSpec(dims=3, boxes=50), 60),
    "multi-2d": (PileSpec(boxes=20, containers=2), 200),
}
# Each method's model, and its beams.
METHODS = {
    "Random": ("random", (1,)),
    "Greedy": ("greedy", (1,)),
    "plain search": ("greedy", (16, 128)),
    "TAP-Net": ("tapnet-{dims}d", (1, 16)),
    "lookahead": ("lookahead-{dims}d", (1, 16, 64)),
}
TIMED_METHODS = ("plain search", "lookahead", "default")
EQUAL_SECONDS = {"rand-3d": 0.01, "rand-3d-50": 0.1}


def _piles(spec: PileSpec, count: int) -> list[Instance]:
    problems, _ = draw(spec, count, held_out_rng("test"))
    return [to_instance(problems, index) for index in range(count)]


def _measure(piles: list[Instance], model: str | None, beam: int | None, time: float | None) -> Row:
    scores = evaluate(piles, Packer(model, beam, time, seed=0)).means
    return {key: scores[key] for key in ("reward", "ms_per_instance", "ms_end_to_end")}


def bench_quality(share: float = 1.0) -> dict[str, list[Row]]:
    """`share` scales the number of piles."""
    quality, equal_time, growth = [], [], []
    with one_thread():
        for name, (spec, count) in SETS.items():
            log.info("Planning %s", name)
            piles = _piles(spec, max(round(share * count), 2))
            for method, (model, beams) in METHODS.items():
                for beam in beams:
                    row = _measure(piles, model.format(dims=spec.dims), beam, None)
                    quality.append({"set": name, "method": method, "beam": beam, **row})
            for method in TIMED_METHODS if name in EQUAL_SECONDS else ():
                choice = METHODS[method][0].format(dims=spec.dims) if method in METHODS else None
                row = _measure(piles, choice, None, EQUAL_SECONDS[name])
                equal_time.append(
                    {"set": name, "method": method, "time": EQUAL_SECONDS[name], **row}
                )
        for boxes in (50, 500):
            piles = _piles(PileSpec(dims=3, boxes=boxes), max(round(share * 30), 2))
            singly = [_measure([pile], "lookahead-3d", 1, None) for pile in piles]
            growth.append(
                {"boxes": boxes} | {key: np.mean([row[key] for row in singly]) for key in singly[0]}
            )
    return {"quality": quality, "equal time": equal_time, "growth": growth}


def headline(quality: list[Row]) -> list[Row]:
    """A row for each method and beam, with "R (ms)" for each set."""
    rows: dict[tuple[str, int], Row] = {}
    for row in quality:
        label = row["method"] + (f", beam {row['beam']}" if row["beam"] > 1 else "")
        milliseconds = float(f"{row['ms_per_instance']:.2g}")
        cells = rows.setdefault((row["method"], row["beam"]), {"R (ms a pile)": label})
        cells[row["set"]] = f"{row['reward']:.3f} ({milliseconds:g})"
    return list(rows.values())


def plot(quality: list[Row], path: Path) -> None:
    from matplotlib.figure import Figure

    colours = dict(
        zip(METHODS, ("#999999", "#555555", "#e69f00", "#009e73", "#0059b3"), strict=True)
    )
    figure = Figure(figsize=(11, 6), layout="constrained")
    for axes, name in zip(figure.subplots(2, 3).flat, SETS, strict=True):
        rows = [row for row in quality if row["set"] == name]
        for method, colour in colours.items():
            points = [
                (row["ms_per_instance"], row["reward"]) for row in rows if row["method"] == method
            ]
            axes.plot(*zip(*points, strict=True), "o-", color=colour, label=method)
        axes.set(title=name, xscale="log")
        axes.xaxis.set_major_formatter("{x:g}")
        axes.grid(alpha=0.3)
        axes.spines[["top", "right"]].set_visible(False)
    figure.supxlabel("milliseconds a pile, on one core")
    figure.supylabel("reward R")
    figure.legend(
        *axes.get_legend_handles_labels(), loc="outside upper center", ncols=5, frameon=False
    )
    figure.savefig(path, dpi=100)
