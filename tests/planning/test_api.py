"""The public functions: reasons, replanning, and what they import."""

import re
import subprocess
import sys
from dataclasses import replace
from fractions import Fraction
from types import MappingProxyType

import pytest
from planning import fuzz

import tapdist
from tapdist import Box, Container, InputError, Instance, PlacedBox, Plan, Source, Step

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


LOAD = {"containers": [{"floor": [5]}], "boxes": [{"id": "a", "size": [1, 2]}]}
PLAN = {"steps": [{"box": "a", "size": [2, 1], "position": [0.5, 0]}]}
STEP = Step(box="a", size=(2, 1), position=(Fraction(1, 2), 0))


@pytest.fixture(params=["check", "after", "save"])
def with_a_plan(request, tmp_path):
    def save(instance, plan):
        tapdist.save(tmp_path / "plan.json", instance, plan)
        return (tmp_path / "plan.json").read_text()

    return save if request.param == "save" else getattr(tapdist, request.param)


def test_a_plan_is_the_same_in_every_form(with_a_plan):
    expected = with_a_plan(LOAD, Plan(steps=(STEP,)))
    assert with_a_plan(LOAD, PLAN) == expected
    assert with_a_plan(MappingProxyType(LOAD), MappingProxyType(PLAN)) == expected
    assert with_a_plan(LOAD, Plan(steps=[STEP])) == expected


@pytest.mark.parametrize(
    ("plan", "message"),
    [
        (None, "expected one plan, not a NoneType"),
        ("plan.json", "expected one plan, not a str"),
        ([PLAN], "expected one plan, not a list"),
        (LOAD, "this is an instance"),
        (Plan(steps=PLAN["steps"]), "steps is .* a tuple of Step"),
        (Plan(steps=(), unpacked=("a",)), "a tuple of Unpacked"),
        (Plan(steps=(replace(STEP, size=None),)), r"steps\[0\].size is missing"),
        (Plan(steps=(replace(STEP, position=(0.5, 0)),)), "an int or a Fraction"),
        (Plan(steps=(STEP,), metrics={"reward": "high"}), "metrics"),
    ],
)
def test_what_is_no_plan_is_refused_by_name(with_a_plan, plan, message):
    with pytest.raises(InputError, match=message):
        with_a_plan(LOAD, plan)


def test_arguments_in_the_wrong_place_are_refused_by_name():
    with pytest.raises(InputError, match="instance comes before the plan"):
        tapdist.check(Plan(steps=(STEP,)), LOAD)
    with pytest.raises(InputError, match="path first, not a dict"):
        tapdist.save(LOAD, PLAN, "plan.json")
    with pytest.raises(InputError, match="path first, not a dict"):
        tapdist.load(LOAD)
    with pytest.raises(InputError, match="steps is '1'"):
        tapdist.after(LOAD, PLAN, "1")
