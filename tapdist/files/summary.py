"""Plans in words, for a terminal."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping, Sequence
from statistics import fmean

from tapdist.files.text import printable
from tapdist.problem.checker import Tilt
from tapdist.problem.decimals import show, show_position, show_size
from tapdist.problem.figures import Contents, Figures, least_tilt, totals
from tapdist.problem.instance import Instance
from tapdist.problem.plan import SCORE_NAMES, Plan
from tapdist.render.naming import numbered_title
from tapdist.render.road_wording import loading_metres, road_facts
from tapdist.render.wording import (
    cell_words,
    container_facts,
    cost_text,
    counted,
    drum_words,
    left_briefly,
    left_words,
    load_facts,
    phrases,
    roughly,
    tilt_text,
    titles_of,
    two_lines,
    weight_text,
    with_unit,
)

MOST_LISTED = 10  # containers, and boxes left over for one reason, in a short summary


def describe(figures: Figures, *, steps: bool) -> str:
    """What is packed, where, how well and what is left; with `steps`, every move as well."""
    instance, plan = figures.instance, figures.plan
    total, packed = len(instance.boxes), len(plan.steps)
    heading = f"{packed:,} of {total:,} boxes packed"
    if instance.placed:
        heading += f", beside {len(instance.placed):,} already placed"
    if plan.unpacked:
        heading += f"; {len(plan.unpacked):,} {left_words(on_conveyor=bool(instance.arrival))}"
    lines = [printable(f"{instance.id}: {heading}" if instance.id else heading)]
    if figures.is_shipment and (count := len(figures.contents)) > 1:
        things = f"{count:,} {'pallets' if figures.pallet_ids else 'containers'}"
        lines.append(printable(f"{things}: {', '.join(phrases(load_facts(figures)))}"))
    if cell := cell_words(instance):
        lines.append(printable(f"Planned with {cell}"))
    if drums := drum_words(instance):
        lines.append(drums)
    if pairs := _groups(figures):
        lines.append(pairs)
    titled = zip(figures.contents, titles_of(figures).values(), strict=True)
    lines += _shortened([_container(figures, *pair) for pair in titled], steps)
    if plan.metrics:
        lines.append(_scores(plan.metrics))
    if steps and plan.steps:
        lines += ["", *_steps(figures)]
    if plan.unpacked:
        lines += ["", *map(printable, _unpacked(instance, plan, steps))]
    return "\n".join(lines)


def describe_all(loads: Sequence[Figures]) -> str:
    """A short summary: of the one plan, or of several taken together."""
    if len(loads) == 1 + bool(loads[0].pallet_ids):
        return "\n".join(describe(figures, steps=False) for figures in loads)
    if stacking := [figures for figures in loads if figures.pallet_ids]:
        rest = [figures for figures in loads if not figures.pallet_ids]
        built = sum(len(figures.contents) for figures in stacking)
        boxes = sum(len(figures.plan.steps) for figures in stacking)
        heading = f"{boxes:,} boxes on {built:,} pallets, each of which counts as a box below"
        return f"{heading}\n{describe_all(rest)}"
    plans = [figures.plan for figures in loads]
    packed = sum(len(plan.steps) for plan in plans)
    left = [len(plan.unpacked) for plan in plans if plan.unpacked]
    heading = f"{len(plans):,} loads: {packed:,} of {packed + sum(left):,} boxes packed"
    if left:
        words = left_words(on_conveyor=all(one.instance.arrival for one in loads))
        heading += f"; {sum(left):,} {words} in {len(left):,} of the loads"
    scored = [plan.metrics for plan in plans if plan.metrics]
    means = {name: fmean(metrics[name] for metrics in scored) for name in SCORE_NAMES}
    together = _together(loads) if any(figures.is_shipment for figures in loads) else []
    return "\n".join([heading, *together, f"Mean {_scores(means).lower()}"])


def _groups(figures: Figures) -> str:
    groups = {box.id: box.group for box in figures.instance.boxes if box.group}
    homes = defaultdict(set)
    for step in figures.plan.steps:
        if step.box in groups:
            homes[groups[step.box]].add((step.container, step.copy))
    if not homes or len(figures.contents) < 2:
        return ""
    split = [f"{name} in {len(places)}" for name, places in homes.items() if len(places) > 1]
    if not split:
        return "Each group is in one container"
    return printable(f"Groups in several containers: {', '.join(_shortened(split, False))}")


def _scores(metrics: Mapping[str, float]) -> str:
    return ", ".join(f"{name} {metrics[name]:.4f}" for name in SCORE_NAMES).capitalize()


def _shortened(lines: list[str], whole: bool) -> list[str]:
    if whole or len(lines) <= MOST_LISTED + 1:
        return lines
    return [*lines[:MOST_LISTED], f"and {len(lines) - MOST_LISTED:,} more"]


def _names(figures: Figures, index: int, copy: int, title: str) -> list[str]:
    """First as the plan's file numbers it, and then whatever else it is called."""
    numbered = numbered_title(figures.instance, index, copy)
    names = [
        None if figures.pallet_ids else numbered,
        title,
        figures.instance.containers[index].name,
    ]
    return list(dict.fromkeys(filter(None, names)))


def _container(figures: Figures, contents: Contents, title: str) -> str:
    container = contents.container
    inside = container.floor + (() if container.height is None else (container.height,))
    name, *about = _names(figures, contents.index, contents.copy, title)
    about += [with_unit(show_size(inside), figures.instance.unit)]
    about += ["with a door"] * bool(container.door)
    start = f"{name} ({', '.join(about)}): {counted(contents.boxes, 'box', 'boxes')}"
    if not figures.is_shipment:
        return printable(f"{start}, {show(contents.height)} high")
    facts = container_facts(figures, contents)
    if container.height is None:
        facts["fill"] += " to the top of the load"
    if contents.off_middle and (offset := round(contents.off_middle, 6)):
        away = with_unit(roughly(offset), figures.instance.unit)
        facts["centre of gravity"] += f" or {away} off the middle"
    lines, road = two_lines(facts, ", "), road_facts(figures, contents)
    gaps = road.pop("gaps to block", None)
    lines += [", ".join(phrases(road))] * bool(road) + [f"gaps to block: {gaps}"] * bool(gaps)
    return "\n  ".join(map(printable, [start, *map(_sentence, lines)]))


def _together(loads: Sequence[Figures]) -> list[str]:
    """Totals and means over the containers of several loads."""
    contents = [one for figures in loads for one in figures.contents]
    if not contents:
        return []
    whole, unit, weight_unit = totals(contents), loads[0].instance.unit, loads[0].weight_unit
    sums = [counted(len(contents), "container", "containers")]
    means = {"fill": f"{fmean(one.fill for one in contents):.1%}"}
    # Lengths in different units have no mean.
    has_one_unit = all(figures.instance.unit == unit for figures in loads)
    if has_one_unit:
        means["height"] = with_unit(roughly(fmean(one.height for one in contents)), unit)
    if whole.weight:
        sums.append(with_unit(f"weight {weight_text(whole.weight)}", weight_unit))
        means["weight"] = with_unit(roughly(float(whole.weight) / len(contents)), weight_unit)
    offsets = [offset for one in contents if (offset := one.off_middle) is not None]
    if has_one_unit and offsets:
        means["centre of gravity"] = f"{with_unit(roughly(fmean(offsets)), unit)} off the middle"
    lengths = [
        loading_metres(figures, one.road) if one.road and one.container.door else None
        for figures in loads
        for one in figures.contents
    ]
    if all(lengths):
        means["loading metres"] = f"{fmean(filter(None, lengths)):.2f}"
    if any(figures.has_costs for figures in loads):
        sums.append(f"cost {cost_text(whole.cost)}")
    lines = [f"In all: {', '.join(sums)}", f"Mean of a container: {', '.join(phrases(means))}"]
    if tilt := least_tilt(loads):
        each = [one for figures in loads for one in figures.tilts.values()]
        mean = Tilt(fmean(one.g for one in each), all(one.is_exact for one in each))
        lines.append(f"Tilt borne: mean {tilt_text(mean)}, least {tilt_text(tilt)}")
    return list(map(printable, lines))


def _sentence(text: str) -> str:
    return text[:1].upper() + text[1:]


def _steps(figures: Figures) -> list[str]:
    instance, plan = figures.instance, figures.plan
    axes = "x, y, z" if instance.dims == 3 else "x, z"
    rows = [["Step", "Box", "Container", "Size as placed", f"Lowest corner ({axes})"]]
    places = {}
    for key, title in titles_of(figures).items():
        name, *others = _names(figures, *key, title)
        also = f" ({', '.join(others)})" * bool(others and not figures.pallet_ids)
        places[key] = printable(name.removeprefix("Container ") + also)
    for number, step in enumerate(plan.steps, 1):
        where = show_size(step.size), show_position(step.position)
        rows.append([str(number), printable(step.box), places[step.container, step.copy], *where])
    stops = {box.id: str(box.stop) for box in instance.boxes if box.stop is not None}
    if stops:
        column = ["Stop", *(stops.get(step.box, "") for step in plan.steps)]
        rows = [[*row, stop] for row, stop in zip(rows, column, strict=True)]
    if instance.gripper:
        plates = (step.gripper for step in plan.steps)
        column = [
            f"{show_size(one.size)} at {show_position(one.position)}" if one else ""
            for one in plates
        ]
        rows = [[*row, plate] for row, plate in zip(rows, ["Gripper", *column], strict=True)]
    if any(step.closes is not None for step in plan.steps):
        column = ["" if step.closes is None else f"copy {step.closes}" for step in plan.steps]
        rows = [[*row, copy] for row, copy in zip(rows, ["First close", *column], strict=True)]
    if len(instance.containers) == 1 and instance.containers[0].count == 1:
        rows = [row[:2] + row[3:] for row in rows]
    first, *widths = (max(map(len, column)) for column in zip(*rows, strict=True))
    return [
        "  ".join([row[0].rjust(first), *map(str.ljust, row[1:], widths)]).rstrip() for row in rows
    ]


def _unpacked(instance: Instance, plan: Plan, whole: bool) -> list[str]:
    by_reason = defaultdict(list)
    for entry in left_briefly(instance, plan):
        by_reason[entry.reason].append(entry.box)
    lines = [f"{', '.join(_shortened(ids, whole))}: {reason}" for reason, ids in by_reason.items()]
    return ["Left unpacked:", *(f"  {line}" for line in _shortened(lines, whole))]
