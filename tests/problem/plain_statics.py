"""Statics as one dense linear program for each container, to test quicker methods against.

It suits a few dozen boxes of similar size and weight. Placed boxes are part of the load.
"""

import math
from collections import defaultdict
from collections.abc import Sequence
from itertools import product

import numpy as np
from scipy.optimize import linprog

from tapdist.problem.instance import Instance
from tapdist.problem.plan import Step

SIDEWAYS = [np.array(way) for way in ((1, 0, 0), (-1, 0, 0), (0, 1, 0), (0, -1, 0))]
UP = np.array([0, 0, 1])


def stands(instance: Instance, steps: Sequence[Step]) -> bool:
    """Whether every container's load stands once all of `steps` are done."""
    return all(_most_g(load, [UP], 0 * UP) is not None for load in _loads(instance, steps))


def tilt(instance: Instance, steps: Sequence[Step]) -> float:
    """The g, up to 0.5, that all the loads bear in every direction; 0 if one does not stand."""
    if not stands(instance, steps):
        return 0.0
    leaning = [UP + way / 2 for way in SIDEWAYS]
    trials = product(_loads(instance, steps), SIDEWAYS)
    return min((_most_g(load, leaning, way) or 0.0 for load, way in trials), default=0.5)


def _loads(instance, steps):
    """For each container, the exact lowest and highest corner and the weight of each box."""
    weights = {box.id: box.weight for box in instance.boxes}
    entries = [(box, box.weight) for box in instance.placed]
    loads = defaultdict(list)
    for entry, weight in entries + [(step, weights[step.box]) for step in steps]:
        size, low = list(entry.size), list(entry.position)
        if instance.dims == 2:
            size.insert(1, 1)
            low.insert(1, 0)
        low = np.array(low, object)
        mass = float(weight if instance.is_weighed else math.prod(size))
        loads[entry.container, entry.copy].append((low, low + size, mass))
    return list(loads.values())


def _most_g(load, forces, way):
    """The most g along `way` that multiples of `forces` at the contacts balance, if any do."""
    length = float(max(high.max() for _, high, _ in load))
    total = sum(mass for _, _, mass in load)

    def acting(box, point, force):
        column = np.zeros((len(load), 6))
        (x, y, z), (u, v, w) = point.astype(float) / length, force
        column[box] = u, v, w, y * w - z * v, z * u - x * w, x * v - y * u
        return column.ravel()

    def on_every_box(force):
        return sum(
            acting(box, (low + high) / 2, force * mass * len(load) / total)
            for box, (low, high, mass) in enumerate(load)
        )

    columns = [on_every_box(way)]
    for upper, (low, high, _) in enumerate(load):
        faces = [(None, low, high)] if low[2] == 0 else []
        faces += [(n, a, b) for n, (a, b, _) in enumerate(load) if b[2] == low[2]]
        for lower, other_low, other_high in faces:
            start, end = np.maximum(low, other_low)[:2], np.minimum(high, other_high)[:2]
            if not (start < end).all():
                continue
            for shares, force in product(product((0.05, 0.95), repeat=2), forces):
                point = np.array([*(start + (end - start) * shares), low[2]])
                columns.append(acting(upper, point, force))
                if lower is not None:
                    columns[-1] -= acting(lower, point, force)
    result = linprog(
        [-1] + [0] * (len(columns) - 1),
        A_eq=np.transpose(columns),
        b_eq=on_every_box(UP),
        bounds=[(0, 0.5)] + [(0, None)] * (len(columns) - 1),
    )
    assert result.status in (0, 2), result.message
    return float(result.x[0]) if result.status == 0 else None
