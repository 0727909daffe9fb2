import csv
import os
import re
from dataclasses import replace
from fractions import Fraction as F

import pytest
from openpyxl import load_workbook
from render import loads

from tapdist.errors import InputError
from tapdist.files.load import load_plans
from tapdist.files.write import check_output, write_plans
from tapdist.problem.instance import Box, Container, Instance
from tapdist.problem.plan import Plan, Step, Unpacked

INSTANCE = Instance(
    unit="cm",
    containers=(Container(floor=(120, 80), height=100, max_weight=50),),
    boxes=(
        Box(id="=1+1", size=(60, 40, F("25.5")), weight=F("8.5")),
        Box(id="é\x1b[2J", size=(900, 1, 1), weight=1),
    ),
)
PLAN = Plan(
    unit="cm",
    steps=(Step(box="=1+1", size=(40, 60, F("25.5")), position=(F("0.1"), 0, 0)),),
    unpacked=(Unpacked(box="é\x1b[2J", reason="too long"),),
    metrics={"compactness": 0.25, "pyramidality": 1.0, "stability": 1.0, "reward": 0.75},
)


@pytest.mark.parametrize("name", ["plan.json", "plan.jsonl", "plan.jsonl.gz"])
def test_a_plan_comes_back_exactly(tmp_path, name):
    write_plans(tmp_path / name, [INSTANCE], [PLAN])
    assert load_plans(tmp_path / name) == [PLAN]


def test_csv_lists_steps_and_leftovers_and_keeps_text_as_text(tmp_path):
    write_plans(tmp_path / "plan.csv", [INSTANCE], [PLAN])
    step, left = csv.DictReader((tmp_path / "plan.csv").read_text("utf-8-sig").splitlines())
    assert (step["step"], step["box"], step["x"], step["size_z"]) == ("1", "'=1+1", "0.1", "25.5")
    assert (left["step"], left["box"], left["unpacked"]) == ("", "é\\x1b[2J", "too long")


@pytest.mark.parametrize("name", ["soap;=4+4;", 'a;"@b', "a|-1", "a, ; +b", "a\t=1"])
def test_no_cell_is_a_formula_wherever_a_spreadsheet_splits_the_row(tmp_path, name):
    instance = replace(INSTANCE, id=name, boxes=(replace(INSTANCE.boxes[0], id=name),))
    plan = replace(PLAN, steps=(replace(PLAN.steps[0], box=name),), unpacked=())
    write_plans(tmp_path / "plan.csv", [instance], [plan])
    lines = (tmp_path / "plan.csv").read_text().splitlines()
    for mark in ",;|\t":
        cells = [cell for row in csv.reader(lines, delimiter=mark) for cell in row]
        assert not any(cell.lstrip(' "').startswith(tuple("=+-@")) for cell in cells)
    [step] = csv.DictReader(lines)
    assert step["box"].replace("'", "") == name.replace("\t", "\\t")


def test_xlsx_has_numbers_and_no_formula(tmp_path):
    write_plans(tmp_path / "plan.xlsx", [INSTANCE] * 2, [PLAN] * 2)
    header, *rows = load_workbook(tmp_path / "plan.xlsx")["Steps"].iter_rows()
    cells = {title.value: cell for title, cell in zip(header, rows[2], strict=True)}
    assert (cells["box"].value, cells["box"].data_type) == ("=1+1", "s")
    assert (cells["load"].value, cells["size_z"].value, cells["weight"].value) == (2, 25.5, 8.5)


@pytest.mark.parametrize(("name", "start"), [("a.png", b"\x89png"), ("a.html", b"<!doctype html")])
def test_pictures_and_pages_are_written(tmp_path, name, start):
    plain = replace(INSTANCE, boxes=INSTANCE.boxes[:1])
    write_plans(tmp_path / name, [plain], [replace(PLAN, unpacked=())])
    assert (tmp_path / name).read_bytes().lower().startswith(start)


@pytest.mark.parametrize(
    ("name", "count", "message"),
    [
        ("plan.pdf", 1, "use .json"),
        ("plan.html", 2, "holds one load, not 2: use .jsonl"),
        ("missing/plan.json", 1, "there is no folder"),
    ],
)
def test_a_bad_output_path_is_refused(tmp_path, name, count, message):
    with pytest.raises(InputError, match=re.escape(message)):
        check_output(tmp_path / name, count)


def test_a_pipe_is_written_to_and_stays_one(tmp_path):
    os.mkfifo(path := tmp_path / "plan.csv")
    with open(os.open(path, os.O_RDONLY | os.O_NONBLOCK), "rb") as pipe:
        write_plans(path, [INSTANCE], [PLAN])
        assert b"too long" in pipe.read()
    assert path.is_fifo()


def test_a_length_with_no_exact_decimal_is_not_rounded_silently(tmp_path):
    thirds = Plan(steps=(replace(PLAN.steps[0], position=(F(1, 3), 0, 0)),))
    with pytest.raises(InputError, match="no exact decimal"):
        write_plans(tmp_path / "plan.json", [INSTANCE], [thirds])


def test_stops_and_names_get_the_last_columns_only_where_they_are_used(tmp_path):
    def rows(instance, plan):
        write_plans(tmp_path / "plan.csv", [instance], [plan])
        return list(csv.reader((tmp_path / "plan.csv").read_text("utf-8-sig").splitlines()))

    assert rows(INSTANCE, PLAN)[0][-2:] == ["weight", "unpacked"]
    assert [row[-2:] for row in rows(*loads.van())] == [
        ["stop", "container_name"], ["7", "<Van>"], ["2", "<Van>"],
    ]  # fmt: skip


def test_a_real_load_gets_a_summary_sheet_after_its_steps(tmp_path):
    instance, plan = loads.van()
    instance = replace(instance, containers=(replace(instance.containers[0], name="=Van"),))
    write_plans(tmp_path / "plan.xlsx", [instance] * 2, [plan] * 2)
    book = load_workbook(tmp_path / "plan.xlsx")
    assert book.sheetnames == ["Steps", "Summary"]
    rows = {row[0].value: row for row in book["Summary"].iter_rows()}
    assert [rows[key][1].value for key in ("Fill", "Total weight", "Total cost")] == [0.5, 80, 161]
    second = {title.value: cell for title, cell in zip(rows["Load"], rows[2], strict=True)}
    assert (second["Name"].value, second["Name"].data_type) == ("=Van", "s")
    assert (second["Centre of gravity x (cm)"].value, second["Tilt borne (g)"].value) == (75, 0.36)
    write_plans(tmp_path / "plan.xlsx", *zip(loads.pile(3)))
    assert load_workbook(tmp_path / "plan.xlsx").sheetnames == ["Steps"]


@pytest.mark.parametrize("name", ["plan.xlsx", "plan.png", "plan.html"])
def test_a_real_load_with_nothing_packed_is_written(tmp_path, name):
    left = tuple(Unpacked(box=box.id, reason="too heavy") for box in INSTANCE.boxes)
    write_plans(tmp_path / name, [INSTANCE], [Plan(steps=(), unpacked=left)])
    assert (tmp_path / name).stat().st_size > 1000
