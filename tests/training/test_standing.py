"""When a node is overdue, how long it rests, and how long a call may take."""

import pytest

from tapdist.training.distributed import calls
from tapdist.training.distributed.layout import Node
from tapdist.training.distributed.standing import LONGEST_REST_SECONDS, Standing

NODE = Node("node", "", 8)


class Clock:
    now = 0.0

    def __call__(self):
        return self.now


@pytest.fixture
def clock():
    return Clock()


def rest_after_failing(standing, clock):
    standing.failed(NODE)
    start = clock.now
    while standing.is_resting(NODE):
        clock.now += 1
    return clock.now - start


def test_actors_that_fail_together_are_one_strike(clock):
    standing = Standing(2, clock)
    assert [standing.failed(NODE) for _ in range(8)] == [True] + [False] * 7
    assert standing.strikes[NODE] == 1


def test_rests_double_up_to_a_limit_and_start_afresh_once_the_node_works(clock):
    standing = Standing(2, clock)
    rests = [rest_after_failing(standing, clock) for _ in range(10)]
    assert rests[:3] == [2, 4, 8] and rests[-2:] == [LONGEST_REST_SECONDS] * 2
    standing.worked(NODE)
    assert standing.strikes[NODE] == 0 and rest_after_failing(standing, clock) == 2


def test_a_node_is_overdue_from_the_first_request_that_it_left_unanswered(clock):
    standing = Standing(2, clock)
    for clock.now in (0, 10, 20):
        standing.asked(NODE)
    assert standing.is_overdue(NODE, 15) and not standing.is_overdue(NODE, 25)


@pytest.mark.parametrize(
    "forgive",
    [lambda one: one.answered(NODE), Standing.excuse_all, lambda one: one.expect_only([])],
)
def test_a_debt_ends_with_an_answer_an_excuse_or_the_last_worker(clock, forgive):
    standing = Standing(2, clock)
    standing.asked(NODE)
    clock.now = 20
    forgive(standing)
    assert not standing.is_overdue(NODE, 15)


def test_one_pause_does_not_make_the_run_slow_to_notice_every_later_fault(clock, monkeypatch):
    monkeypatch.setattr(calls, "monotonic", clock)
    patience = calls.Patience(30)
    patience.saw(40)
    assert patience.seconds == 120
    for clock.now in range(1, 130):
        patience.saw(0.1)
    assert patience.seconds == 30
