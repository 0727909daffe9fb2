"""What the pictures and the page both show: the pile and each container, as coloured blocks.

Everything here is 3D and in floats. A 2D problem has depth 1.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from operator import add

import numpy as np

from tapdist.problem.instance import Container, Instance, Number
from tapdist.problem.plan import Plan
from tapdist.problem.units import millimetres_in
from tapdist.render.naming import container_titles, is_pallet, kind_of

Triple = tuple[float, float, float]

# None is red, which marks the box of a step.
PALETTE = (
    *("#6fa8dc", "#f4a259", "#7cc49b", "#d9a0d0", "#b39ddb", "#f2d06b", "#5fc2c9", "#9aa86b"),
    *("#b5cc6a", "#c9a27e", "#8e9be3", "#f7bfa0", "#a7d8f0", "#8fa9b8", "#a9e0c5", "#d9b44a"),
)
ALREADY_THERE = "#b9bec6"
UNSEEN = "#7b838f"
WOOD = "#d8b98a"
DOOR = "#17694a"


@dataclass(frozen=True, slots=True)
class Block:
    """A box as drawn. `step` counts from 1, and is None for a box that the plan never moves."""

    size: Triple
    position: Triple
    colour: str
    id: str = ""
    step: int | None = None


@dataclass(slots=True)
class Bay:
    """The pile, or one copy of a container. `pallet` is the woodwork under a pallet's floor."""

    title: str
    floor: tuple[float, float]
    height: float | None = None
    walled: bool = True
    blocks: list[Block] = field(default_factory=list)
    pallet: list[Block] = field(default_factory=list)
    door: list[Block] = field(default_factory=list)  # its frame, if there is one
    name: str | None = None
    overhang: float = 0.0

    @property
    def load_height(self) -> float:
        return max((block.position[2] + block.size[2] for block in self.blocks), default=0.0)

    @property
    def drawn_height(self) -> float:
        """Up to the lid if there is one, else to the top of the load."""
        return max(self.height or 0.0, self.load_height) or self.floor[0] / 2


def pile_bay(instance: Instance, plan: Plan) -> Bay | None:
    """The pile before the first step, or None if no box has a position."""
    piled = [(box, triple(box.position, 0)) for box in instance.boxes if box.position is not None]
    if not piled:
        return None
    colours = box_colours(instance)
    steps = {step.box: number for number, step in enumerate(plan.steps, 1)}
    walls = instance.source.floor
    # With no walls the pile may lie far from the origin: draw only the ground that it covers.
    left, front = (0.0 if walls else min(at[axis] for _, at in piled) for axis in (0, 1))
    blocks = [
        Block(
            triple(box.size, 1),
            (x - left, y - front, z),
            colours[box.id],
            box.id,
            steps.get(box.id),
        )
        for box, (x, y, z) in piled
    ]
    width, depth = (max(b.position[axis] + b.size[axis] for b in blocks) for axis in (0, 1))
    floor = triple((*walls, 0), 1)[:2] if walls else (width, depth)
    return Bay("Pile", floor, walled=bool(walls), blocks=blocks)


def steps_until_seen(instance: Instance, plan: Plan) -> dict[str, int]:
    """For each box that is hidden in the pile at first, how many steps pass before it is seen.

    For one that is never uncovered, that is more steps than the plan has.
    """
    piled = [(box, box.position) for box in instance.boxes if box.position is not None]
    if instance.source.sight != "top" or not piled:
        return {}
    numbers = {step.box: number for number, step in enumerate(plan.steps, 1)}
    leaves = np.array([numbers.get(box.id, len(numbers) + 1) for box, _ in piled])
    # Summed before they are rounded, so that boxes which only touch do not overlap.
    low = np.array([at for _, at in piled], float).T
    high = np.array([[*map(add, at, box.size)] for box, at in piled], float).T
    waits = {}
    for index, (box, _) in enumerate(piled):
        over = low[-1] >= high[-1, index]
        for axis in range(instance.dims - 1):
            over &= (low[axis] < high[axis, index]) & (high[axis] > low[axis, index])
        if over.any():
            waits[box.id] = int(leaves[over].max())
    return waits


def container_bays(instance: Instance, plan: Plan, pallet_ids: Sequence[str] = ()) -> list[Bay]:
    """Each container in use, or the first one if none is. Blocks are in the order they go in."""
    used = {(box.container, box.copy) for box in instance.placed}
    used |= {(step.container, step.copy) for step in plan.steps}
    titles = container_titles(instance, used or {(0, 0)}, pallet_ids)
    bays = {key: _empty_bay(instance, instance.containers[key[0]], titles[key]) for key in titles}
    for placed in instance.placed:
        size, position = triple(placed.size, 1), triple(placed.position, 0)
        block = Block(size, position, ALREADY_THERE, placed.id)
        bays[placed.container, placed.copy].blocks.append(block)
    colours = box_colours(instance)
    for number, step in enumerate(plan.steps, 1):
        size, position = triple(step.size, 1), triple(step.position, 0)
        block = Block(size, position, colours[step.box], step.box, number)
        bays[step.container, step.copy].blocks.append(block)
    for (index, _), bay in bays.items():
        if instance.containers[index].door:
            bay.door = _door_frame(bay, instance.dims)
    return list(bays.values())


def stop_colours(instance: Instance) -> dict[int, str]:
    """A colour for each stop, in the order of unloading."""
    stops = {box.stop for box in instance.boxes + instance.placed if box.stop is not None}
    return {stop: PALETTE[rank % len(PALETTE)] for rank, stop in enumerate(sorted(stops))}


def _door_frame(bay: Bay, dims: int) -> list[Block]:
    """Just outside the wall at the greatest x, and open, so that it hides next to nothing."""
    (length, width), height = bay.floor, bay.drawn_height
    thick = 0.012 * max(length, height, width * (dims == 3))
    if dims == 2:
        return [Block((thick, width, height), (length, 0, 0), DOOR)]
    parts = [((thick, thick, height), (length, y, 0.0)) for y in (-thick, width)]
    parts += [((thick, width + 2 * thick, thick), (length, -thick, z)) for z in (-thick, height)]
    return [Block(size, position, DOOR) for size, position in parts]


def _empty_bay(instance: Instance, container: Container, title: str) -> Bay:
    floor, millimetres = triple((*container.floor, 0), 1)[:2], millimetres_in(instance.unit)
    pallet = (
        _pallet(floor, millimetres) if millimetres and is_pallet(container, instance.unit) else []
    )
    height = None if container.height is None else float(container.height)
    is_open_sided = bool(pallet or container.overhang or instance.is_for_a_robot)
    return Bay(
        title, floor, height, walled=container.walls or not is_open_sided, pallet=pallet,
        name=container.name, overhang=float(container.overhang),
    )  # fmt: skip


def _pallet(floor: tuple[float, float], millimetres: float) -> list[Block]:
    """Its boards and feet."""
    width, depth = floor
    board, foot, broad = 22 / millimetres, 78 / millimetres, 115 / millimetres

    def spread(length: float, count: int) -> list[float]:
        return [(length - broad) * index / (count - 1) for index in range(count)]

    parts = [((width, broad, board), (0.0, y, -board)) for y in spread(depth, 5)]
    parts += [((broad, depth, board), (x, 0.0, -2 * board)) for x in spread(width, 3)]
    for y in spread(depth, 3):
        parts += [((broad, broad, foot), (x, y, -2 * board - foot)) for x in spread(width, 3)]
        parts.append(((width, broad, board), (0.0, y, -3 * board - foot)))
    return [Block(size, position, WOOD) for size, position in parts]


def box_colours(instance: Instance) -> dict[str, str]:
    """By its id, the colour of each box's kind."""
    kinds = {box.id: kind_of(box) for box in instance.boxes}
    ranks = {kind: rank for rank, (kind, _) in enumerate(Counter(kinds.values()).most_common())}
    return {box: PALETTE[ranks[kind] % len(PALETTE)] for box, kind in kinds.items()}


def triple(vector: Sequence[Number | float], depth: float) -> Triple:
    """A vector in 3D. A 2D one gets `depth` as its y."""
    return float(vector[0]), float(vector[1] if len(vector) == 3 else depth), float(vector[-1])
