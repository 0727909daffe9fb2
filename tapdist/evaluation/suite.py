"""A model's mean scores and speed on a set of instances."""

from __future__ import annotations

from collections.abc import Sequence
from statistics import fmean
from time import perf_counter

from tapdist.planning.pack import Packer
from tapdist.problem.checker import check
from tapdist.problem.instance import Instance
from tapdist.problem.plan import SCORE_NAMES
from tapdist.problem.validation import validate


def evaluate(instances: Sequence[Instance], packer: Packer) -> dict[str, float]:
    """The checker's scores, the share of boxes left unpacked, and the time of planning.

    `ms_per_instance` runs from arrays to arrays. `ms_end_to_end` adds the Python objects.
    `fill` is there if every container of every instance has a height.
    """
    for instance in instances:
        validate(instance)
    kinds = {(one.dims, one.rules, one.arrival, one.source.sight): one for one in instances}
    for instance in kinds.values():
        packer.warm_up(instance)
    started, searched = perf_counter(), packer.search_seconds
    plans = packer.plan(instances)
    seconds = perf_counter() - started
    checked = [check(instance, plan) for instance, plan in zip(instances, plans, strict=True)]
    boxes = sum(len(instance.boxes) for instance in instances)
    names = [name for name in (*SCORE_NAMES, "fill") if all(name in one for one in checked)]
    return {name: fmean(scores[name] for scores in checked) for name in names} | {
        "unpacked": sum(scores["unpacked"] for scores in checked) / max(boxes, 1),
        "instances": len(instances),
        "ms_per_instance": 1000 * (packer.search_seconds - searched) / len(instances),
        "ms_end_to_end": 1000 * seconds / len(instances),
    }
