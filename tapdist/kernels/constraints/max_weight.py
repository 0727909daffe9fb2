"""A container's `max_weight`: the most that one copy of it holds."""

from __future__ import annotations

from tapdist.kernels.compiled import hot
from tapdist.kernels.constraints.protocol import Constraint, Field, Leftover
from tapdist.kernels.records import (
    NO_LIMIT,
    Bin,
    BlockLimits,
    Kind,
    Landing,
    Rect,
    Setting,
    Site,
    Slot,
    Top,
    Turn,
)
from tapdist.kernels.units import Scale
from tapdist.problem.instance import Box, Container, Vector


def _read(container: Container, scale: Scale) -> int:
    return scale.weight_limit(container.max_weight)


@hot
def _has_room(setting: Setting, slot: Slot, bin: Bin, kind: Kind, turn: Turn) -> bool:
    return kind.weight <= slot.max_weight - bin.weight


@hot
def _limit_block(site: Site, kind: Kind, limits: BlockLimits) -> BlockLimits:
    along, across, high, boxes = limits
    if kind.weight:
        boxes = min(boxes, (site.slot.max_weight - site.bin.weight) // kind.weight)
    return BlockLimits(along, across, high, boxes)


@hot
def _place(site: Site, kind: Kind, boxes: int, base: Rect, landing: Landing, top: Top) -> None:
    site.bin.weight += boxes * kind.weight


@hot
def _hash_boxes(setting: Setting, kind: Kind, boxes: int, where: int) -> int:
    return boxes * kind.weight


def _rules_out(box: Box, index: int, container: Container, size: Vector) -> str | None:
    too_heavy = container.max_weight is not None and box.weight > container.max_weight
    return "it is heavier than the container may carry" if too_heavy else None


def _explain(leftover: Leftover) -> str | None:
    for index, container in leftover.containers.items():
        weight = leftover.box.weight + leftover.lightest.get(index, 0)
        if container.max_weight is None or weight <= container.max_weight:
            return None
    return "it would take the container over its weight limit"


CONSTRAINT = Constraint(
    name="max_weight",
    fields=(Field(Slot, "max_weight", int, NO_LIMIT, _read), Field(Bin, "weight", int, 0)),
    has_room=_has_room,
    limit_block=_limit_block,
    place=_place,
    hash_boxes=_hash_boxes,
    rules_out=_rules_out,
    explain=_explain,
)
