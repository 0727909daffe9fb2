"""Plans stand after every step and bear their tilt, by a plain linear program."""

import random
from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest
from problem import plain_statics

import tapdist
from tapdist import Box, Container, Instance, PlacedBox, Rules
from tapdist.kernels.encoding import encode
from tapdist.planning.rollout import rollout
from tapdist.planning.strategy import by_profile, choose_strategy

WAYS = [(None, 1), (None, 4), ("pallet", 1), ("greedy", 3), ("random", 1), ("lookahead-3d", 1)]


def order(seed, **rules):
    """A few dozen cartons on a small floor, with weights, with some or with none."""
    rng = random.Random(seed)
    sizes = [tuple(rng.randint(12, 45) for _ in range(3)) for _ in range(rng.choice([3, 8, 20]))]
    weights = {size: rng.choice([1, 2, 30]) * (seed % 3 > 0) for size in sizes}
    picks = rng.choices(sizes, k=20)
    boxes = [Box(id=str(n), size=size, weight=weights[size]) for n, size in enumerate(picks)]
    if seed % 3 == 2:
        boxes[0] = replace(boxes[0], weight=0)
    hold = Container(floor=(80, 60), height=rng.choice([None, 90]), count=2, door=seed % 4 == 0)
    return Instance(boxes=tuple(boxes), containers=(hold,), rules=Rules(stable=True, **rules))


def always_stands(load, plan):
    return all(plain_statics.stands(load, plan.steps[: n + 1]) for n in range(len(plan.steps)))


@pytest.mark.parametrize(("model", "beam"), WAYS)
def test_a_stable_load_stands_after_every_step(model, beam):
    first = 6 * WAYS.index((model, beam))
    for seed in range(first, first + 6):
        plan = tapdist.pack(load := order(seed), model, beam)
        assert len(plan.steps) > 10
        assert always_stands(load, plan), seed


def test_with_stands_off_some_of_those_loads_fall():
    loads = [order(seed, stands=False) for seed in range(6)]
    assert not all(always_stands(load, tapdist.pack(load, "random")) for load in loads)


@pytest.mark.parametrize(("model", "beam"), WAYS)
def test_a_load_bears_the_tilt_that_is_asked_for(model, beam):
    for seed in range(3):
        load = order(seed + 3 * beam, tilt=Fraction(1, 5))
        plan = tapdist.pack(load, model, beam)
        assert len(plan.steps) > 10
        assert plain_statics.tilt(load, plan.steps) >= 0.2 - 1e-6, seed


def test_with_no_tilt_asked_for_those_loads_bear_less():
    loads = [order(seed) for seed in range(3, 6)]
    assert min(plain_statics.tilt(one, tapdist.pack(one, beam=1).steps) for one in loads) < 0.2


def test_a_column_is_no_higher_than_bears_the_tilt():
    """Its middle may be 0.45 of its width over the tilt above the floor: here 22.5."""
    boxes = tuple(Box(id=str(n), size=(10, 10, 4), upright=True) for n in range(20))
    rules = Rules(tilt=Fraction(1, 5))
    load = Instance(boxes=boxes, containers=(Container(floor=(10, 10)),), rules=rules)
    assert len(tapdist.pack(load).steps) == 11


@pytest.mark.parametrize(("tilt", "is_sorted"), [(Fraction(3, 10), True), (Fraction(1, 50), False)])
def test_dense_boxes_go_in_first_where_a_load_is_tall_for_its_tilt(tilt, is_sorted):
    rng = random.Random(0)
    sizes = [tuple(rng.randint(20, 30) for _ in range(3)) for _ in range(40)]
    boxes = tuple(Box(id=str(n), size=one, weight=1 + n % 2 * 9) for n, one in enumerate(sizes))
    load = Instance(boxes=boxes, containers=(Container(floor=(90, 80)),), rules=Rules(tilt=tilt))
    player = choose_strategy(by_profile(problems := encode([load])[0])[0][0], None).passes[-1]
    rollout(player.policy, episodes := player.placement(problems))
    weights = problems.kinds["weight"][0, episodes.trace(np.zeros(1, int))[0]["kind"]]
    assert ((weights[:15] > weights.min()).sum() >= 13) == is_sorted


def seesaw(weight, plank_weight=10, gap=0):
    """The only room left is on the free end of a plank that lies across a post."""
    placed = (
        PlacedBox(id="post", size=(6, 2), position=(0, gap), weight=1),
        PlacedBox(id="plank", size=(10, 1), position=(0, 2 + gap), weight=plank_weight),
        PlacedBox(id="lid", size=(7, 1), position=(0, 3 + gap), weight=1, stackable=False),
    )
    box = Box(id="new", size=(3, 1), weight=weight, upright=True)
    hold = Container(floor=(10,), height=4 + gap)
    return Instance(boxes=(box,), placed=placed, containers=(hold,), rules=Rules(stable=True))


@pytest.mark.parametrize(("weight", "packed"), [(3, 1), (4, 0)])
def test_placed_boxes_count_as_a_counterweight(weight, packed):
    """About the post's firm edge at 5.7, they hold 10 × 0.7 + 2.2 against 2.8 times the weight."""
    assert len(tapdist.pack(seesaw(weight)).steps) == packed


def test_a_box_that_is_left_because_it_would_fall_says_so():
    assert "standing" in tapdist.pack(seesaw(4)).unpacked[0].reason


def test_a_plan_can_go_on_from_boxes_that_do_not_stand(caplog):
    placed = (
        PlacedBox(id="post", size=(2, 2), position=(0, 0)),
        PlacedBox(id="plank", size=(10, 1), position=(0, 2)),
    )
    boxes = tuple(Box(id=name, size=(1, 1)) for name in "ab")
    hold = Container(floor=(10,))
    load = Instance(boxes=boxes, placed=placed, containers=(hold,), rules=Rules(stable=True))
    assert len(tapdist.pack(load).steps) == 2
    assert "do not stand by themselves" in caplog.text


def test_planning_again_half_way_keeps_the_whole_load_standing():
    for seed in range(6):
        first = tapdist.pack(load := order(seed), "random")
        rest = tapdist.pack(tapdist.after(load, first, steps=9), "random", seed=1)
        assert len(rest.steps) > 3
        assert always_stands(load, replace(first, steps=first.steps[:9] + rest.steps)), seed
