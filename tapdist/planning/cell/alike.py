"""Known loads whose sizes come from a scanner, so that no two cartons measure quite the same.

Layers and blocks need equal boxes. So the load is also planned with one size for each kind of
carton, and the real boxes then follow that plan as far as the limits allow.
"""

from __future__ import annotations

from collections import defaultdict
from dataclasses import replace
from statistics import median_low

import numpy as np

from tapdist.kernels.encoding import Key, corner_in_slot
from tapdist.kernels.proposals import single_boxes
from tapdist.kernels.records import Array
from tapdist.problem.instance import Box, Instance, Number, Rules, Vector
from tapdist.problem.plan import Plan

_FEWER = 2  # times as many sizes as kinds show that the sizes were measured
_MOST_KINDS = 200


def _axes(box: Box) -> list[int]:
    """In an order that does not depend on how the box was written down."""
    axes = list(range(len(box.size)))
    return axes if box.fixed else sorted(axes, key=lambda n: (n in box.up_axes, -box.size[n]))


def _sides(box: Box) -> Vector:
    return tuple(box.size[axis] for axis in _axes(box))


def _tolerances(box: Box, rules: Rules) -> list[Number]:
    either = rules.level if len(box.up_axes) == 1 else min(rules.gap, rules.level)
    return [either if axis in box.up_axes else rules.gap for axis in _axes(box)]


def _kinds(boxes: list[Box], rules: Rules) -> list[list[Box]]:
    """Of boxes with the same handling. Within a kind, each side varies by at most its tolerance."""
    limits = np.array(_tolerances(boxes[0], rules), float)
    kinds: list[list[Box]] = []
    least = most = np.empty((0, len(limits)))
    for box in sorted(boxes, key=lambda box: (_sides(box), box.id)):
        sides = np.array(_sides(box), float)
        spans = np.maximum(most, sides) - np.minimum(least, sides)
        if len(fitting := np.flatnonzero((spans <= limits).all(axis=1))):
            kind = fitting[0]
            least[kind], most[kind] = np.minimum(least[kind], sides), np.maximum(most[kind], sides)
            kinds[kind].append(box)
        elif len(kinds) == _MOST_KINDS:
            return [[box] for box in boxes]
        else:
            least, most = np.vstack([least, sides]), np.vstack([most, sides])
            kinds.append([box])
    return kinds


def _evened(kind: list[Box]) -> list[Box]:
    """Wide enough for any of them, and as high and as heavy as most."""
    sides, weight = list(map(_sides, kind)), median_low(box.weight for box in kind)
    common = list(map(max, zip(*sides, strict=True)))
    if len(kind[0].up_axes) == 1:
        common[-1] = median_low(one[-1] for one in sides)
    return [
        replace(
            box, size=tuple(common[_axes(box).index(n)] for n in range(len(common))), weight=weight
        )
        for box in kind
    ]


def with_kinds(instance: Instance) -> Instance | None:
    """The instance with one size for each kind of carton, if that leaves far fewer sizes."""
    if not (instance.rules.gap and instance.dims == 3):
        return None
    if any(box.position is not None for box in instance.boxes):
        return None
    by_handling = defaultdict(list)
    for box in instance.boxes:
        handling = box.target, box.stackable, box.max_load, box.floor_only, box.fixed, box.stop
        by_handling[len(box.up_axes), handling].append(box)
    kinds = [kind for boxes in by_handling.values() for kind in _kinds(boxes, instance.rules)]
    if not 0 < _FEWER * len(kinds) <= len(set(map(_sides, instance.boxes))):
        return None
    # One carton stands in columns, since bonded layers need heights that agree exactly.
    rules = replace(instance.rules, min_support=1) if len(kinds) == 1 else instance.rules
    return replace(
        instance, boxes=tuple(box for kind in kinds for box in _evened(kind)), rules=rules
    )


def real_steps(key: Key, slots: Array, evened: Instance, plan: Plan) -> Array:
    """STEP [any]: each real box in the middle of the place that `plan` has for its evened one."""
    scale, gap = key.scale, key.scale.length(key.instance.rules.gap)
    real = {box.id: (kind, box) for kind, boxes in enumerate(key.boxes) for box in boxes}
    sizes, steps = {box.id: box.size for box in evened.boxes}, single_boxes(len(plan.steps))
    for row, step in zip(steps, plan.steps, strict=True):
        (row["kind"], box), size = real[step.box], sizes[step.box]
        up = next(axis for axis in box.up_axes if size[axis] == step.size[2])
        base = [axis for axis in range(3) if axis != up]
        axes = (*(base if size[base[0]] == step.size[0] else base[::-1]), up)
        width, depth, row["height"] = scale.vector(tuple(box.size[axis] for axis in axes), 1)
        x, y, _ = corner_in_slot(key.instance, scale, step.container, step.position)
        room = scale.vector(step.size, 1)
        row["x"], row["y"] = x + (room[0] - width) // 2, y + (room[1] - depth) // 2
        row["width"], row["depth"] = width + gap, depth + gap
        holds = (slots["index"] == step.container) & (slots["first_copy"] <= step.copy)
        row["slot"] = slot = np.argmax(holds & (step.copy < slots["first_copy"] + slots["copies"]))
        row["copy"] = step.copy - slots["first_copy"][slot]
    return steps
