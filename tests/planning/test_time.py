"""What planning does with its time."""

import logging
import random
import time
from dataclasses import replace
from pathlib import Path

import pytest

import tapdist
from tapdist import Box, Container, Instance, Rules
from tapdist.kernels.episodes import Episodes
from tapdist.planning import planner, progress

ORDER = Path(__file__).parents[2] / "examples" / "order.csv"


def cartons(count, seed=0, **container):
    rng = random.Random(seed)
    sizes = [tuple(rng.randint(20, 60) for _ in range(3)) for _ in range(count)]
    boxes = tuple(Box(id=str(number), size=size) for number, size in enumerate(sizes))
    hold = Container(**{"floor": (240, 120)} | container)
    return Instance(boxes=boxes, containers=(hold,), rules=Rules(stable=True))


@pytest.fixture
def seconds(monkeypatch):
    """A clock on which every step of a pass takes a tenth of a second."""
    now, list_moves = [0.0], Episodes.list_moves

    def slowly(episodes):
        now[0] += 0.1
        return list_moves(episodes)

    tapdist.pack(cartons(3), time=0.01)  # which warms up
    monkeypatch.setattr(Episodes, "list_moves", slowly)
    monkeypatch.setattr(time, "perf_counter", lambda: now[0])
    return now


def test_the_budget_is_kept_if_one_pass_fits_into_it(seconds, caplog):
    plan = tapdist.pack(cartons(100), time=13)
    assert not plan.unpacked
    assert 10 < seconds[0] < 13.2
    assert "Warning" not in caplog.text


def test_so_it_is_with_a_choice_of_containers(seconds):
    load = cartons(100)
    kinds = tuple(Container(floor=(100 + 20 * n, 120), height=90, count="any") for n in range(8))
    assert not tapdist.pack(replace(load, containers=kinds), time=13).unpacked
    assert seconds[0] < 13.4


def test_a_pass_that_will_be_late_says_so_at_once_and_shows_progress(seconds, caplog, monkeypatch):
    said_at, warn = [], progress.log.warning
    monkeypatch.setattr(progress.log, "warning", lambda *a: said_at.append(seconds[0]) or warn(*a))
    with caplog.at_level(logging.INFO, "tapdist"):
        plan = tapdist.pack(cartons(150), time=5)
    assert not plan.unpacked
    assert len(said_at) == 1 and said_at[0] < 1
    assert "may take about 15 s" in caplog.text or "may take about 16 s" in caplog.text
    assert caplog.text.count("of 150 boxes packed") >= 2
    assert seconds[0] < 15.5  # nothing more was tried


@pytest.mark.parametrize(
    "load",
    [
        cartons(1),
        cartons(4),
        cartons(5, floor=(60, 60), height=60),
        replace(cartons(1), boxes=tuple(Box(id=str(n), size=(33, 27, 21)) for n in range(9))),
        replace(cartons(4), containers=(Container(floor=(70, 70)), Container(floor=(90, 60)))),
    ],
    ids=["one box", "four boxes", "too many", "one carton", "a choice"],
)
def test_a_search_that_finds_nothing_more_ends_by_itself(load, monkeypatch):
    states, list_moves = [0], Episodes.list_moves

    def counted(episodes):
        states[0] += len(episodes)
        assert states[0] < 200_000, "the search went on"
        return list_moves(episodes)

    monkeypatch.setattr(Episodes, "list_moves", counted)
    searched, one_pass = tapdist.pack(load, time=3600), tapdist.pack(load, beam=1)
    assert tapdist.check(load, searched)["volume"] >= tapdist.check(load, one_pass)["volume"]


def test_one_pass_strands_no_box_under_an_open_top(monkeypatch):
    [order] = tapdist.load(ORDER, container="euro-pallet", upright=True, min_support=0.7)
    first = tapdist.pack(order, beam=1)
    loads = [tapdist.after(order, first, steps) for steps in range(0, 24, 3)]
    loads += [replace(cartons(40, seed, floor=(90, 70)), rules=order.rules) for seed in range(12)]

    def left_over():
        plans = [tapdist.pack(one, model, beam=1) for one in loads for model in (None, "greedy")]
        return sum(len(plan.unpacked) for plan in plans)

    assert left_over() == 0
    monkeypatch.setattr(planner, "rescue_stranded", lambda attempt, stop: None)
    assert left_over() > 0
