"""--reach, --preview, --sight and --grip, and what is said of a conveyor's plan."""

import json
import logging
from dataclasses import replace

import pytest
from openpyxl import load_workbook
from render import loads

import tapdist
from tapdist import Arrival, InputError, Source
from tapdist.cli.main import main
from tapdist.files.summary import describe, describe_all
from tapdist.files.write import write_instances
from tapdist.problem.figures import Figures

TABLE = "id,size (mm),qty\nz,2x2x2,2\na,1x1x1,1\nz,2x2x2,1\n"
PILE = "id,size (mm),x (mm),y (mm),z (mm)\na,2x2x2,0,0,0\n"
BIN = {"container": "4x4x4mm"}


@pytest.fixture
def written(tmp_path):
    def write(content):
        if isinstance(content, str):
            (path := tmp_path / "load.csv").write_text(content)
            return path
        document = {"containers": [{"floor": [4]}], "boxes": [{"id": "a", "size": [1, 1]}]}
        (path := tmp_path / "load.json").write_text(json.dumps(document | content))
        return path

    return write


def test_the_rows_of_a_table_are_the_order_of_arrival(written, caplog):
    with caplog.at_level(logging.INFO, "tapdist"):
        (stream,) = tapdist.load(written(TABLE), preview=3, **BIN)
    assert [box.id for box in stream.boxes] == ["z#1", "z#2", "a", "z#3"]
    assert stream.arrival == Arrival(reach=1, preview=3)
    assert "in the order of the rows" in caplog.text and "1 in reach and 3 seen" in caplog.text
    assert tapdist.load(written(TABLE), **BIN)[0].boxes[0].id == "a"


@pytest.mark.parametrize(
    ("options", "reach", "seen"),
    [({}, 2, 4), ({"reach": 1}, 1, 4), ({"reach": "6"}, 6, 6), ({"preview": 3}, 2, 3)],
)
def test_an_option_overrides_only_its_own_value(written, options, reach, seen):
    (stream,) = tapdist.load(written({"arrival": {"reach": 2, "preview": 4}}), **options)
    assert stream.arrival == Arrival(reach=reach, preview=seen)


def test_a_pile_takes_a_sight_and_a_grip(written, caplog):
    (pile,) = tapdist.load(written(PILE), sight="top", grip="face", arm="2mm", **BIN)
    assert pile.source == Source(arm=2, grip="face", sight="top")
    assert "Warning" not in caplog.text


def test_a_sight_with_no_pile_changes_nothing(written):
    assert tapdist.load(written(TABLE), sight="top", **BIN) == tapdist.load(written(TABLE), **BIN)


@pytest.mark.parametrize(
    ("content", "options", "named"),
    [
        (TABLE, {"sight": "top", **BIN}, "--sight top"),
        (TABLE, {"grip": "face", **BIN}, "--grip face"),
        ({"arrival": {}}, {"sight": "all"}, "--sight all"),
        ({"source": {"grip": "face"}}, {}, "source.grip"),
    ],
)
def test_a_sight_or_a_grip_with_no_pile_gets_a_warning(written, caplog, content, options, named):
    tapdist.load(written(content), **options)
    (message,) = caplog.messages
    assert message.startswith("Warning") and f"{named} has no effect" in message


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        (TABLE, {"reach": 0}, "--reach 0: give a whole number"),
        (TABLE, {"preview": True}, "--preview True"),
        (TABLE, {"reach": 3, "preview": 2}, "--preview 2 is less than --reach 3"),
        (TABLE, {"reach": 1, "sight": "top"}, "--reach is for a conveyor, and --sight top"),
        (TABLE, {"grip": "side"}, "--grip side: use centre or face"),
        (PILE, {"preview": 2, **BIN}, "--preview is for a conveyor, but the boxes have positions"),
        ({"arrival": {"reach": 3}}, {"preview": 2}, "add --reach 2"),
        ({"arrival": {}}, {"sight": "top"}, "keep one of them"),
    ],
)
def test_an_option_that_cannot_apply_is_refused(written, content, options, message):
    with pytest.raises(InputError, match=message):
        tapdist.load(written(content), **options)


def test_check_gives_the_fill_and_keeps_to_the_reach(tmp_path, capsys):
    instance, plan = loads.conveyor()
    write_instances(tmp_path / "load.json", [instance])
    tapdist.save(tmp_path / "plan.json", instance, plan)
    command = ["check", str(tmp_path / "load.json"), str(tmp_path / "plan.json")]
    assert main(command) == 0
    assert "Fill 75.0%" in capsys.readouterr().out
    assert main([*command, "--reach", "1"]) == 1
    assert "not within reach" in capsys.readouterr().err


def test_eval_gives_the_fill(written, capsys):
    command = ["eval", str(written({})), "--container", "4x5", "--reach", "1", "--model", "greedy"]
    assert main([*command, "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["fill"] == 0.05
    assert main(command) == 0
    assert "fill          5.00%" in capsys.readouterr().out


def test_what_is_left_on_a_conveyor_is_said_briefly_except_to_programs(tmp_path):
    instance, plan = loads.conveyor()
    figures = Figures(instance, plan)
    lines = describe(figures, steps=True).splitlines()
    assert lines[0] == "3 of 200 boxes packed; 197 left unpacked on the conveyor"
    assert lines[-2:] == ["  c3, c4: there is no room", "  c5 and 194 more: it was out of reach"]
    scored = Figures(instance, replace(plan, metrics=tapdist.check(instance, plan)))
    assert "394 left unpacked on the conveyor" in describe_all([scored, scored])
    for name in ("plan.xlsx", "plan.csv"):
        tapdist.save(tmp_path / name, instance, plan)
    workbook = load_workbook(tmp_path / "plan.xlsx")
    assert [row[1] for row in workbook["Steps"].values][4:] == ["c3", "c4", "c5 and 194 more"]
    assert ("Boxes left on the conveyor", 197) in [row[:2] for row in workbook["Summary"].values]
    assert len((tmp_path / "plan.csv").read_text().splitlines()) == 201
