"""Before a box is given up, its places are tried against the checker."""

import math
import time
from dataclasses import replace
from fractions import Fraction

import pytest
from planning import fuzz
from planning.further import legal_step

import tapdist
from tapdist import (
    Arrival,
    Axle,
    Box,
    Container,
    Instance,
    PlacedBox,
    Plan,
    Rules,
    Source,
    Unpacked,
    Via,
)
from tapdist.planning import pack
from tapdist.planning.leftovers.filling import filled_up, further_steps
from tapdist.planning.unseen import stepwise

PALLET = Container(floor=(1200, 800), height=1000)
SLIM = Box(id="a", size=(200, 200, 600), upright=True)  # it tips at 0.9 * 100 / 300 g
AT_ITS_TILT = Instance(boxes=(SLIM,), containers=(PALLET,), rules=Rules(tilt=Fraction("0.3")))
EFFORTS = [{"beam": 1}, {"model": "greedy"}, {"model": "random"}, {"beam": 3}, {"time": 0.005}]
FORMS = {
    "known": lambda load, seed: load,
    "conveyor": fuzz.on_a_conveyor,
    "covered": fuzz.covered,
    "road": fuzz.on_the_road,
    "cell": fuzz.in_a_cell,
}
# Among these, the kernels alone leave a box that fits on the floor in each of the forms.
SEEDS = [52, 71, 85, 96, 296, 388, 398, *range(12)]


def fitting_the_floor(form):
    for seed in SEEDS:
        load = FORMS[form](fuzz.instance(seed), seed)
        plan = tapdist.pack(load, **EFFORTS[seed % len(EFFORTS)])
        if step := legal_step(load, plan, on_floor=True):
            yield seed, step


@pytest.mark.parametrize("form", FORMS)
def test_no_box_is_left_over_that_fits_on_bare_floor(form, monkeypatch):
    assert not list(fitting_the_floor(form))
    monkeypatch.setattr(pack, "filled_up", lambda instance, plan, deadline: plan)
    monkeypatch.setattr(stepwise, "further_steps", lambda view: iter(()))
    assert any(fitting_the_floor(form))


@pytest.mark.parametrize("effort", [{}, *EFFORTS, {"model": "tapnet-3d"}], ids=str)
@pytest.mark.parametrize("arrival", [None, Arrival()], ids=["known", "conveyor"])
def test_a_box_exactly_at_its_tilt_is_packed_and_a_taller_one_is_not(effort, arrival):
    boxes = SLIM, Box(id="b", size=(300, 300, 200)), replace(SLIM, id="c", size=(200, 200, 601))
    load = replace(AT_ITS_TILT, boxes=boxes, arrival=arrival)
    assert [one.box for one in tapdist.pack(load, **effort).unpacked] == ["c"]


def test_a_cell_that_asks_for_each_step_gets_the_same_plan():
    boxes = tuple(replace(SLIM, id=str(number)) for number in range(7))
    pallets = (Container(floor=(600, 200), height=600, count=2),)
    now = load = replace(AT_ITS_TILT, boxes=boxes, containers=pallets, arrival=Arrival())
    plan = tapdist.pack(load)
    assert [step.copy for step in plan.steps] == [0, 0, 0, 1, 1, 1]
    for done, step in enumerate(plan.steps, 1):
        assert tapdist.next_step(now) == step
        now = tapdist.after(load, plan, done)
    assert tapdist.ask(now).status == "full"


def test_such_boxes_fill_as_many_pallets_as_they_need():
    boxes = tuple(replace(SLIM, id=str(number)) for number in range(50))
    load = replace(AT_ITS_TILT, boxes=boxes, containers=(replace(PALLET, count="any"),))
    scores = tapdist.check(load, tapdist.pack(load, beam=1))
    assert (scores["unpacked"], scores["containers"]) == (0, 3)  # 24 on each
    truck = Container(floor=(5000, 2400), height=2000)
    plan = tapdist.pack(replace(load, containers=(truck,), via=Via(floor=(1200, 800))), beam=1)
    assert sorted(len(pallet.steps) for pallet in plan.pallets) == [2, 24, 24]


def test_a_box_that_is_uncovered_late_goes_into_an_earlier_container():
    boxes = tuple(
        Box(id=name, size=(3, 1), position=(0, z), weight=weight, fixed=True)
        for z, (name, weight) in enumerate([("under", 2), ("light", 2), ("heavy", 10), ("top", 5)])
    )
    crates = (Container(floor=(9,), height=1, max_weight=10, count=2),)
    plan = tapdist.pack(Instance(boxes=boxes, containers=crates, source=Source(floor=(3,))))
    assert [step.copy for step in plan.steps] == [0, 1, 0, 0]


def test_a_place_on_other_boxes_is_taken_if_the_checker_passes_it():
    post = PlacedBox(id="post", size=(20, 5), position=(20, 0))  # firm from 21 on
    plank = Box(id="plank", size=(42, 1), fixed=True)
    load = Instance(
        boxes=(plank,), containers=(Container(floor=(42,), height=9),), placed=(post,),
        rules=Rules(stands=True),
    )  # fmt: skip
    assert [step.position for step in tapdist.pack(load).steps] == [(0, 5)]
    assert not tapdist.pack(replace(load, placed=(replace(post, position=(21, 0)),))).steps
    # Neither against a robot's margins, nor after the time is up.
    assert not tapdist.pack(replace(load, rules=Rules(stands=True, level=1))).steps
    assert not list(further_steps(load, deadline=0.0))


AXLES = Axle(at=0, max=15), Axle(at=100, max=15)


@pytest.mark.parametrize(
    ("limit", "x"), [({"balance": Fraction(1, 100)}, 64), ({"axles": AXLES}, 65)], ids=str
)
def test_a_place_is_found_where_only_the_weight_decides(limit, x):
    """10 at x = 10 and 20 at x = 70 act at the middle."""
    old = PlacedBox(id="old", size=(20, 5), position=(0, 0), weight=10)
    box, hold = Box(id="new", size=(10, 5), weight=20, fixed=True), Container(floor=(100,), **limit)
    (step,) = further_steps(Instance(boxes=(box,), containers=(hold,), placed=(old,)), deadline=0.0)
    assert step.position == (x, 0)


def test_the_floor_is_tried_after_the_time_is_up_and_that_is_said(caplog):
    empty = Plan(steps=(), unpacked=(Unpacked(box="a", reason="no place"),))
    assert not filled_up(AT_ITS_TILT, empty, math.inf).unpacked and not caplog.text
    assert not filled_up(AT_ITS_TILT, empty, time.perf_counter() - 1).unpacked
    assert "more than the time allowed" in caplog.text
