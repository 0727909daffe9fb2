"""The search by whole packings."""

import numpy as np

import tapdist
from tapdist import Box, Container, Instance, Rules
from tapdist.planning.search import refinement


def test_it_goes_on_when_a_step_of_the_best_packing_is_not_on_offer(monkeypatch):
    follow, spoiled = refinement._follow, []

    def astray(episodes, moves, steps):
        steps = steps.copy()
        steps["x"][-1:] = -1
        spoiled.append(len(steps))
        return follow(episodes, moves, steps)

    monkeypatch.setattr(refinement, "_follow", astray)
    sizes = np.random.default_rng(0).integers(20, 60, (25, 3)).tolist()
    boxes = tuple(Box(id=str(number), size=tuple(size)) for number, size in enumerate(sizes))
    load = Instance(boxes=boxes, containers=(Container(floor=(120, 80)),), rules=Rules(stable=True))
    assert tapdist.check(load, tapdist.pack(load))["unpacked"] == 0
    assert any(spoiled)
