"""Several orders in each format, doubts that are settled at once, and narrow terminals."""

import csv
import io
import json
import re
import shlex
import sys
from pathlib import Path

import pytest
from matplotlib.image import imread
from openpyxl import load_workbook

from tapdist.cli.main import main
from tapdist.errors import InputError
from tapdist.files.load import load, load_plans

ROOT = Path(__file__).parents[2]
ONE_PASS = ("--model", "greedy", "--beam", "1")
PALLET = ("--container", "euro-pallet:1500")
EACH = (*PALLET, "--column", "load=PO number")
ORDERS = (
    "PO number,Item,Size (cm),Qty,Weight (kg)\n"
    "B-2,soap,40x30x20,2,5\nA-1,soap,40x30x20,1,5\nB-2,rice,30x20x20,3,9\n"
)
BOXES = {"B-2": ["rice#1", "rice#2", "rice#3", "soap#1", "soap#2"], "A-1": ["soap"]}


@pytest.fixture
def orders(tmp_path):
    (path := tmp_path / "orders.csv").write_text(ORDERS)
    return path


def boxes_by_load(rows):
    rows = list(rows)
    return {one: sorted(row["box"] for row in rows if row["load"] == one) for one in BOXES}


def test_orders_are_one_load_with_a_warning_until_they_are_parted(tapdist, orders):
    status, out, err = tapdist("pack", orders, *PALLET, *ONE_PASS)
    assert (status, "6 of 6 boxes packed" in out) == (0, True)
    assert re.search('^Warning: .*2 values.*--column "load=PO number"', err, re.MULTILINE)
    status, out, err = tapdist("pack", orders, *EACH, *ONE_PASS)
    assert re.findall(r"^(\S+): (\d) of", out, re.MULTILINE) == [("B-2", "5"), ("A-1", "1")]
    assert "Warning" not in err


@pytest.mark.parametrize("name", ["plan.json", "plan.jsonl", "plan.jsonl.gz"])
def test_each_order_has_a_plan_that_checks(tapdist, orders, name):
    assert tapdist("pack", orders, *EACH, *ONE_PASS, "-o", plan := orders.with_name(name))[0] == 0
    assert {one.id: sorted(step.box for step in one.steps) for one in load_plans(plan)} == BOXES
    assert tapdist("check", orders, plan, *EACH)[1].startswith("All 2 plans are legal.")


def test_the_steps_of_each_order_are_under_its_name(tapdist, orders):
    for name in ("plan.csv", "plan.xlsx"):
        assert tapdist("pack", orders, *EACH, *ONE_PASS, "-o", orders.with_name(name))[0] == 0
    lines = orders.with_name("plan.csv").read_text().splitlines()
    assert boxes_by_load(csv.DictReader(lines)) == BOXES
    header, *rows = load_workbook(orders.with_name("plan.xlsx"))["Steps"].values
    assert boxes_by_load(dict(zip(header, row, strict=True)) for row in rows) == BOXES


def test_a_picture_has_a_tile_and_a_page_has_an_entry_for_each_order(tapdist, orders):
    for name, options in (("one.png", PALLET), ("each.png", EACH), ("each.html", EACH)):
        assert tapdist("pack", orders, *options, *ONE_PASS, "-o", orders.with_name(name))[0] == 0
    one, each = (imread(orders.with_name(name)) for name in ("one.png", "each.png"))
    left, right = each[:, : one.shape[1]], each[:, one.shape[1] :]
    assert left.shape == right.shape and right.std() > 0.05 and (left != right).any()
    data = re.search('id="load"[^>]*>(.*?)</script>', orders.with_name("each.html").read_text())
    assert [entry["id"] for entry in json.loads(data[1])] == list(BOXES)


def test_an_order_that_is_named_only_in_its_first_row_goes_on_aloud(tapdist, orders):
    orders.write_text(ORDERS.replace("A-1", ""))
    assert "row 3: column 'PO number' is empty" in tapdist("pack", orders, *EACH, *ONE_PASS)[2]
    orders.write_text(ORDERS.replace("B-2", "", 1))
    with pytest.raises(InputError, match="row 2: column 'PO number' is empty"):
        load(orders, container="20ft", columns=["load=PO number"])


def test_all_doubts_come_at_once_with_the_flags_that_settle_them(tapdist, orders):
    orders.write_text("id;L;W;H;Qty;Count;Weight;max_laod\na;1200;400;300;2;4;9;50\n")
    status, _, err = tapdist("pack", orders, *PALLET, *ONE_PASS)
    assert (status, "3 things need settling" in err) == (2, True)
    flags = ['--column "max_load=max_laod"', '--column "quantity=Qty"', "--unit mm,g"]
    assert all(flag in err for flag in flags)
    status, out, _ = tapdist("pack", orders, *PALLET, *ONE_PASS, *shlex.split(" ".join(flags)))
    assert (status, "2 of 2 boxes packed" in out) == (0, True)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("Merk,Aantal,Breedte,Hoogte\n51010,1,700,1500\n", "row 1: a third side is missing"),
        ("A7,clip,310,220,140\nA7,file,330,250,160\n", "--header-row none"),
    ],
)
def test_no_column_is_suggested_for_a_missing_side(tapdist, orders, content, message):
    orders.write_text(content)
    status, _, err = tapdist("pack", orders, *PALLET, *ONE_PASS)
    assert (status, message in err) == (2, True)
    assert re.findall(r"--column \S+", err) == ["--column length=HEADER"]


def test_every_faulty_row_is_named_in_one_run(tapdist, orders):
    orders.write_text(ORDERS.replace(",2,", ",two,").replace("30x20x20", "30x20"))
    status, _, err = tapdist("pack", orders, *EACH)
    assert (status, re.findall(r"- row (\d)", err)) == (2, ["2", "4"])


@pytest.mark.parametrize("encoding", ["ascii", "cp437"])
def test_a_terminal_that_lacks_a_character_gets_it_spelled_out(monkeypatch, tmp_path, encoding):
    (path := tmp_path / "list.csv").write_text(
        "品名,Size (cm),毛重kg,Qty\n茶,40x30x20,5,2\n", "utf-8"
    )
    for name in ("stdout", "stderr"):
        monkeypatch.setattr(sys, name, io.TextIOWrapper(io.BytesIO(), encoding, write_through=True))
    assert main(["pack", str(path), *PALLET, *ONE_PASS, "--column", "id=1"]) == 0
    out, err = (stream.buffer.getvalue().decode(encoding) for stream in (sys.stdout, sys.stderr))
    assert "1200 x 800" in out and "\\u8336#1" in out
    assert '--column "total_weight=3"' in err


def test_the_manual_shows_its_packing_list_and_how_it_is_read(tapdist, monkeypatch):
    monkeypatch.chdir(ROOT)
    manual = " ".join(Path("docs/loads.md").read_text().split())
    status, out, err = tapdist("pack", "examples/packing-list.csv", *PALLET, *ONE_PASS)
    assert (status, "20 of 20 boxes packed" in out, "weight 236 of" in out) == (0, True, True)
    for text in (Path("examples/packing-list.csv").read_text(), err):
        assert " ".join(text.split()) in manual
