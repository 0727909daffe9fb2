from dataclasses import replace

import pytest
from render import loads

from tapdist.files.summary import describe, describe_all
from tapdist.problem.checker import Tilt
from tapdist.problem.figures import Figures
from tapdist.render.wording import tilt_text

SCORES = "ompactness 0.8000, pyramidality 1.0000, stability 1.0000, reward 0.9333"


def in_kilograms(instance, plan):
    return Figures(replace(instance, shown_in=("kg",)), plan)


def test_a_real_load_reads_like_this():
    assert describe(in_kilograms(*loads.van()), steps=True).splitlines() == [
        "2 of 2 boxes packed",
        "Container 0 (<Van>, 250 × 40 × 160 cm, with a door): 2 boxes",
        "  Fill 50.0%, height 100 of 160 cm, weight 40 kg",
        "  Centre of gravity (75, 20, 50) cm or 50 cm off the middle, tilt borne 0.36 g, "
        "cost 80.50",
        "  Loading metres 2.00, off the middle 20.0% along and 0.0% across (CTU Code: 5%)",
        "  Gaps to block: 50 cm behind it",
        "C" + SCORES,
        "",
        "Step  Box   Size as placed  Lowest corner (x, y, z)  Stop",
        "   1  late  100 × 40 × 100  (0, 0, 0)                7",
        "   2  soon  100 × 40 × 100  (100, 0, 0)              2",
    ]


def test_several_containers_have_totals_and_control_characters_are_spelled_out():
    instance, plan = loads.two_pallets("\x1b[2J")
    named = replace(instance, containers=(replace(instance.containers[0], name="\x1b"),))
    text = describe(Figures(named, plan), steps=True)
    assert text.splitlines()[1] == (
        "2 containers: fill 60.0%, greatest height 400 mm, total weight 42.5, "
        "least tilt borne 0.50 g"
    )
    assert text.endswith("Left unpacked:\n  pipe: not \\x1b[2J") and "\x1b" not in text


def test_a_box_with_no_weight_is_left_out_of_the_centre_aloud():
    instance, plan = loads.van()
    boxes = (instance.boxes[0], replace(instance.boxes[1], weight=0))
    text = describe(Figures(replace(instance, boxes=boxes), plan), steps=False)
    assert "(50, 20, 50) cm (leaves out 1 box with no weight)" in text


def test_bare_piles_have_only_the_papers_scores():
    pile = Figures(*loads.pile(3))
    assert describe_all([pile]).splitlines() == [
        "2 of 2 boxes packed", "Container 0 (5 × 5): 2 boxes, 2 high", "C" + SCORES,
    ]  # fmt: skip
    assert describe_all([pile] * 2) == f"2 loads: 4 of 4 boxes packed\nMean c{SCORES}"


def test_many_loads_have_totals_and_means_but_none_of_lengths_in_different_units():
    van, pallets = in_kilograms(*loads.van()), in_kilograms(*loads.two_pallets())
    assert describe_all([van] * 3).splitlines()[1:-1] == [
        "In all: 3 containers, weight 120 kg, cost 241.50",
        "Mean of a container: fill 50.0%, height 100 cm, weight 40 kg, "
        "centre of gravity 50 cm off the middle, loading metres 2.00",
        "Tilt borne: mean 0.36 g, least 0.36 g",
    ]
    assert describe_all([van, pallets]).splitlines()[2:-1] == [
        "Mean of a container: fill 56.7%, weight 27.5 kg",
        "Tilt borne: mean 0.45 g, least 0.36 g",
    ]


@pytest.mark.parametrize(
    ("tilt", "text"),
    [
        (Tilt(0.1299, True), "0.12 g"),
        (Tilt(0.29, True), "0.29 g"),
        (Tilt(0.1 - 1e-12, False), "at least 0.10 g"),
    ],
)
def test_a_tilt_is_rounded_down(tilt, text):
    assert tilt_text(tilt) == text
