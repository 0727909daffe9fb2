"""RAND and PPSG piles, and the paper's baselines on them."""

import numpy as np
import pytest
from kernels import naive

import tapdist
from tapdist import InputError, Plan, Step
from tapdist.data.piles import PileSpec, draw
from tapdist.kernels.decoding import to_instance
from tapdist.planning.scoring import mean_scores
from tapdist.policies.model import open_model


def piles(count, seed=0, **keys):
    return draw(PileSpec(**keys), count, np.random.default_rng(seed))


def perfect_plan(pieces, dims):
    axes = [0, 1, 2] if dims == 3 else [0, 2]
    steps = [
        Step(
            box=str(number),
            size=tuple(piece["size"][axes].tolist()),
            position=tuple(int(piece["xyz"[axis]]) for axis in axes),
        )
        for number, piece in enumerate(pieces)
    ]
    return Plan(steps=tuple(reversed(steps)))


@pytest.mark.parametrize(
    "keys",
    [
        {"dims": 2},
        {"dims": 3},
        {"dims": 2, "boxes": 20},
        {"dims": 2, "source_width": 5},
        {"dims": 2, "source_width": 10, "arm": 2},
        {"dims": 2, "source_width": 14, "target_width": 10, "max_side": 8},
        {"dims": 2, "source_width": 70, "target_width": 50, "max_side": 40},
        {"dims": 3, "source_width": 14, "target_width": 10, "max_side": 8},
    ],
    ids=str,
)
def test_every_ppsg_pile_replays_to_a_perfect_score(keys):
    problems, pieces = piles(25, data="ppsg", **keys)
    for index in range(25):
        instance = to_instance(problems, index)
        scores = tapdist.check(instance, perfect_plan(pieces[index], keys["dims"]))
        assert scores["reward"] == 1
        assert max(max(box.size) for box in instance.boxes) <= keys.get("max_side", 4)


def test_a_mix_is_half_ppsg():
    _, pieces = piles(400, data="mix")
    assert pieces["size"].any(axis=(1, 2)).mean() == pytest.approx(0.5, abs=0.08)


@pytest.mark.parametrize("dims", [2, 3])
def test_rand_draws_sides_of_1_to_4_with_the_middle_ones_likelier(dims):
    sizes = piles(1000, dims=dims)[0].kinds["size"]
    sides = sizes if dims == 3 else sizes[..., ::2]
    shares = np.bincount(sides.ravel()) / sides.size
    assert shares == pytest.approx([0, 0.15, 0.35, 0.35, 0.15], abs=0.015)


@pytest.mark.parametrize(("dims", "count"), [(2, 30), (3, 4)])
def test_rand_stacks_its_boxes_in_order_by_lb_over_stable_positions(dims, count):
    problems, _ = piles(count, dims=dims)
    for index in range(count):
        instance = to_instance(problems, index)
        source = naive.Bin.empty((7,) * (dims - 1))
        for box in instance.boxes:
            size = naive.lift(box.size, 1)
            x, y = source.position(size, "lb", stable_only=True)
            assert naive.lift(box.position, 0) == (x, y, source.landing(size, x, y)[0])
            source = source.put(size, x, y)


def test_the_seed_decides_the_piles():
    first, again, other = (piles(5, seed, data="mix")[0].kinds["size"] for seed in (1, 1, 2))
    assert (first == again).all()
    assert (first != other).any()


def test_piles_that_cannot_exist_are_refused():
    with pytest.raises(InputError, match="no ppsg pile of 1 boxes"):
        piles(1, data="ppsg", boxes=1)


@pytest.mark.parametrize(
    ("dims", "model", "reward"),
    [(2, "random", 0.856), (2, "greedy", 0.922), (3, "random", 0.778), (3, "greedy", 0.886)],
)
def test_the_baselines_score_what_is_known_of_them(dims, model, reward):
    scores = mean_scores(open_model(model), piles(2000, dims=dims)[0])
    assert scores["reward"] == pytest.approx(reward, abs=0.006)
