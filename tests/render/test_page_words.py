"""What the page is told: turns, verdicts, reasons, units and warnings."""

import json
import re
from dataclasses import replace
from fractions import Fraction

import pytest
from render import loads

import tapdist
from tapdist import Axle, Box, Container, Instance, Plan, Rules, Step, Unpacked
from tapdist.problem.figures import Figures
from tapdist.render.page.checks import checks_of
from tapdist.render.page.document import page
from tapdist.render.page.handling import turn_words
from tapdist.render.page.units import units_of

PALLET = Container(floor=(1200, 800), height=1000)


def data_in(text):
    return json.loads(re.search(r'type="application/json">(.*?)</script>', text)[1])


@pytest.mark.parametrize(
    ("keys", "placed", "door", "words"),
    [
        ({}, (4, 3, 2), False, "upright, long side to the front"),
        ({}, (4, 3, 2), True, "upright, short side to the door"),
        ({"upright": True}, (3, 4, 2), False, "this side up, short side to the front"),
        ({}, (4, 2, 3), False, "tipped on its side, long side to the front"),
        ({}, (2, 3, 4), True, "tipped on its end, long side to the door"),
        ({"size": (2, 2, 2), "up": (1,)}, (2, 2, 2), True, "tipped on its side"),
        ({"size": (3, 2, 9)}, (9, 2, 3), False, "tipped on its side, long side to the front"),
        ({"size": (3, 3, 2)}, (3, 3, 2), False, "upright"),
        ({"position": (0, 0, 0)}, (3, 4, 2), False,
         "upright, with a quarter turn, short side to the front"),
        ({"size": (4, 2)}, (2, 4), False, "tipped on its side"),
    ],
)  # fmt: skip
def test_a_turn_is_told_as_the_loader_sees_it(keys, placed, door, words):
    box = Box(**{"id": "a", "size": (4, 3, 2)} | keys)
    step = Step(box="a", size=placed, position=(0,) * len(placed))
    assert turn_words(box, step, Container(floor=(9, 9), door=door)) == words


def verdicts(container, *boxes, **keys):
    """Each box is its size, its position and its weight."""
    steps = tuple(Step(box=str(n), size=box[0], position=box[1]) for n, box in enumerate(boxes))
    own = tuple(Box(id=str(n), size=box[0], weight=box[2]) for n, box in enumerate(boxes))
    instance = Instance(unit="mm", boxes=own, containers=(container,), **keys)
    figures = Figures(instance, Plan(steps=steps))
    checks = checks_of(figures, figures.contents[0], units_of(instance))
    return {check.name: check.verdict for check in checks}


def test_a_limit_may_be_reached_but_not_passed():
    limited, size = replace(PALLET, max_weight=100, assumed=("max_weight",)), (1200, 800, 999)
    assert set(verdicts(limited, (size, (0, 0, 0), 100)).values()) == {"ok"}
    assert verdicts(limited, (size, (0, 0, 0), 101))["Weight"] == "over"


def test_no_figure_that_rests_on_weights_passes_while_some_are_missing():
    limited, half = replace(PALLET, max_weight=100), (1200, 400, 200)
    none = verdicts(limited, (half, (0, 0, 0), 0), (half, (0, 400, 0), 0))
    some = verdicts(limited, (half, (0, 200, 0), 9), (half, (0, 200, 200), 0))
    assert [none["Weight"], none["Centre of gravity"]] == ["unchecked"] * 2
    assert [some["Weight"], some["Centre of gravity"]] == ["look"] * 2


@pytest.mark.parametrize(("x", "verdict"), [(200, "ok"), (199, "look"), (600, "ok"), (601, "look")])
def test_a_pallets_centre_of_gravity_is_held_to_its_middle_third(x, verdict):
    assert verdicts(PALLET, ((400, 800, 200), (x, 0, 0), 9))["Centre of gravity"] == verdict


def test_a_tilt_is_held_to_what_was_asked_or_else_to_what_a_forklift_needs():
    post = ((100, 100, 1000), (550, 350, 0), 9)  # which bears 0.09 g
    assert verdicts(PALLET, post)["Tilt"] == "look"
    assert verdicts(PALLET, post, rules=Rules(tilt=Fraction(1, 20)))["Tilt"] == "ok"


def test_each_axle_has_its_own_verdict():
    axles = (Axle(at=0, max=700), Axle(at=4000, max=300))
    truck = Container(floor=(5000, 2000), height=2000, door=True, axles=axles)
    found = verdicts(truck, ((2000, 2000, 1000), (0, 0, 0), 1000))  # 750 and 250
    assert [found["Front axle"], found["Rear axle"]] == ["over", "ok"]


@pytest.mark.parametrize(
    ("unit", "shown_in", "length", "weight", "texts"),
    [
        ("mm", ("in", "lb"), Fraction("609.6"), Fraction("18.824083355"),
         ["24 in", "41.5 lb", "41.5 lb"]),
        ("mm", ("cm", "g"), 255, Fraction("1.25"), ["25.5 cm", "1250 g", "1.25 kg"]),
        ("mm", ("m", "kg"), 13625, Fraction("24000.4"), ["13.625 m", "24000 kg", "24000 kg"]),
        ("mm", (), Fraction(1000, 3), Fraction(1, 3), ["333.3 mm", "0.333", "0.333"]),
        (None, (), 5, 2, ["5", "2", "2"]),
    ],
)  # fmt: skip
def test_figures_are_rounded_in_the_users_units(unit, shown_in, length, weight, texts):
    units = units_of(replace(loads.van()[0], unit=unit, shown_in=shown_in))
    found = [units.length.text(length), units.weight.text(weight), units.bulk.text(weight)]
    assert [text.replace("\u00a0", " ") for text in found] == texts


@pytest.mark.parametrize(
    ("size", "keys", "count", "reason", "needed"),
    [
        ((600, 800, 1000), {"upright": True}, 5, "The pallet is full.", ["3"]),
        ((700, 500, 100), {"stackable": False, "fixed": True}, 2, "No firm place is left", ["2"]),
        ((100, 100, 100), {"weight": 400}, 5, "It would take the pallet over", ["3"]),
        ((3000, 100, 100), {}, 1, "It is", []),
    ],
)  # fmt: skip
def test_the_planners_reasons_are_put_in_a_shippers_words(size, keys, count, reason, needed):
    boxes = tuple(Box(id=f"box#{n}", size=size, **keys) for n in range(count))
    pallet = replace(PALLET, max_weight=900 if "weight" in keys else None)
    instance = Instance(unit="mm", boxes=boxes, containers=(pallet,))
    (data,) = data_in(page([None], [Figures(instance, tapdist.pack(instance, beam=1))]))
    assert [left["reason"][: len(reason)] for left in data["left"]] == [reason]
    assert re.findall(r"needs about (\d+) pallets", data["moreNeeded"]) == needed


def test_boxes_of_the_same_sides_each_keep_their_size_as_it_is_written():
    sizes = {"flat": (600, 400, 200), "tall": (400, 200, 600)}
    boxes = tuple(Box(id=name, size=size, upright=True) for name, size in sizes.items())
    instance = Instance(unit="mm", boxes=boxes, containers=(PALLET,))
    (data,) = data_in(page([None], [Figures(instance, tapdist.pack(instance, beam=1))]))
    blocks = data["bays"][0]["blocks"]
    assert {one["id"]: tuple(data["kinds"][one["kind"]]["size"]) for one in blocks} == sizes


@pytest.mark.parametrize(
    ("keys", "title", "has_walls"),
    [
        ({}, "Pallet 1", False),
        ({"door": True}, "Container 0", True),
        ({"name": "XL carton"}, "Container 0", False),
        ({"floor": (1210, 810)}, "Container 0", False),
        ({"floor": (1210, 810), "name": "Own pallet"}, "Pallet 1", False),
    ],
)
def test_a_pallet_is_known_by_its_name_or_its_floor(keys, title, has_walls):
    instance, plan = loads.groceries()
    instance = replace(instance, containers=(replace(PALLET, **keys),))
    (data,) = data_in(page([None], [Figures(instance, replace(plan, steps=plan.steps[:1]))]))
    assert [(bay["title"], bay["hasWalls"]) for bay in data["bays"]] == [(title, has_walls)]


def test_an_order_has_its_own_warnings_and_those_of_all():
    said = ["Warning: a.csv: a guess", "Warning: 7: east: too high", "Warning: a.csv: a guess"]
    orders = data_in(page(["7: east", "7"], [Figures(*loads.cubes(1, 1))] * 2, said))
    assert [order["warnings"] for order in orders] == [
        *(["a.csv: a guess", "7: east: too high"], ["a.csv: a guess"])
    ]


def test_a_saved_page_has_the_warnings_of_its_check(tmp_path, caplog):
    instance, plan = loads.groceries()
    instance = replace(
        instance, containers=(replace(PALLET, max_weight=9, assumed=("max_weight",)),)
    )
    left = (Unpacked(box="T#2", reason="it came late"),)
    tapdist.save(tmp_path / "plan.html", instance, Plan(steps=plan.steps[:3], unpacked=left))
    (data,) = data_in((tmp_path / "plan.html").read_text("utf-8"))
    assert [f"Warning: {one}" for one in data["warnings"]] == caplog.messages != []
