from dataclasses import replace
from fractions import Fraction as F

import numpy as np
import pytest

from tapdist.errors import InputError
from tapdist.problem.instance import (
    MAX_BOXES,
    MAX_LENGTH,
    Box,
    Container,
    Instance,
    PlacedBox,
    Rules,
    Source,
)
from tapdist.problem.validation import fits, validate

BOX = Box(id="A", size=(3, 2))
STRIP = Container(floor=(5,))
PLACED = PlacedBox(id="P", size=(2, 2), position=(0, 0))


def load(**changes):
    return Instance(**{"boxes": (BOX,), "containers": (STRIP,)} | changes)


def box(**changes):
    return load(boxes=(replace(BOX, **changes),))


def container(**changes):
    return load(containers=(replace(STRIP, **changes),))


def pile(*positions, **changes):
    boxes = (replace(BOX, id=f"B{n}", position=at) for n, at in enumerate(positions))
    return load(boxes=tuple(boxes), **changes)


@pytest.mark.parametrize(
    ("instance", "message"),
    [
        (box(size=(0, 2)), "box 'A': a number in size is 0: it must be above 0"),
        (box(size=(3, -2)), "is -2"),
        (box(size=(3, "2")), "it must be a number"),
        (box(size=(3, True)), "it must be a number"),
        (box(size=(3, float("nan"))), "it must be a number"),
        (box(size=(3, 0.5)), "Fraction('0.5')"),
        (box(size=(3, np.int32(2))), "int()"),
        (box(size=[3, 2]), "a tuple"),
        (box(size=(3, 2, 1)), "a list of 2 numbers"),
        (box(size=(MAX_LENGTH + 1, 1)), "at most 1,000,000,000"),
        (box(size=(F("0.0000000001"), 1)), "box 'A': the length 0.0000000001 has too many"),
        (box(id=""), "id is ''"),
        (box(position=(-1, 0)), "0 or more"),
        (box(weight=-1), "weight is -1"),
        (box(weight=10**9), "at most 100,000,000"),
        (box(max_load=5), "no box has a weight"),
        (box(target=1), "target is 1"),
        (box(up=()), "at least one"),
        (box(up=(2,)), "from 0 to 1"),
        (box(up=(0,), upright=True), "disagree"),
        (box(stackable="no"), "true or false"),
        (container(floor=(5, 5, 5)), "height has its own key"),
        (container(height=0), "container 0: height is 0"),
        (container(count=0), "count is 0"),
        (container(count="many"), '"any"'),
        (container(max_weight=100), "no box has a weight"),
        (load(containers=(STRIP, Container(floor=(5, 5)))), "container 1: floor"),
        (load(containers=()), "0 containers"),
        (load(boxes=()), "no boxes"),
        (load(boxes=(BOX, BOX)), "used twice"),
        (load(boxes=(BOX,) * (MAX_BOXES + 1)), "over the limit of 20,000"),
        (load(rules=Rules(min_support=70)), "at most 1"),
        (load(rules=Rules(stands="yes")), "rules.stands is 'yes': it must be true or false"),
        (load(rules=Rules(tilt=-1)), "rules.tilt is -1"),
        (load(rules=Rules(tilt=F("0.51"))), "in g, and at most 0.5"),
        (load(rules=Rules(tilt=F("0.1"), stands=False)), "must stand"),
        (container(door="rear"), "container 0: door is 'rear'"),
        (container(door=1), "door is 1"),
        (container(cost=-1), "cost is -1"),
        (container(cost="12 EUR"), "with no quotes or unit"),
        (container(name=""), "name is ''"),
        (container(name=20), "name is 20"),
        (box(stop=-1), "box 'A': stop is -1"),
        (box(stop=F("1.5")), "a whole number"),
        (box(stop=True), "stop is True"),
        (load(placed=(replace(PLACED, stop="2"),)), "box 'P': stop is '2'"),
        (load(source=Source(arm=0)), "source.arm is 0"),
        (pile((0, 0), (9, 0), (2, 1)), "'B0' and 'B2' overlap"),
        (pile((5, 0), source=Source(floor=(7,))), "not inside the source"),
        (load(placed=(replace(PLACED, id="A"),)), "used twice"),
        (load(placed=(replace(PLACED, position=(4, 0)),)), "not inside container 0"),
        (load(placed=(replace(PLACED, copy=1),)), "copy is 1"),
        (load(placed=(PLACED, replace(PLACED, id="Q", position=(1, 1)))), "'P' and 'Q' overlap"),
        ([load()], "load() returns a list"),
    ],
)
def test_a_bad_instance_is_refused_with_its_cause(instance, message):
    with pytest.raises(InputError) as caught:
        validate(instance)
    assert message in str(caught.value)


@pytest.mark.parametrize(
    "instance",
    [
        pile((0, 0), (3, 0), (1, 2), (0, 9)),
        box(size=(MAX_LENGTH, 7)),
        box(stop=0),
        container(door="assumed", cost=0),
        load(rules=Rules(tilt=F("0.5"))),
        box(size=(F("0.001"), MAX_LENGTH // 1000)),
        load(boxes=(), placed=(PLACED,)),
        load(
            containers=(replace(STRIP, count=2),), placed=(PLACED, replace(PLACED, id="Q", copy=1))
        ),
    ],
)
def test_what_only_touches_a_limit_is_valid(instance):
    assert validate(instance) is None


def test_a_box_fits_only_in_the_orientations_that_it_allows():
    low = Container(floor=(4, 6), height=2)
    tall = Box(id="A", size=(2, 4, 6))
    assert fits(tall, low)
    assert not fits(replace(tall, upright=True), low)
    assert not fits(replace(tall, size=(2, 5, 5)), low)
