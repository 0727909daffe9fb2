"""Searching to a deadline, on a clock that counts work instead of seconds."""

import time

import numpy as np
import pytest

from tapdist.data.piles import PileSpec, draw
from tapdist.kernels.episodes import Episodes
from tapdist.planning.planner import Planner
from tapdist.policies.model import open_model


@pytest.fixture
def clock(monkeypatch):
    """A step costs an overhead, and a little for each state and move."""
    now, list_moves = [0.0], Episodes.list_moves

    def charged(episodes):
        moves = list_moves(episodes)
        now[0] += 100 + 5 * len(episodes) + len(moves.records) / 2
        return moves

    monkeypatch.setattr(Episodes, "list_moves", charged)
    monkeypatch.setattr(time, "perf_counter", lambda: now[0])
    return time.perf_counter


@pytest.mark.parametrize(("boxes", "budget"), [(10, 10_000), (50, 100_000)])
def test_a_paced_beam_ends_in_time_to_be_of_use(clock, boxes, budget):
    planner, rng, timed, narrow = Planner(open_model("greedy")), np.random.default_rng(0), [], []
    for _ in range(12):
        pile = draw(PileSpec(dims=3, boxes=boxes), 1, rng)[0]
        deadline = clock() + budget
        timed.append(planner.until(pile, deadline).outcomes["reward"][0])
        assert clock() <= deadline
        narrow.append(planner.with_beam(pile, 8).outcomes["reward"][0])
    assert np.mean(timed) > np.mean(narrow)
