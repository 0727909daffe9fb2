"""A plan as one picture: the pile and its precedence graph, or the conveyor, and each container.

Nothing here touches pyplot or any other global state, so any thread may draw.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.image import imsave

from tapdist.problem.figures import Figures
from tapdist.problem.instance import Instance
from tapdist.problem.plan import SCORE_NAMES, Plan
from tapdist.render.conveyor import Belt, belt
from tapdist.render.graph import Edge, draw_graph
from tapdist.render.panels import INK, draw_bay
from tapdist.render.scene import UNSEEN, Bay, container_bays, pile_bay, steps_until_seen
from tapdist.render.wording import (
    container_facts,
    counted,
    left_words,
    load_facts,
    phrases,
    two_lines,
)

MAX_GRAPH_BOXES = 20
MAX_CONTAINERS = 12
MAX_NUMBERED_BOXES = 200
_COLUMNS = 4
_MUTED = "#5d6673"
_DPI = 120
_DOT = "  ·  "
_LINE = 0.22  # inches


def draw(
    instance: Instance,
    plan: Plan,
    edges: Sequence[Edge] | None = None,
    figures: Figures | None = None,
) -> Figure:
    """Draw a legal plan. `edges` replaces the precedence edges worked out from the pile."""
    figures = figures or Figures(instance, plan)
    pile, bays = pile_bay(instance, plan), container_bays(instance, plan, figures.pallet_ids)
    with_graph = pile is not None and len(pile.blocks) <= MAX_GRAPH_BOXES
    lead, details = _shippers_lines(figures)
    conveyor, hidden = belt(instance, plan), steps_until_seen(instance, plan)
    count = (
        (conveyor is not None) + (pile is not None) + with_graph + min(len(bays), MAX_CONTAINERS)
    )
    figure, panels = _sheet(count, len(lead), max(map(len, details), default=0))
    numbers = {step.box: str(number) for number, step in enumerate(plan.steps, 1)}
    notes = [_totals(instance, plan, bays)]
    if hidden:
        notes.insert(0, "The dark grey boxes of the pile are not seen at the start")

    if conveyor is not None:
        _draw_conveyor(panels.pop(0), conveyor, instance.dims)
    if pile is not None:
        ids = _short_ids(instance)
        names = ids or {box.id: numbers.get(box.id, "–") for box in instance.boxes}
        blocks = [replace(one, colour=UNSEEN) if one.id in hidden else one for one in pile.blocks]
        _draw_panel(panels.pop(0), replace(pile, blocks=blocks), instance, names, badges=not ids)
        if with_graph:
            panels[0].set_title("Precedence", fontsize=10, color=INK, y=1)
            draw_graph(panels.pop(0), pile.blocks, _edges(instance, edges), names)
        if ids and 0 < len(plan.steps) <= MAX_GRAPH_BOXES:
            notes.insert(0, "Order:  " + " → ".join(step.box for step in plan.steps))
    for axes, bay in zip(panels, bays, strict=False):
        _draw_panel(axes, bay, instance, numbers, badges=True)

    style: dict[str, Any] = {"ha": "center", "linespacing": 1.6, "color": INK, "parse_math": False}
    for axes, lines in zip(panels, details, strict=False):
        below: dict[str, Any] = {
            "xycoords": "axes fraction",
            "textcoords": "offset points",
            "va": "top",
        }
        axes.annotate("\n".join(lines), (0.5, 0), (0, -18), fontsize=8.5, **below, **style)
    if lead:
        top = (0.15 + _LINE * (len(notes) + 1)) / figure.get_figheight()
        figure.text(0.5, top, "\n".join(lead), fontsize=10.5, **style)
        style |= {"color": _MUTED, "fontsize": 8.5}
    baseline = 0.15 / figure.get_figheight()
    caption = "\n".join([*notes, _scores(plan)]).strip()
    figure.text(0.5, baseline, caption, **style)
    return figure


def save_png(
    instance: Instance, plan: Plan, path: str | Path | BinaryIO, figures: Figures | None = None
) -> None:
    """Write the picture of `draw`."""
    draw(instance, plan, figures=figures).savefig(path, format="png", dpi=_DPI)


def save_pngs(titled: Sequence[Instance], loads: Sequence[Figures], path: Path) -> None:
    """One picture, with several loads in a grid under the ids of `titled`."""
    if len(loads) == 1:
        save_png(titled[0], loads[0].plan, path, loads[0])
        return
    tiles = []
    for number, (instance, figures) in enumerate(zip(titled, loads, strict=True), 1):
        figure = draw(instance, figures.plan, figures=figures)
        # A long table of orders gets smaller tiles, so that the whole stays within memory.
        figure.set_dpi(_DPI if len(loads) <= MAX_CONTAINERS else _DPI * 0.6)
        name = f": {instance.id[:40]}" if instance.id and _is_in_font(instance.id) else ""
        place = 0.3 / figure.get_figwidth(), 1 - 0.3 / figure.get_figheight()
        title = f"Load {number} of {len(loads)}{name}"
        figure.text(*place, title, color=INK, fontsize=12, weight="bold", parse_math=False)
        (canvas := FigureCanvasAgg(figure)).draw()
        tiles.append(np.array(canvas.buffer_rgba()))
    columns = math.ceil(math.sqrt(len(tiles)))
    height, width = (max(tile.shape[axis] for tile in tiles) for axis in (0, 1))
    sheet = np.full((math.ceil(len(tiles) / columns) * height, columns * width, 4), 255, np.uint8)
    for index, tile in enumerate(tiles):
        top, left = index // columns * height, index % columns * width
        sheet[top : top + tile.shape[0], left : left + tile.shape[1]] = tile
    imsave(path, sheet, format="png")


def _is_in_font(text: str) -> bool:
    """Matplotlib's font has Latin, Greek and Cyrillic letters."""
    return text.isprintable() and max(text) < "\u0500"


def _shippers_lines(figures: Figures) -> tuple[list[str], list[list[str]]]:
    """For a real load: the lines that lead the caption, and those under each of several panels."""
    if not figures.is_shipment:
        return [], []
    details = []
    for contents in figures.contents[:MAX_CONTAINERS] if len(figures.contents) > 1 else ():
        fill, *rest = phrases(container_facts(figures, contents))
        details.append([fill + _DOT + rest[0], *rest[1:]])
    lead = two_lines(load_facts(figures), _DOT)
    if left := len(figures.plan.unpacked):
        words = left_words(on_conveyor=bool(figures.instance.arrival))
        lead.insert(0, f"{counted(left, 'box', 'boxes')} {words}")
    return lead, details


def _sheet(count: int, lead_lines: int, lines_under: int) -> tuple[Figure, list[Axes]]:
    """A grid of `count` panels. Margins are fixed, since a layout engine draws everything twice."""
    columns, rows = min(count, _COLUMNS), math.ceil(count / _COLUMNS)
    side = {1: 6.6, 2: 4.6}.get(count, 3.6)
    gap, above, below, under = 0.45, 0.7, 1.25 + _LINE * lead_lines, _LINE * lines_under  # inches
    width, height = columns * (side + gap) + gap, rows * (side + above + under) + below
    figure = Figure(figsize=(width, height), dpi=_DPI, facecolor="white")
    FigureCanvasAgg(figure)
    panels = []
    for row, column in (divmod(index, columns) for index in range(count)):
        left = gap + column * (side + gap)
        bottom = height - (row + 1) * (side + above + under) + under + 0.1
        panels.append(figure.add_axes((left / width, bottom / height, side / width, side / height)))
    return figure, panels


def _draw_panel(
    axes: Axes, bay: Bay, instance: Instance, labels: dict[str, str], badges: bool
) -> None:
    floor = " × ".join(f"{side:.10g}" for side in bay.floor[: instance.dims - 1])
    unit = f" {instance.unit}" if instance.unit and _plain(instance.unit, 8) else ""
    title = f"{bay.title}: floor {floor}, top at {bay.load_height:.10g}{unit}"
    if bay.name and _is_in_font(bay.name):
        title = f"{bay.name[:40]}\n{title}"
    axes.set_title(title, fontsize=10, color=INK, y=1, parse_math=False)
    few = len(bay.blocks) <= MAX_NUMBERED_BOXES
    draw_bay(axes, bay, instance.dims, labels if few else {}, badges)


def _draw_conveyor(axes: Axes, conveyor: Belt, dims: int) -> None:
    bay, in_reach, only_seen = conveyor
    title = f"{bay.title}: {in_reach:,} in reach"
    title += f", {only_seen:,} more seen (pale)" if only_seen else ""
    title += "\nThe first is on the left"
    title += f", and {len(bay.blocks)} are drawn" if len(bay.blocks) < in_reach + only_seen else ""
    axes.set_title(title, fontsize=10, color=INK, y=1)
    draw_bay(axes, bay, dims, {one.id: one.id for one in bay.blocks if _plain(one.id, 8)}, False)


def _edges(instance: Instance, given: Sequence[Edge] | None) -> Sequence[Edge]:
    if given is not None:
        return given
    from tapdist.kernels.encoding import blocking_edges  # only a pile needs the kernels

    return blocking_edges(instance)


def _short_ids(instance: Instance) -> dict[str, str]:
    """Each box's own id, if all of them fit on a box."""
    fit = all(_plain(box.id, 3) for box in instance.boxes)
    return {box.id: box.id for box in instance.boxes} if fit else {}


def _plain(text: str, length: int) -> bool:
    """Whether it is short, and sure to be in Matplotlib's font."""
    return len(text) <= length and text.isascii() and text.isprintable()


def _totals(instance: Instance, plan: Plan, bays: list[Bay]) -> str:
    parts = [f"{len(plan.steps):,} of {len(instance.boxes):,} packed"]
    if instance.placed:
        parts.append(f"{len(instance.placed):,} already there (grey)")
    if any(bay.door for bay in bays):
        parts.append("the door is dark green")
    if len(bays) > MAX_CONTAINERS:
        parts.append(f"the first {MAX_CONTAINERS} of {len(bays):,} containers are shown")
    return _DOT.join(parts)


def _scores(plan: Plan) -> str:
    metrics = plan.metrics or {}
    return _DOT.join(f"{name} {metrics[name]:.3f}" for name in SCORE_NAMES if name in metrics)
