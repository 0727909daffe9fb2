"""An order in several containers: groups stay together, and the weight is even."""

import random
from dataclasses import replace

from road.vehicles import TRAILER, by_container, load, pallet

import tapdist
from tapdist import Arrival, Box, Container

CARTON = Container(floor=(10, 10), height=10, count="any")


def pairs(instance, plan):
    return sum(len({box.group for box in held} - {None}) for held in by_container(instance, plan))


def weights(instance, plan):
    return sorted(sum(box.weight for box in held) for held in by_container(instance, plan))


def test_groups_of_unlike_boxes_get_a_container_each_where_that_costs_none():
    rng = random.Random(0)
    sizes = [tuple(rng.randint(2, 5) for _ in range(3)) for _ in range(60)]
    boxes = [Box(id=str(n), size=size, group="abc"[n % 3]) for n, size in enumerate(sizes)]
    instance = load(boxes, CARTON)
    mixed = tapdist.pack(load([replace(box, group=None) for box in boxes], CARTON), beam=2)
    plan = tapdist.pack(instance, beam=2)
    assert len(by_container(instance, plan)) == len(by_container(instance, mixed)) == 3
    assert (pairs(instance, plan), not plan.unpacked) == (3, True) and pairs(instance, mixed) > 6


def test_a_group_is_split_sooner_than_another_container_is_used():
    boxes = [Box(id=str(n), size=(10, 10, 1), group="abc"[n // 6]) for n in range(18)]
    plan = tapdist.pack(instance := load(boxes, CARTON), beam=1)
    assert (len(by_container(instance, plan)), pairs(instance, plan)) == (2, 4)


def test_customers_pallets_share_a_trailer():
    sizes = [(1200, 1000, 1400), (1200, 800, 1100)]
    boxes = [pallet(n, 400 + n, sizes[n % 2], group=f"c{n % 5}") for n in range(45)]
    instance = load(boxes, replace(TRAILER, count="any"))
    plan = tapdist.pack(instance, beam=2)
    assert (len(by_container(instance, plan)), pairs(instance, plan)) == (2, 5)


def test_boxes_that_are_left_over_do_not_upset_the_groups():
    boxes = [Box(id=str(n), size=(10, 10, 5), group="abc"[n % 3]) for n in range(6)]
    plan = tapdist.pack(instance := load(boxes, replace(CARTON, count=2)))
    assert (len(plan.unpacked), pairs(instance, plan)) == (2, 2)


def test_groups_on_a_conveyor_get_a_warning(caplog):
    boxes = [Box(id=str(n), size=(10, 10, 5), group="ab"[n % 2]) for n in range(4)]
    tapdist.pack(replace(load(boxes, CARTON), arrival=Arrival()))
    assert "groups are not kept together" in caplog.text


def test_heavy_and_light_boxes_of_one_size_are_dealt_out():
    boxes = [Box(id=str(n), size=(10, 5, 5), weight=9 if n < 4 else 1) for n in range(8)]
    instance = load(boxes, CARTON)
    assert weights(instance, tapdist.pack(instance)) == [20, 20]


def test_four_boxes_for_cartons_that_hold_three_go_two_and_two():
    boxes = [Box(id=str(n), size=(10, 10, 3), weight=2) for n in range(4)]
    instance = load(boxes, CARTON)
    assert weights(instance, tapdist.pack(instance)) == [4, 4]


def test_two_trailers_carry_about_the_same_in_no_more_length():
    boxes = [pallet(n, 900 if n < 14 else 200) for n in range(32)]
    instance = load(boxes, replace(TRAILER, axles=None, count="any"))
    plan = tapdist.pack(instance)
    light, heavy = weights(instance, plan)
    ends = {
        step.copy: step.position[0] + step.size[0]
        for step in sorted(plan.steps, key=lambda step: step.position[0])
    }
    assert light > 0.9 * heavy and sum(ends.values()) == 16_000


def test_groups_come_before_even_weight():
    boxes = [
        Box(id=str(n), size=(10, 5, 5), weight=9 if n < 4 else 1, group="ab"[n // 4])
        for n in range(8)
    ]
    instance = load(boxes, CARTON)
    assert weights(instance, tapdist.pack(instance)) == [4, 36]
