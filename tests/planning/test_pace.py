"""Searching to a deadline, on a clock that counts work instead of seconds."""

import numpy as np
import pytest

from tapdist.data.piles import PileSpec, draw
from tapdist.planning.planner import Planner
from tapdist.planning.stopping import Deadline, Width
from tapdist.policies.model import open_model


@pytest.mark.parametrize(("boxes", "budget"), [(10, 10_000), (50, 100_000)])
def test_a_paced_beam_ends_in_time_to_be_of_use(clock, boxes, budget):
    planner, rng, timed, narrow = Planner(open_model("greedy")), np.random.default_rng(0), [], []
    for _ in range(12):
        pile = draw(PileSpec(dims=3, boxes=boxes), 1, rng)[0]
        deadline = clock() + budget
        timed.append(planner.solve(pile, Deadline(deadline)).outcomes["reward"][0])
        assert clock() <= deadline
        narrow.append(planner.solve(pile, Width(8)).outcomes["reward"][0])
    assert np.mean(timed) > np.mean(narrow)
