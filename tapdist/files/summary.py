"""Plans in words, for a terminal."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from statistics import fmean

from tapdist.files.text import printable
from tapdist.problem.decimals import show, show_position, show_size
from tapdist.problem.instance import Container, Instance, Number, PlacedBox
from tapdist.problem.plan import SCORE_NAMES, Plan, Step

MOST_LISTED = 10  # containers, and boxes left over for one reason, in a short summary


def describe(instance: Instance, plan: Plan, *, steps: bool) -> str:
    """What is packed, where, how well and what is left; with `steps`, every move as well."""
    total, packed = len(instance.boxes), len(plan.steps)
    heading = f"{packed:,} of {total:,} boxes packed"
    if instance.placed:
        heading += f", beside {len(instance.placed):,} already placed"
    if plan.unpacked:
        heading += f"; {len(plan.unpacked):,} LEFT UNPACKED"
    lines = [f"{instance.id}: {heading}" if instance.id else heading]
    lines += _shortened(list(_containers(instance, plan)), steps)
    if plan.metrics:
        lines.append(_scores(plan.metrics))
    if steps and plan.steps:
        lines += ["", *_steps(instance, plan)]
    if plan.unpacked:
        lines += ["", *_unpacked(plan, steps)]
    return "\n".join(map(printable, lines))


def describe_all(instances: Sequence[Instance], plans: Sequence[Plan]) -> str:
    """A short summary: of the one plan, or of several taken together."""
    if len(plans) == 1:
        return describe(instances[0], plans[0], steps=False)
    packed = sum(len(plan.steps) for plan in plans)
    left = [len(plan.unpacked) for plan in plans if plan.unpacked]
    heading = f"{len(plans):,} loads: {packed:,} of {packed + sum(left):,} boxes packed"
    if left:
        heading += f"; {sum(left):,} LEFT UNPACKED in {len(left):,} of the loads"
    scored = [plan.metrics for plan in plans if plan.metrics]
    means = {name: fmean(metrics[name] for metrics in scored) for name in SCORE_NAMES}
    return f"{heading}\nMean {_scores(means).lower()}"


def _scores(metrics: Mapping[str, float]) -> str:
    return ", ".join(f"{name} {metrics[name]:.4f}" for name in SCORE_NAMES).capitalize()


def _shortened(lines: list[str], whole: bool) -> list[str]:
    if whole or len(lines) <= MOST_LISTED + 1:
        return lines
    return [*lines[:MOST_LISTED], f"and {len(lines) - MOST_LISTED:,} more"]


def _place(instance: Instance, index: int, copy: int) -> str:
    return str(index) if instance.containers[index].count == 1 else f"{index}, copy {copy}"


def _containers(instance: Instance, plan: Plan) -> Iterator[str]:
    weights = {box.id: box.weight for box in instance.boxes}
    contents: dict[tuple[int, int], list[tuple[Step | PlacedBox, Number]]] = defaultdict(list)
    for box in instance.placed:
        contents[box.container, box.copy].append((box, box.weight))
    for step in plan.steps:
        contents[step.container, step.copy].append((step, weights[step.box]))
    for (index, copy), boxes in sorted(contents.items()):
        facts = _container(instance.containers[index], boxes, instance.unit)
        yield f"Container {_place(instance, index, copy)} {facts}"


def _container(
    container: Container, boxes: list[tuple[Step | PlacedBox, Number]], unit: str | None
) -> str:
    suffix = f" {unit}" if unit else ""
    height = max(box.position[-1] + box.size[-1] for box, _ in boxes)
    facts = [f"{len(boxes):,} box{'es' * (len(boxes) > 1)}", f"{show(height)}{suffix} high"]
    inside = container.floor
    if container.height is not None:
        inside += (container.height,)
        volume = sum(math.prod(box.size) for box, _ in boxes)
        facts.append(f"{float(volume / math.prod(inside)):.1%} full")
    if weight := sum(weight for _, weight in boxes):
        limit = f" of {_rounded(container.max_weight)}" if container.max_weight else ""
        facts.append(f"weight {_rounded(weight)}{limit}")
    return f"({show_size(inside)}{suffix}): {', '.join(facts)}"


def _rounded(weight: Number) -> str:
    return show(round(Fraction(weight), 3))


def _steps(instance: Instance, plan: Plan) -> list[str]:
    axes = "x, y, z" if instance.dims == 3 else "x, z"
    rows = [["Step", "Box", "Container", "Size as placed", f"Lowest corner ({axes})"]]
    for number, step in enumerate(plan.steps, 1):
        place = _place(instance, step.container, step.copy)
        where = show_size(step.size), show_position(step.position)
        rows.append([str(number), printable(step.box), place, *where])
    if len(instance.containers) == 1 and instance.containers[0].count == 1:
        rows = [row[:2] + row[3:] for row in rows]
    first, *widths = (max(map(len, column)) for column in zip(*rows, strict=True))
    return [
        "  ".join([row[0].rjust(first), *map(str.ljust, row[1:], widths)]).rstrip() for row in rows
    ]


def _unpacked(plan: Plan, whole: bool) -> list[str]:
    by_reason = defaultdict(list)
    for entry in plan.unpacked:
        by_reason[entry.reason].append(entry.box)
    lines = [f"{', '.join(_shortened(ids, whole))}: {reason}" for reason, ids in by_reason.items()]
    return ["Left unpacked:", *(f"  {line}" for line in _shortened(lines, whole))]
