"""The checker's limits on the road, and the kernels against it."""

import random
from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest
from kernels.limits import TURN_ON
from kernels.test_constraints import ON_MOVES, is_legal, plan_of, small_load, unranked
from road.vehicles import fault

import tapdist
from tapdist import Axle, Box, Container, InputError, Instance, PlacedBox, Plan, Rules, Step
from tapdist.files.documents import instance_from_json, instance_to_json
from tapdist.kernels.episodes import Episodes
from tapdist.kernels.proposals import single_boxes
from tapdist.planning.road.sliding import slid

BEAM = Container(floor=(12,), axles=(Axle(at=2, max=6), Axle(at=8, max=20)))


def in_a_row(container, boxes, **rules):
    """From (weight, x, stop) for boxes of 2 × 1."""
    made = [Box(id=str(x), size=(2, 1), weight=w, stop=stop) for w, x, stop in boxes]
    steps = tuple(Step(box=box.id, size=(2, 1), position=(int(box.id), 0)) for box in made)
    instance = Instance(boxes=tuple(made), containers=(container,), rules=Rules(**rules))
    return instance, Plan(steps=steps)


def test_an_axle_carries_its_limit_by_the_lever_rule_and_no_more():
    assert fault(*in_a_row(BEAM, [(12, 4, None)])) is None
    assert "the axle at 2 carries 8, over its limit of 6" in fault(*in_a_row(BEAM, [(12, 3, None)]))


def test_a_box_behind_the_rear_axle_lightens_the_front_only_until_its_stop():
    assert fault(*in_a_row(BEAM, [(12, 3, 1), (6, 10, 2)])) is None
    assert "after stop 1, the axle at 2" in fault(*in_a_row(BEAM, [(12, 3, 2), (6, 10, 1)]))
    assert "after stop 1" in fault(*in_a_row(BEAM, [(12, 3, None), (6, 10, 1)]))


@pytest.mark.parametrize(
    ("xs", "gap", "loose"),
    [((0, 2), 0, None), ((2, 0), 0, None), ((1, 3), 0, "1"), ((0, 3), 0, "3"), ((1, 4), 1, None),
     ((1, 5), 1, "5")],
)  # fmt: skip
def test_a_braced_box_has_the_wall_or_a_box_within_the_gap_ahead(xs, gap, loose):
    row = in_a_row(Container(floor=(12,)), [(1, x, None) for x in xs], braced=True, gap=gap)
    assert fault(*row) == (
        loose and f"box '{loose}' is not braced: neither a box nor the front wall is just ahead"
    )


def test_a_placed_box_braces_another_and_needs_no_bracing_itself():
    instance, plan = in_a_row(Container(floor=(12,)), [(1, 7, None)], braced=True)
    assert fault(instance, plan)
    instance = replace(instance, placed=(PlacedBox(id="old", size=(2, 1), position=(5, 0)),))
    assert fault(instance, plan) is None


@pytest.mark.parametrize(
    ("size", "passes"), [((5, 3, 4), True), ((5, 4, 3), False), ((4, 3, 5), False)]
)
def test_a_box_passes_the_opening_as_it_is_placed(size, passes):
    container = Container(floor=(9, 9), opening=(3, 4))
    instance = Instance(boxes=(Box(id="a", size=(3, 4, 5)),), containers=(container,))
    plan = Plan(steps=(Step(box="a", size=size, position=(0, 0, 0)),))
    assert (fault(instance, plan) is None) == passes
    assert tapdist.pack(instance).steps[0].size == (5, 3, 4)


def test_an_assumed_limit_is_planned_for_and_only_warned_of(caplog):
    instance, plan = in_a_row(replace(BEAM, assumed=("axles",)), [(12, 3, None)])
    assert fault(instance, plan) is None
    assert "over its limit of 6. That is only assumed; --axles enforces it" in caplog.text
    assert fault(replace(instance, containers=(BEAM,)), tapdist.pack(instance)) is None


@pytest.mark.parametrize("name", ["axles", "balance"])
def test_the_kernels_see_an_excess_just_where_the_checker_does(name):
    verdicts = []
    for seed in range(48):
        rng = random.Random(seed)
        load = small_load("stop" if seed % 3 else "height", seed)
        for other in [*rng.sample(ON_MOVES, seed % 2), name]:
            load = TURN_ON[other](load, rng)
        # Off the limit itself, which the kernels' rounding keeps clear of.
        nudged = [
            replace(b, weight=b.weight + Fraction(n + 1, 997)) for n, b in enumerate(load.boxes)
        ]
        problems, (key,) = unranked(load := replace(load, boxes=tuple(nudged)))
        episodes = Episodes(problems, "learned", 4)
        while len((moves := episodes.list_moves()).records):
            episodes.advance(moves, np.array([rng.randrange(len(moves.records))]))
            verdicts.append(is_legal(load, plan_of(episodes, key).steps))
            assert verdicts[-1] == (episodes.outcomes()["excess"][0] == 0), seed
    assert 20 < sum(verdicts) < len(verdicts) - 20


@pytest.mark.parametrize("name", ["axles", "balance"])
def test_sliding_finds_a_lawful_place_whenever_there_is_one(name):
    found = 0
    for seed in range(40):
        rng = random.Random(seed)
        boxes = [
            Box(id=str(n), size=(2, 1), weight=Fraction(rng.randint(900, 4000), 997), stop=stop)
            for n, stop in enumerate(rng.choices([None, 1, 2], k=3))
        ]
        axles = (
            Axle(at=rng.randint(-2, 4), max=rng.randint(2, 6)),
            Axle(at=9, max=rng.randint(3, 7)),
        )
        limit = {"axles": axles, "balance": Fraction(1, rng.choice([20, 50]))}[name]
        load = Instance(boxes=tuple(boxes), containers=(Container(floor=(14,), **{name: limit}),))
        problems, (key,) = unranked(load)
        kinds = {box.id: kind for kind, alike in enumerate(key.boxes) for box in alike}
        rows = [
            [Step(box=box.id, size=(2, 1), position=(x + 2 * n, 0)) for n, box in enumerate(boxes)]
            for x in range(9)
        ]
        steps = single_boxes(3)
        steps["kind"], steps["x"] = [kinds[box.id] for box in boxes], [0, 2, 4]
        steps["width"], steps["depth"], steps["height"] = 2, 1, 1
        lawful = [x for x, row in enumerate(rows) if is_legal(load, row)]
        assert not lawful or slid(problems, steps)["x"][0] in lawful, seed
        found += bool(lawful) and 0 not in lawful
    assert found > 10


def test_every_new_key_survives_json():
    document = {
        "rules": {"braced": True},
        "via": {"floor": [12, 8], "own_height": 1.44, "own_weight": 25},
        "containers": [{
            "floor": [135, 24], "axles": [{"at": -1.5, "max": 90}, {"at": 93, "max": 260}],
            "opening": [23.4, 22.8], "assumed": ["opening"],
        }],
        "boxes": [{"id": "a", "size": [2, 2, 3], "weight": 1, "group": "7", "drum": True}],
    }  # fmt: skip
    assert instance_to_json(instance_from_json(document)) == document


@pytest.mark.parametrize(
    ("container", "box", "words"),
    [
        ({"axles": [{"at": 1, "max": 9}]}, {}, "it takes two"),
        ({"axles": [{"at": 1, "max": 9}] * 2}, {}, "both axles are at 1"),
        ({"axles": [{"at": 1, "max": 9}, {"at": 5, "max": 0}]}, {}, r"axles\[1\].max is 0"),
        ({"axles": [{"at": "1m", "max": 9}, {"at": 5, "max": 9}]}, {}, r"axles\[0\].at is '1m'"),
        ({"axles": [{"at": 1, "limit": 9}]}, {}, "unknown key 'limit'"),
        (
            {"axles": [{"at": 1, "max": 9}, {"at": 5, "max": 9}]},
            {"weight": 0},
            "no box has a weight",
        ),
        ({"opening": [3]}, {}, "opening is"),
        ({"assumed": ["door"]}, {}, "a key in assumed"),
        ({"smallest": True, "count": 2}, {}, "other containers"),
        ({}, {"drum": True}, "diameter, diameter, height"),
        ({}, {"group": [1]}, "group is"),
    ],
)
def test_a_bad_key_is_named(container, box, words):
    boxes = [{"id": "a", "size": [1, 2, 3], "weight": 1} | box]
    with pytest.raises(InputError, match=words):
        instance_from_json({"boxes": boxes, "containers": [{"floor": [9, 9]} | container]})
