from dataclasses import replace
from itertools import product

import pytest
from planning import fuzz

import tapdist
from tapdist import Arrival, Box, Container, IllegalPlanError, Instance, Plan, Rules, Step
from tapdist.planning.building_order import in_building_order
from tapdist.planning.pack import Packer
from tapdist.problem.checker import check


def load(*steps, weights=(), door=False, **keys):
    """Each step is a name, a size and a position."""
    boxes = tuple(
        Box(id=name, size=size, weight=dict(weights).get(name, 1)) for name, size, _ in steps
    )
    container = Container(floor=(100, 100), height=100, door=door)
    plan = Plan(steps=tuple(Step(box=name, size=size, position=at) for name, size, at in steps))
    return Instance(unit="cm", boxes=boxes, containers=(container,), **keys), plan


def towers(**keys):
    """Four of two boxes each, which the plan builds one by one. A name is x, y and z."""
    cells = product(range(2), repeat=3)
    steps = ((f"{x}{y}{z}", (10, 10, 10), (10 * x, 10 * y, 10 * z)) for x, y, z in cells)
    return load(*steps, **keys)


def order(instance, plan):
    check(instance, plan)
    check(instance, ordered := in_building_order(instance, plan))
    return " ".join(step.box for step in ordered.steps)


def test_a_pallet_goes_up_in_layers_from_the_back():
    assert order(*towers()) == "010 110 000 100 011 111 001 101"


def test_behind_a_door_walls_go_up_from_the_far_end():
    assert order(*towers(door=True)) == "000 010 001 011 100 110 101 111"


@pytest.mark.parametrize("keys", [{"arrival": Arrival(reach=8)}, {"rules": Rules(level=1)}])
def test_a_conveyor_and_a_robot_keep_the_planners_order(keys):
    instance, plan = towers(**keys)
    assert in_building_order(instance, plan) == plan


def test_a_box_waits_for_its_counterweight():
    instance, plan = load(
        ("post", (20, 20, 10), (40, 0, 0)),
        ("plank", (100, 20, 5), (0, 0, 10)),
        ("ballast", (20, 20, 10), (45, 0, 15)),
        ("end", (10, 20, 10), (0, 0, 15)),
        ("behind", (20, 20, 10), (0, 50, 0)),
        weights={"ballast": 50, "end": 5},
        rules=Rules(stands=True),
    )
    post, plank, ballast, end, behind = plan.steps
    with pytest.raises(IllegalPlanError, match="'end'"):
        check(instance, Plan(steps=(behind, post, plank, end, ballast)))
    assert order(instance, plan) == "behind post plank ballast end"


def test_any_plan_stays_legal_with_its_boxes_where_they_were():
    instances = [replace(fuzz.instance(seed), unit="cm") for seed in range(150)]
    changed = 0
    for instance, plan in zip(instances, Packer(None, 1, None, 0).plan(instances), strict=True):
        ordered = in_building_order(instance, plan)
        assert check(instance, ordered) == pytest.approx(check(instance, plan))
        assert set(ordered.steps) == set(plan.steps)
        changed += ordered.steps != plan.steps
    assert changed > 30


def test_pack_gives_that_order():
    boxes = tuple(Box(id=str(n), size=(40 - n % 3, 30, 20 + n % 4)) for n in range(30))
    instance = Instance(
        unit="cm", boxes=boxes, containers=(Container(floor=(120, 80), height=150),)
    )
    heights = [step.position[2] for step in tapdist.pack(instance, beam=1).steps]
    assert heights == sorted(heights) and len(set(heights)) > 3
