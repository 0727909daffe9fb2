"""Random instances that mix every limit, and models that need no training."""

import random
from dataclasses import replace
from fractions import Fraction
from functools import cache

from tapdist import Arrival, Axle, Box, Container, Gripper, Instance, PlacedBox, Rules, Source
from tapdist.config.recipe import Recipe
from tapdist.problem.instance import FACES


@cache
def untrained(**keys):
    from tapdist.training.learning.learner import Learner

    return Learner(Recipe(**{"width": 16, "decoder_width": 16} | keys)).model()


def heap(rng, floor, count, longest=4, gaps=False):
    """(size, position) of boxes dropped anywhere on a floor. With `gaps`, some hang in the air."""
    boxes = []
    for _ in range(count):
        base = [rng.randint(1, min(longest, side)) for side in floor]
        at = [rng.randint(0, side - length) for side, length in zip(floor, base, strict=True)]
        tops = [
            position[-1] + size[-1]
            for size, position in boxes
            if all(
                at[axis] < position[axis] + size[axis] and position[axis] < at[axis] + base[axis]
                for axis in range(len(floor))
            )
        ]
        z = max(tops, default=0) + (gaps and rng.random() < 0.15)
        boxes.append(((*base, rng.randint(1, longest)), (*at, z)))
    return boxes


def _sometimes(rng, chance, value, otherwise=None):
    return value if rng.random() < chance else otherwise


def _bearing(rng, strictness):
    return {
        "weight": rng.choice([1, 2, 7, Fraction(5, 2), Fraction(45359237, 10**8)]),
        "stackable": rng.random() > strictness / 2,
        "max_load": _sometimes(rng, strictness, rng.choice([0, 1, 3, 8, 20])),
    }


def _handling(rng, dims, kinds, strictness):
    up = tuple(rng.sample(range(dims), rng.randint(1, dims)))
    turning = rng.choice([{"upright": True}, {"up": up}]) if rng.random() < strictness else {}
    target = _sometimes(rng, strictness, rng.randrange(kinds))
    fixed = "up" not in turning and rng.random() < strictness / 2
    standing = {"fixed": fixed, "floor_only": rng.random() < strictness / 2}
    return {"target": target, **turning, **standing, **_bearing(rng, strictness)}


def _container(rng, dims):
    return Container(
        floor=tuple(rng.randint(3, 8) for _ in range(dims - 1)),
        height=_sometimes(rng, 0.6, rng.randint(3, 10)),
        max_weight=_sometimes(rng, 0.3, rng.randint(5, 40)),
        count=rng.choice([1, 1, 2, 3, "any"]),
    )


def _placed(rng, containers, strictness):
    index = rng.randrange(len(containers))
    container = containers[index]
    copy = rng.randrange(4 if container.count == "any" else container.count)
    return tuple(
        PlacedBox(
            id=f"old {number}", size=size, position=position, container=index, copy=copy,
            **_bearing(rng, strictness),
        )
        for number, (size, position) in enumerate(heap(rng, container.floor, 4, 3, gaps=True))
        if container.height is None or position[-1] + size[-1] <= container.height
    )  # fmt: skip


def instance(seed, dims=None):
    """A pile, an order with repeated boxes, or both at once."""
    rng = random.Random(seed)
    dims, strictness = dims or rng.choice([2, 3]), rng.choice([0, 0.1, 0.4])
    containers = tuple(_container(rng, dims) for _ in range(rng.choice([1, 1, 2, 3])))
    floor, form = (7,) * (dims - 1), rng.choice(["pile", "order", "both"])
    boxes = []
    for size, position in heap(rng, floor, rng.randint(1, 10) * (form != "order"), gaps=True):
        limits = _handling(rng, dims, len(containers), strictness)
        boxes.append(Box(id=str(len(boxes)), size=size, position=position, **limits))
    for _ in range(rng.randint(1, 5) * (form != "pile")):
        size = tuple(rng.choice([1, 1, 2, 2, 3, 3, 4, 5, 9]) for _ in range(dims))
        limits = _handling(rng, dims, len(containers), strictness)
        for _ in range(rng.choice([1, 1, 2, 7])):
            boxes.append(Box(id=str(len(boxes)), size=size, **limits))
    support = rng.choice([0, 0, Fraction(1, 2), Fraction(2, 3), Fraction(7, 10), 1])
    load = Instance(
        id=f"seed {seed}",
        boxes=tuple(boxes),
        containers=containers,
        source=Source(floor=_sometimes(rng, 0.7, floor), arm=rng.choice([1, 1, 2, 3])),
        rules=Rules(stable=rng.random() < 0.5, min_support=support),
        placed=_placed(rng, containers, strictness) if rng.random() < 0.3 else (),
    )
    return _for_a_journey(load, rng)


def _for_a_journey(load, rng):
    """Sometimes with doors, stops and a tilt."""
    has_stops = rng.random() < 0.2
    boxes, placed = (
        tuple(replace(box, stop=rng.choice([None, 0, 1, 2])) if has_stops else box for box in some)
        for some in (load.boxes, load.placed)
    )
    containers = tuple(replace(one, door=rng.random() < 0.2) for one in load.containers)
    tilt = _sometimes(rng, 0.15 * (load.dims == 3), Fraction(rng.randint(1, 3), 10), 0)
    rules = replace(load.rules, tilt=tilt)
    return replace(load, boxes=boxes, placed=placed, containers=containers, rules=rules)


def on_a_conveyor(load, seed):
    rng = random.Random(seed)
    boxes = [replace(box, position=None) for box in load.boxes]
    rng.shuffle(boxes)
    reach = rng.choice([1, 1, 2, 3])
    arrival = Arrival(reach=reach, preview=reach + rng.choice([0, 0, 2]))
    return replace(load, boxes=tuple(boxes), arrival=arrival, source=Source())


def in_a_cell(load, seed):
    """Ten times as large, with a scanner's error on the free boxes, and any of a cell's rules."""
    rng, load = random.Random(seed), scaled(load, 10)
    gap, level = rng.choice([(0, 2), (2, 0), (3, 2), (3, 2), (Fraction(5, 2), 3), (4, 12)])
    sides = rng.choice([{}, {}, {"walls": True}, {"overhang": 4}])
    plate = Gripper(size=rng.choice([(15, 8), (25, 20)]))
    return replace(
        load,
        boxes=tuple(
            replace(
                box,
                size=tuple(side + (0 if box.position else rng.randint(-1, 1)) for side in box.size),
                label=_sometimes(rng, 0.2 * (load.dims == 3), rng.choice(FACES)),
            )
            for box in load.boxes
        ),
        placed=tuple(box for box in load.placed if not (level and box.position[-1])),
        containers=tuple(replace(one, **sides) for one in load.containers),
        rules=replace(load.rules, gap=gap, level=level),
        gripper=_sometimes(rng, 0.6 * (load.dims == 3), plate),
        arrival=load.arrival and replace(load.arrival, open=rng.choice([1, 2, 3])),
    )


def on_the_road(load, seed):
    """With a balance, axles, bracing or a small door, and nothing placed."""
    rng, containers = random.Random(seed), []
    for one in load.containers:
        axles = Axle(at=0, max=rng.randint(4, 20)), Axle(at=one.floor[0], max=rng.randint(4, 20))
        limits = [{"balance": Fraction(rng.randint(1, 3), 20)}, {"axles": axles}, {}]
        if one.door and one.height and load.dims == 3:
            limits.append({"opening": (one.floor[1] - 1, one.height - 1)})
        containers.append(replace(one, **rng.choice(limits)))
    rules = replace(load.rules, braced=rng.random() < 0.4)
    return replace(load, containers=tuple(containers), rules=rules, placed=())


def covered(load, seed):
    grip = random.Random(seed).choice(["centre", "face"])
    return replace(load, source=replace(load.source, sight="top", grip=grip))


def without_tipping(load):
    """The gripper starts at a whole unit along a side, so only an upright pile is free of units."""
    boxes = [replace(box, upright=True, up=None) if box.position else box for box in load.boxes]
    return replace(load, boxes=tuple(boxes))


def scaled(load, factor):
    """The same instance with every length multiplied."""

    def times(value):
        if isinstance(value, tuple):
            return tuple(map(times, value))
        return None if value is None else value * factor

    def resized(item, *names):
        return replace(item, **{name: times(getattr(item, name)) for name in names})

    return replace(
        load,
        boxes=tuple(resized(box, "size", "position") for box in load.boxes),
        placed=tuple(resized(box, "size", "position") for box in load.placed),
        containers=tuple(resized(one, "floor", "height") for one in load.containers),
        source=resized(load.source, "floor", "arm"),
    )
