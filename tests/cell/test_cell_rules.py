"""The checker on a gap, a level, a gripper, walls, an overhang and open pallets."""

from fractions import Fraction

import pytest
from cell.cells import PALLET, RULES, carton, cell, placed

import tapdist
from tapdist import IllegalPlanError, InputError
from tapdist.files.documents import (
    instance_from_json,
    instance_to_json,
    plan_from_json,
    plan_to_json,
)
from tapdist.problem.checker import tilts_borne

SMALL, PLATE = (100, 100, 100), {"gripper": {"size": [300, 200]}}
LOW, HIGH = placed("low", (0, 0, 0)), placed("high", (415, 0, 0), (100, 300, 208))


def check(position, *inside, size=(400, 300, 200), step=None, **keys):
    move = {"box": "new", "size": list(size), "position": list(position), **(step or {})}
    return tapdist.check(cell([carton("new", size)], *inside, **keys), {"steps": [move]})


def gripped(x, y, size=(300, 200)):
    return {"size": SMALL, "step": {"gripper": {"position": [x, y], "size": list(size)}}, **PLATE}


def refused(words, *arguments, **keys):
    with pytest.raises(IllegalPlanError, match=words):
        check(*arguments, **keys)


def test_a_box_keeps_the_gap_along_either_axis():
    assert check((415, 0, 0), LOW) and check((400, 315, 0), LOW)
    refused("within the gap of 15 of box 'low'", (414, 314, 0), LOW)


def test_a_top_within_the_level_is_not_in_the_way():
    assert check((10, 0, 200), LOW, HIGH)
    refused("gap of 15 of box 'high'", (10, 0, 200), LOW, HIGH | {"size": [100, 300, 209]})


def test_a_top_within_the_level_carries_for_every_rule():
    assert check((115, 0, 208), LOW, HIGH, rules=RULES | {"min_support": 0.95})
    refused("96.25% of its base", (115, 0, 208), LOW, HIGH, rules=RULES | {"min_support": 0.97})
    refused("not stackable", (115, 0, 208), LOW | {"stackable": False}, HIGH)
    refused("not stable", (115, 0, 208), LOW, HIGH, rules=RULES | {"level": 7})
    refused("stops at height 208", (115, 0, 200), LOW, HIGH)


def test_tilt_is_taken_about_the_base_of_a_box_that_a_lower_top_carries():
    """Their centre of gravity is 204 high, over a firm base that reaches 45 to each side."""
    post = placed("post", (0, 0, 0), (100, 100, 200))
    upper = placed("upper", (0, 0, 208), (100, 100, 200))
    step = {"box": "new", "size": [400, 300, 200], "position": [600, 0, 0]}
    load = instance_from_json(cell([carton("new")], post, upper))
    assert tilts_borne(load, plan_from_json({"steps": [step]}))[0, 0].g == pytest.approx(45 / 204)


def test_only_the_floor_carries_a_box_that_overhangs():
    pallet = PALLET | {"overhang": 250}
    assert check((-199, 0, 0), pallet=pallet, rules=RULES | {"stands": False})
    refused("not stable", (-200, 0, 0), pallet=pallet)
    refused("cannot stand", (-195, 0, 0), pallet=pallet, rules=RULES | {"stands": True})
    refused("75.00% of its base", (-100, 0, 0), pallet=pallet, rules={"min_support": 0.8})
    refused("more than the overhang", (-251, 0, 0), pallet=pallet)
    refused("beside the floor", (-100, 0, 0), size=SMALL, pallet=pallet, rules={})


def test_walls_keep_the_box_and_the_plate_away():
    crate = PALLET | {"walls": True}
    assert check((15, 15, 0), pallet=crate, **gripped(15, 15))
    assert check((0, 0, 0), **gripped(-100, -50))
    refused("it does not keep the gap from", (14, 15, 0), pallet=crate)
    refused("gripper does not keep the gap from", (15, 15, 0), pallet=crate, **gripped(14, 15))


def test_the_plate_holds_the_box_and_clears_what_is_higher():
    assert check((415, 0, 0), LOW, **gripped(415, -50))
    assert check((415, 0, 0), LOW | {"size": [400, 300, 108]}, **gripped(315, -50))
    refused("gripper comes down within the gap", (415, 0, 0), LOW, **gripped(414, -50))
    refused("neither covers it nor lies within", (415, 0, 0), **gripped(416, -50))
    refused("does not cover its middle", (415, 0, 0), **gripped(465, -50))
    refused("measures 300 × 200, not 300 × 100", (415, 0, 0), **gripped(415, 0, (300, 100)))
    refused("does not say where the gripper is", (415, 0, 0), **PLATE)


def test_a_pose_must_agree_with_its_step():
    def pose(centre, quaternion):
        return {"pose": {"centre": centre, "quaternion": quaternion}}

    assert check((0, 0, 0), step=pose([200, 150, 100], [0, 0, 1, 0]))
    refused("centre is at", (0, 0, 0), step=pose([200, 150, 0], [0, 0, 0, 1]))
    refused("does not turn", (0, 0, 0), step=pose([200, 150, 100], [0, 0, 0.7071, 0.7071]))


@pytest.mark.parametrize(
    ("copies", "closes", "fault"),
    [
        ([0, 1, 0, 2, 1], None, None),
        ([0, 1, 2, 0, 2], None, None),
        ([0, 1, 2, 0, 1], None, "is closed"),
        ([0, 1, 2, 0, 2], 0, "copy 0 of container 0 is closed"),
        ([0, 1, 2], 5, "not open"),
        ([0, 2], None, "out of turn"),
    ],
)
def test_no_more_pallets_are_open_than_allowed(copies, closes, fault):
    boxes = [carton(str(number), SMALL) for number in range(len(copies))]
    load = cell(boxes, pallet=PALLET | {"count": "any"}, arrival={"open": 2})
    steps = [
        {"box": str(n), "size": SMALL, "position": [200 * n, 0, 0], "copy": copy}
        | {"closes": closes if n == 2 else None}
        for n, copy in enumerate(copies)
    ]
    if fault is None:
        assert tapdist.check(load, {"steps": steps})["containers"] == 3
    else:
        with pytest.raises(IllegalPlanError, match=fault):
            tapdist.check(load, {"steps": steps})


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"rules": {"gap": -1}}, "rules.gap is -1"),
        ({"rules": {"level": "8mm"}}, "rules.level is '8mm'"),
        ({"gripper": {"size": [300]}}, "gripper.size is"),
        ({"gripper": {"sise": [300, 200]}}, "did you mean 'size'"),
        ({"arrival": {"open": 0}}, "arrival.open is 0"),
        ({"pallet": PALLET | {"walls": True, "overhang": 5}}, "either walls or overhang"),
        ({"pallet": {"floor": [30, 800], "walls": True}}, "leaves no room"),
        ({"gap": 15}, "belongs in 'rules'"),
    ],
)
def test_a_bad_key_is_named(keys, words):
    with pytest.raises(InputError, match=words):
        tapdist.pack(cell([carton("a")], **keys))


def test_every_key_survives_json():
    rules, pallet = RULES | {"gap": 12.5}, PALLET | {"overhang": 7.5, "count": 3}
    boxes = [carton(str(n), (901, 700, 900), label="front") for n in range(3)]
    load = instance_from_json(cell(boxes, pallet=pallet, rules=rules, arrival={"open": 2}, **PLATE))
    plan = tapdist.pack(load)
    assert instance_from_json(instance_to_json(load)) == load
    assert plan_from_json(plan_to_json(plan)) == plan
    assert [step.closes for step in plan.steps] == [None, None, 0]
    assert load.rules.gap == Fraction(25, 2)
