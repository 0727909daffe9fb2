"""Loads for the tests of the road."""

import random
from fractions import Fraction

import tapdist
from tapdist import Axle, Box, Container, IllegalPlanError, Instance, Rules

AXLES = (Axle(at=1670, max=9000), Axle(at=9300, max=19_000))
TRAILER = Container(floor=(13_600, 2450), height=2700, door=True, axles=AXLES)
FORTY_FOOT = Container(floor=(12_032, 2352), height=2393, door=True, balance=Fraction(1, 20))
FOOTPRINTS = [(1200, 800), (1200, 1000), (1100, 1100), (800, 600)]


def pallet(name, weight, size=(1200, 1000, 1400), **keys):
    return Box(id=str(name), size=size, weight=weight, upright=True, **{"stackable": False} | keys)


def mixed_pallets(seed, count):
    rng = random.Random(seed)
    return [
        pallet(n, rng.randint(150, 1300), (*rng.choice(FOOTPRINTS), rng.randrange(600, 2000, 50)))
        for n in range(count)
    ]


def cartons(seed, kinds, each):
    rng = random.Random(seed)
    makes = [
        (tuple(rng.randrange(300, 700, 50) for _ in range(3)), rng.randint(5, 90))
        for _ in range(kinds)
    ]
    return [
        Box(id=f"{kind}-{n}", size=size, weight=weight)
        for kind, (size, weight) in enumerate(makes)
        for n in range(each)
    ]


def load(boxes, container, **rules):
    rules = Rules(stable=True, **rules)
    return Instance(boxes=tuple(boxes), containers=(container,), rules=rules, unit="mm")


def fault(instance, plan):
    try:
        tapdist.check(instance, plan)
    except IllegalPlanError as error:
        return str(error)
    return None


def length(plan):
    return max(step.position[0] + step.size[0] for step in plan.steps)


def centre(instance, plan, axis):
    weights = {box.id: box.weight for box in instance.boxes}
    moment = sum(
        weights[step.box] * (step.position[axis] + Fraction(step.size[axis], 2))
        for step in plan.steps
    )
    return moment / sum(weights[step.box] for step in plan.steps)


def by_container(instance, plan):
    boxes, held = {box.id: box for box in instance.boxes}, {}
    for step in plan.steps:
        held.setdefault((step.container, step.copy), []).append(boxes[step.box])
    return list(held.values())
