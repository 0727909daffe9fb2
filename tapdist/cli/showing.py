"""How `pack`, `fit` and `check` show their plans."""

from __future__ import annotations

import logging
from pathlib import Path

from tapdist.files.summary import describe, describe_all
from tapdist.files.text import printable
from tapdist.files.write import write_plans
from tapdist.problem.figures import Figures, figures_of_all
from tapdist.problem.instance import Instance
from tapdist.problem.plan import Plan
from tapdist.render.road_wording import ride_warnings

logger = logging.getLogger(__name__)


def summarise(loads: list[Figures]) -> None:
    print(describe_all(loads), flush=True)
    _warn(loads)


def show(
    instances: list[Instance], plans: list[Plan], output: Path | None, title: str,
    warnings: list[str],
) -> None:  # fmt: skip
    """In a file, with a summary; or with no file, every step. `warnings` were given already."""
    loads = figures_of_all(instances, plans)
    if output:
        write_plans(output, instances, plans, loads, title, warnings)
        summarise(loads)
        logger.info("Wrote %s", output)
        return
    parts = [describe(figures, steps=True) for figures in loads]
    print("\n\n".join(parts + [describe_all(loads)] * (len(plans) > 1)), flush=True)
    _warn(loads)


def _warn(loads: list[Figures]) -> None:
    for warning in ride_warnings(loads):
        logger.warning("Warning: %s", printable(warning))
