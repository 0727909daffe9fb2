"""What went wrong in some builds, in words and as JSON."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from statistics import fmean
from typing import Any, NamedTuple

from tapdist.files.text import printable
from tapdist.simulation.building import Build

_MOST_LISTED = 10
_MENDS = {
    "the box hits a box": "widen --gap to twice the placing error plus the scanner's error",
    "the gripper hits a box": "widen --gap",
    "the box hits a wall": "widen --gap",
    "the gripper hits a wall": "widen --gap",
    "the load moves": "lower --level, or add --min-support 0.7",
}


class Run(NamedTuple):
    load: str  # its name, if there are several
    number: int
    build: Build


def figures(runs: Sequence[Run]) -> dict[str, Any]:
    mishaps = [
        {"load": load, "run": number, "container": build.container, "copy": build.copy}
        | {"step": mishap.step, "box": mishap.box, "kind": mishap.kind, "message": mishap.words}
        for load, number, build in runs
        if (mishap := build.mishap)
    ]
    return {
        "builds": len(runs),
        "no_mishap": 1 - len(mishaps) / len(runs),
        "planned_fill": fmean(run.build.planned for run in runs),
        "built_fill": fmean(run.build.built for run in runs),
        "mishaps": mishaps,
    }


def describe(runs: Sequence[Run]) -> str:
    found = figures(runs)
    mishaps = found["mishaps"]
    lines = [
        f"{len(runs) - len(mishaps):,} of {len(runs):,} builds had no mishap. "
        f"Mean fill: {found['planned_fill']:.1%} planned, {found['built_fill']:.1%} built."
    ]
    for one in mishaps[:_MOST_LISTED]:
        where = f"{one['load']}, " * bool(one["load"]) + f"run {one['run']}, step {one['step']}"
        lines.append(printable(f"  {where} (box {one['box']!r}): {one['message']}"))
    if len(mishaps) > _MOST_LISTED:
        lines.append(f"  and {len(mishaps) - _MOST_LISTED:,} more, which --json lists")
    for kind, count in Counter(one["kind"] for one in mishaps).most_common():
        lines.append(f"In {count:,}, {kind}: {_MENDS[kind]}, and plan again.")
    return "\n".join(lines)
