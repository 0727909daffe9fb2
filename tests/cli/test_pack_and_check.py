import json
import shutil
import subprocess
import sys
from pathlib import Path
from unittest.mock import Mock

import pytest

from tapdist.problem import figures

EXAMPLES = Path(__file__).parents[2] / "examples"
ONE_PASS = ("--model", "greedy", "--beam", "1")
PALLET = ("--container", "euro-pallet", "--upright", "--min-support", "0.7")


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("order.xlsx", PALLET),
        ("measured-pile.csv", ("--container", "120x80x150cm", "--arm", "60mm")),
        ("packing-list.csv", ("--container", "euro-pallet:1500")),
        ("parcel.csv", ("--containers", EXAMPLES / "cartons.csv")),
        ("pile-2d.json", ()),
        ("pile-3d.json", ()),
        ("replanning.json", ()),
    ],
)
def test_each_example_packs_and_its_plan_checks(tapdist, tmp_path, name, options):
    plan = tmp_path / "plan.json"
    status, packed, _ = tapdist("pack", EXAMPLES / name, *options, *ONE_PASS, "-o", plan)
    assert status == 0
    assert len(json.loads(plan.read_text())["steps"]) >= 8
    status, checked, _ = tapdist("check", EXAMPLES / name, plan, *options)
    assert (status, checked) == (0, "The plan is legal.\n" + packed)


def test_a_box_that_is_too_large_is_left_over_and_named(tapdist, tmp_path):
    (order := tmp_path / "order.csv").write_text("id,size (cm)\nsofa,200x90x90\nlamp,20x20x50\n")
    status, out, err = tapdist("pack", order, "--container", "120x80x100cm", *ONE_PASS)
    assert status == 0
    assert "1 of 2 boxes packed; 1 LEFT UNPACKED" in out
    assert "   1  lamp" in out and "\n  sofa: " in out
    assert "2 boxes in cm" in err


def test_an_illegal_plan_exits_with_1_and_names_the_step(tapdist, tmp_path):
    step = {"box": "A", "size": [3, 2], "position": [0, 0]}
    (plan := tmp_path / "plan.json").write_text(json.dumps({"steps": [step]}))
    status, out, err = tapdist("check", EXAMPLES / "pile-2d.json", plan)
    assert (status, out) == (1, "")
    assert "step 1, box 'A': it is still under box" in err


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ((), "add --container"),
        ((*PALLET, "-o", "order.csv"), "is the input"),
        ((*PALLET, "-o", "plan.pdf"), "the extension picks the format"),
        ((*PALLET, "--beam", "0"), "--beam 0"),
        ((*PALLET, "--time", "nan"), "--time nan"),
    ],
)
def test_bad_usage_exits_with_2_and_touches_nothing(tapdist, tmp_path, monkeypatch, words, message):
    monkeypatch.chdir(tmp_path)
    shutil.copy(EXAMPLES / "order.csv", "order.csv")
    status, out, err = tapdist("pack", "order.csv", *words)
    assert (status, out) == (2, "")
    assert message in err.splitlines()[-1]
    assert Path("order.csv").read_bytes() == (EXAMPLES / "order.csv").read_bytes()


def test_json_in_and_out_imports_no_heavy_library():
    code = (
        "import sys, tapdist.files.load, tapdist.files.summary, tapdist.files.write;"
        f"tapdist.files.load.load({str(EXAMPLES / 'pile-3d.json')!r}); print(*sys.modules)"
    )
    modules = set(subprocess.check_output([sys.executable, "-c", code], text=True).split())
    assert "tapdist.problem.checker.replay" in modules
    assert not modules & {"openpyxl", "matplotlib", "chardet", "torch", "numba"}


def test_the_order_of_rows_and_of_sides_does_not_change_the_plan(tapdist, tmp_path):
    tables = (
        "a,40x30x25,4\nb,60x40x20,3\nc,25x40x30,2\nd,30x20x15,5\n",
        "d,15x30x20,5\nc,30x25x40,2\nb,40x20x60,3\na,25x30x40,4\n",
    )
    printed = []
    for rows in tables:
        (order := tmp_path / "order.csv").write_text("id,size (cm),qty\n" + rows)
        printed.append(tapdist("pack", order, "--container", "100x70cm", *ONE_PASS)[1])
    assert printed[0].startswith("14 of 14 boxes packed")
    assert printed[0] == printed[1]


def test_the_flags_for_doors_and_standing_reach_the_checker(tapdist, tmp_path):
    (order := tmp_path / "order.csv").write_text("id,size (mm),qty\na,400x400x1000,2\n")
    steps = [
        {"box": box, "size": [400, 400, 1000], "position": [x, 0, 0], "container": 1}
        for box, x in (("a#1", 400), ("a#2", 0))
    ]
    (plan := tmp_path / "plan.json").write_text(json.dumps({"steps": steps}))

    def check(*flags):
        return tapdist("check", order, plan, "--container", "40ft", "--container", "20ft", *flags)

    status, out, err = check("--tilt", "0.3")
    assert status == 0 and "Container 1 (20ft, " in out and "Warning" in err
    assert "Warning" not in check("--no-door", "--stands")[2]
    assert (check("--door")[0], check("--tilt", "0.4")[0]) == (1, 1)
    assert check("--tilt", "0.3", "--no-stands")[0] == 2


def test_a_flag_for_files_is_refused_with_generated_instances(tapdist):
    status, _, err = tapdist("eval", "conf=2d", "--no-door")
    assert status == 2 and "--no-door is for a file" in err


@pytest.mark.parametrize("name", ["plan.html", "plan.xlsx", "plan.png"])
def test_the_tilt_is_worked_out_once_for_a_file_and_the_summary(
    tapdist, tmp_path, monkeypatch, name
):
    spy = Mock(wraps=figures.tilts_borne)
    monkeypatch.setattr(figures, "tilts_borne", spy)
    out = tapdist("pack", EXAMPLES / "parcel.csv", *PALLET, *ONE_PASS, "-o", tmp_path / name)[1]
    assert "weight 5.13 of 1500 kg" in out and spy.call_count == 1
