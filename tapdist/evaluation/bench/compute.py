"""What more training buys: the fill of `conf=cell` against core-minutes, for two networks."""

from __future__ import annotations

import logging
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from tapdist.config.loader import load_config
from tapdist.data.sampler import make_sampler
from tapdist.planning.exam import Exam
from tapdist.planning.intervals import interval
from tapdist.policies.model import Model, baseline
from tapdist.training.run import one_thread, train

log = logging.getLogger(__name__)
Row = dict[str, Any]

WIDTHS, MINUTES, STREAMS = (32, 128), (2, 10, 60), 2000


def _trained(effort: float) -> Iterator[tuple[tuple[int, float], Model]]:
    """Each budget is a run of its own, since the learning rate fades over it."""
    for width in WIDTHS:
        for minutes in (effort * one for one in MINUTES):
            log.info("Training a width of %d for %g minutes", width, minutes)
            keys = f"conf=cell width={width} minutes={minutes} actors=0 tracking=false"
            # A long run's snapshots differ less, so it takes more streams to pick the best.
            keys += f" validation_piles={max(round(16 * minutes), 256)}"
            result = train(load_config(keys.split()), pictures=False, quiet=True)
            yield (width, minutes), Model.load(result.model_dir)


def compare(models: Mapping[tuple[int, float], Model], streams: int) -> list[Row]:
    """By width and minutes. Each gain is over the budget before, or for the first over Greedy."""
    rows: list[Row] = []
    with one_thread():
        exam = Exam(make_sampler(load_config(["conf=cell"]).recipe()), streams, "test")
        greedy = exam.scores(baseline("greedy"))["fill"]
        before = dict.fromkeys(WIDTHS, greedy)
        for (width, minutes), model in sorted(models.items()):
            fills = exam.scores(model)["fill"]
            low, high = interval((fills - before[width]).tolist())
            before[width] = fills
            rows.append(
                {
                    "width": width,
                    "weights": sum(array.size for array in model.weights.values()),
                    "core-minutes": minutes,
                    "episodes": model.about["budget"]["episodes"],
                    "fill": float(fills.mean()),
                    "Greedy": float(greedy.mean()),
                    "gain, 95% interval": f"{low:+.4f} to {high:+.4f}",
                }
            )
    return rows


def bench_compute(effort: float = 1.0) -> list[Row]:
    return compare(dict(_trained(effort)), max(round(effort * STREAMS), 10))


def plot(rows: list[Row], path: Path) -> None:
    from matplotlib.figure import Figure

    figure = Figure((6.4, 3.8), dpi=120, layout="constrained")
    axes = figure.subplots()
    for width in WIDTHS:
        own = [row for row in rows if row["width"] == width]
        label = f"width {width}: {own[0]['weights']:,} weights"
        axes.plot(
            *([row[key] for row in own] for key in ("core-minutes", "fill")), "o-", label=label
        )
    axes.axhline(rows[0]["Greedy"], color="grey", linestyle="--", label="Greedy, by hand")
    budgets = sorted({row["core-minutes"] for row in rows})
    axes.set(xscale="log", xlabel="core-minutes of training", ylabel="fill of generated streams")
    axes.set_xticks(budgets, [f"{minutes:g}" for minutes in budgets])
    axes.minorticks_off()
    axes.grid(alpha=0.3)
    axes.legend()
    figure.savefig(path)
