"""Whatever the load, the model and the effort, the plan is legal."""

import random
from dataclasses import replace
from fractions import Fraction

import pytest
from planning import fuzz

import tapdist
from tapdist import Box, Container, Instance, PlacedBox, Rules
from tapdist.kernels.encoding import encode
from tapdist.kernels.episodes import Episodes
from tapdist.planning.pack import pack
from tapdist.problem.instance import MAX_LENGTH, MAX_WEIGHT

PLACEMENTS = ["lb", "mul", "macs", "learned"]
MODELS = ["greedy", "random", *PLACEMENTS, "tapnet", "ptrnet"]
EFFORTS = [{"beam": 1}, {"beam": 3}, {"beam": 1}, {"time": 0.005}]


def model_for(name, load):
    if name in PLACEMENTS:
        return fuzz.untrained(policy="lookahead", placement=name)
    if name in ("tapnet", "ptrnet"):
        return fuzz.untrained(policy=name, dims=load.dims, capacity=5)
    return name


def scores_of(load, name, **effort):
    return tapdist.check(load, pack(load, model_for(name, load), **effort))


@pytest.mark.parametrize("name", MODELS)
def test_plans_keep_every_limit(name):
    first, packed, boxes = 100 * MODELS.index(name), 0, 0
    for seed in range(first, first + (12 if name.endswith("net") else 40)):
        load = fuzz.instance(seed)
        boxes += len(load.boxes)
        packed += len(load.boxes) - scores_of(load, name, **EFFORTS[seed % 4])["unpacked"]
    assert packed > boxes / 3  # a plan that packs nothing is legal too


def test_default_plans_keep_every_limit_and_improve_on_one_pass():
    better = 0
    for load in map(fuzz.instance, range(900, 920)):
        default, one_pass = (tapdist.check(load, tapdist.pack(load, beam=k)) for k in (None, 1))
        assert default["volume"] >= one_pass["volume"], load.id
        better += default["reward"] > one_pass["reward"]
    assert better >= 3


@pytest.mark.parametrize("name", ["greedy", "learned", "macs"])
def test_with_containers_to_spare_every_box_that_fits_is_packed(name):
    for seed in range(20):
        load = fuzz.instance(seed)
        load = replace(
            load,
            boxes=tuple(replace(box, up=None, floor_only=False) for box in load.boxes),
            containers=tuple(
                Container(floor=(9,) * len(one.floor), height=10, max_weight=20, count="any")
                for one in load.containers
            ),
        )
        assert scores_of(load, name)["unpacked"] == 0, load.id


@pytest.mark.parametrize("name", MODELS)
@pytest.mark.parametrize("effort", EFFORTS[1:], ids=str)
def test_a_load_may_have_nothing_to_move(name, effort):
    crate = Container(floor=(2, 2), height=2)
    too_large = Instance(boxes=(Box(id="a", size=(3, 3, 3)),), containers=(crate,))
    assert scores_of(too_large, name, **effort)["unpacked"] == 1
    inside = PlacedBox(id="a", size=(2, 2, 1), position=(0, 0, 0))
    finished = Instance(boxes=(), containers=(crate,), placed=(inside,))
    assert scores_of(finished, name, **effort)["reward"] == 1


@pytest.mark.parametrize("name", MODELS)
def test_the_largest_numbers_do_not_overflow(name):
    rng, sides = random.Random(0), [1, MAX_LENGTH // 3, MAX_LENGTH - 1, MAX_LENGTH]
    for _ in range(4):
        boxes = tuple(
            Box(
                id=str(number), size=tuple(rng.choices(sides, k=3)), weight=MAX_WEIGHT // 4,
                max_load=rng.choice([None, MAX_WEIGHT // 2]),
            )
            for number in range(8)
        )  # fmt: skip
        hold = Container(floor=(MAX_LENGTH, MAX_LENGTH), max_weight=MAX_WEIGHT, count="any")
        rules = Rules(stable=True, min_support=Fraction(1, 3))
        load = Instance(boxes=boxes, containers=(hold,), rules=rules)
        assert scores_of(load, name, beam=2)["unpacked"] == 0


@pytest.mark.parametrize("name", ["greedy", "lb", "mul", "macs", "learned", "tapnet"])
@pytest.mark.parametrize("factor", [1000, Fraction(1, 8), Fraction(254, 100)], ids=str)
def test_the_unit_of_length_changes_no_score(name, factor):
    original = rescaled = 0
    for seed in range(4 if name == "tapnet" else 12):
        load = fuzz.without_tipping(fuzz.instance(seed))
        original += scores_of(load, name)["reward"] / 12
        rescaled += scores_of(fuzz.scaled(load, factor), name)["reward"] / 12
    assert rescaled == pytest.approx(original, abs=0.005)  # rounding may break a tie


def crossed_planks(count, pitch, max_load):
    """Two layers at right angles: contacts and steps grow with the square of their number."""
    span = count * pitch
    lower = [((span, 1, 1), (0, pitch * row, 0)) for row in range(count)]
    upper = [((1, span, 1), (pitch * row, 0, 1)) for row in range(count)]
    placed = tuple(
        PlacedBox(id=str(number), size=size, position=position, weight=1, max_load=max_load)
        for number, (size, position) in enumerate(lower + upper)
    )
    boxes = tuple(Box(id=name, size=(3, 3, 3), weight=1) for name in "ab")
    return Instance(boxes=boxes, containers=(Container(floor=(span, span)),), placed=placed)


@pytest.mark.parametrize(("count", "pitch", "max_load"), [(30, 1, 50), (40, 2, None)])
def test_the_arrays_grow_to_hold_crossed_planks(count, pitch, max_load):
    """test_bounds.py runs this with the kernels' indices checked."""
    load = crossed_planks(count, pitch, max_load)
    states = Episodes(encode([load])[0], "learned").states
    tops = states.tops[0, 0, : states.bins["tops"][0, 0]]
    areas = (tops["x1"] - tops["x0"]) * (tops["y1"] - tops["y0"])
    span = count * pitch
    assert (areas.sum(), areas[tops["z"] == 2].sum()) == (span**2, count * span)
    contacts = count**2 + count if max_load else 0  # those with the floor too
    assert states.runs["contacts"][0] == contacts <= states.contacts.shape[1]
    assert [step.position[-1] for step in pack(load, "greedy").steps] == [2, 2]
