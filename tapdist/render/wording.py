"""A load's figures as text, so that the terminal, the page and the picture agree."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Callable
from fractions import Fraction

from tapdist.problem.checker import Tilt
from tapdist.problem.decimals import exact, show, show_size
from tapdist.problem.figures import Contents, Figures, least_tilt, totals
from tapdist.problem.instance import Instance, Number
from tapdist.problem.plan import Plan, Unpacked
from tapdist.render.naming import Place, container_titles

Facts = dict[str, str]  # from a label to its value
MOST_ALIKE = 5  # boxes left on a conveyor for one reason that are still named one by one


def titles_of(figures: Figures) -> dict[Place, str]:
    places = [(contents.index, contents.copy) for contents in figures.contents]
    return container_titles(figures.instance, places, figures.pallet_ids)


def container_facts(figures: Figures, contents: Contents) -> Facts:
    """One container's figures, in the order in which a shipper asks for them."""
    container = contents.container
    unit, weight_unit = figures.instance.unit, figures.weight_unit
    facts = {
        "fill": f"{contents.fill:.1%}",
        "height": with_unit(_out_of(contents.height, container.height), unit),
    }
    if contents.weight:
        weight = _out_of(contents.weight, container.max_weight, weight_text)
        facts["weight"] = with_unit(weight, weight_unit)
    if contents.centre:
        point = ", ".join(map(roughly, contents.centre))
        facts["centre of gravity"] = f"({point}) {unit or ''}".strip()
        if contents.unweighed:
            left_out = counted(contents.unweighed, "box", "boxes")
            facts["centre of gravity"] += f" (leaves out {left_out} with no weight)"
    if tilt := figures.tilt(contents):
        facts["tilt borne"] = tilt_text(tilt)
    if figures.has_costs:
        facts["cost"] = cost_text(container.cost)
    return facts


def load_facts(figures: Figures) -> Facts:
    """The figures of a whole load: those of its one container, or else of all together."""
    contents = figures.contents
    if len(contents) < 2:
        return container_facts(figures, contents[0]) if contents else {}
    whole = totals(contents)
    facts = {
        "fill": f"{whole.fill:.1%}",
        "greatest height": with_unit(show(whole.height), figures.instance.unit),
    }
    if whole.weight:
        facts["total weight"] = with_unit(weight_text(whole.weight), figures.weight_unit)
    if tilt := least_tilt([figures]):
        facts["least tilt borne"] = tilt_text(tilt)
    if figures.has_costs:
        facts["total cost"] = cost_text(whole.cost)
    return facts


def cell_words(instance: Instance) -> str:
    """The room that a plan leaves for a robot; or nothing, if it leaves none."""
    rules, gripper = instance.rules, instance.gripper
    overhang = max(one.overhang for one in instance.containers)
    lengths = {"gap": rules.gap, "level": rules.level, "overhang": overhang}
    parts = [f"{name} {show(value)}" for name, value in lengths.items() if value]
    parts += [f"gripper {show_size(gripper.size)}"] if gripper else []
    return ", ".join(with_unit(part, instance.unit) for part in parts)


def drum_words(instance: Instance) -> str:
    if not any(box.drum for box in instance.boxes):
        return ""
    return "Each drum counts as its bounding square, so staggered rows may hold more"


def left_words(*, on_conveyor: bool) -> str:
    """A conveyor nearly always has more boxes than there is room for, so that is no alarm."""
    return "left unpacked on the conveyor" if on_conveyor else "LEFT UNPACKED"


def left_briefly(instance: Instance, plan: Plan) -> tuple[Unpacked, ...]:
    """The boxes left over. On a conveyor, many with one reason become one entry."""
    if instance.arrival is None:
        return plan.unpacked
    by_reason = defaultdict(list)
    for entry in plan.unpacked:
        by_reason[entry.reason].append(entry)
    entries = []
    for reason, alike in by_reason.items():
        many = Unpacked(box=f"{alike[0].box} and {len(alike) - 1:,} more", reason=reason)
        entries += [many] if len(alike) > MOST_ALIKE else alike
    return tuple(entries)


def phrases(facts: Facts) -> list[str]:
    return [f"{label} {value}" for label, value in facts.items()]


def two_lines(facts: Facts, between: str) -> list[str]:
    """How full the load is, and then how it rides and what it costs."""
    first = {key: facts[key] for key in facts if key.endswith(("fill", "height", "weight"))}
    rest = {key: facts[key] for key in facts if key not in first}
    return [between.join(phrases(part)) for part in (first, rest) if part]


def rounded_down(tilt: Tilt) -> float:
    """To hundredths of g. The allowance keeps a solver's 0.0999999999 from becoming 0.09."""
    return math.floor(tilt.g * 100 + 1e-6) / 100


def tilt_text(tilt: Tilt) -> str:
    return f"{'at least ' * (not tilt.is_exact)}{rounded_down(tilt):.2f} g"


def cost_text(cost: Number) -> str:
    """Exact, and with two decimals where it has one."""
    text = show(cost)
    return text + "0" * (len(text.partition(".")[2]) == 1)


def weight_text(weight: Number) -> str:
    return show(round(Fraction(weight), 3))


def roughly(value: float) -> str:
    return show(exact(f"{value:.{3 if abs(value) < 1000 else 4}g}"))


def counted(count: int, one: str, several: str) -> str:
    return f"{count:,} {one if count == 1 else several}"


def with_unit(text: str, unit: str | None) -> str:
    return f"{text} {unit}" if unit else text


def _out_of(value: Number, limit: Number | None, write: Callable[[Number], str] = show) -> str:
    return write(value) + ("" if limit is None else f" of {write(limit)}")
