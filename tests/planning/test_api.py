"""The public functions: reasons, replanning, and what they import."""

import re
import subprocess
import sys
from dataclasses import replace

import pytest
from planning import fuzz

import tapdist
from tapdist import Box, Container, InputError, Instance, PlacedBox, Source

CRATE = Container(floor=(4,), height=3)


@pytest.mark.parametrize(
    ("container", "boxes", "reason"),
    [
        (CRATE, [{"size": (5, 5)}], "larger than the container$"),
        (CRATE, [{"size": (2, 4), "upright": True}], "every way up that it allows"),
        (replace(CRATE, max_weight=5), [{"size": (1, 1), "weight": 6}], "heavier than"),
        (replace(CRATE, max_weight=5), [{"size": (1, 1), "weight": 3}] * 2, "weight limit"),
        (CRATE, [{"size": (4, 2)}] * 2, "no place"),
        (
            CRATE,
            [{"size": (5, 5), "position": (0, 1)}, {"size": (1, 1), "position": (0, 0)}],
            "under box 0",
        ),
        (CRATE, [{"size": (2, 4), "position": (0, 0)}], "gripper"),
    ],
)
def test_a_box_that_stays_behind_is_given_its_reason(container, boxes, reason):
    boxes = tuple(Box(id=str(number), **keys) for number, keys in enumerate(boxes))
    walls = Source(floor=(max(box.size[0] for box in boxes),))
    plan = tapdist.pack(Instance(boxes=boxes, containers=(container,), source=walls), "greedy")
    assert re.search(reason, {left.box: left.reason for left in plan.unpacked}[boxes[-1].id])


def test_a_plan_can_be_finished_from_any_step():
    for load in map(fuzz.instance, range(30)):
        plan = tapdist.pack(load, "greedy")
        for done in {0, len(plan.steps) // 2, len(plan.steps)}:
            rest = replace(plan, steps=plan.steps[done:])
            scores = tapdist.check(tapdist.after(load, plan, done), rest)
            assert scores == pytest.approx(tapdist.check(load, plan))


def test_planning_again_after_every_move_adds_up_to_a_legal_plan():
    for load in map(fuzz.instance, range(12)):
        now, made = load, []
        while (plan := tapdist.pack(now, "greedy")).steps:
            made.append(plan.steps[0])
            now = tapdist.after(now, plan)
        scores = tapdist.check(load, replace(plan, steps=tuple(made)))
        assert scores["unpacked"] == len(load.boxes) - len(made)


@pytest.mark.parametrize("target", [None, 0])
def test_a_started_container_is_filled_before_an_empty_one(target):
    started = PlacedBox(id="old", size=(3, 1), position=(0, 0), copy=1)
    boxes = (Box(id="new", size=(4, 1), target=target, upright=True),)
    load = Instance(boxes=boxes, containers=(replace(CRATE, count=2),), placed=(started,))
    assert tapdist.pack(load, "greedy").steps[0].copy == 1


def test_after_refuses_more_steps_than_the_plan_has():
    load = Instance(boxes=(Box(id="a", size=(1, 1)),), containers=(CRATE,))
    with pytest.raises(InputError, match="the plan has 1"):
        tapdist.after(load, tapdist.pack(load, "greedy"), 2)


def test_packing_with_lookahead_imports_no_service_and_no_torch(tmp_path):
    fuzz.untrained(policy="lookahead", placement="learned").save(tmp_path)
    script = """
import sys, tapdist
load = {"containers": [{"floor": [5]}], "boxes": [{"id": "a", "size": [1, 2]}]}
plan = tapdist.pack(load, sys.argv[1])
print(len(plan.steps), *{"ray", "redis", "mlflow", "torch"} & set(sys.modules))
"""
    printed = subprocess.check_output([sys.executable, "-c", script, tmp_path], text=True)
    assert printed.split() == ["1"]
