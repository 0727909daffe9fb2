"""Conveyors and covered piles: legal plans that depend on nothing that has not been seen."""

import logging
import math
import random
from dataclasses import replace
from fractions import Fraction
from itertools import permutations, product

import numpy as np
import pytest
from planning import fuzz

import tapdist
from tapdist import (
    Arrival,
    Box,
    Container,
    IllegalPlanError,
    InputError,
    Instance,
    PlacedBox,
    Rules,
)
from tapdist.config.loader import load_config
from tapdist.data.sampler import make_sampler
from tapdist.planning.pack import first_step, pack, pack_all
from tapdist.planning.shipped import model_for_unseen
from tapdist.problem.checker.geometry import Ruler
from tapdist.problem.checker.pile import Pile

MODELS = [
    None, "greedy", "random", "conveyor", "conveyor-stable", "covered-pile", "overfull-pile",
    "cell",
    "pallet", "lookahead-3d", "tapnet-3d",
]  # fmt: skip
EFFORTS = [{}, {"beam": 6}, {"time": 0.3}]
every_model = pytest.mark.parametrize("model", MODELS)
every_effort = pytest.mark.parametrize("effort", EFFORTS, ids=["one pass", "beam", "time"])


def drawn(words, count, seed=0):
    sampler = make_sampler(load_config(words.split()).recipe())
    return sampler.instances(count, np.random.default_rng(seed))


def fill(load, plan):
    return tapdist.check(load, plan)["fill"]


def stream(*sizes, reach=1, preview=None, count=1, floor=(4, 4), height=4):
    boxes = tuple(Box(id=str(number), size=size) for number, size in enumerate(sizes))
    container = Container(floor=floor, height=height, count=count)
    arrival = Arrival(reach=reach, preview=preview)
    return Instance(boxes=boxes, containers=(container,), arrival=arrival)


def is_under(box, other):
    spans = zip(box.position[:-1], box.size, other.position, other.size, strict=False)
    overlap = all(a < b + theirs and b < a + own for a, own, b, theirs in spans)
    return overlap and other.position[-1] > box.position[-1]


def can_take(load, box, axis):
    sizes = (size for size in permutations(box.size) if size[-1] == box.size[axis])
    try:
        Pile(load, Ruler([])).take(box, next(sizes))
    except IllegalPlanError:
        return False
    return True


def in_sight(load):
    """What a cell would send, worked out with the checker's rules and not the planner's."""
    if load.arrival:
        return replace(load, boxes=load.boxes[: load.arrival.seen])
    piled, boxes = [box for box in load.boxes if box.position], []
    for box in load.boxes:
        if box.position is None or not any(is_under(box, other) for other in piled):
            up = tuple(axis for axis in box.up_axes if can_take(load, box, axis))
            if up:
                boxes.append(box if box.fixed else replace(box, up=up, upright=False))
    return replace(load, boxes=tuple(boxes))


def done(load, step, in_order=False):
    [box] = [box for box in load.boxes if box.id == step.box]
    placed = PlacedBox(
        id=box.id, size=step.size, position=step.position, container=step.container,
        copy=step.copy, weight=box.weight, stackable=box.stackable, max_load=box.max_load,
        stop=box.stop,
    )  # fmt: skip
    boxes = tuple(other for other in load.boxes if other is not box)
    listed = (*load.placed, placed) if in_order else (placed, *load.placed)
    return replace(load, boxes=boxes, placed=listed)


@pytest.mark.parametrize(
    "model", [None, "greedy", "random", "conveyor-stable", "cell", "lookahead-3d"]
)
@pytest.mark.parametrize("hide", [fuzz.on_a_conveyor, fuzz.covered])
def test_every_mix_of_limits_gets_a_legal_plan(model, hide):
    loads = [hide(fuzz.instance(seed), seed) for seed in range(50)]
    plans = pack_all(loads, model) + pack_all(loads[:12], model, beam=5)  # each is checked
    assert sum(len(plan.steps) for plan in plans) > 2 * len(plans)


def test_a_face_grip_is_kept_by_search_over_a_whole_pile():
    piles = drawn("conf=3d grip=face", 30)
    plans = pack_all(piles, beam=4)
    loose = [replace(pile, source=replace(pile.source, grip="centre")) for pile in piles]
    assert all(not plan.unpacked for plan in plans)
    with pytest.raises(IllegalPlanError, match="gripped from the side"):
        for pile, plan in zip(piles, pack_all(loose, beam=4), strict=True):
            tapdist.check(pile, plan)


@every_model
@every_effort
def test_boxes_still_to_arrive_change_no_earlier_step(model, effort):
    rng = random.Random(f"{model} {effort}")
    for words in ("conf=conveyor", "conf=conveyor-stable reach=2 preview=4 count=2 tilt=0.1"):
        load, other = drawn(f"{words} target_width=7 max_side=4", 2, rng.randrange(99))
        load = replace(load, boxes=load.boxes[:14])
        others = (Box(id="odd", size=(Fraction(1, 2), 2, 3), floor_only=True), *other.boxes[-5:])
        steps, known = pack(load, model, **effort).steps, rng.randint(5, 12)
        safe = known - load.arrival.seen + 1  # steps that see only the first `known` boxes
        for rest in ((), others):
            changed = replace(load, boxes=load.boxes[:known] + rest)
            assert pack(changed, model, **effort).steps[:safe] == steps[:safe]


@every_model
@every_effort
def test_covered_boxes_change_no_earlier_step(model, effort):
    """Upright boxes, since a covered one may else be in the gripper's way, and that is told."""
    [pile] = drawn("conf=3d sight=top upright=true boxes=14", 1, seed=len(str(model)))
    steps = pack(pile, model, **effort).steps
    taken = {step.box for step in steps[:2]}
    left = [box for box in pile.boxes if box.id not in taken]
    unseen = {box.id for box in left if any(is_under(box, other) for other in left)}
    assert unseen
    removed = tuple(box for box in pile.boxes if box.id not in unseen)
    flattened = tuple(
        replace(box, size=(*box.size[:2], 1), stackable=False) if box.id in unseen else box
        for box in pile.boxes
    )
    for boxes in (removed, flattened):
        assert pack(replace(pile, boxes=boxes), model, **effort).steps[:3] == steps[:3]


@every_model
@every_effort
def test_one_step_at_a_time_gives_the_whole_plan(model, effort):
    [conveyor] = drawn(
        "conf=conveyor-stable target_width=6 max_side=4 reach=2 preview=3 count=2", 1
    )
    [pile] = drawn("conf=3d sight=top grip=face", 1)
    for load in (conveyor, pile, fuzz.on_a_conveyor(fuzz.instance(5, 3), 5)):
        whole, steps = pack(load, model, **effort).steps, []
        while load.boxes and (step := first_step(in_sight(load), model, **effort)):
            steps.append(step)
            load = done(load, step, in_order=model in (None, "cell"))  # it reads what came when
        assert steps and tuple(steps) == whole


def test_a_stream_is_planned_alike_beside_others():
    loads = drawn("conf=conveyor-stable", 3) + drawn("conf=3d", 1) + drawn("conf=2d sight=top", 2)
    assert pack_all(loads) == [pack(load) for load in loads]


def test_the_plan_ends_when_nothing_in_reach_fits():
    sizes = [(4, 4, 3), (2, 2, 2), (1, 1, 1), (1, 1, 1)]
    plan = tapdist.pack(stream(*sizes, preview=3))
    assert [step.box for step in plan.steps] == ["0"]
    assert ["within reach" in entry.reason for entry in plan.unpacked] == [False, True, True]
    assert len(tapdist.pack(stream(*sizes, reach=2)).steps) == 3
    assert tapdist.next_step(tapdist.after(stream(*sizes), plan)) is None


def test_a_container_that_was_left_stays_closed():
    load = stream((4, 4, 3), (4, 4, 4), (1, 1, 1), count="any")
    assert [step.copy for step in tapdist.pack(load).steps] == [0, 1, 2]
    full = PlacedBox(id="old", size=(4, 4, 4), position=(0, 0, 0), copy=5)
    assert tapdist.next_step(replace(load, placed=(full,))).copy == 6


def test_the_next_step_of_a_known_pile_is_the_first_of_its_plan():
    [pile] = drawn("conf=3d", 1)
    assert tapdist.next_step(pile, beam=4) == tapdist.pack(pile, beam=4).steps[0]


def test_a_missing_weight_is_not_passed_over_in_silence(caplog):
    load = stream((2, 2, 2), (2, 2, 2))
    boxes = (replace(load.boxes[0], weight=3), load.boxes[1])
    with caplog.at_level(logging.WARNING):
        tapdist.pack(replace(load, boxes=boxes, rules=Rules(stable=True)))
    assert "box 1 has no weight" in caplog.text


def test_an_unseen_box_with_no_weight_changes_no_step_that_stands_without_weights(caplog):
    rng, kept = random.Random(0), 0
    for load in drawn("conf=conveyor-stable", 20):
        *boxes, last = (replace(box, weight=rng.choice((1, 2, 50))) for box in load.boxes)
        weighed = pack(replace(load, boxes=(*boxes, last)))
        bare = (*boxes, replace(last, weight=0))
        partly = replace(load, boxes=bare, rules=replace(load.rules, stands=True))
        caplog.clear()
        steps = pack(partly).steps
        try:
            tapdist.check(partly, weighed)
        except IllegalPlanError:
            assert "planned again" in caplog.text
        else:
            assert steps == weighed.steps
            kept += 1
    assert kept >= 15


def test_a_step_that_needs_the_weights_is_given_up_aloud_if_one_is_missing(caplog):
    """Only the end of an overhang has room for the first box, which is large but light."""
    placed = tuple(
        PlacedBox(id=str(z), size=size, position=(0, z), weight=100)
        for size, z in (((2, 2), 0), ((3, 1), 2), ((2, 1), 3))
    )
    load = replace(stream(floor=(3,), height=23), placed=placed, rules=Rules(stands=True))
    tall, small = Box(id="tall", size=(1, 20), weight=1), Box(id="small", size=(1, 1), weight=1)
    assert pack(replace(load, boxes=(tall, small))).steps[0].position == (2, 3)
    assert not pack(replace(load, boxes=(tall, replace(small, weight=0)))).steps
    assert "even in the steps before box small is seen" in caplog.text


@pytest.mark.parametrize(
    ("stops", "reach", "is_warned"),
    [((2, 2, 1), 1, False), ((1, 2), 1, True), ((1, 2), 2, False), ((1, 1, 2), 2, True)],
)
def test_a_later_stop_that_cannot_go_in_first_is_warned_of(caplog, stops, reach, is_warned):
    load = stream(*[(2, 2, 2)] * len(stops), reach=reach)
    boxes = tuple(replace(box, stop=stop) for box, stop in zip(load.boxes, stops, strict=True))
    pack(replace(load, boxes=boxes))
    assert ("for stop 2 arrives after box 0 for stop 1" in caplog.text) == is_warned


@pytest.mark.parametrize("arrival", [Arrival(), None])
def test_a_box_that_a_weight_limit_cannot_count_is_warned_of(caplog, arrival):
    load = replace(stream((2, 2, 2), (2, 2, 1)), arrival=arrival)
    pack(replace(load, boxes=(replace(load.boxes[0], weight=3, max_load=1), load.boxes[1])))
    assert "box 1 has no weight and counts as 0, so the real load may pass max_load" in caplog.text


@pytest.mark.parametrize("model", [None, "greedy", "conveyor-stable", "cell"])
@pytest.mark.parametrize(
    "corners",
    [list(product(range(0, 1200, 150), range(0, 800, 100))), list(product((0, 1052), (0, 702)))],
    ids=["a layer", "four posts"],
)
def test_a_sheet_goes_on_cartons_that_each_carry_little_of_it(model, corners):
    placed = tuple(
        PlacedBox(id=str(corner), size=(148, 98, 200), position=(*corner, 0)) for corner in corners
    )
    load = stream((1200, 800, 5), floor=(1200, 800), height=600, count="any")
    step = tapdist.next_step(replace(load, placed=placed, rules=Rules(stable=True)), model)
    assert (step.position, step.copy) == ((0, 0, 200), 0)


@pytest.mark.parametrize("hiding", [{"arrival": {}}, {"source": {"sight": "top"}}])
@pytest.mark.parametrize("effort", EFFORTS)
def test_a_cell_with_nothing_in_sight_and_a_fresh_pallet_has_no_step(hiding, effort):
    pallet = {"floor": [1200, 800], "height": 1200, "max_weight": 500}
    assert tapdist.next_step({"containers": [pallet], "boxes": [], **hiding}, **effort) is None


def test_a_conveyor_model_says_that_it_does_not_suit_a_known_load(caplog):
    load = stream((2, 2, 2))
    pack(load, "conveyor")
    assert not caplog.text
    pack(replace(load, arrival=None), "conveyor")
    assert "this model is for a conveyor" in caplog.text


def test_a_cell_is_told_of_its_likely_mistakes():
    load = {"arrival": {}, "containers": [{"floor": [4], "height": 4}], "boxes": []}
    copied = {"id": "a", "size": [1, 1], "position": [0, 0], "upright": True}
    with pytest.raises(InputError, match="'upright': only a box that waits has it"):
        tapdist.next_step(load | {"placed": [copied]})
    moved_on = {"id": "a", "size": [1, 1], "position": [0, 0], "copy": 1}
    with pytest.raises(InputError, match="copy is 1: it must be under its container's count, 1"):
        tapdist.next_step(load | {"placed": [moved_on]})
    with pytest.raises(InputError, match="model is 3"):
        tapdist.next_step(load, model=3)


def test_a_time_that_cannot_be_kept_is_said(caplog):
    with caplog.at_level(logging.WARNING):
        tapdist.pack(stream((2, 2, 2), (2, 2, 2)), time=1e-9)
    assert "more than the time allowed" in caplog.text


@pytest.mark.parametrize(
    ("words", "name"),
    [
        ("conf=conveyor", "conveyor"),
        ("conf=conveyor-stable", "conveyor-stable"),
        ("conf=conveyor-stable data=cartons container=euro-pallet:1200", "cell"),
        ("conf=conveyor target_width=60", "cell"),
        ("conf=conveyor container=12x10x10", "conveyor"),
        ("conf=conveyor container=120x100x100 min_side=20 max_side=50", "cell"),
        ("conf=conveyor container=10x10x10cm", "cell"),
        ("conf=conveyor gap=1", "cell"),
        ("conf=conveyor dims=2", "cell"),
        ("conf=conveyor container=10x10", "cell"),
        ("conf=covered-pile", "covered-pile"),
        ("conf=overfull-pile sight=top", "overfull-pile"),
    ],
)
def test_the_default_is_a_model_that_was_trained_on_the_like(words, name):
    assert model_for_unseen(drawn(words + " boxes=20", 1)[0]) == name


def test_the_default_suits_the_container_that_is_opened_first():
    [load] = drawn("conf=conveyor", 1)
    kinds = (*load.containers, Container(floor=(60, 60), height=10))
    for containers in (kinds, kinds[::-1]):
        assert model_for_unseen(replace(load, containers=containers)) == "cell"


def test_resolution_does_not_matter():
    loads = drawn("conf=conveyor", 30)
    fills = [
        np.mean([fill(*pair) for pair in zip(some, pack_all(some), strict=True)])
        for some in (loads, [fuzz.scaled(load, 100_000) for load in loads])
    ]
    assert math.isclose(*fills, abs_tol=0.02) and min(fills) > 0.87


def test_a_long_queue_in_sight_is_played_through_before_a_box_is_left():
    lengths = {"L": 500, "S": 250, "M": 350}
    names = "LSMMLSSMLLMSLMMSLS"
    boxes = [Box(id=str(n), size=(lengths[k], 180, 200), upright=True) for n, k in enumerate(names)]
    load = Instance(
        boxes=tuple(boxes),
        containers=(Container(floor=(1200, 650), height=400),),
        rules=tapdist.Rules(stable=True),
        arrival=Arrival(reach=1, preview=18),
        unit="mm",
    )
    assert len(tapdist.pack(load).steps) == 18
    gained, rng = [], np.random.default_rng(0)
    for _ in range(8):
        tight = replace(load, boxes=tuple(rng.permutation(boxes)))
        tight = replace(tight, containers=(Container(floor=(1100, 600), height=400),))
        gained.append(fill(tight, tapdist.pack(tight)) - fill(tight, tapdist.pack(tight, beam=1)))
    assert min(gained) >= 0 < max(gained)
