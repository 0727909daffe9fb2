"""A conveyor of one carton is laid in its pattern, for as long as the limits allow."""

import random
from dataclasses import replace
from fractions import Fraction

import pytest
from planning import fuzz

import tapdist
from tapdist import Arrival, Box, Container, Instance, Rules


def run_of(size, boxes, door=False, count=1, height=1500, **handling):
    return Instance(
        boxes=tuple(Box(id=str(number), size=size, **handling) for number in range(boxes)),
        containers=(Container(floor=(1200, 800), height=height, door=door, count=count),),
        rules=Rules(stable=True),
        arrival=Arrival(),
    )


@pytest.mark.parametrize("door", [False, True])
@pytest.mark.parametrize(
    ("size", "upright", "most"),
    [
        ((600, 400, 300), True, 20),
        ((250, 400, 300), False, 48),
        ((Fraction(781, 2), 290, 200), True, 56),
        ((500, 300, 750), True, 12),  # no plain grid has six in a layer
    ],
)
def test_a_pallet_takes_as_many_as_its_best_layers_hold(size, upright, most, door):
    assert len(tapdist.pack(run_of(size, 60, door, upright=upright)).steps) == most


def test_each_pallet_starts_the_pattern_again_and_a_cell_gets_the_same_steps():
    load = run_of((400, 300, 250), 40, count="any", height=500, upright=True)
    plan = tapdist.pack(load)
    assert [step.copy for step in plan.steps] == [0] * 16 + [1] * 16 + [2] * 8
    for done, step in enumerate(plan.steps):
        rest = tapdist.after(load, plan, done)
        assert tapdist.next_step(replace(rest, boxes=rest.boxes[:1])) == step


def test_an_open_top_is_laid_in_full_layers():
    plan = tapdist.pack(run_of((400, 300, 250), 24, height=None, upright=True))
    assert plan.metrics["compactness"] == 1


def test_a_load_limit_ends_the_pattern():
    load = run_of((600, 400, 300), 20, upright=True, weight=10, max_load=15)
    steps = tapdist.pack(load).steps
    assert [step.position[2] for step in steps[:8]] == [0] * 4 + [300] * 4
    assert not {step.position[:2] for step in steps[8:]} & {step.position[:2] for step in steps[:8]}


def test_every_mix_of_limits_on_one_carton_gets_a_legal_plan():
    packed = 0
    for seed in range(40):
        load = fuzz.on_a_conveyor(fuzz.instance(seed, 3), seed)
        first, run = load.boxes[0], random.Random(seed).randint(2, 30)
        same = tuple(replace(first, id=f"same {number}") for number in range(run))
        packed += len(tapdist.pack(replace(load, boxes=same + load.boxes)).steps)  # it is checked
    assert packed > 200
