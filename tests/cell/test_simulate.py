"""`tapdist simulate`, in the real physics engine."""

import json

import numpy as np
import pytest
from cell.cells import PALLET, carton, cell, mixed, placed
from PIL import Image

from tapdist.cli.main import main
from tapdist.files.documents import instance_from_json, plan_from_json
from tapdist.simulation.building import Errors, builds

SIZE = (400, 300, 200)


def build(*positions, errors=(0, 0), inside=(), sizes=None, plate=None, **keys):
    sizes = sizes or [SIZE] * len(positions)
    load = cell([carton(str(n), size) for n, size in enumerate(sizes)], *inside, rules={}, **keys)
    steps = [
        {"box": str(n), "size": size, "position": at, "gripper": plate}
        for n, (size, at) in enumerate(zip(sizes, positions, strict=True))
    ]
    plan, rng = plan_from_json({"steps": steps}), np.random.default_rng(1)
    (one,) = builds(instance_from_json(load), plan, Errors(*errors), rng)
    return one


def test_boxes_that_touch_are_built_only_with_no_error():
    row = [(400 * (n % 3), 300 * (n // 3), 0) for n in range(6)]
    exact, real = build(*row), build(*row, errors=(0, 0.005))
    assert exact.mishap is None and exact.built == exact.planned == pytest.approx(0.1)
    assert real.mishap.kind == "the box hits a box" and "200 mm above" in real.mishap.words
    assert real.built == pytest.approx(0.1 / 6 * (real.mishap.step - 1))


def test_a_box_that_topples_is_named_with_its_step():
    mishap = build((0, 0, 0), (260, 0, 200)).mishap
    assert (mishap.kind, mishap.step) == ("the load moves", 2) and "box '1' moves" in mishap.words


def test_a_box_falls_off_the_edge_of_the_pallet():
    assert build((-150, 0, 0), pallet=PALLET | {"overhang": 300}).mishap is None
    assert build((-250, 0, 0), pallet=PALLET | {"overhang": 300}).mishap.kind == "the load moves"


def test_the_gripper_and_the_walls_are_in_the_way():
    keys = {"sizes": [(100, 100, 100)], "plate": {"position": [320, 0], "size": [300, 200]}}
    mishap = build((420, 0, 0), inside=[placed("old", (0, 0, 0))], **keys).mishap
    assert mishap.words == "the gripper hits box 'old', 100 mm above its place"
    crate = {"floor": [400, 300], "walls": True}
    assert build((0, 0, 0), pallet=crate, errors=(0, 0.005)).mishap.kind == "the box hits a wall"


def test_the_command_shows_that_a_gap_mends_a_plan(tmp_path, capsys):
    boxes = mixed(20, 0)  # a dozen may all miss their neighbours by chance
    (path := tmp_path / "cell.json").write_text(json.dumps(cell(boxes, rules={"stable": True})))
    assert main(["simulate", str(path), "--runs=2", "-o", str(tmp_path / "fault.png")]) == 0
    said = capsys.readouterr().out
    assert "0 of 2 builds had no mishap" in said and "run 1, step" in said and "--gap" in said
    picture = np.array(Image.open(tmp_path / "fault.png")).astype(int)
    assert (picture[..., 0] - picture[..., 2] > 120).mean() > 0.02  # the red boxes
    flags, plan = ["--gap=15", "--level=8", "--gripper=300x200"], str(tmp_path / "plan.json")
    assert main(["pack", str(path), *flags, "-o", plan]) == 0
    capsys.readouterr()
    film = tmp_path / "build.gif"
    assert main(["simulate", str(path), plan, *flags, "--runs=2", "--json", "-o", str(film)]) == 0
    figures = json.loads(capsys.readouterr().out)
    assert (figures["no_mishap"], figures["mishaps"]) == (1, [])
    assert figures["built_fill"] == figures["planned_fill"] > 0.2
    assert Image.open(film).n_frames == len(boxes)


@pytest.mark.parametrize(
    ("keys", "flag", "words"),
    [
        ({"unit": None}, "--runs=1", "add --unit"),
        ({}, "--runs=0", "--runs 0"),
        ({}, "--scan-error=3kg", "--scan-error 3kg"),
        ({}, "--output=film.mp4", ".png, .gif"),
    ],
)
def test_bad_input_is_named(keys, flag, words, tmp_path, capsys):
    (path := tmp_path / "cell.json").write_text(json.dumps(cell([carton("a")], **keys)))
    assert main(["simulate", str(path), flag]) == 2
    assert words in capsys.readouterr().err
