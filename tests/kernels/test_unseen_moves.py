"""Spaces, plateaus and shortlists, against a search of every cell of a small floor."""

import random
from itertools import combinations, product

import numpy as np
import pytest
from planning.fuzz import heap

from tapdist import Arrival, Box, Container, Instance, PlacedBox, Rules
from tapdist.kernels.compiled import as_int, kernel
from tapdist.kernels.encoding import encode
from tapdist.kernels.proposals import single_boxes
from tapdist.kernels.records import Rect
from tapdist.kernels.unseen.maximal import find_plateaus, find_spaces, new_lists
from tapdist.kernels.unseen.shortlist import shortlists

SIDE = 7


def cluttered(seed, rules=None, box=(3, 2, 2)):
    lying = heap(random.Random(seed), (SIDE, SIDE), 9, longest=3)
    placed = tuple(
        PlacedBox(id=f"old {n}", size=size, position=at) for n, (size, at) in enumerate(lying)
    )
    heights = np.zeros((SIDE, SIDE), int)
    for (width, depth, height), (x, y, z) in lying:
        heights[x : x + width, y : y + depth] = z + height
    load = Instance(
        boxes=(Box(id="new", size=box, upright=True),),
        containers=(Container(floor=(SIDE, SIDE), height=int(heights.max())),),
        arrival=Arrival(),
        rules=rules or Rules(),
        placed=placed,
    )
    return encode([load])[0], heights


def _both(tops):
    lists, least = new_lists(64), (as_int(1), as_int(1))
    floor = Rect(as_int(0), as_int(0), as_int(SIDE), as_int(SIDE))
    spaces = find_spaces(tops, floor, least, as_int(0), as_int(0), lists)
    return lists.spaces[:spaces], lists.plateaus[: find_plateaus(tops, least, as_int(0), lists)]


def maximal(heights, admits):
    """(x0, y0, x1, y1, z) of the rectangles that `admits` passes, and that no other contains."""
    found = {
        (x0, y0, x1, y1, int(cells.max()))
        for (x0, x1), (y0, y1) in product(combinations(range(SIDE + 1), 2), repeat=2)
        if admits(cells := heights[x0:x1, y0:y1])
    }
    growths = [(-1, 0, 0, 0, 0), (0, -1, 0, 0, 0), (0, 0, 1, 0, 0), (0, 0, 0, 1, 0)]
    return sorted(
        one for one in found if not any(tuple(np.add(one, by)) in found for by in growths)
    )


@pytest.mark.slow
def test_spaces_and_plateaus_are_the_maximal_rectangles():
    both = kernel(_both)
    for seed in range(25):
        problems, heights = cluttered(seed)
        states = shortlists(problems, 1).states
        spaces, plateaus = both(states.tops[0, 0, : states.bins["tops"][0, 0]])
        shape = ["x0", "y0", "x1", "y1", "z"]
        assert sorted(spaces[shape].tolist()) == maximal(heights, lambda cells: True)
        assert sorted(plateaus[shape].tolist()) == maximal(heights, lambda c: np.ptp(c) == 0)
        for x0, y0, x1, y1, z, level in spaces[[*shape, "level"]].tolist():
            assert level == (heights[x0:x1, y0:y1] == z).sum()


@pytest.mark.parametrize("rules", [Rules(), Rules(stable=True, stands=False)])
def test_a_box_is_offered_a_move_whenever_it_has_one(rules):
    answers = []
    for seed in range(60):
        problems, _ = cluttered(seed, rules, box=(5, 4, 3))
        steps = single_boxes(2 * SIDE**2)
        steps[["width", "depth", "x", "y"]] = [
            (*base, min(x, SIDE - base[0]), min(y, SIDE - base[1]))
            for base, x, y in product([(5, 4), (4, 5)], range(SIDE), range(SIDE))
        ]
        steps["height"], episodes = 3, shortlists(problems, 4)
        offered = len(episodes.list_moves().records) > 0
        exists = any(episodes.follow(step) for step in steps[:, None])
        answers.append(exists)
        assert offered == exists
    assert 5 < sum(answers) < 55


def test_a_short_list_is_the_start_of_a_longer_one():
    for seed in range(20):
        problems, _ = cluttered(seed)
        short, long = (shortlists(problems, n).list_moves().records.copy() for n in (3, 40))
        assert short["promise"].tolist() == sorted(long["promise"], reverse=True)[:3]
        assert len(set(long[["x", "y", "width"]].tolist())) == len(long)
