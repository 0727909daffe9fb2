import re
import zipfile
from collections import Counter
from fractions import Fraction as F
from pathlib import Path

import pytest
from files.sheets import workbook

from tapdist.errors import InputError
from tapdist.files.load import load

EXAMPLES = Path(__file__).parents[2] / "examples"
HEADER = "sku,length_mm,width_mm,height_mm,weight_kg,qty\n"
ROWS = "tea,350,250,125,4.5,2\njam,500,300,200,11,1\n"
PLAIN = HEADER + ROWS
SIZES = "id,l (mm),w (mm),h (mm)"


def test_a_plain_table_gives_these_boxes(read):
    instance = read(PLAIN)
    assert [(box.id, box.size, box.weight) for box in instance.boxes] == [
        ("jam", (500, 300, 200), 11),
        ("tea#1", (350, 250, 125), F("4.5")),
        ("tea#2", (350, 250, 125), F("4.5")),
    ]
    assert (instance.unit, instance.rules.stable) == ("mm", True)


SAME_LOAD = {
    "byte-order mark": PLAIN.encode("utf-8-sig"),
    "utf-16 and tabs": PLAIN.replace(",", "\t").encode("utf-16"),
    "utf-16 with no mark": PLAIN.encode("utf-16-be"),
    "old line ends": PLAIN.replace("\n", "\r"),
    "padding": PLAIN.replace(",", " , ").replace("tea", "\u00a0tea\0"),
    "declared separator": "sep=|\n" + PLAIN.replace(",", "|"),
    "german": "Menge;Artikel;Höhe in cm;Länge in cm;Breite in cm;Gewicht (g)\r\n"
    "2;tea;12,5;35,0;25,0;4.500\r\n1;jam;20;50,0;30,0;11.000".encode("cp1252"),
    "titles and totals": f"Order 7\nSize:,3 boxes\n\n{HEADER},,,,,\n{ROWS}Sum,,,,20,3\n\nBy mail",
    "totals of every column": PLAIN + "Total,850,550,325,15.5,3\n",
    "pages": f"{HEADER}tea,350,250,125,4.5,2\nSubtotal,,,,,2\n{HEADER}jam,500,300,200,11,1\n",
    "repeated rows": "Item,L/mm,W/mm,H/mm,kg\n"
    "tea,350,250,125,4.5\njam,500,300,200,11\ntea,350,250,125,4.5\n",
    "a quantity of 0": PLAIN + "oil,100,100,100,1,0\n",
    "units in cells": "name,length,width,height,weight,count\n"
    "tea,0.35 m,25cm,125 mm,4500 g,2 pcs\njam,5e2mm,.3m,20 cm,11kg,1.0\n",
    "units in a row": "id,length,width,height,weight,qty\n,mm,mm,mm,kg,-\n" + ROWS,
    "units in a column": "id,length,width,height,unit,Weight/unit (kg),qty\n"
    "tea,35,25,12.5,cm,4.5,2\njam,500,300,200,mm,11,1\n",
    "size in one cell": "id,size,weight kg,qty\ntea,35 x 25 x 12.5 cm,4.5,2\njam,.5×.3×.2m,11,1\n",
    "height first": "id,Size (HxLxW) mm,wt kg,qty\ntea,125*350*250,4.5,2\njam,200*500*300,11,1\n",
    "width and depth": "id,WIDTHMM,DepthMm,heightMM,weightKg,qty\n" + ROWS,
    "depth as the height": "id,length mm,width mm,depth mm,weight kg,qty\n" + ROWS,
    "cartons and gross weight": "SKU,Description,Carton L (mm),Carton W (mm),Carton H (mm),"
    "Net weight (kg),Gross weight (kg),Total weight (kg),Pcs,Qty/Ctn,No. of cartons\n"
    'tea,"Tea, green",350,250,125,4,4.5,9,48,24,2\njam,Jam,500,300,200,9,11,11,12,12,1\n',
}


@pytest.mark.parametrize("way", SAME_LOAD)
def test_each_way_of_saving_gives_the_same_load(read, way):
    assert read(SAME_LOAD[way]) == read(PLAIN)


@pytest.mark.parametrize(
    ("content", "request_", "options"),
    [
        ("sku,length,width,height,weight,qty\n" + ROWS, "--unit mm,g", {"unit": "mm,kg"}),
        (
            HEADER[:-1] + ",pieces\n" + ROWS.replace("\n", ",40\n"),
            '--column "quantity=qty"',
            {"columns": ["quantity=qty"]},
        ),
        (
            HEADER[:-1] + ",qty\n" + ROWS.replace("\n", ",40\n"),
            '--column "quantity=6"',
            {"columns": {"quantity": "6"}},
        ),
        (
            "sku,A (mm),Q (mm),C (mm),weight_kg,qty\n" + ROWS,
            "--column length=HEADER",
            {"columns": ["length=a (mm)", "Q (mm)=width", "height=C (mm)"]},
        ),
        (
            HEADER[:-1] + ",max_laod\n" + ROWS.replace("\n", ",40\n"),
            "looks like the limit max_load",
            {"columns": ["ignore=max_laod"]},
        ),
        (
            'sku,l mm,w mm,h mm,weight g,qty\ntea,350,250,125,"4,500",2\njam,500,300,200,11000,1\n',
            "row 2: '4,500' in column 'weight g' could be 4500 or 4.5: add --decimal point",
            {"decimal": "point"},
        ),
        (
            "sku;l mm;w mm;h mm;weight g;qty\ntea;350;250;125;4.500;2\njam;500;300;200;11000;1\n",
            "--decimal comma for 4500",
            {"decimal": "comma"},
        ),
    ],
)
def test_what_is_ambiguous_names_the_flag_that_settles_it(read, content, request_, options):
    with pytest.raises(InputError, match=re.escape(request_)):
        read(content)
    assert read(content, **options) == read(PLAIN)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "empty"),
        (HEADER, "no boxes"),
        ("tea,large\njam,small\n", "no column for the length"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR\x01\x02" + b"abc" * 9, "not a text file"),
        (PLAIN + "oil,0,1,1,1,1\n", "row 4: '0' in column 'length_mm' must be above 0"),
        (PLAIN + "oil,1,-1,1,1,1\n", "row 4: '-1' in column 'width_mm' must be above 0"),
        (PLAIN + "oil,1,1,tall,1,1\n", "row 4: 'tall' in column 'height_mm' is not a number"),
        (PLAIN + "oil,1,1,1 kg,1,1\n", "cannot be in kg"),
        (PLAIN + "oil,1,1,1,1,1.5\n", "not a whole number"),
        (PLAIN + "oil,1,1,1,1,\n", "row 4: column 'qty' is empty"),
        (PLAIN + "oil,,,,1,1\n", "row 4: column 'length_mm' is empty"),
        (PLAIN + ",,,,20,3\n", "row 4: column 'length_mm' is empty: fill it in or remove the row"),
        (PLAIN + "Extra virgin oli", "row 4: column 'length_mm' is empty"),
        (PLAIN + "oil,1,1,1,2,5,1\n", "row 4: it has 7 cells"),
        (PLAIN + "oil,100,100,10", "row 4 ends after 4 of 6 cells"),
        (PLAIN + '"oil,1,1,1,1,1\n', "row 4: a quote is never closed"),
        (PLAIN + "oil,1,1,1,1,999999999999\n", "over the limit of 20,000"),
        (PLAIN + "oil,1e30,1,1,1,1\n", "row 4: box 'oil'"),
        (f"{SIZES},upright\na,1,1,1,maybe\n", "'maybe' in column 'upright' is not yes or no"),
        (f"{SIZES},x mm,y mm\na,1,1,1,0,0\n", "a position needs the columns x, y, z"),
        (f"{SIZES},x mm,y mm,z mm\na,2,2,2,0,0,0\nb,2,2,2,1,1,1\n", "rows 2, 3: boxes 'a' and 'b'"),
        (f"{SIZES},x mm,y mm,z mm,qty\na,2,2,2,0,0,0,2\n", "cannot have one position"),
        (f"{SIZES},max load kg\na,1,1,1,50\n", "no box has a weight"),
        (
            f"{SIZES},kg,max load kg\na,1,1,1,2,50\nb,1,1,1,,\n",
            "row 3: the weight is missing, so the limit in column 'max load kg' cannot be kept",
        ),
    ],
)
def test_bad_input_names_the_file_and_the_row(read, content, message):
    with pytest.raises(InputError, match="order.csv: .*" + re.escape(message)):
        read(content)


def test_an_oversized_file_is_refused_unread(tmp_path):
    with (path := tmp_path / "huge.csv").open("wb") as file:
        file.truncate(21 * 10**6)
    with pytest.raises(InputError, match="limit of 20 MB"):
        load(path, container="euro-pallet")


def test_ids_are_unique_and_do_not_depend_on_row_order(read):
    rows = ["a,3,3,3\n", "a,1,2,3\n", "a#1,5,5,5\n", ",2,4,3\n", "Total,7,7,7\n"]
    forward, backward = (read(SIZES + "\n" + "".join(order)) for order in (rows, rows[::-1]))
    assert forward == backward
    assert {box.id: box.size[0] for box in forward.boxes} == {
        "a#1": 5, "a#2": 1, "a#3": 3, "4x3x2": 2, "Total": 7,
    }  # fmt: skip


def test_limits_and_targets_are_read(read):
    instance = read(
        f"{SIZES},weight (lb),This side up,Do not stack,Max load (kg),Target\n"
        "a,1,2,3,10,yes,,-,Store 10\nb,1,2,3,1,N,x,12.5,Store 9\n"
    )
    a, b = instance.boxes
    assert (a.weight, a.upright, a.stackable, a.max_load) == (F("4.5359237"), True, True, None)
    assert (b.upright, b.stackable, b.max_load) == (False, False, F("12.5"))
    assert (a.target, b.target, len(instance.containers)) == (1, 0, 2)


@pytest.mark.parametrize("header", ["Stop", "Drop #", "Stop no.", "Delivery sequence"])
def test_stops_are_read_and_the_order_of_rows_changes_no_id(read, header):
    rows = ["a,1,1,1,Stop 2\n", "a,1,1,1,10\n", "a,1,1,1,\n", "a,1,1,1,1.0\n"]
    forward, backward = (
        read(f"{SIZES},{header}\n{''.join(order)}Total,,,,3 stops\n")
        for order in (rows, rows[::-1])
    )
    assert forward == backward
    assert [box.stop for box in forward.boxes] == [None, 1, 2, 10]


@pytest.mark.parametrize("cell", ["Leeds", "2024-05-01", "1.5", "-1"])
def test_a_stop_column_of_mixed_things_is_asked_about(read, cell):
    content = f"{SIZES},Stop\na,1,1,1,1\nb,1,1,1,{cell}\n"
    with pytest.raises(InputError, match=f"row 3: '{cell}' in column 'Stop' is not.*ignore=Stop"):
        read(content)
    assert [box.stop for box in read(content, columns=["ignore=Stop"]).boxes] == [None, None]


def test_a_stop_column_of_towns_is_left_unused_aloud(read, caplog):
    content = f"{SIZES},Stop,Stop no\na,1,1,1,Leeds,2\nb,1,1,1,York,1\n"
    assert [box.stop for box in read(content).boxes] == [2, 1]
    assert "column 'Stop' is not used as a limit, as it holds 'Leeds'" in caplog.messages[0]


def test_of_several_stop_columns_only_one_that_is_beyond_doubt_is_used(read):
    assert read(f"{SIZES},Stop,Stop no,Drop (cm)\na,1,1,1,,4,90\n").boxes[0].stop == 4
    rivals = f"{SIZES},Stop,Drop\na,1,1,1,3,4\n"
    with pytest.raises(InputError, match='--column "stop=Stop" or --column "stop=Drop"'):
        read(rivals)
    assert read(rivals, columns=["stop=Drop"]).boxes[0].stop == 4


def test_lengths_come_out_in_the_unit_of_the_container(read):
    inches = read('id,size\na,"12 1/2 x 10 x 8¼"""\n')
    assert inches.boxes[0].size == (F("317.5"), 254, F("209.55"))
    pile = f"{SIZES},x mm,y mm,z mm\na,100,254,100,100,0,0\nb,100,254,100,200,0,0\n"
    a, b = read(pile, container="48x40in").boxes
    assert a.size == (F("3.937"), 10, F("3.9371"))
    assert a.position[0] + a.size[0] == b.position[0]


def test_a_bare_container_is_refused_where_its_unit_is_open(read):
    centimetres = "id,size (cm)\na,40x30x20\n"
    with pytest.raises(InputError, match="--container has no unit"):
        read(centimetres, container="120x80")
    assert read(centimetres, container="120x80", unit="cm").boxes[0].size == (40, 30, 20)
    assert read(PLAIN, container="1200x800") == read(PLAIN)


def test_one_number_for_the_container_reads_a_2d_table(read):
    [box] = read("id,w,h,x,y\na,3,2,1,0\n", container="5", unit="cm").boxes
    assert (box.size, box.position) == ((3, 2), (1, 0))


def test_weights_with_no_unit_are_never_guessed(read, said, warned):
    content = PLAIN.replace("weight_kg", "weight")
    assert not any(box.weight for box in read(content, container="euro-pallet").boxes)
    assert "NO UNIT" in warned() and "payload is not checked" in said[0]
    with pytest.raises(InputError, match="--unit mm,kg"):
        read(content, max_weight="900kg")


def test_one_line_says_how_the_file_was_understood(read, said, warned):
    read(HEADER[:-1] + ",aisle\n" + ROWS + "oil,1,1,1,1,0\nTotal,,,,,4\n")
    [line] = said
    for fact in ("3 boxes in mm and kg", "quantity='qty'", "not used: 'aisle'"):
        assert fact in line
    for fact in ("row 4 (quantity 0)", "row 5 (totals)"):
        assert fact in line
    assert "totals 4, but its rows give 3" in warned()


def test_a_code_page_is_guessed_aloud_and_can_be_given(read, said):
    assert read(f"{SIZES}\nGröße,1,1,1\n".encode("cp1252")).boxes[0].id == "Größe"
    assert "cp1252 (if 'Größe' is garbled, add --encoding)" in said[0]
    assert read(f"{SIZES}\nŁódź,1,1,1\n".encode("cp1250"), encoding="cp1250").boxes[0].id == "Łódź"


@pytest.mark.parametrize(
    "content",
    [
        f"{SIZES}\nŁódź,1,1,1\n".encode("cp1250"),
        f"{SIZES}\n绿茶,1,1,1\n".encode("gbk"),
        f"{SIZES}\nthéière,1,1,1\n".encode() + b"caf\xe9,1,1,1\n",
    ],
)
def test_a_code_page_that_no_header_vouches_for_gets_a_warning(read, warned, content):
    read(content)
    assert re.search(r"the text is taken to be \w+ \(if '.+' is garbled, add --encoding", warned())


def test_a_byte_order_mark_outranks_an_encoding_that_is_given(read):
    assert read(PLAIN.encode("utf-8-sig"), encoding="cp1251") == read(PLAIN)


CELLS = [
    ["sku", "length (m)", "width (m)", "height (m)", "weight (kg)", "qty"],
    ["tea", 0.1 + 0.25000000000000006, "0.25", 0.125, 4.5, 2],
    ["jam", 0.5, 0.1 + 0.2, 0.2, 11, 1],
]


def test_a_workbook_reads_as_the_plain_table(read):
    assert read(workbook(Cover=[["Order 7"]], Boxes=CELLS), "order.xlsx") == read(PLAIN)


def test_two_sheets_of_boxes_need_a_choice(read):
    book = workbook(May=CELLS[:2], June=CELLS)
    with pytest.raises(InputError, match="'May', 'June' list boxes: pick one with --sheet"):
        read(book, "order.xlsx")
    assert read(book, "order.xlsx", sheet="june") == read(PLAIN)


def test_a_unit_in_a_number_format_is_read(read):
    book = workbook(Boxes=[["length", "width", "height"], [40, 30, 20]])
    for cell in book["Boxes"][2]:
        cell.number_format = '0.0 "cm"'
    assert read(book, "order.xlsx").boxes[0].size == (400, 300, 200)


def test_a_formula_with_no_value_is_not_a_blank_limit(read):
    book = workbook(Boxes=[[*CELLS[0], "max load (kg)"], [*CELLS[1], "=E2*5"]])
    with pytest.raises(InputError, match=r"row 2: .* formula with no value"):
        read(book, "order.xlsx")


def test_a_damaged_workbook_is_bad_input(read, tmp_path):
    with pytest.raises(InputError, match="cut short or damaged"):
        read((EXAMPLES / "order.xlsx").read_bytes()[:2000], "order.xlsx")
    with zipfile.ZipFile(tmp_path / "other.xlsx", "w") as archive:
        archive.writestr("notes.txt", "not a workbook")
    with pytest.raises(InputError, match="cut short or damaged"):
        load(tmp_path / "other.xlsx", container="euro-pallet")


def test_the_example_order_is_the_same_in_both_formats():
    [text], [book] = (load(path, container="euro-pallet") for path in EXAMPLES.glob("order.*"))
    assert text == book
    assert (len(text.boxes), sum(box.weight for box in text.boxes)) == (62, 485)


def test_the_example_deliveries_have_three_stops():
    [instance] = load(EXAMPLES / "deliveries.csv", container="20ft")
    assert Counter(box.stop for box in instance.boxes) == {1: 122, 2: 122, 3: 102}
