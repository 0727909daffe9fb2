"""One pile or container on one Matplotlib axes, from the front (2D) or from a corner (3D)."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, NamedTuple

from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.ticker import MaxNLocator

from tapdist.render import raster
from tapdist.render.scene import DOOR, Bay, Block

INK = "#22272e"
WALL = "#f6f7f9"
FLOOR = "#d5d9df"
_RAYS_PER_INCH = 220


class Spot(NamedTuple):
    """Where a block's label can go, in data coordinates, and the radius of the room there."""

    block: Block
    x: float
    y: float
    room: float


def draw_bay(axes: Axes, bay: Bay, dims: int, labels: Mapping[str, str], badges: bool) -> None:
    """Draw `bay`, and on each box its entry of `labels` if that fits; `badges` rings them."""
    spots = _draw_flat(axes, bay) if dims == 2 else _draw_solid(axes, bay)
    axes.apply_aspect()
    points_per_unit = 72 * _inches(axes)[0] / (axes.get_xlim()[1] - axes.get_xlim()[0])
    style: dict[str, Any] = {"ha": "center", "va": "center_baseline", "parse_math": False}
    if badges:
        style["bbox"] = {"boxstyle": "circle,pad=0.2", "fc": "white", "ec": "none", "alpha": 0.8}
    for block, x, y, room in spots:
        label = labels.get(block.id, "")
        size = min(10, 1.5 * room * points_per_unit / max(1, 0.55 * len(label)))
        if label and size >= 4.5:
            axes.text(x, y, label, fontsize=size, color=INK, **style)


def _inches(axes: Axes) -> tuple[float, float]:
    return axes.bbox.width / axes.figure.dpi, axes.bbox.height / axes.figure.dpi


def _draw_flat(axes: Axes, bay: Bay) -> list[Spot]:
    outlines, spots = [], []
    for block in bay.blocks:
        (x, _, z), (width, _, height) = block.position, block.size
        outlines.append([(x, z), (x + width, z), (x + width, z + height), (x, z + height)])
        spots.append(Spot(block, x + width / 2, z + height / 2, min(width, height) / 2))
    colours = [block.colour for block in bay.blocks]
    line = 0.8 if len(outlines) < 200 else 0.2
    axes.add_collection(PolyCollection(outlines, fc=colours, ec=INK, linewidths=line))

    top = bay.drawn_height * (1 if bay.height else 1.05)
    axes.set(
        xlim=(-bay.overhang, bay.floor[0] + bay.overhang),
        ylim=(0, top),
        aspect="equal",
        facecolor=WALL,
        anchor="S",
    )
    axes.spines[:].set(linewidth=1.6, color=INK)
    axes.spines["top"].set_visible(bay.height is not None)
    axes.spines[["left", "right"]].set_visible(bay.walled)
    if bay.door:
        axes.spines["right"].set(visible=True, color=DOOR, linewidth=4)
    axes.xaxis.set_major_locator(MaxNLocator(4, integer=True))
    axes.yaxis.set_major_locator(MaxNLocator(6, integer=True))
    axes.tick_params(labelsize=8, length=2)
    return spots


def _draw_solid(axes: Axes, bay: Bay) -> list[Spot]:
    blocks = bay.blocks + (bay.pallet or _floor_and_far_walls(bay)) + bay.door
    view = raster.look_at(blocks, int(_RAYS_PER_INCH * max(_inches(axes))))
    axes.imshow(raster.paint(view, blocks), origin="lower", interpolation_stage="rgba")
    axes.set_anchor("S")
    axes.set_axis_off()
    spots = raster.label_spots(view, len(bay.blocks))
    return [Spot(bay.blocks[index], *spot) for index, spot in spots.items()]


def _floor_and_far_walls(bay: Bay) -> list[Block]:
    (width, depth), height = bay.floor, bay.drawn_height
    thick = 0.012 * max(width, depth, height)
    floor = Block((width, depth, thick), (0, 0, -thick), FLOOR)
    left = Block((thick, depth + thick, height + thick), (-thick, 0, -thick), "#ffffff")
    back = Block((width, thick, height + thick), (0, depth, -thick), "#ffffff")
    return [floor, left, back] if bay.walled else [floor]
