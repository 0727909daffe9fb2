"""The checker's statics: cases worked by hand, and random loads against a plain linear program."""

import random
import re
import subprocess
import sys
from dataclasses import replace
from fractions import Fraction as F

import pytest
from problem import plain_statics

from tapdist.errors import IllegalPlanError
from tapdist.problem.checker import Tilt, check, proof, tilt, tilts_borne
from tapdist.problem.instance import Box, Container, Instance, PlacedBox, Rules
from tapdist.problem.plan import Plan, Step

# Each box is stable, but the last one tips the plank: 10 kg at 3.5 and 30 kg at 6 act at 5.375,
# and the post is firm only from 2.15 to 4.85.
SEESAW = [((3, 2), (2, 0), 1), ((7, 1), (0, 2), 10), ((2, 2), (5, 3), 30)]
COUNTERWEIGHT = ((2, 2), (0, 3), 30)


def load(moves, *, placed=(), **rules):
    """An instance and its plan, from sizes, positions and weights. Boxes are named by step."""
    boxes = [Box(id=str(n), size=size, weight=kg) for n, (size, _, kg) in enumerate(moves, 1)]
    steps = [Step(box=str(n), size=size, position=at) for n, (size, at, _) in enumerate(moves, 1)]
    given = [
        PlacedBox(id=f"p{n}", size=size, position=at, weight=kg)
        for n, (size, at, kg) in enumerate(placed)
    ]
    floor = (10**9,) * (len(moves[0][0]) - 1)
    instance = Instance(
        boxes=tuple(boxes),
        containers=(Container(floor=floor),),
        placed=tuple(given),
        rules=Rules(**rules),
    )
    return instance, Plan(steps=tuple(steps))


def first_fall(moves, **more):
    try:
        check(*load(moves, stands=True, **more))
    except IllegalPlanError as error:
        return int(re.fullmatch(r"step (\d+), .* cannot stand", str(error))[1])
    return None


def borne(moves, **more):
    return tilts_borne(*load(moves, **more))[0, 0]


def heap(seed, count):
    """Boxes dropped at random where they are stable. Two heights give many shared contacts."""
    dice, moves = random.Random(seed), []
    dims = 2 + (seed % 4 > 0)
    while len(moves) < count:
        size = [dice.randint(2, 6) for _ in range(dims - 1)]
        at = [dice.randint(0, (16 if dims == 2 else 9) - side) for side in size]
        tops = [
            p[-1] + s[-1]
            for s, p, _ in moves
            if all(p[k] < at[k] + size[k] and at[k] < p[k] + s[k] for k in range(dims - 1))
        ]
        weight = dice.randint(1, 30) * (seed % 3 > 0)
        move = (*size, dice.choice([2, 4])), (*at, max(tops, default=0)), weight
        if check(*load([*moves, move]))["stability"] == 1:
            moves.append(move)
    return moves


def layers(seed, width, depth, count):
    """Full layers that are each cut differently, so that they bind."""
    dice = random.Random(seed)

    def cut(size, at):
        if max(size) <= 40:
            return [(tuple(size), tuple(at), dice.randint(1, 9))]
        axis = size[1] > size[0]
        first, second, further = list(size), list(size), list(at)
        first[axis] = dice.randint(size[axis] // 3, 2 * size[axis] // 3)
        second[axis] -= first[axis]
        further[axis] += first[axis]
        return cut(first, at) + cut(second, further)

    return [move for z in range(count) for move in cut([width, depth, 30], [0, 0, 30 * z])]


def test_a_load_must_stand_after_every_step_and_not_only_at_the_end():
    assert first_fall([*SEESAW, COUNTERWEIGHT]) == 3
    light = ((2, 2), (0, 3), 10)
    assert first_fall([*SEESAW[:2], light, SEESAW[2]]) is None


def test_one_missing_weight_makes_all_boxes_equally_dense():
    assert first_fall([((3, 2), (2, 0), 0), *SEESAW[1:]]) is None


def test_the_edge_of_a_contact_gives_way():
    post = ((20, 1), (0, 0), 1)
    assert first_fall([post, ((38, 1), (0, 1), 1)]) is None  # exactly on the firm part's edge
    assert first_fall([post, ((F("38.002"), 1), (0, 1), 1)]) == 2


def test_a_fall_is_only_a_warning_unless_the_rules_ask(caplog):
    check(*load(SEESAW))
    check(*load(SEESAW, stable=True, stands=False))
    assert not caplog.messages
    check(*load(SEESAW, stable=True))
    (message,) = caplog.messages
    assert message.startswith("Warning: step 3, box '3'")
    assert "--stands" in message
    with pytest.raises(IllegalPlanError, match="step 3"):
        check(*load(SEESAW, tilt=F(1, 100)))


def test_a_tower_tips_when_its_centre_passes_the_firm_edge():
    tower = [((4, 2, 3), (0, 0, 3 * level), 1) for level in range(3)]
    assert borne(tower) == Tilt(pytest.approx(0.9 / 4.5), True)
    check(*load(tower, tilt=F("0.2000009")))
    with pytest.raises(IllegalPlanError, match=r"container 0, copy 0 bears 0\.2 g"):
        check(*load(tower, tilt=F("0.200002")))


def test_tilt_is_capped_and_is_zero_for_a_load_that_falls():
    assert borne([((9, 9, 1), (0, 0, 0), 1)]) == (0.5, True)
    assert borne(SEESAW) == (0, True)


def test_a_2d_load_is_one_whole_unit_deep():
    assert borne([((F("10.5"), F("4.5")), (0, 0), 1)]).g == pytest.approx(0.45 / 2.25)


def test_placed_boxes_that_stand_are_part_of_the_load(caplog):
    assert first_fall([SEESAW[2]], placed=SEESAW[:2]) == 1
    assert not caplog.messages


def test_placed_boxes_that_cannot_stand_are_ground(caplog):
    floating = [SEESAW[1]]
    assert first_fall([SEESAW[2]], placed=floating) is None
    (message,) = caplog.messages
    assert message.startswith("Warning: the boxes already in container 0, copy 0 do not stand")
    assert first_fall([((4, 1), (6, 3), 1)], placed=floating) == 1
    assert borne([SEESAW[2]], placed=floating).g == pytest.approx(0.45)


def test_placed_boxes_that_tip_are_ground_for_the_tilt(caplog):
    mast, cube = [((2, 2, 18), (0, 0, 0), 1)], ((2, 2, 2), (0, 0, 18), 1)
    check(*load([cube], placed=mast, tilt=F(1, 5)))
    assert "do not bear a tilt of 0.2 g" in caplog.text
    assert borne([cube], placed=mast, tilt=F(1, 5)).g == pytest.approx(0.9 / 14)
    with pytest.raises(IllegalPlanError, match="bears"):
        check(*load([cube], placed=mast, tilt=F(1, 10)))


def test_a_feather_is_judged_beside_an_anvil():
    anvil, gram = ((10**8, 1), (0, 0), 10**8), F(1, 10**6)
    on_anvil = [(size, (x, z + 1), kg * gram) for size, (x, z), kg in SEESAW]
    assert first_fall([anvil, *on_anvil[:2]]) is None
    assert first_fall([anvil, *on_anvil]) == 4


def test_a_gram_on_a_long_lever_holds_a_tonne():
    far = 8 * 10**8
    post, lever = ((2, 1), (far, 0), 1), ((far + 10, 1), (0, 1), F(1, 1000))
    prop, tonne = ((2, 1), (0, 0), 1), ((2, 1), (far + 8, 2), 10**5)
    assert first_fall([post, prop, lever, ((2, 1), (1, 2), F(1, 100)), tonne]) is None


@pytest.mark.parametrize("nearby", [2, 12])
def test_random_loads_fall_where_the_plain_program_says(nearby, monkeypatch):
    monkeypatch.setattr(proof, "NEARBY", nearby)  # 2 makes small loads take the steps of large ones
    monkeypatch.setattr(proof, "WIDE", nearby)
    falls = []
    for seed in range(100 * nearby, 100 * nearby + 20):
        moves = heap(seed, 14)
        instance, plan = load(moves)
        fallen = (n for n in range(1, 15) if not plain_statics.stands(instance, plan.steps[:n]))
        falls.append(next(fallen, None))
        assert first_fall(moves) == falls[-1], seed
        far = [(s, (at[0] + 10**9 - 99, *at[1:]), F(kg, 10**6)) for s, at, kg in moves]
        assert first_fall(far) == falls[-1], seed
    assert None in falls
    assert len(set(falls)) > 4


@pytest.mark.parametrize("seed", range(12))
def test_random_loads_bear_what_the_plain_program_says(seed):
    moves = layers(seed, 70, 50, 3) if seed % 2 else heap(seed, 10)
    moves = moves[: (first_fall(moves) or len(moves) + 1) - 1]
    instance, plan = load(moves)
    g = plain_statics.tilt(instance, plan.steps)
    assert borne(moves) == Tilt(pytest.approx(g, abs=1e-6), True)
    check(*load(moves, tilt=F(g)))
    with pytest.raises(IllegalPlanError, match="bears"):
        check(*load(moves, tilt=F(g + 1e-5)))


def test_a_load_too_large_for_the_exact_tilt_gets_a_lower_bound(monkeypatch):
    moves = layers(3, 120, 80, 4)
    exact = borne(moves)
    monkeypatch.setattr(tilt, "EXACT", len(moves) - 10)
    bound = borne(moves)
    assert (exact.is_exact, bound.is_exact) == (True, False)
    assert exact.g / 2 < bound.g < exact.g


def test_each_container_has_its_own_tilt():
    instance, plan = load([((2, 2, 9), (0, 0, 0), 1), ((2, 2, 6), (0, 0, 0), 1)])
    instance = replace(instance, containers=(Container(floor=(2, 2), count=2),))
    plan = Plan(steps=(plan.steps[0], replace(plan.steps[1], copy=1)))
    tilts = {key: one.g for key, one in tilts_borne(instance, plan).items()}
    assert tilts == pytest.approx({(0, 0): 0.2, (0, 1): 0.3})


def test_a_load_with_no_rule_of_standing_imports_no_statics():
    script = """
import sys
from tapdist.problem.checker import check
from tapdist.problem.instance import Box, Container, Instance
from tapdist.problem.plan import Plan, Step
instance = Instance(boxes=(Box(id="A", size=(1, 1)),), containers=(Container(floor=(5,)),))
check(instance, Plan(steps=(Step(box="A", size=(1, 1), position=(0, 0)),)))
assert not {"highspy", "scipy", "tapdist.problem.checker.statics"} & set(sys.modules)
"""
    subprocess.run([sys.executable, "-c", script], check=True)
