"""Choosing containers: less left over, then a lower cost, then fewer, then smaller."""

import math
import random
from collections import Counter

import pytest

import tapdist
from tapdist import Box, Container, Instance, PlacedBox, Rules, Source
from tapdist.planning.planner import Planner

EFFORTS = [{}, {"beam": 1}, {"model": "greedy"}, {"model": "pallet", "beam": 4}, {"time": 5}]


def cubes(count, side=10, **limits):
    return tuple(Box(id=f"{side}/{n}", size=(side,) * 3, **limits) for n in range(count))


def carton(*sides, count="any", **limits):
    return Container(floor=sides[:2], height=[*sides, None][2], count=count, **limits)


def used(boxes, *containers, placed=(), **effort):
    """How many copies of each container the plan fills."""
    load = Instance(boxes=boxes, containers=containers, placed=placed, rules=Rules(stable=True))
    plan = tapdist.pack(load, **effort)
    assert not plan.unpacked
    homes = Counter(index for index, _ in {(step.container, step.copy) for step in plan.steps})
    return [homes[index] for index in range(len(containers))]


@pytest.mark.parametrize("effort", EFFORTS, ids=str)
def test_the_smallest_carton_that_holds_the_order_is_chosen(effort):
    cartons = carton(50, 50, 50), carton(10, 10, 10), carton(20, 20, 10), carton(30, 20, 10)
    assert used(cubes(4), *cartons, **effort) == [0, 0, 1, 0]


def test_one_large_carton_comes_before_two_small_ones():
    assert used(cubes(2), carton(10, 10, 10), carton(90, 90, 90)) == [0, 1]


def test_a_lower_cost_comes_before_fewer_containers():
    assert used(cubes(8), carton(20, 20, 20, cost=9), carton(20, 10, 10, cost=2)) == [0, 4]


def test_costs_that_are_equal_as_decimals_tie():
    load = {
        "boxes": [{"id": name, "size": [1, 1, 1]} for name in "abc"],
        "containers": [
            {"floor": [1, 1], "height": 1, "cost": 0.7, "count": 3},  # 2.0999... in floats
            {"floor": [3, 1], "height": 1, "cost": 2.1},
        ],
    }
    assert {step.container for step in tapdist.pack(load).steps} == {1}


def test_packing_everything_comes_before_the_cost():
    assert used(cubes(3), carton(20, 10, 10, count=1, cost=1), carton(30, 10, 10, cost=50)) == [
        0,
        1,
    ]


def test_the_cheapest_mix_is_found():
    """Of 19 cubes, the large one takes 8 for 1.25 each, and the small one 3 for 1.33."""
    kinds = carton(20, 20, 20, cost=10), carton(30, 10, 10, cost=4), carton(10, 10, 10, cost=2)
    assert used(cubes(19), *kinds) == [2, 1, 0]


def test_the_last_carton_is_a_smaller_one():
    assert used(cubes(17), carton(20, 20, 20), carton(10, 10, 10), carton(20, 10, 10)) == [2, 1, 0]


def test_no_more_copies_are_used_than_there_are():
    boxes = cubes(3, weight=4)
    kinds = carton(10, 10, 10, count=2, max_weight=5), carton(30, 30, 30, max_weight=5)
    assert used(boxes, *kinds) == [2, 1]


def test_the_smaller_of_two_open_containers_is_tried_too():
    assert used(cubes(4), carton(100, 100), carton(20, 20)) == [0, 1]


def test_a_pile_is_shared_between_containers_in_an_order_that_can_be_taken():
    pile = tuple(Box(id=str(n), size=(10, 10, 10), position=(0, 0, 10 * n)) for n in range(10))
    assert used(pile, carton(20, 20, 20), carton(20, 10, 10), carton(20, 20, 10)) == [1, 1, 0]


def test_boxes_that_stay_in_the_pile_are_in_the_way_when_it_is_repacked():
    """The post fits the small container only lying down, and its one free side is blocked."""
    pile = (
        Box(id="post", size=(1, 3), position=(0, 0)),
        Box(id="too large", size=(20, 20), position=(1, 0)),
    )
    holds = Container(floor=(5,), height=5), Container(floor=(3,), height=1)
    plan = tapdist.pack(Instance(boxes=pile, containers=holds, source=Source(floor=(21,))))
    assert [(step.container, step.size) for step in plan.steps] == [(0, (1, 3))]


def test_a_container_that_has_been_started_is_filled_before_another_is_chosen():
    placed = (PlacedBox(id="old", size=(10, 10, 10), position=(0, 0, 0)),)
    assert used(cubes(8), carton(20, 20, 20), carton(10, 10, 10), placed=placed) == [1, 1]


def test_a_box_with_a_target_keeps_its_container():
    boxes = cubes(1, 5, target=0) + cubes(1)
    assert used(boxes, carton(50, 50, 50), carton(20, 10, 10)) == [1, 0]


def test_among_hundreds_of_kinds_few_are_tried_and_the_best_is_found(monkeypatch):
    tries, solve = [], Planner.solve_in_order
    monkeypatch.setattr(Planner, "solve_in_order", lambda *a: tries.append(1) or solve(*a))
    rng = random.Random(0)
    for count in (3, 7, 12):
        sizes = [tuple(rng.randint(10, 60) for _ in range(3)) for _ in range(600)]
        holding = [one for one in sizes if math.prod(side // 10 for side in one) >= count]
        chosen = used(cubes(count), *(carton(*size) for size in sizes))
        assert sum(chosen) == 1
        assert math.prod(sizes[chosen.index(1)]) == min(map(math.prod, holding))
    assert len(tries) < 300
