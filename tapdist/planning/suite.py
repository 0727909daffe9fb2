"""A model's scores and speed on a set of instances, and its lead over another."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from statistics import fmean
from time import perf_counter
from typing import Any, NamedTuple

from tapdist.planning.exam import own_reward
from tapdist.planning.intervals import group_means, interval
from tapdist.planning.pack import Packer
from tapdist.problem.checker.conveyor import Conveyor
from tapdist.problem.figures import figures_of
from tapdist.problem.instance import Instance
from tapdist.problem.plan import SCORE_NAMES, Plan
from tapdist.problem.stages import check_stages
from tapdist.problem.validation import validate

MEASURES = (*SCORE_NAMES, "fill", "own_reward")


class Evaluation(NamedTuple):
    """`ms_per_instance` runs from arrays to arrays. `ms_end_to_end` adds the Python objects."""

    rows: list[dict[str, float]]  # for each instance: its measures, and the boxes left `unpacked`
    means: dict[str, float]  # of those measures, the share of boxes left, and the time of planning
    closed_fills: list[float]  # of each container that a conveyor has closed, in their order


def _closed_fills(instance: Instance, plan: Plan) -> list[float]:
    """A container is closed once a later copy has taken its place, or boxes are left over."""
    if not instance.arrival or not all(container.height for container in instance.containers):
        return []
    conveyor = Conveyor(instance, instance.arrival, plan.steps)
    for step in plan.steps:
        conveyor.take(step)
    still_open = {} if plan.unpacked else conveyor.open
    contents = figures_of(instance, plan)[-1].contents
    return [one.fill for one in contents if one.copy not in still_open.get(one.index, ())]


def evaluate(
    instances: Sequence[Instance], packer: Packer, reward: str | None = None
) -> Evaluation:
    """By the checker. `fill` needs a height on every container, and `own_reward` a `reward`."""
    for instance in instances:
        validate(instance)
    kinds = {(one.dims, one.rules, one.arrival, one.source.sight): one for one in instances}
    for instance in kinds.values():
        packer.warm_up(instance)
    packer.warn_if_unsuited(instances)
    started, searched = perf_counter(), packer.search_seconds
    plans = packer.plan(instances)
    seconds = perf_counter() - started
    checked = [check_stages(*pair) for pair in zip(instances, plans, strict=True)]
    for instance, plan, scores in zip(instances, plans, checked, strict=True) if reward else ():
        scored = replace(plan, metrics={name: scores[name] for name in SCORE_NAMES})
        scores["own_reward"] = own_reward(str(reward), instance, scored)
    boxes = sum(len(instance.boxes) for instance in instances)
    names = [name for name in MEASURES if all(name in one for one in checked)]
    means = {name: fmean(scores[name] for scores in checked) for name in names} | {
        "unpacked": sum(scores["unpacked"] for scores in checked) / max(boxes, 1),
        "instances": len(instances),
        "ms_per_instance": 1000 * (packer.search_seconds - searched) / len(instances),
        "ms_end_to_end": 1000 * seconds / len(instances),
    }
    rows = [{name: one[name] for name in (*names, "unpacked")} for one in checked]
    closed = [fill for pair in zip(instances, plans, strict=True) for fill in _closed_fills(*pair)]
    return Evaluation(rows, means, closed)


def lead_measure(one: Evaluation, other: Evaluation) -> str:
    """R says nothing of the boxes that stay behind, so where some do, the fill decides."""
    if "own_reward" in one.means:
        return "own_reward"
    leaves_some = one.means["unpacked"] or other.means["unpacked"]
    return "fill" if "fill" in one.means and leaves_some else "reward"


def leads(one: Evaluation, other: Evaluation) -> list[float]:
    measure = lead_measure(one, other)
    return [own[measure] - its[measure] for own, its in zip(one.rows, other.rows, strict=True)]


def paired_lead(one: Evaluation, other: Evaluation, groups: int | None = None) -> dict[str, Any]:
    """The mean lead on the same instances, and its 95% interval. A single instance has none.

    With `groups`, neighbouring instances share boxes, and only so many are independent.
    """
    each = leads(one, other)
    each = group_means(each, groups) if groups else each
    low, high = interval(each) if len(each) > 1 else (None, None)
    lead = {"lead": fmean(each), "lead_low": low, "lead_high": high}
    return lead | {"lead_measure": lead_measure(one, other), "against": other.means}


def lead_in_words(result: dict[str, Any]) -> str:
    measure, low, high = result["lead_measure"], result["lead_low"], result["lead_high"]
    lead = f"{result['lead']:+.4f} in {measure.replace('_', ' ')}"
    lead += f" over {result['against'][measure]:.4f}"
    if low is None:
        return f"{lead}. That is too little evidence for an interval"
    verdict = "ahead" if low > 0 else "behind" if high < 0 else "no clear difference"
    return f"{lead}, with a 95% interval of {low:+.4f} to {high:+.4f}: {verdict}"
