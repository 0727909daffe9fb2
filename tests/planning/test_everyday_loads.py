"""Small loads whose right answer a person can see, packed with the default options."""

from fractions import Fraction

import pytest

import tapdist
from tapdist import Box, Container, Instance, Rules


def copies(count, size, name="box", **limits):
    return tuple(Box(id=f"{name} {number}", size=size, **limits) for number in range(count))


def pack_into(container, boxes, model=None):
    load = Instance(boxes=boxes, containers=(container,), rules=Rules(stable=True))
    return tapdist.check(load, tapdist.pack(load, model))


def test_near_cubes_fill_a_tight_grid():
    crate = Container(floor=(400, 310), height=380)
    assert pack_into(crate, copies(36, (98, 101, 124)))["unpacked"] == 0


def test_freedom_to_turn_does_not_spoil_an_exact_fit():
    carton = Container(floor=(360, 160), height=125)
    assert pack_into(carton, copies(60, (120, 40, 25)))["unpacked"] == 0


def test_a_box_typed_on_its_end_is_laid_flat():
    boxes = copies(3, (40, 40, 10), "tray") + copies(1, (10, 30, 40), "lid")
    assert pack_into(Container(floor=(40, 40), height=40), boxes)["unpacked"] == 0


def test_long_boxes_that_fit_one_way_fill_every_row_and_no_more():
    crate = Container(floor=(410, 600), height=350)  # 4 across and 3 high
    assert pack_into(crate, copies(20, (450, 100, 100)))["unpacked"] == 8


def test_boxes_too_weak_to_carry_their_like_make_one_layer():
    boxes = copies(8, (10, 10, 10), weight=12, max_load=4)
    assert pack_into(Container(floor=(30, 20), height=60), boxes)["unpacked"] == 2


def test_a_wide_box_that_carries_nothing_goes_in_last():
    cake = copies(1, (60, 40, 10), "cake", stackable=False, upright=True)
    crate = Container(floor=(60, 40), height=40)
    assert pack_into(crate, cake + copies(6, (20, 20, 30)))["unpacked"] == 0


def test_a_second_container_takes_what_the_first_cannot():
    truck = Container(floor=(4200, 2100), height=2200, count="any")  # 10 × 5 × 5 of these
    scores = pack_into(truck, copies(290, (410, 410, 410)))
    assert (scores["unpacked"], scores["containers"]) == (0, 2)


@pytest.mark.parametrize("weight", [Fraction(1, 10), 40 * Fraction("0.45359237")], ids=["kg", "lb"])
def test_a_load_may_weigh_exactly_the_limit(weight):
    pallet = Container(floor=(50, 50), max_weight=50 * weight)
    assert pack_into(pallet, copies(51, (10, 10, 10), weight=weight), "greedy")["unpacked"] == 1
