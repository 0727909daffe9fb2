"""Loads of one carton: the pattern of a layer, and how the layers are stacked."""

import random
from fractions import Fraction

import numpy as np
import pytest

import tapdist
from tapdist import Box, Container, Instance, Rules
from tapdist.kernels.patterns.five_blocks import five_block_pattern
from tapdist.kernels.patterns.l_shapes import l_pattern
from tapdist.kernels.patterns.marks import marks_at, most_possible, sums_of


def pallet(count, size, floor=(1200, 1000), height=None, copies=1, rules=None, **limits):
    limits = {"upright": True} | limits
    return Instance(
        boxes=tuple(Box(id=str(number), size=size, **limits) for number in range(count)),
        containers=(Container(floor=floor, height=height, count=copies),),
        rules=Rules(stable=True, **rules or {}),
    )


def share_bonded(plan):
    """Of the boxes above the floor, those that rest on two or more."""
    low = np.array([step.position for step in plan.steps])
    high = low + [step.size for step in plan.steps]
    meets = (np.minimum(high[:, None], high) > np.maximum(low[:, None], low))[..., :2].all(axis=2)
    supports = (meets & (low[:, None, 2] == high[:, 2])).sum(axis=1)
    return (supports[low[:, 2] > 0] > 1).mean()


def test_no_pattern_overlaps_or_passes_the_bound_and_ls_are_never_behind():
    rng, gains = random.Random(0), 0
    for _ in range(60):
        width, depth = rng.randint(12, 30), rng.randint(8, 22)
        long, short = rng.randint(5, 9), rng.randint(3, 4)
        xs, ys = (marks_at(sums_of(long, short, side)) for side in (width, depth))
        patterns = [find(xs, ys, long, short) for find in (five_block_pattern, l_pattern)]
        for pattern in patterns:
            floor = np.zeros((width, depth), int)
            for x, y, along, across in pattern:
                assert min(x, y) >= 0 and {along, across} == {long, short}
                floor[x : x + along, y : y + across] += 1
            assert floor.max() == 1 and floor.sum() == len(pattern) * long * short
        grid = max((width // long) * (depth // short), (width // short) * (depth // long))
        assert (
            grid <= len(patterns[0]) <= len(patterns[1]) <= most_possible(width, depth, long, short)
        )
        gains += len(patterns[0]) > grid
    assert gains > 15


@pytest.mark.parametrize(
    ("floor", "carton", "boxes"),
    [
        ((1000, 1000), (600, 400), 4),  # a pinwheel
        ((2200, 1600), (500, 300), 23),  # five blocks
        ((4300, 2600), (700, 300), 53),  # only Ls find it (Lins, Lins and Morabito, 2003)
    ],
)
def test_a_layer_holds_the_most_that_is_known(floor, carton, boxes):
    plan = tapdist.pack(pallet(boxes + 1, (*carton, 200), floor, height=200))
    assert len(plan.steps) == boxes


@pytest.mark.parametrize("carton", [(600, 400), (400, 200), (365, 290), (415, 270), (225, 175)])
def test_layers_are_bonded_and_no_higher_for_it(carton):
    each = len(tapdist.pack(pallet(40, (*carton, 200), height=200)).steps)
    plan = tapdist.pack(pallet(4 * each, (*carton, 200), rules={"min_support": Fraction(7, 10)}))
    assert not plan.unpacked
    assert max(step.position[2] for step in plan.steps) == 600
    assert share_bonded(plan) > 0.5


@pytest.mark.parametrize(("tilt", "is_cube"), [(Fraction(1, 4), True), (Fraction(2, 5), False)])
def test_bonded_layers_are_used_for_any_tilt_that_they_bear(tilt, is_cube):
    """They bear 0.3 g by friction, which the kernels' own test cannot show."""
    plan = tapdist.pack(pallet(80, (300, 200, 250), (1200, 800), rules={"tilt": tilt}), beam=1)
    assert (not plan.unpacked and plan.metrics["compactness"] == 1) == is_cube


def test_layers_stay_in_columns_where_bonding_would_break_a_limit():
    plan = tapdist.pack(pallet(30, (365, 290, 200), height=600, rules={"min_support": 1}))
    assert not plan.unpacked
    assert share_bonded(plan) == 0


def test_a_layer_on_its_side_uses_the_last_of_the_height():
    """Two layers of 200 leave 300, and one of 400 with one of 300 holds as many as can be."""
    load = pallet(50, (400, 300, 200), (1200, 1200), height=700, upright=False)
    assert len(tapdist.pack(load, beam=1).steps) == 1200 * 1200 * 700 // (400 * 300 * 200)


def test_each_pallet_gets_the_pattern():
    plan = tapdist.pack(pallet(27, (600, 400, 200), (1000, 1000), height=600, copies="any"))
    assert np.bincount([step.copy for step in plan.steps]).tolist() == [12, 12, 3]


def test_weak_cartons_get_only_as_many_layers_as_they_bear():
    load = pallet(20, (600, 400, 200), (1000, 1000), weight=10, max_load=20)
    assert len(tapdist.pack(load).steps) == 12
