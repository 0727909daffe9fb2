"""A limit on the whole load, as `balance` is: planning, conveyors and actors all heed it."""

import random
from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest

import tapdist
from tapdist import Arrival, Box, Container, IllegalPlanError, Instance, PlacedBox, Plan, Step
from tapdist.data.sampler import Drawn
from tapdist.kernels.encoding import encode
from tapdist.kernels.episodes import Episodes
from tapdist.planning.scoring import plan_of
from tapdist.policies.choice import best
from tapdist.training.learning.objectives import by_merit

TIGHT = Fraction(1, 20)


def load(seed, boxes=14, **container):
    rng = random.Random(seed)
    sizes = [tuple(rng.randint(2, 5) for _ in range(3)) for _ in range(boxes)]
    return Instance(
        boxes=tuple(
            Box(id=str(n), size=size, weight=rng.choice([1, 2, 9])) for n, size in enumerate(sizes)
        ),
        containers=(Container(**{"floor": (16, 10), "height": 12, "balance": TIGHT} | container),),
    )


def unlimited(instance):
    return replace(instance, containers=(replace(instance.containers[0], balance=None),))


def passes(instance, plan):
    try:
        tapdist.check(instance, plan)
    except IllegalPlanError:
        return False
    return True


@pytest.mark.parametrize(("x", "is_legal"), [(4, True), (3, True), (2, False)])
def test_the_checker_allows_the_limit_itself_and_no_more(x, is_legal):
    floor = Container(floor=(10,), balance=Fraction(1, 10))
    instance = Instance(boxes=(Box(id="a", size=(2, 1), weight=3),), containers=(floor,))
    assert passes(instance, Plan(steps=(Step(box="a", size=(2, 1), position=(x, 0)),))) == is_legal


def test_search_steers_by_the_excess_and_does_not_just_filter():
    loads = [load(seed, boxes) for seed in range(4) for boxes in (1, 5, 14)]
    assert sum(passes(one, tapdist.pack(unlimited(one), beam=1)) for one in loads) <= 4
    assert sum(not tapdist.pack(one, beam=4).unpacked for one in loads) >= 11


def test_a_pass_that_ends_with_an_excess_is_cut_back_to_its_last_lawful_step():
    boxes = (Box(id="bar", size=(4, 1), weight=1, fixed=True), Box(id="x", size=(1, 1), weight=9))
    instance = Instance(boxes=boxes, containers=(Container(floor=(4,), balance=TIGHT),))
    plan = tapdist.pack(instance, "greedy", beam=1)
    assert [step.box for step in plan.steps] == ["bar"]
    assert "balance" in plan.unpacked[0].reason


def test_on_a_conveyor_every_step_keeps_it():
    for seed in range(3):
        stream = replace(load(seed, 30), arrival=Arrival(reach=2))
        plan = tapdist.pack(stream)
        assert len(plan.steps) >= 8
        for count in range(1, len(plan.steps)):
            taken = {step.box for step in plan.steps[:count]}
            so_far = replace(stream, boxes=tuple(box for box in stream.boxes if box.id in taken))
            assert passes(so_far, Plan(steps=plan.steps[:count]))


def test_a_plan_made_again_halfway_must_still_end_within_it():
    instance = load(0, 5)
    halfway = tapdist.after(instance, tapdist.pack(instance), 1)
    assert not tapdist.pack(halfway).unpacked
    corner = PlacedBox(id="old", size=(2, 2, 2), position=(0, 0, 0), weight=500)
    hopeless = replace(instance, boxes=instance.boxes[:1], placed=(corner,))
    assert not tapdist.pack(hopeless).steps
    assert not passes(
        hopeless, Plan(steps=(Step(box="0", size=instance.boxes[0].size, position=(9, 4, 0)),))
    )


def test_a_container_that_ends_off_balance_does_not_lose_those_after_it():
    instance = load(3, 60, height=6, count="any", balance=TIGHT / 2)
    assert len(tapdist.pack(instance, beam=1).steps) >= 50
    assert not tapdist.pack(instance).unpacked


def test_an_actor_loses_reward_by_the_excess_and_the_kernels_agree_with_the_checker():
    instance, rng = load(1, 6, height=None), np.random.default_rng(0)
    drawn = Drawn(*encode([instance]))
    episodes = Episodes(drawn.problems, "learned", 8, np.zeros(200, np.int64))
    while len((moves := episodes.list_moves()).records):
        episodes.advance(moves, best(rng.random(len(moves.records), np.float32), moves.starts))
    outcomes, rewards = episodes.outcomes(), by_merit(drawn, episodes, []).rewards
    assert 0 < np.count_nonzero(outcomes["excess"]) < 200
    np.testing.assert_allclose(outcomes["merit"] - rewards, 2 * outcomes["excess"], atol=1e-12)
    for state, excess in enumerate(outcomes["excess"]):
        plan = plan_of(episodes, state, drawn.key(0))
        assert passes(instance, plan) and bool(plan.unpacked) == (excess > 0)
