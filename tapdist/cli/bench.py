"""`tapdist bench`: measure quality and speed, and print the tables as Markdown."""

from __future__ import annotations

import argparse
import logging
import math
from pathlib import Path
from typing import Any

from tapdist.errors import InputError
from tapdist.files.replacing import replacing

log = logging.getLogger(__name__)
USUAL_PARTS = ("quality", "training", "race")
PARTS = (*USUAL_PARTS, "scaling", "unseen", "cell", "compute", "learner")
DEVICES = ("auto", "cpu", "cuda", "mps")
KEYS = """\
keys:
  parts=quality,training,race   what to measure (these three: about 5 minutes in all)
  parts=scaling                 what more actors bring (about 15 minutes, and 8 GB of memory)
  parts=unseen                  conveyors, covered piles and overfull piles
  parts=cell                    plans built in a physics engine, and the time of tapdist serve
  parts=compute                 fill against minutes of training (two and a half hours)
  parts=learner device=auto     the learner alone, which needs only torch, NumPy and Numba
  effort=1                      scales the number of piles and the length of the runs
  plot=FILE                     of quality (TAPDIST_HOME/quality.png), with compute.png beside it"""


def register(commands: Any) -> None:
    parser = commands.add_parser(
        "bench",
        help="measure quality against time, and the speed of training",
        description="Run the benchmarks. Nothing else should be running.",
        epilog=KEYS,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("overrides", nargs="*", metavar="key=value")
    parser.set_defaults(run=run)


def _options(words: list[str]) -> tuple[list[str], float, Path, str]:
    from tapdist.config.values import split_words, suggest
    from tapdist.services.home import home

    options = {"parts": ",".join(USUAL_PARTS), "effort": "1", "plot": str(home() / "quality.png")}
    options["device"], given = "auto", split_words(words)
    for key in given.keys() - options.keys():
        raise InputError(f"{key} is not a key of bench. {suggest(key, options)}")
    options |= given
    parts, plot = options["parts"].split(","), Path(options["plot"])
    for part in set(parts) - set(PARTS):
        raise InputError(f"parts={part} is not valid. {suggest(part, PARTS)}")
    try:
        effort = float(options["effort"])
    except ValueError:
        effort = math.nan
    if not 0 < effort < math.inf:
        raise InputError(f"effort={options['effort']}: give a number above 0")
    if "plot" in given and (plot.suffix != ".png" or not plot.parent.is_dir()):
        raise InputError(f"plot={plot}: give a .png file in a folder that exists")
    if options["device"] not in DEVICES or ("device" in given and "learner" not in parts):
        raise InputError(f"device is for parts=learner, and is one of {', '.join(DEVICES)}")
    return parts, effort, plot, options["device"]


def _cell(value: object) -> str:
    if isinstance(value, float):
        return f"{value:,.0f}" if abs(value) >= 1000 else f"{value:.4g}"
    return str(value)


def _show(tables: dict[str, list[dict[str, Any]]]) -> None:
    for title, rows in tables.items():
        lines = [[key.replace("_", " ") for key in rows[0]], ["---"] * len(rows[0])]
        lines += [[_cell(value) for value in row.values()] for row in rows]
        body = "\n".join(f"| {' | '.join(line)} |" for line in lines)
        print(f"## {title[0].upper() + title[1:]}\n\n{body}\n", flush=True)


def run(args: argparse.Namespace) -> None:
    parts, effort, plot, device = _options(args.overrides)
    if "quality" in parts:
        from tapdist.evaluation.bench import quality

        tables = quality.bench_quality(effort)
        _show(tables | {"quality": quality.headline(tables["quality"])})
        with replacing(plot) as draft:
            quality.plot(tables["quality"], draft)
        log.info("Wrote %s", plot)
    if "training" in parts:
        from tapdist.evaluation.bench.training import SECONDS, bench_training

        _show(bench_training(effort * SECONDS))
    if "scaling" in parts:
        from tapdist.evaluation.bench import scaling

        for tables in scaling.bench_scaling(effort * scaling.SECONDS):
            _show(tables)
    if "unseen" in parts:
        from tapdist import next_step
        from tapdist.evaluation.bench import unseen

        _show({"conveyors and piles": unseen.bench_fill(effort)})
        _show({"time for the next step": unseen.bench_next_step(next_step, effort)})
    if "cell" in parts:
        from tapdist.evaluation.bench import cell

        _show({"a server's steps with 100 boxes placed": cell.bench_server(effort)})
        _show({"plans that are built with errors": cell.bench_builds(effort)})
    if "compute" in parts:
        from tapdist.evaluation.bench import compute

        _show({"fill against core-minutes": (curve := compute.bench_compute(effort))})
        with replacing(picture := plot.with_name("compute.png")) as draft:
            compute.plot(curve, draft)
        log.info("Wrote %s", picture)
    if "learner" in parts:
        from tapdist.evaluation.bench import learner

        _show(learner.bench_learner(device, effort * learner.SECONDS))
    if "race" in parts:
        from tapdist.evaluation.bench.race import MINUTES, bench_race, summary

        rows = bench_race(effort * MINUTES)
        _show({"time to a reward of 0.93": rows, "mean over seeds": summary(rows)})
