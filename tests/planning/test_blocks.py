"""Block search: how full it fills a container, with a door and with stops, and what it keeps."""

import random
from dataclasses import replace

import numpy as np
import pytest
from planning import fuzz

import tapdist
from tapdist import Box, Container, Instance, Rules
from tapdist.kernels.encoding import encode
from tapdist.kernels.stacking.hold import PLACING
from tapdist.planning.ranking import Results
from tapdist.planning.search.attempt import Attempt
from tapdist.planning.search.blocks.search import search_by_blocks
from tapdist.planning.search.blocks.unfolding import loading_order
from tapdist.planning.search.plain import PLAIN_ON_LOADS
from tapdist.planning.stopping import Width

INSIDE = 587 * 233 * 220


def cargo(seed, door=False, stops=False):
    """Ten kinds of carton that together have about the container's volume."""
    rng = random.Random(seed)
    sizes = [(rng.randint(30, 120), rng.randint(25, 100), rng.randint(20, 80)) for _ in range(10)]
    boxes, volume = [], 0
    while volume < INSIDE:
        kind = rng.randrange(10)
        boxes.append(Box(id=str(len(boxes)), size=sizes[kind], stop=kind % 3 if stops else None))
        volume += np.prod(sizes[kind])
    hold = Container(floor=(587, 233), height=220, door=door)
    return Instance(boxes=tuple(boxes), containers=(hold,), rules=Rules(stable=True, min_support=1))


@pytest.mark.parametrize(
    ("limits", "least"),
    [({}, 0.93), ({"door": True}, 0.93), ({"door": True, "stops": True}, 0.87)],
    ids=str,
)
def test_a_container_is_filled_with_every_box_fully_supported(limits, least):
    loads = [cargo(seed, **limits) for seed in range(3)]
    volumes = [tapdist.check(load, tapdist.pack(load, beam=12))["volume"] for load in loads]
    assert np.mean(volumes) > least * INSIDE


def test_the_last_stop_is_loaded_first_by_any_model():
    load = cargo(0, door=True, stops=True)
    stops = {box.id: box.stop for box in load.boxes}
    for model in (None, "pallet", "greedy"):
        order = [stops[step.box] for step in tapdist.pack(load, model, beam=1).steps]
        assert order[0] == 2
        assert np.mean(order[: len(order) // 2]) > np.mean(order[len(order) // 2 :]) + 0.5


def test_an_assumed_door_is_kept():
    plan = tapdist.pack(cargo(0, door="assumed"), "pallet")
    assert tapdist.check(cargo(0, door=True), plan)["volume"] > 0.7 * INSIDE
    with pytest.raises(tapdist.IllegalPlanError, match="door"):
        tapdist.check(cargo(0, door=True), tapdist.pack(cargo(0), "pallet"))


def test_what_it_proposes_keeps_every_limit_of_a_box(monkeypatch):
    """The constraints would drop a step that broke one, and the container would be emptier."""
    whole, propose = [], Attempt.propose
    monkeypatch.setattr(Attempt, "propose", lambda *given: whole.append(propose(*given)))
    for seed in range(150):
        load = fuzz.instance(seed)
        load = replace(
            load,
            boxes=tuple(replace(box, position=None) for box in load.boxes),
            containers=tuple(replace(one, height=one.height or 6) for one in load.containers),
            placed=(),
            rules=replace(load.rules, stands=False, tilt=0),
        )
        problems = encode([load])[0]
        attempt = Attempt(PLAIN_ON_LOADS, problems, Results(problems), np.random.default_rng(0))
        search_by_blocks(attempt, Width(2))
    assert len(whole) > 100
    assert all(whole)


def test_a_part_load_is_spread_low():
    load = cargo(1)
    plan = tapdist.pack(replace(load, boxes=load.boxes[: len(load.boxes) // 2]), beam=12)
    assert not plan.unpacked
    assert plan.metrics["compactness"] > 0.8


def test_a_block_is_loaded_after_those_behind_it_and_under_it():
    #       x0  x1  z  top
    rows = [(4, 8, 0, 2), (0, 8, 3, 4), (0, 4, 0, 3), (4, 8, 2, 3), (8, 9, 0, 4)]
    placings = np.zeros(len(rows), PLACING)
    placings[["x0", "x1", "z", "top"]] = rows
    placings["y1"], placings["block"] = 1, range(len(rows))
    assert loading_order(placings, has_door=True)["block"].tolist() == [2, 0, 3, 1, 4]
