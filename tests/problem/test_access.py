"""The checker's rules for doors and stops, and what it says about the containers used."""

import random
from fractions import Fraction as F

import pytest

from tapdist.errors import IllegalPlanError
from tapdist.problem.checker import check
from tapdist.problem.instance import Box, Container, Instance, PlacedBox
from tapdist.problem.plan import Plan, Step

CUBE = (2, 2, 2)


def judged(*moves, door=False, placed=()):
    """Check cubes, each given as a position and a stop, and named by its step."""
    boxes = tuple(Box(id=str(n), size=CUBE, stop=stop) for n, (_, stop) in enumerate(moves, 1))
    steps = tuple(Step(box=str(n), size=CUBE, position=at) for n, (at, _) in enumerate(moves, 1))
    truck = Container(floor=(40, 40), door=door)
    return check(Instance(boxes=boxes, containers=(truck,), placed=placed), Plan(steps=steps))


def test_a_box_may_not_go_in_behind_another():
    moves = ((6, 0, 0), None), ((0, 1, 0), None)
    with pytest.raises(IllegalPlanError, match="step 2, box '2': box '1' is between it and the"):
        judged(*moves, door=True)
    judged(*moves)
    judged(*reversed(moves), door=True)


def test_a_box_may_pass_beside_or_over_another():
    judged(((0, 0, 0), None), ((2, 0, 0), None), ((0, 2, 0), None), ((0, 0, 2), None), door=True)


@pytest.mark.parametrize("door", [False, True, "assumed"])
def test_a_later_stop_may_not_lie_over_an_earlier_one_even_without_touching(door):
    with pytest.raises(IllegalPlanError, match=r"step 3.* stop 1, but lies over box '1' of stop 0"):
        judged(((0, 0, 0), 0), ((0, 0, 2), None), ((0, 0, 4), 1), door=door)
    judged(((0, 0, 0), 1), ((0, 0, 2), 1), ((0, 0, 4), 0), door=door)


def test_a_later_stop_may_not_lie_between_an_earlier_one_and_the_door():
    moves = ((0, 0, 0), 1), ((6, 1, 0), 2)
    with pytest.raises(IllegalPlanError, match="between the door and box '1' of stop 1"):
        judged(*moves, door=True)
    judged(*moves)
    judged(((0, 0, 0), 2), ((6, 1, 0), 1), door=True)


@pytest.mark.parametrize(
    "moves",
    [
        [((6, 0, 0), None), ((3, 0, 0), None), ((0, 0, 0), None)],
        [((0, 0, 0), 1), ((3, 0, 0), 2), ((6, 0, 0), 3)],
    ],
)
def test_an_assumed_door_gives_one_warning(moves, caplog):
    judged(*moves, door="assumed")
    (message,) = caplog.messages
    assert message.startswith("Warning: step 2, box '2'")
    assert "--door" in message


def test_placed_boxes_are_obstacles_but_are_not_judged():
    placed = (
        PlacedBox(id="near", size=CUBE, position=(6, 0, 0), stop=2),
        PlacedBox(id="far", size=CUBE, position=(0, 0, 0), stop=1),
    )
    judged(((8, 0, 0), 1), door=True, placed=placed)
    with pytest.raises(IllegalPlanError, match="'near' is between it and the door"):
        judged(((3, 0, 0), None), door=True, placed=placed)
    with pytest.raises(IllegalPlanError, match="lies over box 'far'"):
        judged(((0, 0, 2), 2), placed=placed)


def test_the_door_is_kept_among_hundreds_of_boxes():
    moves = [((x, y, 0), 40 - x) for x in range(0, 40, 2) for y in range(0, 40, 2)]
    judged(*moves, door=True)
    moves.append(moves.pop(random.Random(0).randrange(300)))
    with pytest.raises(IllegalPlanError, match=r"step 400, .* between it and the door"):
        judged(*moves, door=True)


def test_cost_and_volume_are_summed_over_the_containers_used():
    containers = (
        Container(floor=(2, 3), height=F(5, 2), cost=F(3, 2), count=3),
        Container(floor=(9, 9), cost=10),
        Container(floor=(9, 9), height=9, cost=100),
    )
    homes = {"A": (0, 0), "B": (0, 1), "C": (1, 0)}
    steps = tuple(
        Step(box=name, size=CUBE, position=(0, 0, 0), container=index, copy=copy)
        for name, (index, copy) in homes.items()
    )
    boxes = tuple(Box(id=name, size=CUBE) for name in homes)
    scores = check(Instance(boxes=boxes, containers=containers), Plan(steps=steps))
    assert (scores["cost"], scores["container_volume"]) == (13, 30)
