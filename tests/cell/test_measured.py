"""Boxes that are reported a little off their places, and cartons that are scanned wrongly."""

import json

import numpy as np
import pytest
from cell.cells import PALLET, RULES, carton, cell, mixed, placed, scanned, volume

import tapdist
from tapdist import InputError
from tapdist.cli.main import main
from tapdist.evaluation.bench.cell import measured_loop
from tapdist.files.documents import answer_to_json, instance_from_json
from tapdist.planning.cell.alike import with_kinds

NEW = [carton("new", weight=5)]
CRATE = {"floor": [400, 300], "height": 1500}
EGGS = placed("eggs", (0, 0, 0), weight=2, max_load=5)


@pytest.mark.parametrize(
    "inside",
    [
        [placed("a", (-4, 0, 0))],
        [placed("a", (815, 515, -8))],
        [placed("a", (0, 0, 8))],
        [placed("a", (0, 0, 1)), placed("sheet", (0, 0, 2), (400, 300, 3))],
        [
            placed("a", (0, 0, 0), (400, 300, 207)),
            placed("b", (415, 0, 0)),
            placed("c", (402, 0, 209)),
        ],
        [placed("a", (0, 0, 0)), placed("b", (398, 0, 0))],
        [placed("a", (0, 0, 0)), placed("b", (385, 0, 1))],
        [placed("a", (0, 0, 0)), placed("b", (3, 0, 192))],
    ],
)
def test_a_box_that_is_off_by_the_tolerances_gets_a_step(inside, tmp_path, capsys):
    inside = [box | {"weight": 5} for box in inside]
    assert tapdist.ask(cell(NEW, *inside)).warnings == ()
    (path := tmp_path / "cell.json").write_text(
        json.dumps(cell(NEW, *inside, rules={"stable": True}))
    )
    assert main(["pack", str(path), "--gap", "15", "--level", "8"]) == 0
    assert "1 of 1 boxes packed" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("inside", "words"),
    [
        ([placed("a", (-16, 0, 0))], "box 'a'.* 16 outside, where 15 is allowed"),
        ([placed("a", (0, 517.5, 0))], "box 'a'.* 17.5 outside"),
        ([placed("a", (0, 0, -9))], "box 'a'.* 9 outside, where 8 is allowed"),
        ([placed("a", (0, 0, 0)), placed("b", (410, 0, 200))], "box 'b' is 200 above"),
        ([placed("a", (-12, 0, 0), (10, 10, 10))], "box 'a' is wholly beside the floor"),
        ([placed("a", (0, 0, 9))], "box 'a' is 9 above what carries it"),
        ([placed("a", (0, 0, 0)), placed("b", (384, 0, 0))], "'a' and 'b' .* by 16 sideways"),
        ([placed("a", (0, 0, 0)), placed("b", (0, 0, 191))], "'a' and 'b' .* 9 in height"),
        ([placed("a", (0, 0, 0)), placed("b", (0, 0, 209))], "box 'b' is 9 above"),
    ],
)
def test_beyond_them_the_message_has_the_box_and_the_distance(inside, words):
    with pytest.raises(InputError, match=words):
        tapdist.next_step(cell(NEW, *inside))


@pytest.mark.parametrize("off", [-8, -1, 0, 1, 8])
def test_a_box_that_is_reported_high_or_low_still_protects_the_eggs(off):
    upper = placed("upper", (0, 0, 200 + off), weight=2)
    heavy, light = (cell([carton("new", weight=kg)], EGGS, upper, pallet=CRATE) for kg in (20, 3))
    assert tapdist.next_step(heavy) is None
    step = tapdist.next_step(light)
    assert step.position == (0, 0, 400 + off)
    move = {"box": "new", "size": step.size, "position": step.position}
    with pytest.raises(tapdist.IllegalPlanError, match="'eggs' carries 22"):
        tapdist.check(heavy, {"steps": [move]})


def test_a_sliver_of_a_higher_neighbour_does_not_take_the_load_off_the_eggs():
    beside = placed("beside", (398, 0, 0), (50, 300, 207), weight=2, stackable=False)
    upper, crate = placed("upper", (0, 0, 202), weight=2), CRATE | {"floor": [450, 300]}
    assert (
        tapdist.next_step(cell([carton("new", weight=20)], EGGS, beside, upper, pallet=crate))
        is None
    )


def test_with_no_level_a_box_in_mid_air_is_named():
    upper = placed("upper", (0, 0, 201), weight=2)
    said = tapdist.ask(cell(NEW, EGGS, upper, pallet=CRATE, rules={})).warnings
    assert any("box upper is 1 above" in warning and "level" in warning for warning in said)


def test_a_camera_may_report_more_decimals_than_are_of_use(tmp_path):
    upper = placed("upper", (0.123456789012345, -1.98765432109876, 200.333333333333333), weight=2)
    load = cell([carton("new", weight=1)], EGGS, upper, pallet=CRATE)
    assert float(tapdist.next_step(load).position[2]) == 400.33
    (path := tmp_path / "cell.json").write_text(json.dumps(load | {"rules": {}}))
    assert float(tapdist.load(path, gap=15, level=8)[0].placed[1].position[0]) == 0.12
    tall = [carton("new", (300, 290, 1200))]
    assert tapdist.next_step(
        cell(tall, placed("a", (0.123457, 0, 0)), pallet={"floor": [800, 600]})
    )
    fine = cell(NEW, placed("a", (0.1234, 0, 0), weight=1))
    assert float(instance_from_json(fine).placed[0].position[0]) == 0.1234


def test_a_loop_that_reports_every_box_off_its_place_fills_about_as_well():
    def ask(request):
        return answer_to_json(tapdist.ask(request))

    exact = measured = 0
    for seed in range(8):
        stream = cell(mixed(60, seed), gripper={"size": [300, 200]})
        *_, (request, answer) = measured_loop(stream, ask, np.random.default_rng(seed))
        assert answer["status"] == "full"
        measured += sum(np.prod(box["size"]) for box in request["placed"])
        exact += volume(tapdist.pack(stream))
    assert measured > 0.9 * exact


@pytest.mark.parametrize("size", [(400, 300, 200), (375, 265, 262), (253, 171, 290)])
def test_a_scanner_does_not_break_up_the_pattern_of_one_carton(size):
    exact, noisy = (
        cell(scanned([size] * 90, error), gripper={"size": [300, 200]}) for error in (0, 3)
    )
    assert len(tapdist.pack(noisy).steps) == len(tapdist.pack(exact).steps)


def test_a_known_load_of_one_scanned_carton_is_laid_in_layers():
    exact, noisy = (
        cell(scanned([(330, 240, 200)] * 44, error), arrival=None, pallet=PALLET | {"height": 830})
        for error in (0, 3)
    )
    assert len(tapdist.pack(noisy, beam=1).steps) == len(tapdist.pack(exact, beam=1).steps) == 40


def test_only_sizes_within_the_tolerances_become_one_kind():
    boxes = scanned([(400, 300, 200), (300, 400, 200), (400, 300, 220)] * 10)
    evened = with_kinds(instance_from_json(cell(boxes, arrival=None)))
    assert len({tuple(sorted(box.size)) for box in evened.boxes}) == 2
    assert with_kinds(instance_from_json(cell(mixed(40, 0, error=0), arrival=None))) is None
    assert (
        with_kinds(instance_from_json(cell(boxes, arrival=None, rules=RULES | {"gap": 0}))) is None
    )
