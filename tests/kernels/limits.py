"""For each constraint, by name: how to turn it on at random in a small instance.

test_constraints.py fails for a constraint that has no entry here.
"""

from dataclasses import replace
from fractions import Fraction

from tapdist import Axle, Gripper


def _boxes(key, *values):
    def turn_on(load, rng):
        boxes = tuple(replace(box, **{key: rng.choice(values)}) for box in load.boxes)
        return replace(load, boxes=boxes)

    return turn_on


def _containers(key, *values):
    def turn_on(load, rng):
        containers = tuple(replace(one, **{key: rng.choice(values)}) for one in load.containers)
        return replace(load, containers=containers)

    return turn_on


def _rules(key, *values):
    return lambda load, rng: replace(load, rules=replace(load.rules, **{key: rng.choice(values)}))


def _target(load, rng):
    return _boxes("target", None, *range(len(load.containers)))(load, rng)


def _tall(turn_on):
    """Small whole sizes rarely tip, unless the boxes are tall."""

    def with_tall_boxes(load, rng):
        boxes = [replace(box, size=(*box.size[:-1], 3 * box.size[-1])) for box in load.boxes]
        return turn_on(replace(load, boxes=tuple(boxes)), rng)

    return with_tall_boxes


def _gap(load, rng):
    walls, overhang = rng.choice([(False, 0), (True, 0), (False, 1)])
    more = 3 if walls else 1
    containers = (
        replace(one, floor=tuple(side + more for side in one.floor), walls=walls, overhang=overhang)
        for one in load.containers
    )
    rules = replace(load.rules, gap=1, level=rng.choice([0, 1]))
    return replace(load, containers=tuple(containers), rules=rules)


def _gripper(load, rng):
    """On so small a floor, only walls stop the plate from dodging every box."""
    if load.dims == 2:
        return load
    containers = tuple(replace(one, walls=not one.overhang) for one in load.containers)
    return replace(load, containers=containers, gripper=Gripper(size=rng.choice([(2, 2), (3, 2)])))


def _opening(load, rng):
    return load if load.dims == 2 else _containers("opening", (1, 2), (2, 1), (1, 1))(load, rng)


def _axles(load, rng):
    """Either may lie beyond the floor, and they come in either order."""
    pairs = [(Axle(at=0, max=4), Axle(at=2, max=5)), (Axle(at=4, max=3), Axle(at=-1, max=6))]
    return _containers("axles", *pairs)(load, rng)


TURN_ON = {
    "target": _target,
    "height": _containers("height", 2, 3),
    "upright": _boxes("upright", True, True, False),
    "max_weight": _containers("max_weight", 4, 5, 6),
    "min_support": _rules("min_support", Fraction(1, 2), Fraction(2, 3), 1),
    "stable": _rules("stable", True),
    "stackable": _boxes("stackable", True, False),
    "floor_only": _boxes("floor_only", True, False),
    "fixed": _boxes("fixed", True, True, False),
    "max_load": _boxes("max_load", None, 0, 1, 3, 4),
    "balance": _containers("balance", Fraction(1, 10), Fraction(1, 5)),
    "axles": _axles,
    "opening": _opening,
    "braced": _rules("braced", True),
    "gap": _gap,
    "gripper": _gripper,
    "door": _containers("door", True),
    "stop": _boxes("stop", None, 1, 2, 3),
    "stands": lambda load, rng: _rules("stands", True)(_boxes("weight", 1, 9)(load, rng), rng),
    "tilt": _tall(_rules("tilt", Fraction(1, 10), Fraction(1, 5))),
}
