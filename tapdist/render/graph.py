"""The precedence graph of a pile: an arrow runs from a box to each box that it blocks."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patches import Circle, FancyArrowPatch

from tapdist.render.scene import Block

Edge = tuple[str, str, str]  # blocker, blocked, side; a wall blocks a box as a loop to itself

SIDE_COLOURS = {
    "top": "#22272e",
    "left": "#d6453d",
    "right": "#2f74d0",
    "front": "#2e9e5b",
    "back": "#d99114",
}


def draw_graph(
    axes: Axes, blocks: Sequence[Block], edges: Sequence[Edge], names: Mapping[str, str]
) -> None:
    """Boxes stand on a circle, so that no arrow hides behind one, clockwise in packing order."""
    ordered = sorted(blocks, key=lambda block: block.step or np.inf)
    angles = {block.id: -2 * np.pi * index / len(ordered) for index, block in enumerate(ordered)}
    radius = min(0.12, 1.9 / len(ordered))
    for block in ordered:
        centre = _on_circle(angles[block.id])
        axes.add_artist(Circle(centre, radius, fc=block.colour, ec="#22272e", lw=0.8, zorder=3))
        axes.text(*centre, names[block.id], ha="center", va="center_baseline", parse_math=False)

    drawn: Counter[tuple[str, str]] = Counter()
    for blocker, blocked, side in edges:
        repeat = drawn[blocker, blocked]
        drawn[blocker, blocked] += 1
        if blocker == blocked:
            axes.add_artist(_loop(angles[blocker], radius, side, repeat))
        else:
            axes.add_artist(_arrow(angles[blocker], angles[blocked], radius, side, repeat))

    axes.set(xlim=(-1.3, 1.3), ylim=(-1.3, 1.3), aspect="equal")
    axes.set_axis_off()
    _legend(axes, {side for _, _, side in edges})


def _on_circle(angle: float) -> tuple[float, float]:
    return -np.sin(angle), np.cos(angle)


def _arrow(start: float, end: float, radius: float, side: str, repeat: int) -> FancyArrowPatch:
    tail, head = np.array(_on_circle(start)), np.array(_on_circle(end))
    inset = radius * (head - tail) / np.linalg.norm(head - tail)
    return FancyArrowPatch(
        tuple(tail + inset),
        tuple(head - inset),
        connectionstyle=f"arc3,rad={0.06 + 0.1 * repeat}",  # bent, to part arrows of one pair
        arrowstyle="-|>",
        mutation_scale=10,
        shrinkA=0,
        shrinkB=0,
        color=SIDE_COLOURS[side],
        linewidth=1.5 if side == "top" else 0.8,
        zorder=2 if side == "top" else 1,
    )


def _loop(angle: float, radius: float, side: str, repeat: int) -> Circle:
    x, y = np.add(_on_circle(angle), 1.15 * radius * np.array(_on_circle(angle + repeat - 0.5)))
    return Circle((x, y), 0.5 * radius, fill=False, ec=SIDE_COLOURS[side], lw=1.1)


def _legend(axes: Axes, sides: set[str]) -> None:
    shown = [side for side in SIDE_COLOURS if side in sides]
    if shown:
        axes.legend(
            [Line2D([], [], color=SIDE_COLOURS[side]) for side in shown],
            shown,
            title="The side that is blocked; a loop is a wall",
            loc="upper center",
            bbox_to_anchor=(0.5, 0.02),
            ncols=len(shown),
            frameon=False,
            fontsize=8,
            title_fontsize=8,
            handlelength=1.2,
            columnspacing=1,
        )
