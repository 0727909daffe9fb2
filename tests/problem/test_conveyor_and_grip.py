"""The checker on conveyors, with a face grip, and on one step after placed boxes."""

import random
from dataclasses import replace

import pytest

from tapdist import (
    Arrival,
    Box,
    Container,
    IllegalPlanError,
    Instance,
    PlacedBox,
    Plan,
    Rules,
    Source,
    Step,
    Unpacked,
)
from tapdist.problem.checker import check, check_steps, statics

CUBE = (1, 1)


def run(moves, reach=1, placed=(), kinds=1):
    """Each move is a box's id and a copy, and then perhaps a kind of container."""
    instance = Instance(
        boxes=tuple(Box(id=name, size=CUBE) for name in "abcd"),
        containers=(Container(floor=(5,), height=2, count="any"),) * kinds,
        arrival=Arrival(reach=reach, preview=4),
        placed=tuple(PlacedBox(id=f"p{n}", size=CUBE, position=(4, 0), copy=n) for n in placed),
    )
    steps = tuple(
        Step(box=name, size=CUBE, position=(x, 0), copy=copy, container=sum(kind))
        for x, (name, copy, *kind) in enumerate(moves)
    )
    left = sorted(set("abcd") - {step.box for step in steps})
    return check(
        instance, Plan(steps=steps, unpacked=tuple(Unpacked(box=b, reason="") for b in left))
    )


def test_a_box_may_wait_in_reach_while_others_pass():
    assert run([("b", 0), ("c", 0), ("d", 0)], reach=2)["unpacked"] == 1


@pytest.mark.parametrize(
    ("limits", "position", "fault"),
    [
        ({}, (0, 2), "stops at height 1"),
        ({"max_load": 1}, (0, 1), "max_load"),
        ({}, (1, 1), "stand"),
    ],
)
def test_the_first_steps_alone_are_held_to_every_rule(limits, position, fault):
    instance = Instance(
        boxes=tuple(Box(id=name, size=(3, 1), weight=2) for name in "ab"),
        containers=(Container(floor=(5,)),),
        arrival=Arrival(),
        rules=Rules(stands=True),
        placed=(PlacedBox(id="low", size=(2, 1), position=(0, 0), weight=1, **limits),),
    )
    check_steps(instance, [Step(box="a", size=(3, 1), position=(2, 0))])
    with pytest.raises(IllegalPlanError, match=fault):
        check_steps(instance, [Step(box="a", size=(3, 1), position=position)])


def test_a_box_that_is_only_seen_cannot_be_taken():
    with pytest.raises(IllegalPlanError, match=r"step 2, box 'd': .* \(in reach: 'a', 'c'\)"):
        run([("b", 0), ("d", 0)], reach=2)


@pytest.mark.parametrize(
    ("moves", "placed", "message"),
    [
        ([("a", 0), ("b", 1), ("c", 0)], (), "step 3.*copy 0 of container 0 is closed"),
        ([("a", 1)], (), "copy 0 is still empty"),
        ([("a", 0), ("b", 2)], (), "copy 1 is still empty"),
        ([("a", 0)], (1, 0), "is closed"),
        ([("a", 0)], (3,), "is closed"),
        ([("a", 5)], (3,), "copy 4 is still empty"),
    ],
)
def test_copies_are_filled_in_turn(moves, placed, message):
    with pytest.raises(IllegalPlanError, match=message):
        run(moves, placed=placed)


def test_each_kind_has_its_own_turn_and_earlier_copies_may_be_forgotten():
    assert run([("a", 3), ("b", 0, 1), ("c", 4)], placed=(3,), kinds=2)["containers"] == 3


def test_the_fill_counts_placed_boxes_and_only_containers_in_use():
    assert run([("a", 0), ("b", 1)], placed=(0,), kinds=2)["fill"] == 3 / 20
    assert run([])["fill"] == 0
    kinds = Container(floor=(1,), height=1), Container(floor=(1,))
    plan = Plan(steps=(Step(box="a", size=CUBE, position=(0, 0)),))
    assert "fill" not in check(Instance(boxes=(Box(id="a", size=CUBE),), containers=kinds), plan)


@pytest.mark.parametrize(
    ("size", "neighbour", "at"),
    [
        ((2, 5), (1, 1), (2, 0)),
        ((2, 5, 5), (1, 1, 1), (2, 2, 0)),
        ((2, 5, 5), (1, 1, 9), (2, 4, 0)),
    ],
)
def test_a_face_grip_is_blocked_by_a_box_that_misses_the_middle(size, neighbour, at):
    origin, floor = (0,) * len(size), (9,) * (len(size) - 1)
    boxes = Box(id="a", size=size, position=origin), Box(id="b", size=neighbour, position=at)
    pile = Instance(boxes=boxes, containers=(Container(floor=floor),), source=Source(floor=floor))
    step = Step(box="a", size=size[::-1], position=origin)
    plan = Plan(steps=(step,), unpacked=(Unpacked(box="b", reason=""),))
    assert check(pile, plan)["unpacked"] == 1
    by_face = replace(pile, source=Source(floor=floor, grip="face"))
    with pytest.raises(IllegalPlanError, match="left and right are blocked"):
        check(by_face, plan)
    assert check(replace(by_face, boxes=boxes[:1]), Plan(steps=(step,)))["unpacked"] == 0


def heap(rng, count, new):
    """Planks dropped near each other, of which the last are the plan's."""
    tops, planks = [0] * 20, []
    for number in range(count):
        width, x = rng.randint(4, 10), rng.randint(2, 6)
        z = max(tops[x : x + width])
        tops[x : x + width] = [z + 1] * width
        weight = rng.randint(1, 30)
        planks.append(PlacedBox(id=str(number), size=(width, 1), position=(x, z), weight=weight))
    instance = Instance(
        boxes=tuple(Box(id=one.id, size=one.size, weight=one.weight) for one in planks[-new:]),
        placed=tuple(planks[:-new]),
        containers=(Container(floor=(20,)),),
        rules=Rules(stands=True),
    )
    steps = (Step(box=one.id, size=one.size, position=one.position) for one in planks[-new:])
    return instance, Plan(steps=tuple(steps))


def test_a_cell_gets_the_verdict_of_the_full_test():
    def verdict(instance, plan):
        try:
            return check(instance, plan)
        except IllegalPlanError as error:
            return str(error)

    rng, kinds = random.Random(0), set()
    for _ in range(300):
        instance, plan = heap(rng, rng.randint(3, 7), rng.randint(1, 2))
        expected = verdict(instance, plan)
        assert verdict(replace(instance, arrival=Arrival()), plan) == expected
        kinds.add(type(expected))
    assert kinds == {dict, str}


def test_a_cell_proves_no_placed_box_for_a_step_that_is_carried_straight_down(monkeypatch):
    monkeypatch.delattr(statics.Proof, "stuck_at")
    instance = Instance(
        boxes=(Box(id="a", size=CUBE),),
        placed=(PlacedBox(id="p", size=(3, 1), position=(0, 0)),),
        containers=(Container(floor=(3,), height=2),),
        rules=Rules(stands=True),
        arrival=Arrival(),
    )
    assert (
        check(instance, Plan(steps=(Step(box="a", size=CUBE, position=(1, 1)),)))["fill"] == 4 / 6
    )
