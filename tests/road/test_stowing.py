"""Planning steers to loads that are whole, legal, short and on the centre line."""

import random
from dataclasses import replace
from fractions import Fraction

import pytest
from road.vehicles import (
    FORTY_FOOT,
    TRAILER,
    cartons,
    centre,
    fault,
    length,
    load,
    mixed_pallets,
    pallet,
)

import tapdist
from tapdist import Arrival, Axle, Box, Container, Gripper


def unlimited(instance):
    containers = tuple(replace(one, axles=None, balance=None) for one in instance.containers)
    return replace(instance, containers=containers)


def test_a_braced_load_reaches_back_just_far_enough_to_spare_the_drive_axle():
    heavy = load([pallet(n, 1100) for n in range(20)], TRAILER, braced=True)
    shortest = tapdist.pack(unlimited(heavy), beam=4)
    assert length(shortest) == 10_000 and "the axle at 1670" in fault(heavy, shortest)
    plan = tapdist.pack(heavy)
    assert not plan.unpacked and length(plan) <= 11_800


def test_a_load_that_need_not_be_braced_is_slid_back_whole():
    heavy = load([pallet(n, 1100) for n in range(20)], TRAILER)
    plan = tapdist.pack(heavy, beam=2)
    # Its centre, 5,000 from its front, must be at 9,300 - 7,630 × 9,000 / 22,000 or behind.
    assert not plan.unpacked and length(plan) <= 11_179


@pytest.mark.parametrize("seed", range(4))
def test_mixed_pallets_are_balanced_with_none_left(seed):
    instance = load(mixed_pallets(seed, 8 + 4 * seed), FORTY_FOOT, braced=seed == 3)
    assert not tapdist.pack(instance, beam=4).unpacked


def test_the_axles_hold_after_each_stop():
    """The first stop's pallets stand behind the rear axle, and so lighten the front one."""
    truck = replace(
        TRAILER, floor=(7200, 2450), axles=(Axle(at=0, max=2300), Axle(at=4000, max=9000))
    )
    boxes = [pallet(n, 600, stop=1 if n < 4 else 2) for n in range(12)]
    instance = load(boxes, truck, braced=True)
    assert "after stop 1" in fault(instance, tapdist.pack(unlimited(instance), beam=1))
    assert not tapdist.pack(instance, beam=4).unpacked


def test_weight_that_one_trailer_cannot_take_goes_on_to_the_fewest_more():
    boxes = [pallet(n, 1500 + 100 * (n % 5)) for n in range(30)]
    instance = load(boxes, replace(TRAILER, count="any"), braced=True)
    plan = tapdist.pack(instance, beam=4)
    assert not plan.unpacked and tapdist.check(instance, plan)["containers"] == 2


def test_a_box_that_the_axles_keep_out_says_so():
    boxes = [pallet("anvil", 29_000), pallet("press", 20_000)]
    plan = tapdist.pack(load(boxes, TRAILER, braced=True), beam=1)
    reasons = {entry.box: entry.reason for entry in plan.unpacked}
    assert "heavier than the axles" in reasons["anvil"] and "axles" in reasons["press"]


def test_balance_costs_a_full_container_of_cartons_little():
    short = replace(FORTY_FOOT, floor=(4000, 2352), balance=Fraction(1, 50))
    instance = load(cartons(1, 5, 70), short)
    free = tapdist.pack(unlimited(instance), beam=6)
    assert fault(instance, free)
    fills = [
        tapdist.check(*pair)["fill"]
        for pair in ((instance, tapdist.pack(instance, beam=6)), (unlimited(instance), free))
    ]
    assert fills[0] > fills[1] - 0.02


def test_braced_cartons_are_spread_low_to_reach_the_middle():
    instance = load(cartons(2, 4, 60), FORTY_FOOT, braced=True)
    assert not tapdist.pack(instance, beam=4).unpacked


def test_cartons_behind_a_door_take_little_more_length_than_their_volume():
    instance = unlimited(load(cartons(3, 4, 50), FORTY_FOOT))
    plan = tapdist.pack(instance)
    least = tapdist.check(instance, plan)["volume"] / 2352 / 2393
    assert not plan.unpacked and length(plan) < 1.2 * least
    assert abs(centre(instance, plan, 1) - 1176) < 0.05 * 2352


def test_one_box_stands_on_the_centre_line_against_the_front_wall():
    (step,) = tapdist.pack(unlimited(load([pallet("a", 500)], FORTY_FOOT))).steps
    assert (step.size, step.position) == ((1000, 1200, 1400), (0, 576, 0))


def test_a_door_too_low_sends_a_box_to_a_smaller_container_without_one():
    shut = Container(floor=(60, 23), height=24, door=True, opening=(23, 22), count="any")
    open_top = Container(floor=(50, 23), height=24)
    crate = Box(id="crate", size=(20, 15, 23), upright=True)
    instance = replace(load([crate], shut), containers=(shut, open_top))
    assert [step.container for step in tapdist.pack(instance).steps] == [1]


def test_on_a_conveyor_every_step_keeps_the_axles_and_is_braced():
    stream = replace(load(mixed_pallets(0, 14), TRAILER, braced=True), arrival=Arrival(reach=2))
    plan = tapdist.pack(stream)
    assert len(plan.steps) >= 10
    for count in range(1, len(plan.steps)):
        taken = {step.box for step in plan.steps[:count]}
        so_far = replace(stream, boxes=tuple(box for box in stream.boxes if box.id in taken))
        assert fault(so_far, tapdist.Plan(steps=plan.steps[:count])) is None


def any_road_load(seed):
    rng = random.Random(seed)

    def sometimes(*values):
        return rng.choice([None, *values])

    sizes = [tuple(rng.randint(3, 9) for _ in range(3)) for _ in range(rng.choice([1, 3, 8]))]
    has_stops, gap = rng.random() < 0.3, rng.choice([0, 0, 1])
    boxes = [
        Box(
            id=str(n), size=rng.choice(sizes), weight=rng.choice([2, 5, 30]),
            stackable=rng.random() < 0.7, upright=seed % 2 == 0, fixed=rng.random() < 0.05,
            stop=sometimes(1, 2, 3) if has_stops else None, group=sometimes("a", "b", "c"),
            max_load=sometimes(None, None, 20),
        )
        for n in range(rng.choice([2, 9, 30]))
    ]  # fmt: skip
    axles = Axle(at=rng.randint(-5, 8), max=rng.randint(40, 150)), Axle(at=30, max=200)
    container = Container(
        floor=(40, 16), height=sometimes(10, 18), door=rng.random() < 0.8, walls=rng.random() < 0.3,
        count=rng.choice([1, 2, "any"]), axles=sometimes(axles), opening=sometimes((7, 8)),
        balance=sometimes(Fraction(1, 10)), max_weight=sometimes(150),
    )  # fmt: skip
    rules = {"braced": rng.random() < 0.4, "gap": gap, "tilt": rng.choice([0, 0, Fraction(1, 10)])}
    instance = load(boxes, container, **rules)
    smaller = (replace(container, floor=(25, 16), axles=None),) * (seed % 5 == 0)
    gripper = Gripper(size=(4, 3)) if gap and seed % 3 == 0 else None
    return replace(instance, containers=(container, *smaller), gripper=gripper)


def test_any_mix_of_limits_gives_a_legal_plan_with_most_boxes_in_it():
    loads = [any_road_load(seed) for seed in range(40)]
    plans = [tapdist.pack(one, beam=2) for one in loads]  # which checks each
    assert sum(len(plan.steps) for plan in plans) > 0.7 * sum(len(one.boxes) for one in loads)


def test_a_row_of_braced_boxes_is_not_turned_so_that_one_comes_loose():
    kinds = [((500, 450, 320), 4, {"upright": True}), ((350, 450, 130), 6, {})]
    kinds += [((550, 300, 340), 2, {"floor_only": True})]
    boxes = tuple(
        Box(id=f"{size} {n}", size=size, **keys)
        for size, count, keys in kinds
        for n in range(count)
    )
    container = Container(floor=(1200, 1200), count=2, door=True)
    rules = tapdist.Rules(stable=True, braced=True)
    order = tapdist.Instance(unit="mm", boxes=boxes, containers=(container,), rules=rules)
    assert not tapdist.pack(order, beam=1).unpacked  # which checks it
