import random
from dataclasses import replace
from fractions import Fraction as F

import numpy as np
import pytest
from scipy.spatial import ConvexHull

from tapdist.errors import IllegalPlanError
from tapdist.problem.checker import check
from tapdist.problem.instance import Box, Container, Instance, PlacedBox, Rules, Source
from tapdist.problem.plan import Plan, Step, Unpacked

STRIP = Container(floor=(5,))


def load(*boxes, container=STRIP, **rest):
    return Instance(boxes=boxes, containers=(container,), **rest)


def plan(*moves, left=(), **rest):
    steps = tuple(Step(box=box, size=size, position=position) for box, size, position in moves)
    return Plan(steps=steps, unpacked=tuple(Unpacked(box=name, reason="") for name in left), **rest)


def refusal(instance, steps):
    with pytest.raises(IllegalPlanError) as caught:
        check(instance, steps)
    return str(caught.value)


A, B = Box(id="A", size=(2, 2), weight=3), Box(id="B", size=(4, 1), weight=2)
OVERHANG = plan(("A", (2, 2), (0, 0)), ("B", (4, 1), (0, 2)))


def test_scores_of_an_overhang_whose_centre_is_on_the_edge():
    assert check(load(A, B), OVERHANG) == pytest.approx(
        {
            "compactness": 8 / 15,
            "pyramidality": 8 / 12,
            "stability": 1 / 2,
            "reward": (8 / 15 + 8 / 12 + 1 / 2) / 3,
            "unpacked": 0,
            "containers": 1,
            "volume": 8,
            "cost": 0,
            "container_volume": 0,
        }
    )


@pytest.mark.parametrize(
    ("steps", "cause"),
    [
        (plan(("A", (2, 2), (4, 0)), left="B"), "past the edge"),
        (plan(("A", (2, 2), (-1, 0)), left="B"), "past the edge"),
        (plan(("A", (2, 2), (0, 1)), left="B"), "stops at height 0, not 1"),
        (plan(("A", (2, 2), (0, 0)), ("B", (4, 1), (1, 0))), "step 2, box 'B': lowered there"),
        (plan(("A", (2, 3), (0, 0)), left="B"), "it measures 2 × 2"),
        (plan(("A", (2, 2), (0, 0, 0)), left="B"), "must have 2 numbers"),
        (plan(("A", (2, 2), (0, 0)), ("A", (2, 2), (2, 0)), left="B"), "packed already"),
        (plan(("Z", (2, 2), (0, 0)), left="AB"), "no such box"),
        (plan(left="A"), "'B' is neither packed nor listed"),
        (plan(left="ABB"), "2 times"),
        (replace(OVERHANG, unpacked=(Unpacked(box="A", reason=""),)), "is not left over"),
        (replace(OVERHANG, metrics={"stability": 1.0}), "stability is 0.5000"),
        (replace(OVERHANG, metrics={"reward": float("nan")}), "it claims"),
        (replace(OVERHANG, unit="cm"), "the plan is in cm"),
        (Plan(steps=(Step(box="A", size=(2, 2), position=(0, 0), copy=1),)), "no copy 1"),
        (Plan(steps=(Step(box="A", size=(2, 2), position=(0, 0), container=-1),)), "no container"),
    ],
)
def test_an_illegal_plan_is_refused_with_its_cause(steps, cause):
    assert cause in refusal(load(A, B, unit="mm"), steps)


@pytest.mark.parametrize(
    ("limited", "at_limit", "past_limit", "cause"),
    [
        (lambda n: load(A, B, container=replace(STRIP, height=n)), 3, F("2.99"), "top is at 3"),
        (lambda n: load(A, B, container=replace(STRIP, max_weight=n)), 5, F("4.99"), "weight to 5"),
        (lambda n: load(A, B, rules=Rules(min_support=n)), F(1, 2), F("0.501"), "50.00% of its"),
        (lambda n: load(A, B, rules=Rules(stable=n)), False, True, "not stable"),
        (lambda n: load(replace(A, max_load=n), B), 2, F("1.999"), "'A' carries 2,"),
        (lambda n: load(replace(A, stackable=n), B), True, False, "not stackable"),
        (lambda n: load(A, replace(B, up=n)), (1,), (0,), "wrong side up"),
        (lambda n: load(A, replace(B, target=n)), 0, 1, "its target is container 1"),
    ],
)
def test_a_limit_may_be_reached_but_not_passed(limited, at_limit, past_limit, cause):
    assert check(limited(at_limit), OVERHANG)["unpacked"] == 0
    assert cause in refusal(limited(past_limit), OVERHANG)


def test_a_box_cannot_slide_under_an_overhang():
    steps = plan(("A", (2, 2), (0, 0)), ("B", (4, 1), (0, 2)), ("C", (1, 1), (3, 0)))
    assert "stops at height 3" in refusal(load(A, B, Box(id="C", size=(1, 1))), steps)


def test_loads_pass_down_in_proportion_to_contact_area():
    def bridge(limit):
        return load(
            Box(id="thin", size=(1, 1), max_load=limit),
            Box(id="wide", size=(2, 1)),
            Box(id="deck", size=(4, 1), weight=3),
            Box(id="top", size=(1, 1), weight=6),
        )

    piers = ("thin", (1, 1), (0, 0)), ("wide", (2, 1), (2, 0))
    steps = plan(*piers, ("deck", (4, 1), (0, 1)), ("top", (1, 1), (3, 2)))
    assert check(bridge(3), steps)["stability"] == 1
    assert "carries 3," in refusal(bridge(F("2.99")), steps)


def test_scores_are_means_over_the_containers_used():
    steps = (
        Step(box="A", size=(2, 2), position=(0, 0)),
        Step(box="B", size=(4, 1), position=(0, 0), copy=7),
    )
    scores = check(load(A, B, container=replace(STRIP, count="any")), Plan(steps=steps))
    assert (scores["containers"], scores["compactness"]) == (2, pytest.approx(0.6))


def test_a_box_is_blocked_by_one_above_it_that_does_not_touch():
    pile = load(replace(A, position=(0, 0)), replace(B, position=(1, 9)))
    assert "still under box 'B'" in refusal(pile, OVERHANG)
    assert check(pile, plan(("B", (4, 1), (0, 0)), ("A", (2, 2), (0, 1))))["stability"] == 1


@pytest.mark.parametrize(
    ("height", "neighbour", "arm", "wall", "free"),
    [
        (5, 2, 1, 9, True),  # the grip is at (5 - 1) // 2 = 2
        (5, 3, 1, 9, False),
        (5, 2, 2, 9, False),  # a thicker gripper reaches lower
        (5, 1, 2, 9, True),
        (5, 1, 2, 2, False),  # but not through the wall
        (F("4.5"), F("1.5"), 1, 9, False),  # 3.5 // 2 is 1, in the instance's own units
        (F("4.5"), 1, 1, 9, True),
    ],
)
def test_turning_needs_a_shaft_beside_the_box(height, neighbour, arm, wall, free):
    pile = load(
        Box(id="tall", size=(1, height), position=(0, 0)),
        Box(id="next", size=(1, neighbour), position=(1, 0)),
        source=Source(floor=(wall,), arm=arm),
    )
    steps = plan(("tall", (height, 1), (0, 0)), left=["next"])
    if free:
        assert check(pile, steps)["volume"] == height
    else:
        assert "left and right are blocked" in refusal(pile, steps)


def test_in_3d_each_pair_of_sides_is_gripped_at_its_middle():
    def pile(x):
        return load(
            Box(id="box", size=(3, 2, 1), position=(0, 0, 0)),
            Box(id="post", size=(1, 1, 4), position=(x, 2, 0)),
            container=Container(floor=(5, 5)),
            source=Source(floor=(3, 7)),
        )

    on_y, on_x = (plan(("box", size, (0, 0, 0)), left=["post"]) for size in ((1, 3, 2), (1, 2, 3)))
    assert check(pile(0), on_y)["volume"] == 6
    assert "front and back are blocked" in refusal(pile(1), on_y)
    assert "left and right are blocked" in refusal(pile(0), on_x)


def test_placed_boxes_count_and_carry_but_are_not_judged():
    placed = (
        PlacedBox(id="upper", size=(4, 1), position=(0, 2), weight=9),
        PlacedBox(id="lower", size=(2, 2), position=(0, 0), max_load=1, stackable=False),
    )
    small = Box(id="C", size=(1, 1), weight=1)
    instance = load(small, placed=placed, rules=Rules(stable=True))
    scores = check(instance, plan(("C", (1, 1), (4, 0))))
    assert (scores["volume"], scores["stability"]) == (9, pytest.approx(2 / 3))
    assert "'lower' carries 10," in refusal(instance, plan(("C", (1, 1), (0, 3))))
    assert "packed already" in refusal(instance, plan(("upper", (4, 1), (0, 3)), left="C"))

    overweight = replace(instance, containers=(replace(STRIP, max_weight=5),))
    assert check(overweight, plan(left="C"))["containers"] == 1
    assert "weight to 10" in refusal(overweight, plan(("C", (1, 1), (4, 0))))


@pytest.mark.parametrize(("count", "scale"), [(12, 1), (300, 1), (150, F(3, 10**20))])
def test_random_drops_score_as_on_a_dense_grid(count, scale):
    rng = random.Random(count)
    heights, moves, stable = np.zeros((14, 11), int), [], 0
    for number in range(count):
        size = length, width, height = tuple(rng.randint(1, 5) for _ in range(3))
        x, y = rng.randint(0, 14 - length), rng.randint(0, 11 - width)
        under = heights[x : x + length, y : y + width]
        z = int(under.max())
        corners = np.argwhere(under == z)[:, None] + [[0, 0], [0, 1], [1, 0], [1, 1]]
        edges = ConvexHull(corners.reshape(-1, 2)).equations
        stable += bool((edges @ [length / 2, width / 2, 1] < -1e-9).all())
        under[:] = z + height
        moves.append((str(number), size, (x, y, z)))
    volume = sum(np.prod(size) for _, size, _ in moves)

    moves = [(name, *(tuple(n * scale for n in v) for v in vectors)) for name, *vectors in moves]
    boxes = (Box(id=name, size=size) for name, size, _ in moves)
    scores = check(load(*boxes, container=Container(floor=(14 * scale, 11 * scale))), plan(*moves))
    assert scores["compactness"] == pytest.approx(volume / (heights.size * heights.max()))
    assert scores["pyramidality"] == pytest.approx(volume / heights.sum())
    assert scores["stability"] == pytest.approx(stable / count)


def test_a_large_pile_of_the_largest_boxes_is_taken_from_the_top():
    side, count = 10**9, 200
    size = (side, side, side // count)
    boxes = [Box(id=str(n), size=size, position=(0, 0, n * size[2])) for n in range(count)]
    pile = load(*boxes, container=Container(floor=(side, side)))
    moves = [(str(count - 1 - n), size, (0, 0, n * size[2])) for n in range(count)]
    assert check(pile, plan(*moves))["reward"] == 1
    moves[150:152] = moves[151], moves[150]
    assert "step 151, box '48': it is still under box '49'" in refusal(pile, plan(*moves))
