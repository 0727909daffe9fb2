"""Several --container options, tables of containers, doors, and the rules of standing."""

import json
import logging
import re
from fractions import Fraction as F

import pytest
from openpyxl import Workbook

from tapdist.errors import InputError
from tapdist.files.load import load
from tapdist.problem.instance import Container, Rules

ORDER = "id,size (mm),kg\na,100x100x100,2\n"
TARGETS = "id,size (mm),target\na,9x9x9,north\nb,9x9x9,south\n"
HEADER = "name,length (mm),width (mm),height (mm),max weight (kg),count,cost,door\n"
ROWS = "Van,3000,1700,1800,1200,2,80.5,yes\nCage,800,700,,,any,4,no\n"
FLEET = (
    Container(
        name="Van", floor=(3000, 1700), height=1800, max_weight=1200, count=2, cost=F("80.5"),
        door=True,
    ),
    Container(name="Cage", floor=(800, 700), count="any", cost=4),
)  # fmt: skip


def document(*containers, **box):
    boxes = [{"id": "a", "size": [10, 10, 10]} | box]
    return {"unit": "cm", "containers": list(containers), "boxes": boxes}


@pytest.fixture
def read(tmp_path, caplog):
    caplog.set_level(logging.INFO, "tapdist")

    def read(order=ORDER, table=None, **options):
        path = tmp_path / ("order.csv" if isinstance(order, str) else "order.json")
        path.write_text(order if isinstance(order, str) else json.dumps(order))
        if table is not None:
            (tmp_path / "fleet.csv").write_text(table, "utf-8")
            options["containers"] = tmp_path / "fleet.csv"
        return load(path, **options)[0]

    return read


def warnings(caplog):
    return [line for line in caplog.messages if line.startswith("Warning")]


def test_the_rules_of_standing_are_set_only_when_asked_for(read):
    assert read(container="20ft").rules == Rules(stable=True, stands=None)
    assert read(container="20ft", stands=False).rules.stands is False
    assert read(container="20ft", tilt="0.1g").rules.tilt == F("0.1")
    tilted = document({"floor": [50, 50]}) | {"rules": {"tilt": 0.2}}
    assert read(tilted, tilt=0, stands=True).rules == Rules(stands=True)


@pytest.mark.parametrize(
    ("order", "options", "doors"),
    [
        (ORDER, {"container": ["20ft", "40ft-hc", "euro-pallet"]}, ["assumed", "assumed", False]),
        (ORDER, {"container": ["20ft", "euro-pallet"], "door": True}, [True, True]),
        (ORDER, {"container": "40ft", "door": False}, [False]),
        (ORDER, {"table": HEADER + ROWS, "door": False}, [False, False]),
        (document({"floor": [50, 50]}), {"container": "40ft"}, ["assumed"]),
        (document({"floor": [50, 50]}), {"door": True}, [True]),
        (document({"floor": [50, 50], "door": True}), {"container": "40ft"}, [True]),
        (document({"floor": [50, 50], "door": True}), {"container": ["20ft", "40ft"]}, [True] * 2),
    ],
)
def test_which_containers_have_a_door(read, order, options, doors):
    assert [kind.door for kind in read(order, **options).containers] == doors


def test_each_container_adds_a_kind_with_its_own_payload_in_the_first_unit(read):
    instance = read(container=["us-pallet", "half-pallet", "1x1x1m"], count=3)
    assert instance.unit == "in"
    assert instance.containers == (
        Container(name="us-pallet", floor=(48, 40), max_weight=1250, count=3),
        Container(name="half-pallet", floor=(F("31.496"), F("23.622")), max_weight=500, count=3),
        Container(floor=(F("39.37"),) * 2, height=F("39.37"), count=3),
    )
    limited = read(container=["us-pallet", "half-pallet"], max_weight="700kg")
    assert [kind.max_weight for kind in limited.containers] == [700, 700]


def test_a_bare_container_among_others_takes_their_unit_aloud(read, caplog):
    both = ["100x50", "120x80cm"]
    assert read(container=both, unit="mm").containers[0].floor == (10, 5)
    assert not warnings(caplog)
    assert read(container=both).containers[0].floor == (100, 50)
    assert "100 × 50 has no unit, and is read in cm" in warnings(caplog)[0]


def test_one_container_resizes_those_of_an_instance_and_several_replace_them(read):
    given = document({"floor": [50, 50], "count": 4, "cost": 9})
    assert read(given, container=["1x1m"]).containers == (
        Container(floor=(100, 100), count=4, cost=9),
    )
    assert read(given, container=["1x1m", "30x20"]).containers == (
        Container(floor=(100, 100)),
        Container(floor=(30, 20)),
    )
    third = document(*[{"floor": [50, 50]}] * 3, target=2)
    with pytest.raises(InputError, match="replace its own, and then box 'a': target is 2"):
        read(third, container=["1x1m", "30x20"])


def test_targets_take_one_kind_for_all_or_one_each(read):
    assert len(read(TARGETS, container="euro-pallet").containers) == 2
    assert len(read(TARGETS, "name,size (mm)\nTote,600x400x300\n").containers) == 2
    each = read(TARGETS, container=["20ft", "40ft"])
    assert [each.containers[box.target].name for box in each.boxes] == ["20ft", "40ft"]
    with pytest.raises(InputError, match="3 kinds of container, but the targets are north, south"):
        read(TARGETS, container=["20ft", "40ft", "40ft-hc"])


SAME_FLEET = {
    "plain": HEADER + ROWS,
    "titles, notes and none in stock": f"Our fleet\n\n{HEADER}{ROWS}Bus,,,,,0,,\n\nSource: depot\n",
    "totals of every column": HEADER + ROWS + "Total,3800,2400,1800,1200,2,84.5,\n",
    "german": "Bezeichnung;Innenlänge (mm);Innenbreite (mm);Innenhöhe (m);Nutzlast (t);Anzahl;"
    "Preis;Tür\nVan;3000;1700;1,8;1,2;2;80,50 €;ja\nCage;800;700;-;-;;4 EUR;nein\n",
    "inner and outer": "Vehicle,Outer size (mm),Inner dimensions (LxWxH) mm,Payload kg,Available,"
    "Cost per trip (USD),Rear door\nVan,5000x2000x2500,3000x1700x1800,1200,2,$80.50,y\n"
    "Cage,850x750x1700,800x700,,unlimited,$4,\n",
    "width first": "type,Size (WxLxH),capacity (kg),qty,price,door\n"
    "Van,1700x3000x1800 mm,1200,2,80.5,1\nCage,70x80cm,no limit,,4,0\n",
    "a deck and a load height": "name,L,W,Height,Max load height,Max load,count,cost,door\n"
    ",mm,mm,mm,mm,kg,,,\nVan,3000,1700,600,1800,1200,2,80.5,yes\nCage,800,700,144,open,,,4,no\n",
}


@pytest.mark.parametrize("way", SAME_FLEET)
def test_each_way_of_listing_gives_the_same_containers(read, caplog, way):
    assert read(table=SAME_FLEET[way]).containers == FLEET
    quotes = ["'Our fleet', 'Source: depot'."] * way.startswith("titles")
    assert [line.partition("is kept: ")[2] for line in warnings(caplog)] == quotes


def test_a_table_adds_to_the_options_and_keeps_its_own_counts_and_lower_payloads(read, caplog):
    table = HEADER + ROWS + "Tote,600,400,300,25,,1,\n"
    kinds = read(table=table, container="1x1m", count=5, max_weight="900kg").containers
    assert [(kind.floor[0], kind.count, kind.max_weight) for kind in kinds] == [
        (1, 5, 900), (3, 2, 900), (F("0.8"), "any", 900), (F("0.6"), 5, 25),
    ]  # fmt: skip
    for fact in ("3 kinds of container in mm and kg", "row 4: no count, so 5 (--count) of each"):
        assert fact in caplog.messages[0]


def test_a_sheet_of_a_workbook_is_named_after_a_colon(read, tmp_path):
    book = Workbook()
    for sheet, length in ((book.active, 30), (book.create_sheet("Vans"), 300)):
        sheet.append(["length (cm)", "width (cm)", "height (cm)", "cost"])
        sheet.append([length, 20, 10, 0.1 + 0.2])
    book.save(path := tmp_path / "fleet.xlsx")
    with pytest.raises(InputError, match="pick one with --containers FILE:SHEET"):
        read(containers=path)
    assert read(containers=f"{path}:Vans").containers == (
        Container(floor=(300, 20), height=10, count="any", cost=F("0.3")),
    )


@pytest.mark.parametrize(
    ("order", "table", "warning"),
    [
        (ORDER, "size (cm),Axles\n9x9x9,3\n", "no limit or cost is taken from 'Axles'"),
        (ORDER, "size (cm),Weight (kg)\n9x9x9,8\n", "no limit or cost is taken from 'Weight (kg)'"),
        (ORDER, "size (cm),Paylaod\n9x9x9,8\n", "no limit or cost is taken from 'Paylaod'"),
        (ORDER, "size (cm),Cost per kg\n9x9x9,8\n", "no limit or cost is taken from 'Cost per kg'"),
        (ORDER, "size (cm),Max gross kg\n9x9x9,8\n", "nothing taken off for the tare"),
        (ORDER, "Outer size (cm)\n9x9x9\n", "outer sizes stand in for inner ones"),
        (ORDER, "length cm,width cm\n9,9\n", "no column gives a height"),
        (ORDER, "size (cm),cost\n9x9x9,2\n8x8x8,\n", "row 3: no cost, which counts as 0"),
        ("size (mm)\n1x1x1\n", HEADER + ROWS, "the payloads are not checked"),
        (document({"floor": [50, 50]}, weight=300), HEADER + ROWS, "taken to be in kilograms"),
    ],
)
def test_what_is_not_honoured_or_is_guessed_gets_a_warning(read, caplog, order, table, warning):
    read(order, table)
    [line] = warnings(caplog)
    assert warning in line


@pytest.mark.parametrize(
    ("table", "message"),
    [
        (HEADER, "there is no container"),
        ("name,length mm,height mm\na,1,1\n", "row 1: there is no column for the width"),
        ("size,cost,costs\n1x1x1m,1,2\n", "row 1: both 'cost' and 'costs' could be the cost"),
        ("size\n1x1x1\n", "row 2: '1x1x1' in column 'size' has no unit: add --unit"),
        ("size (cm),Door height\n9x9x9,8\n", "row 2: '8' in column 'Door height' has no unit"),
        ("size,payload\n1x1x1m,5\n", "row 2: '5' in column 'payload' has no unit: put (kg)"),
        (HEADER + "a,,1,1,1,1,1,no\n", "row 2: column 'length (mm)' is empty"),
        (HEADER + "a,1,1,0,1,1,1,no\n", "row 2: '0' in column 'height (mm)' must be above 0"),
        (HEADER + "a,1e30,1,1,1,1,1,no\n", "row 2: a side is"),
        (HEADER + "a,1,1,1,0,1,1,no\n", "row 2: '0' in column 'max weight (kg)' must be above 0"),
        (HEADER + "a,1,1,1,1,few,1,no\n", "row 2: 'few' in column 'count' is not a count"),
        (HEADER + "a,1,1,1,1,1.5,1,no\n", "row 2: '1.5' in column 'count' is not a count"),
        (HEADER + "a,1,1,1,1,1,-1,no\n", "row 2: '-1' in column 'cost' is not a cost"),
        (HEADER + "a,1,1,1,1,1,1,side\n", "row 2: 'side' in column 'door' is not yes or no"),
        (HEADER + "a,1,1,1,1,1,1,20,no\n", "row 2: it has 9 cells"),
        ("size,cost\n1x1x1m,€1\n1x1x1m,$1\n", "row 3: '1' in column 'cost' is in another currency"),
        pytest.param("size\n" + "1x1x1m\n" * 1001, "row 1002: there can be 1,000 kinds", id="long"),
    ],
)
def test_a_bad_table_names_its_file_the_row_and_the_mend(read, table, message):
    with pytest.raises(InputError, match=r"fleet\.csv: " + re.escape(message)):
        read(table=table)
