"""Cells of a workbook that store something else than they show, or are not shown."""

import io

import pytest
import xlwt
from files.sheets import as_ods, as_xlsx, edited, workbook

from tapdist.errors import InputError
from tapdist.files.load import load

HEADER = ["id", "Size (cm)", "Weight (kg)", "Max load (kg)", "Qty"]
ROWS = [HEADER, ["a", "50x40x30", 9, 77, 2]]
SHEET, BOOK, CONTENT = "xl/worksheets/sheet1.xml", "xl/workbook.xml", "content.xml"
WEIGHT, LOAD = '<c r="C2" t="n"><v>9</v></c>', '<c r="D2" t="n"><v>77</v></c>'
ODS_LOAD = 'office:value-type="float" office:value="77"><text:p>77</text:p>'
NO_VALUE = r"row 2: '=...' in column 'Max load \(kg\)' is a formula with no value: .* cell D2"


def xlsx_with(load, weight=WEIGHT, *, asks_to_recalculate):
    data = edited(edited(as_xlsx(ROWS), SHEET, LOAD, load), SHEET, WEIGHT, weight)
    return data if asks_to_recalculate else edited(data, BOOK, ' fullCalcOnLoad="1"', "")


def xls_with(value, code="General"):
    sheet = (book := xlwt.Workbook()).add_sheet("List")
    for index, (header, cell) in enumerate(zip(*ROWS, strict=True)):
        sheet.write(0, index, header)
        own = (value, xlwt.easyxf(num_format_str=code)) if cell == 77 else (cell,)
        sheet.write(1, index, *own)
    book.save(data := io.BytesIO())
    return data.getvalue()


def ods_with(cell, styles=""):
    data = edited(as_ods(ROWS), CONTENT, ODS_LOAD, cell)
    return edited(data, CONTENT, "<office:automatic-styles>", "<office:automatic-styles>" + styles)


ZERO = '<c r="D2"><f>7*11</f><v>0</v></c>'
NINE = '<c r="C2"><f>3*3</f><v>9</v></c>'
XLS_FORMULA = xls_with(xlwt.Formula("7*11"))
UNCALCULATED = {
    "zero.xlsx": xlsx_with(ZERO, asks_to_recalculate=True),
    "zero beside a value.xlsx": xlsx_with(ZERO, NINE, asks_to_recalculate=True),
    "zero saved again.xlsx": xlsx_with(ZERO, asks_to_recalculate=False),
    "nothing.xlsx": xlsx_with('<c r="D2"><f>7*11</f></c>', NINE, asks_to_recalculate=False),
    "no text.xlsx": xlsx_with('<c r="D2" t="str"><f>7*11</f></c>', asks_to_recalculate=False),
    "nothing.xls": XLS_FORMULA,
    "zero.xls": XLS_FORMULA.replace(b"\x03\0\0\0\0\0\xff\xff", bytes(8)),
    "nothing.ods": ods_with('table:formula="of:=7*11">'),
    "zero.ods": ods_with('table:formula="of:=7*11" ' + ODS_LOAD.replace("77", "0")),
}


@pytest.mark.parametrize("name", UNCALCULATED)
def test_a_formula_that_was_never_calculated_is_refused_by_its_cell(read, name):
    with pytest.raises(InputError, match=NO_VALUE):
        read(UNCALCULATED[name], name)
    assert len(read(UNCALCULATED[name], name, columns=["ignore=Max load (kg)"]).boxes) == 2


@pytest.mark.parametrize(
    ("cell", "max_load"), [(ZERO, 0), ('<c r="D2" t="str"><f>""</f><v></v></c>', None)]
)
def test_a_formula_may_well_give_0_or_a_blank(read, warned, cell, max_load):
    box = read(xlsx_with(cell, NINE, asks_to_recalculate=False), "list.xlsx").boxes[0]
    assert (box.weight, box.max_load, warned()) == (9, max_load, "")


def test_values_that_a_workbook_does_not_vouch_for_are_read_aloud(read, warned):
    assert read(xlsx_with(LOAD, NINE, asks_to_recalculate=True), "list.xlsx").boxes[0].weight == 9
    assert "asks to be recalculated" in warned()


@pytest.mark.parametrize("cell", ["=3*2", "#N/A"])
@pytest.mark.parametrize("header", ["Cartons", "GW/ctn kg", "Stackable", "Stop", "SKU", "Target"])
def test_no_other_column_or_default_stands_in_for_a_broken_one(read, header, cell):
    rows = [["Size (cm)", "Pcs", "N.W./ctn (kg)", header], ["50x40x30", 24, 8, cell]]
    with pytest.raises(InputError, match=r"row 2: .* is a .* cell D2"):
        read(workbook(List=rows))


@pytest.mark.parametrize("header", ["Description", "CBM", "Total weight (kg)", "Price"])
def test_a_broken_cell_that_decides_nothing_does_no_harm(read, header):
    [box, _] = read(workbook(List=[[*HEADER, header], [*ROWS[1], "=1/0"]])).boxes
    assert (box.weight, box.max_load) == (9, 77)


def formatted(code, value=77):
    book = workbook(List=[HEADER, ["a", "50x40x30", 9, value, 2]])
    book["List"]["D2"].number_format = code
    book.save(data := io.BytesIO())
    return {"list.xlsx": data.getvalue(), "list.xls": xls_with(value, code)}.items()


@pytest.mark.parametrize(
    "code",
    ['0.0,"kg"', "#,##0,", "0,.0", '0.00,,\\ "t"', '[>=1000]0.0,"t";0"kg"', "0\\.0", '0"00"', "0%"],
)
def test_a_number_that_is_shown_as_another_is_refused(read, code):
    for name, data in formatted(code):
        with pytest.raises(InputError, match=r"row 2: .* 'Max load \(kg\)' is (shown as|not a)"):
            read(data, name)


@pytest.mark.parametrize(
    ("code", "kilograms"),
    [
        ("#,##0.00", 77000),
        ('_(* #,##0_);_(* (#,##0);_(* "-"??_);_(@_)', 77000),
        ("0.00E+00", 77000),
        ('#,##0" g, net"', 77000),
        ('#,##0" g"', 77),
        ('0\\ "g"_);[Red]-0\\ "g"', 77),
    ],
)
def test_other_formats_change_no_number(read, code, kilograms):
    for name, data in formatted(code, 77000):
        assert read(data, name).boxes[0].max_load == kilograms


def test_an_ods_number_that_is_shown_as_another_is_refused(read):
    styles = (
        '<number:number-style style:name="N1"><number:number number:display-factor="1000"/>'
        '</number:number-style><style:style style:name="ce1" style:data-style-name="N1"/>'
    )
    with pytest.raises(InputError, match=r"is shown as another number .* cell D2"):
        read(ods_with(f'table:style-name="ce1" {ODS_LOAD}', styles), "list.ods")
    with pytest.raises(InputError, match="'7700%' in column 'Max load"):
        read(ods_with(ODS_LOAD.replace("float", "percentage")), "list.ods")


def test_a_percentage_is_the_share_that_it_shows(tmp_path):
    book = workbook(Vans=[["Size (cm)", "Balance (%)"], ["300x200x200", 0.05]])
    book["Vans"]["B2"].number_format = "0%"
    book.save(tmp_path / "fleet.xlsx")
    (tmp_path / "list.xlsx").write_bytes(as_xlsx(ROWS))
    [instance] = load(tmp_path / "list.xlsx", containers=tmp_path / "fleet.xlsx")
    assert instance.containers[0].balance * 20 == 1


def hidden_xls():
    sheet = (book := xlwt.Workbook()).add_sheet("List")
    for number, row in enumerate(ROWS):
        for index, cell in enumerate(row):
            sheet.write(number, index, cell)
    sheet.col(3).hidden = sheet.col(4).hidden = True
    book.save(data := io.BytesIO())
    return data.getvalue()


def hidden_xlsx(how):
    columns = f'<cols><col min="4" max="5" {how}/></cols><sheetData>'
    return edited(as_xlsx(ROWS), SHEET, "<sheetData>", columns)


ODS_COLUMNS = (
    '<table:table-column table:number-columns-repeated="3"/><table:table-column '
    'table:number-columns-repeated="2" table:visibility="collapse"/><table:table-row>'
)
HIDDEN = {
    "hidden.xlsx": hidden_xlsx('hidden="1"'),
    "narrow.xlsx": hidden_xlsx('width="0"'),
    "list.xls": hidden_xls(),
    "list.ods": edited(as_ods(ROWS), CONTENT, "<table:table-row>", ODS_COLUMNS),
}


@pytest.mark.parametrize("name", HIDDEN)
def test_a_hidden_column_is_used_aloud(read, warned, name):
    assert len(read(HIDDEN[name], name).boxes) == 2
    assert warned().splitlines() == [
        "Warning: column 'Qty' is hidden in the sheet, but gives the quantity.",
        "Warning: column 'Max load (kg)' is hidden in the sheet, but gives the max_load.",
    ]
