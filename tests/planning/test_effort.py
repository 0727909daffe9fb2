"""What search promises, and what a plan does not depend on."""

import random
import time
from dataclasses import replace

import numpy as np
import pytest
from planning import fuzz

import tapdist
from tapdist import Box, Container, InputError, Instance
from tapdist.config.recipe import Recipe
from tapdist.data.sampler import make_sampler
from tapdist.kernels.encoding import encode
from tapdist.kernels.episodes import Episodes
from tapdist.planning.pack import pack, pack_all


@pytest.fixture(params=["greedy", "lookahead"])
def model(request):
    if request.param == "greedy":
        return "greedy"
    return fuzz.untrained(policy="lookahead", placement="learned")


def piles(count, **keys):
    return make_sampler(Recipe(**keys)).instances(count, np.random.default_rng(0))


def standing(load, plan):
    """More volume, then fewer containers, then smaller ones, less length, and more reward."""
    scores = tapdist.check(load, plan)
    ends = {}
    for one in (*load.placed, *plan.steps):
        if load.containers[one.container].door:
            home = one.container, one.copy
            ends[home] = max(ends.get(home, 0), one.position[0] + one.size[0])
    used = -scores["containers"], -scores["container_volume"], -sum(ends.values())
    return scores["volume"], used, round(scores["reward"], 9)


@pytest.mark.parametrize("effort", [{"beam": 4}, {"time": 20_000}], ids=str)
def test_search_is_never_worse_than_one_pass_and_often_better(model, effort, clock):
    better = 0
    for load in map(fuzz.instance, range(40)):
        started = time.perf_counter()
        plain = standing(load, pack(load, model, beam=1))
        more = {"time": effort["time"] + time.perf_counter() - started} if "time" in effort else {}
        searched = standing(load, pack(load, model, **effort | more))
        assert searched >= plain, load.id
        better += searched > plain
    assert better >= 10


def test_equal_volumes_left_over_tie_exactly():
    """Leaving out 1 + 2 is no better than leaving out 3, though 0.1 + 0.2 > 0.3 in floats."""
    sizes = [(4, 1), (3, 1), (2, 1), (1, 1)]
    boxes = tuple(Box(id=str(size), size=size, upright=True) for size in sizes)
    load = Instance(boxes=boxes, containers=(Container(floor=(7,), height=1),))
    episodes = Episodes(encode([load])[0], "lb", which=np.zeros(2, int))
    for widths in [(4, 4), (3, 2), (0, 1)]:
        moves = episodes.list_moves()
        listed = zip(moves.records["state"].tolist(), moves.records["width"].tolist(), strict=True)
        index = {move: number for number, move in enumerate(listed)}
        episodes.advance(moves, np.array([index.get(move, -1) for move in enumerate(widths)]))
    one, other = episodes.outcomes()["unpacked"]
    assert one == other == pytest.approx(0.3)


@pytest.mark.parametrize(("dims", "least"), [(2, 0.965), (3, 0.925)])
def test_plain_search_is_a_strong_baseline(dims, least):
    plans = pack_all(piles(200, dims=dims), "greedy", beam=16)
    assert np.mean([plan.metrics["reward"] for plan in plans]) > least


@pytest.mark.parametrize("policy", ["tapnet", "ptrnet", "lookahead"])
def test_a_beam_improves_any_policy(policy):
    loads, model = piles(20), fuzz.untrained(policy=policy)
    one, wide = ([p.metrics["reward"] for p in pack_all(loads, model, beam=k)] for k in (1, 8))
    assert np.mean(wide) > np.mean(one) + 0.02


def test_a_timed_search_stops_at_a_plan_that_cannot_be_beaten(model, monkeypatch):
    states, list_moves = [], Episodes.list_moves

    def counted(episodes):
        states.append(len(episodes))
        assert sum(states) < 20_000, "the search went on"
        return list_moves(episodes)

    monkeypatch.setattr(Episodes, "list_moves", counted)
    # 23 cells in a strip 4 wide need 6 rows, so the best reward is below 1.
    sizes = [(2, 1)] * 6 + [(1, 1)] * 11
    boxes = tuple(Box(id=str(number), size=size) for number, size in enumerate(sizes))
    plan = pack(Instance(boxes=boxes, containers=(Container(floor=(4,)),)), model, time=60)
    assert plan.metrics["reward"] == pytest.approx((23 / 24 + 2) / 3)
    assert states


def retyped(box, rng):
    """A free box with its sides in another order."""
    if box.position is not None or box.fixed:
        return box
    order = rng.sample(range(len(box.size)), len(box.size))
    up = tuple(order.index(axis) for axis in box.up_axes)
    return replace(box, size=tuple(box.size[axis] for axis in order), up=up, upright=False)


def test_the_order_of_rows_and_of_sides_changes_nothing(model):
    rng = random.Random(0)
    for load in map(fuzz.instance, range(25)):
        boxes = [retyped(box, rng) for box in rng.sample(load.boxes, len(load.boxes))]
        shuffled = replace(load, boxes=tuple(boxes), placed=load.placed[::-1])
        assert pack(shuffled, model, beam=2) == pack(load, model, beam=2), load.id


def test_the_seed_decides_a_random_plan():
    first, again, other = (tapdist.pack(piles(1)[0], "random", seed=seed) for seed in (1, 1, 2))
    assert first == again != other


@pytest.mark.parametrize(
    ("effort", "cause"),
    [
        ({"beam": 0}, "beam"),
        ({"beam": 2.5}, "beam"),
        ({"time": 0}, "time"),
        ({"time": float("nan")}, "time"),
        ({"beam": 2, "time": 1}, "not both"),
        ({"seed": -1}, "seed"),
    ],
)
def test_a_senseless_effort_is_refused(effort, cause):
    with pytest.raises(InputError, match=cause):
        tapdist.pack(piles(1)[0], "greedy", **effort)
