"""What each format of workbook holds, and files that unpack to far more than their size."""

import datetime
import gzip
import io
import json
from fractions import Fraction as F
from pathlib import Path

import pytest
import xlwt
from files.sheets import FORMATS, as_ods, as_xlsx, edited, kinds, ods_of, workbook, zipped

from tapdist.errors import InputError
from tapdist.files import json_files, text
from tapdist.files.load import load
from tapdist.files.tables.sheets.read import MOST_UNPACKED

SAVED = Path(__file__).parent / "saved"
ROWS = [["id", "Size (cm)", "kg", "Max load (kg)"], ["a", "50x40x30", 9, 77]]
SHEET = "xl/worksheets/sheet1.xml"


@pytest.mark.parametrize("name", ["list.xlsx", "list.xls", "list.ods"])
def test_a_list_that_libreoffice_saved_reads_alike_in_each_format(name, warned):
    """It has merges, units in number formats, formulas, a comment, a hidden row and sheet."""
    [instance] = load(SAVED / name, container="1200x800mm")
    assert kinds(instance) == {((500, 400, 300), 9): 6, ((300, 300, 255), F("5.5")): 4}
    assert [box.stackable for box in instance.boxes] == [True] * 6 + [False] * 4
    assert warned().splitlines() == [
        "Warning: comments on cells are NOT read: 'do not stack'.",
        "Warning: hidden sheets are read only if --sheet names them: 'Old'.",
        "Warning: row 1: skipped, so no limit in this is kept: 'PACKING LIST'.",
        "Warning: row 6: hidden in the sheet, but read like the rest.",
    ]
    with pytest.raises(InputError, match="row 2: '#DIV/0!' in column 'Max load"):
        load(SAVED / name, container="1200x800mm", sheet="old")


@pytest.mark.parametrize("name", FORMATS)
def test_a_workbook_that_is_cut_short_is_bad_input(read, name):
    data = (SAVED / name).read_bytes()
    for end in (10, 600, len(data) // 2):
        with pytest.raises(InputError, match=r"cut short or damaged|not a workbook"):
            read(data[:end], name)


def test_a_number_that_became_a_date_is_not_read_as_its_serial(read):
    rows = [["L cm", "W cm", "H cm"], [datetime.datetime(2024, 5, 12), 30, 20]]
    with pytest.raises(InputError, match="'2024-05-12 00:00:00' in column 'L cm' is not a number"):
        read(workbook(List=rows))
    sheet = (book := xlwt.Workbook()).add_sheet("List")
    sheet.write(0, 0, "Size (cm)")
    sheet.write(1, 0, rows[1][0], xlwt.easyxf(num_format_str="D-MMM"))
    book.save(data := io.BytesIO())
    with pytest.raises(InputError, match="'2024-05-12 00:00:00' in column"):
        read(data.getvalue(), "list.xls")


def test_a_text_in_runs_is_joined_without_its_phonetic_guide(read):
    runs = "<r><t>花</t></r><r><t>瓶</t></r><rPh sb='0' eb='2'><t>カビン</t></rPh>"
    data = edited(as_xlsx(ROWS), SHEET, "<t>a</t>", runs)
    assert read(data, "list.xlsx").boxes[0].id == "花瓶"


def test_a_style_that_openpyxl_refuses_does_not_matter(read):
    data = edited(as_xlsx(ROWS), "xl/styles.xml", "</fills>", "<fill/></fills>")
    assert read(data, "list.xlsx").boxes[0].max_load == 77


def test_an_export_is_read_by_its_content_and_not_its_name(read):
    assert read("id\tSize (cm)\na\t50x40x30\n", "list.xls").boxes[0].size == (500, 400, 300)
    with pytest.raises(InputError, match="it is a web page"):
        read("<html><table><tr><td>Size</td></tr></table></html>", "list.xls")


def test_blanks_out_to_the_last_cell_of_a_sheet_cost_nothing(read):
    book = workbook(List=ROWS)
    book["List"]["XFD1048576"] = "end"
    assert read(book).boxes[0].max_load == 77
    blank = '<table:table-cell table:number-columns-repeated="16384"/>'
    blanks = f'<table:table-row table:number-rows-repeated="1048000">{blank}</table:table-row>'
    data = edited(as_ods(ROWS), "content.xml", "</table:table>", blanks + "</table:table>")
    assert read(data, "list.ods").boxes[0].max_load == 77


@pytest.mark.parametrize(
    ("member", "before", "filler"),
    [
        (SHEET, "</row>", "<c/>"),
        (SHEET, "</sheetData>", "<row/>"),
        (SHEET, "</worksheet>", '<mergeCell ref="F9:G9"/>'),
        ("xl/styles.xml", "</cellXfs>", "<xf/>"),
        ("xl/workbook.xml", "</workbook>", "<definedName/>"),
    ],
)
def test_a_workbook_is_refused_before_it_is_parsed(read, monkeypatch, member, before, filler):
    monkeypatch.setitem(MOST_UNPACKED, "XML elements", 50_000)
    assert read(edited(as_xlsx(ROWS), member, before, filler * 5_000 + before), "list.xlsx")
    # A reader that went on to the end would meet the broken tag.
    data = edited(as_xlsx(ROWS), member, before, filler * 100_000 + "</broken>" + before)
    with pytest.raises(InputError, match="over 50,000 XML elements"):
        read(data, "list.xlsx")


@pytest.mark.parametrize(
    ("name", "member", "before", "row"),
    [
        ("list.xlsx", SHEET, "</sheetData>", "<row/>"),
        ("list.ods", "content.xml", "</table:table>", "<table:table-row/>"),
    ],
)
def test_more_empty_rows_than_a_sheet_holds_are_refused_unparsed(read, name, member, before, row):
    data = edited(FORMATS[name](ROWS), member, before, f"</broken>{row * 2_000_000}{before}")
    with pytest.raises(InputError, match="over 1,100,000 rows, counting empty ones"):
        read(data, name)


def test_a_workbook_of_too_many_bytes_is_refused(read, monkeypatch):
    monkeypatch.setitem(MOST_UNPACKED, "bytes", 100_000)
    with pytest.raises(InputError, match="over 100,000 bytes"):
        read(edited(as_xlsx(ROWS), SHEET, "<t>a", "<t>" + "a" * 100_000), "list.xlsx")


def test_an_ods_file_of_like_rows_is_no_bomb(read):
    assert len(read(as_ods([ROWS[0], *[ROWS[1]] * 3_000]), "list.ods").boxes) == 3_000


def test_repeats_in_an_ods_file_count_as_the_rows_that_they_stand_for(read):
    cell = "<table:table-cell><text:p>1</text:p></table:table-cell>"
    row = f'<table:table-row table:number-rows-repeated="999999999">{cell}</table:table-row>'
    with pytest.raises(InputError, match="over 100,000 rows"):
        read(ods_of(row), "list.ods")


@pytest.mark.parametrize(
    ("xml", "message"),
    [
        ('<!DOCTYPE a [<!ENTITY b "c">]><a/>', "XML entities"),
        ("<a>" + "b" * 3 * 10**6, "damaged"),
        ("<a><!--" + ("b" * 9_999 + "<") * 300, "damaged"),
    ],
    ids=["entities", "text", "comment"],
)
def test_xml_that_no_spreadsheet_writes_is_refused(read, xml, message):
    with pytest.raises(InputError, match=message):
        read(zipped({"content.xml": xml}), "list.ods")


@pytest.mark.parametrize(
    ("filler", "message"), [("\n" * 1_200_000, "over 1,100,000 lines"), ("," * 20_000, "cells")],
    ids=["lines", "cells"],
)  # fmt: skip
def test_a_text_of_more_blanks_than_a_spreadsheet_holds_is_refused(read, filler, message):
    with pytest.raises(InputError, match=message):
        read(gzip.compress(f"id,Size (cm)\na,5x4x3{filler}\n".encode()), "list.csv.gz")


def test_a_json_load_is_refused_while_it_is_parsed(read_all, monkeypatch):
    monkeypatch.setattr(json_files, "MAX_OBJECTS", 50)
    boxes = [{"id": str(n), "size": [1, 1, 1]} for n in range(40)]
    line = json.dumps({"containers": [{"floor": [5, 5]}], "boxes": boxes})
    assert len(read_all(f"{line}\n" * 3, "loads.jsonl", container=None)) == 3
    with pytest.raises(InputError, match="one load has over 50 boxes"):
        read_all('{"boxes": [' + "{}," * 60 + "broken", "load.json")


def test_lists_that_belong_to_no_box_are_refused_before_they_are_built(read_all, monkeypatch):
    monkeypatch.setattr(json_files, "_MOST_STRAY_LISTS", 50)
    with pytest.raises(InputError, match="over 50 lists that belong to no box"):
        read_all('{"boxes": [' + "[1, 1, 1]," * 60 + "broken", "load.json")


def test_json_that_unzips_to_many_times_its_size_opens_only_unzipped(read_all, monkeypatch):
    monkeypatch.setattr(text, "_ALWAYS_UNZIPPED", 10_000)
    lines = '{"containers": [{"floor": [5]}], "boxes": [{"id": "a", "size": [1, 1]}]}\n' * 500
    with pytest.raises(InputError, match=r"more than 40 times its size.*unzip it first"):
        read_all(gzip.compress(lines.encode()), "loads.jsonl.gz", container=None)
    assert len(read_all(lines, "loads.jsonl", container=None)) == 500
