"""Robot cells for the tests, in millimetres."""

import math
import random

RULES = {"stable": True, "gap": 15, "level": 8}
PALLET = {"floor": [1200, 800], "height": 1500}


def carton(name, size=(400, 300, 200), **keys):
    return {"id": name, "size": list(size), "upright": True, **keys}


def placed(name, position, size=(400, 300, 200), **keys):
    return {"id": name, "size": list(size), "position": list(position), **keys}


def cell(boxes, *inside, pallet=PALLET, rules=RULES, **keys):
    load = {"unit": "mm", "arrival": {}, "rules": rules, "containers": [pallet]}
    return load | {"boxes": list(boxes), "placed": list(inside), **keys}


def scanned(sizes, error=3, seed=0):
    rng = random.Random(seed)
    return [
        carton(str(number), [side + rng.randint(-error, error) for side in size])
        for number, size in enumerate(sizes)
    ]


def mixed(count, seed, error=3):
    rng = random.Random(seed)
    kinds = [
        (rng.randint(300, 600), rng.randint(220, 400), rng.randint(150, 350)) for _ in range(9)
    ]
    return scanned(rng.choices(kinds, k=count), error, seed)


def volume(plan):
    return sum(math.prod(step.size) for step in plan.steps)
