"""Small loads with plans, worked out by hand."""

from dataclasses import replace
from fractions import Fraction
from itertools import product

from tapdist.problem.instance import Arrival, Box, Container, Instance, PlacedBox, Source
from tapdist.problem.plan import Plan, Step, Unpacked

METRICS = {"compactness": 0.8, "pyramidality": 1.0, "stability": 1.0, "reward": 0.93333}


def pile(dims):
    """B lies on A, and is tipped on its way to the container."""

    def vector(x, y, z):
        return (x, y, z) if dims == 3 else (x, z)

    boxes = (
        Box(id="A", size=vector(3, 2, 2), position=vector(0, 0, 0)),
        Box(id="B", size=vector(2, 2, 1), position=vector(1, 0, 2)),
    )
    steps = (
        Step(box="B", size=vector(1, 2, 2), position=vector(0, 0, 0)),
        Step(box="A", size=vector(3, 2, 2), position=vector(1, 0, 0)),
    )
    source, container = Source(floor=(7,) * (dims - 1)), Container(floor=(5,) * (dims - 1))
    instance = Instance(boxes=boxes, containers=(container,), source=source)
    return instance, Plan(steps=steps, metrics=METRICS)


def two_pallets(name="tins"):
    """One box is already on the first pallet, and one fits on neither."""
    half = (600, 800, 400)
    boxes = (
        Box(id=name, size=half, weight=30, upright=True),
        Box(id="eggs", size=half, weight=Fraction(5, 2), stackable=False),
        Box(id="pipe", size=(3000, 100, 100)),
    )
    instance = Instance(
        id=name,
        unit="mm",
        boxes=boxes,
        containers=(Container(floor=(1200, 800), height=500, max_weight=40, count=2),),
        placed=(PlacedBox(id="old", size=half, position=(0, 0, 0), weight=10),),
    )
    steps = (
        Step(box=name, size=half, position=(600, 0, 0)),
        Step(box="eggs", size=half, position=(0, 0, 0), copy=1),
    )
    return instance, Plan(steps=steps, unpacked=(Unpacked(box="pipe", reason=f"not {name}"),))


def cubes(side, layers):
    cells = list(product(range(layers), range(side), range(side)))
    steps = tuple(
        Step(box=f"cube-{index}", size=(1, 1, 1), position=(x, y, z))
        for index, (z, y, x) in enumerate(cells)
    )
    boxes = tuple(Box(id=step.box, size=step.size) for step in steps)
    return Instance(boxes=boxes, containers=(Container(floor=(side, side)),)), Plan(steps=steps)


def van(dims=3):
    """Two boxes of one size for two stops. The first to come out is by the door."""

    def vector(x, y, z):
        return (x, y, z) if dims == 3 else (x, z)

    size = vector(100, 40, 100)
    boxes = (
        Box(id="late", size=size, weight=30, stop=7),
        Box(id="soon", size=size, weight=10, stop=2),
    )
    kind = Container(
        name="<Van>", floor=vector(250, 40, 0)[:-1], height=160, door=True, cost=Fraction("80.5")
    )
    steps = (
        Step(box="late", size=size, position=vector(0, 0, 0)),
        Step(box="soon", size=size, position=vector(100, 0, 0)),
    )
    return Instance(unit="cm", boxes=boxes, containers=(kind,)), Plan(steps=steps, metrics=METRICS)


def conveyor(dims=3, count=200):
    """Two are in reach and four are seen. The second is taken first, and three fill the floor."""

    def vector(x, y, z):
        return (x, y, z) if dims == 3 else (x, z)

    boxes = tuple(Box(id=f"c{n}", size=vector(2, 4, 2 + n % 3)) for n in range(count))
    steps = tuple(
        Step(box=boxes[n].id, size=boxes[n].size, position=vector(2 * place, 0, 0))
        for place, n in enumerate((1, 0, 2))
    )
    unpacked = tuple(
        Unpacked(box=box.id, reason="there is no room" if place < 2 else "it was out of reach")
        for place, box in enumerate(boxes[3:])
    )
    container, arrival = (
        Container(floor=vector(6, 4, 0)[:-1], height=4),
        Arrival(reach=2, preview=4),
    )
    instance = Instance(boxes=boxes, containers=(container,), arrival=arrival)
    return instance, Plan(steps=steps, unpacked=unpacked)


def hidden_pile(dims):
    """The same as `pile`, but A is not seen until B has gone."""
    instance, plan = pile(dims)
    return replace(instance, source=replace(instance.source, sight="top")), plan


def groceries():
    """Rice stands as it is written, and towels are tipped in both ways."""
    boxes = tuple(
        Box(id=f"{name[0]}#{number}", size=(400, 300, 200), weight=5, description=name)
        for name in ("Rice", "Towels")
        for number in (1, 2)
    )
    steps = (
        Step(box="R#1", size=(400, 300, 200), position=(0, 500, 0)),
        Step(box="R#2", size=(300, 400, 200), position=(450, 400, 0)),
        Step(box="T#1", size=(400, 200, 300), position=(0, 600, 200)),
        Step(box="T#2", size=(200, 300, 400), position=(1000, 0, 0)),
    )
    pallet = Container(floor=(1200, 800), height=1000, max_weight=100)
    return Instance(unit="mm", boxes=boxes, containers=(pallet,)), Plan(steps=steps)


def walled_in():
    """The last box goes down a shaft between eight posts."""
    steps = [
        Step(box=f"post {x} {y}", size=(1, 1, 4), position=(x, y, 0))
        for x, y in product(range(3), repeat=2)
        if (x, y) != (1, 1)
    ]
    steps.append(Step(box="hidden", size=(1, 1, 1), position=(1, 1, 0)))
    boxes = tuple(Box(id=step.box, size=step.size) for step in steps)
    return Instance(boxes=boxes, containers=(Container(floor=(3, 3)),)), Plan(steps=tuple(steps))
