"""A conveyor's surface is kept between steps, and gives the steps that a fresh view gives."""

import random
from dataclasses import replace
from fractions import Fraction

import pytest

import tapdist
from tapdist import Arrival, Box, Container, Instance, Rules
from tapdist.planning.pack import pack_all
from tapdist.planning.unseen import surfaces

# Each of these changes how a view is encoded, from the step at which it is first seen.
SURPRISES = [
    {"size": (Fraction(7, 2), 3, 2)},
    {"max_load": 4},
    {"stackable": False},
    {"weight": Fraction(1, 7)},
    {"stop": 1},
]


def stream(seed, boxes=36, **container):
    rng = random.Random(seed)
    drawn = [
        Box(id=str(n), size=tuple(rng.randint(2, 4) for _ in range(3)), weight=rng.randint(1, 3))
        for n in range(boxes)
    ]
    for surprise in rng.sample(SURPRISES, 3):
        at = rng.randrange(4, 24)
        drawn[at] = replace(drawn[at], **surprise)
    return Instance(
        boxes=tuple(drawn),
        containers=(Container(**{"floor": (10, 9), "height": 10, "count": 2} | container),),
        arrival=Arrival(reach=1 + seed % 2),
        rules=Rules(stable=seed % 3 > 0),
    )


def test_a_cell_that_gives_its_whole_view_gets_each_step_of_the_plan():
    streams = [stream(seed, door=seed == 4) for seed in range(6)]
    for instance, plan in zip(streams, pack_all(streams), strict=True):
        assert {step.copy for step in plan.steps} == {0, 1}
        for done, step in enumerate(plan.steps):
            view = tapdist.after(instance, plan, done)
            assert tapdist.next_step(replace(view, boxes=view.boxes[: view.arrival.reach])) == step


def test_placed_boxes_may_be_listed_in_any_order():
    instance = stream(1)
    view = tapdist.after(instance, tapdist.pack(instance), 14)
    for seed in range(4):
        shuffled = replace(view, placed=tuple(random.Random(seed).sample(view.placed, 14)))
        plan = tapdist.pack(shuffled)
        assert len(plan.steps) > 10
        assert tapdist.next_step(tapdist.after(shuffled, plan, 3)) == plan.steps[3]


@pytest.mark.parametrize("door", [False, True])
def test_a_placed_box_is_not_encoded_again_at_each_step(monkeypatch, door):
    encode, counts = surfaces.encode, []

    def counting(views, merge):
        counts.extend(len(view.placed) for view in views)
        return encode(views, merge)

    monkeypatch.setattr(surfaces, "encode", counting)
    assert len(tapdist.pack(stream(0, 150, floor=(40, 12), height=20, door=door)).steps) == 150
    assert max(counts[40:]) <= 6
