"""Headers in rows and languages, none at all, two systems of units, and several tables."""

from collections import Counter
from fractions import Fraction as F

import pytest
from files.sheets import FORMATS, kinds, workbook

from tapdist.errors import InputError
from tapdist.files.load import load
from tapdist.files.tables.headers.terms import fold
from tapdist.files.tables.headers.vocabulary import WORDS
from tapdist.problem.units import unit_named

TRUTH = {((500, 400, 300), 9): 6, ((300, 280, 250), F("5.5")): 4}
ROWS = "lamps,50,40,30,9,6\nvases,30,28,25,5.5,4\n"
CELLS = [["lamps", 50, 40, 30, 9, 6], ["vases", 30, 28, 25, 5.5, 4]]
PLAIN = "Item,Length (cm),Width (cm),Height (cm),Weight (kg),Qty\n" + ROWS

LANGUAGES = {
    "Bezeichnung,Länge (cm),Breite (cm),Höhe (cm),Gewicht je Karton (kg),Anzahl Kartons": "cp1252",
    "Artikel,Kartonlänge cm,Kartonbreite cm,Kartonhöhe cm,Kartongewicht kg,Packstücke": "cp1252",
    "Article,L (cm),l (cm),H (cm),Poids brut/colis (kg),Nombre de colis": "cp1252",
    "Artículo,Largo (cm),Ancho (cm),Alto (cm),Peso por caja (kg),Nº de bultos": "cp1252",
    "Produto,Comprimento (cm),Largura (cm),Altura (cm),Peso (kg),Qtd.": "cp1252",
    "Produto,Comp. (cm),Larg. (cm),Alt. (cm),Peso (kg),Caixas": "cp1252",
    "Ürün,Boy (cm),En (cm),Yükseklik (cm),Ağırlık (kg),Koli Adedi": "cp1254",
    "Articolo,Lunghezza cm,Larghezza cm,Altezza cm,Peso kg,N. colli": "cp1252",
    "Artikel,Lengte (cm),Breedte (cm),Hoogte (cm),Gewicht (kg),Aantal dozen": "cp1252",
    "Nazwa,Długość (cm),Szerokość (cm),Wysokość (cm),Waga (kg),Ilość": "cp1250",
    "Ürün,Uzunluk (cm),Genişlik (cm),Yükseklik (cm),Ağırlık (kg),Koli Sayısı": "cp1254",
    "Товар,Длина (см),Ширина (см),Высота (см),Вес места (кг),Кол-во мест": "cp1251",
    "品名,长(厘米),宽(厘米),高(厘米),单箱毛重(公斤),箱数": "gb18030",
    "货号,外箱长cm,外箱宽cm,外箱高cm,每箱重量kg,总箱数": "gb18030",
    "品名,長度（cm）,寬度（cm）,高度（cm）,重量（kg）,數量": "cp950",
    "商品名,長さ(cm),幅(cm),高さ(cm),重量(kg),個数": "cp932",
    "品番,縦(㎝),横(㎝),高さ(㎝),1箱重量(㎏),ケース数": "cp932",
    "품명,길이(cm),너비(cm),높이(cm),중량(kg),수량": "cp949",
    "Tên hàng,Dài (cm),Rộng (cm),Cao (cm),Trọng lượng (kg),Số thùng": "utf-16",
    "品名 Item,长 Length (cm),宽 Width (cm),高 Height (cm),重量 Weight (kg),箱数 Ctns": "gb18030",
    "Item,Länge / Length cm,Breite / Width cm,Höhe / Height cm,Gewicht / Weight kg,Menge / Qty": (
        "cp1252"
    ),
    "Item,Pituus / Length cm,Leveys / Width cm,Korkeus / Height cm,Paino / Weight kg,Kpl / Qty": (
        "ascii"
    ),
    'Item,"ความยาว\nLength (cm)","ความกว้าง\nWidth (cm)","ความสูง\nHeight (cm)",kg,Qty': "utf-16",
}


@pytest.mark.parametrize("header", LANGUAGES)
def test_headers_are_read_in_the_languages_of_trade_and_their_code_pages(read, warned, header):
    for encoding in ("utf-8", LANGUAGES[header]):
        assert kinds(read(f"{header}\n{ROWS}".encode(encoding))) == TRUTH
    assert warned() == ""


def test_no_word_has_two_meanings_or_is_a_unit():
    words = {(fold(word), concepts) for concepts, text in WORDS.items() for word in text.split()}
    assert [word for word, n in Counter(word for word, _ in words).items() if n > 1] == []
    assert [word for word, _ in words if unit_named(word)] == []


STACKS = {
    "a group": (
        [["Item", "Carton size (cm)", None, None, "kg", "Qty"], [None, "L", "W", "H"]],
        ["A1:A2", "B1:D1", "E1:E2", "F1:F2"],
    ),
    "a group alone": (
        [[None, "Dimensions (cm)"], ["Item", "Length", "Width", "Height", "kg", "Qty"]],
        ["B1:D1"],
    ),
    "one header over three cells": ([["Item", "MEAS (CM)", None, None, "kg", "Qty"]], ["B1:D1"]),
    "three rows": (
        [
            ["Item", "Per carton", None, None, None, "Cartons"],
            [None, "Length", "Width", "Height", "Gross weight"],
            [None, "cm", "cm", "cm", "kg"],
        ],
        ["A1:A3", "B1:E1", "F1:F3"],
    ),
    "a translation above": (
        [
            ["品名", "长", "宽", "高", "重量", "箱数"],
            ["Item", "L(cm)", "W(cm)", "H(cm)", "kg", "Ctns"],
        ],
        [],
    ),
    "an unknown translation": (
        [
            ["Item", "Length cm", "Width cm", "Height cm", "Weight kg", "Qty"],
            ["Tuote", "Pituus", "Leveys", "Korkeus", "Paino", "Kpl"],
        ],
        [],
    ),
    "a title and a section": (
        [["PACKING LIST"], ["Item", "L cm", "W cm", "H cm", "kg", "Qty"], ["Fragile goods"]],
        ["A1:F1", "A3:F3"],
    ),
}


@pytest.mark.parametrize("name", FORMATS)
@pytest.mark.parametrize("way", STACKS)
def test_a_header_of_several_rows_is_read_as_one(read, way, name):
    header, merges = STACKS[way]
    instance = read(FORMATS[name]([*header, *CELLS], merges), name)
    assert (kinds(instance), instance.boxes[0].id) == (TRUTH, "lamps#1")


@pytest.mark.parametrize("way", list(STACKS)[:-1])
def test_the_same_saved_as_text_has_no_merges_to_go_by(read, way):
    header = "".join(",".join(cell or "" for cell in row) + "\n" for row in STACKS[way][0])
    assert kinds(read(header + ROWS)) == TRUTH


def test_groups_tell_the_weight_of_a_carton_from_the_total(read, warned):
    content = (
        "Item,Ctns,Size (cm),Per carton,,Total,\n,,,N.W. (kg),G.W. (kg),N.W. (kg),G.W. (kg)\n"
        "lamps,6,50x40x30,8,9,48,54\nvases,4,30x28x25,5,5.5,20,22\n"
    )
    assert (kinds(read(content)), warned()) == (TRUTH, "")


SIZES = {
    "both systems": "Qty,kg,L (in),W (in),H (in),L (cm),W (cm),H (cm)\n"
    "6,9,19.7,15.7,11.8,50,40,30\n4,5.5,12,11,10,30,28,25\n",
    "in one cell each": "Qty,kg,Size (inch),Size (mm)\n6,9,20x16x12,500x400x300\n"
    "4,5.5,12x11x10,300x280x250\n",
    "under a group each": "Qty,kg,Size (cm),,,Size (in),,\n,,L,W,H,L,W,H\n"
    "6,9,50,40,30,19.7,15.7,11.8\n4,5.5,30,28,25,12,11,10\n",
    "with an x between": "Qty,kg,Size (cm),,,,\n6,9,50,x,40,x,30\n4,5.5,30,x,28,x,25\n",
    "of the carton and the product": "Qty,kg,Product size (cm),Carton size (cm)\n"
    "6,9,5x5x5,50x40x30\n4,5.5,9x9x9,30x28x25\n",
    "with letters": "Qty,kg,Size (cm)\n6,9,W50×D40×H30\n4,5.5,25H x 30L x 28W\n",
    "of clothes": "Qty,kg,Size,Measurement (cm)\n6,9,XL,50x40x30\n4,5.5,42,30x28x25\n",
}


@pytest.mark.parametrize("way", SIZES)
def test_of_several_sizes_that_of_the_carton_in_metric_is_used(read, warned, way):
    assert (kinds(read(SIZES[way])), warned()) == (TRUTH, "")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("Size\n50x40x30 cm (20x16x12 in)\n", "in column 'Size' is not 3 sides"),
        ("Size (cm),Weight kg/lb\n50x40x30,9/19.8\n", "'9/19.8' in column 'Weight kg/lb' is not a"),
        ("L cm (in),W cm (in),H cm (in)\n50,40,30\n", "'50' in column 'L cm .in.' has no unit"),
    ],
)
def test_of_two_systems_in_one_column_neither_is_guessed(read, content, message):
    with pytest.raises(InputError, match=message):
        read(content)


def test_one_system_fills_the_gaps_of_the_other_but_may_not_contradict_it(read):
    assert read("Size (cm),Size (in)\n,10x10x5\n").boxes[0].size == (254, 254, 127)
    with pytest.raises(
        InputError, match=r"row 2: columns 'Size \(cm\)' and 'Size \(in\)' disagree"
    ):
        read("Size (cm),Size (in)\n50x40x30,10x10x5\n")


NUMBERED = {"id": 1, "length": 2, "width": 3, "height": 4, "weight": 5, "quantity": 6}


@pytest.mark.parametrize(
    "content",
    [ROWS, "Load 4\n" + ROWS, ROWS.replace(",", ";").replace(".", ","), ROWS.replace(",", "\t")],
)
def test_with_no_header_columns_go_by_number_and_no_row_is_lost(read, content):
    assert read(content, header_row="none", columns=NUMBERED, unit="cm,kg") == read(PLAIN)


def test_a_first_row_of_figures_is_not_taken_for_a_header(read):
    with pytest.raises(InputError, match=r"row 1 is taken as the header.*--header-row none"):
        read(ROWS, columns=NUMBERED, unit="cm,kg")
    for header in ("1,2,3,4,5,6\n", "a,2024,2025,2026,b,c\n"):
        assert read(header + ROWS, header_row=1, columns=NUMBERED, unit="cm,kg") == read(PLAIN)


def test_with_no_header_figures_that_are_left_out_are_named(read, warned):
    read(ROWS, header_row="none", columns=["length=2", "width=3", "height=4"], unit="cm")
    text = warned()
    for outcome in ("each row is taken as one box", "the boxes have no weights"):
        assert f"{outcome}, though there are figures in column 5, 6" in text


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"header_row": 9}, "--header-row 9: that row is blank or not there"),
        ({"header_row": "top"}, "give the number of a row from 1, or none"),
        ({"header_row": "none", "columns": ["length=Length"]}, "number from 1 to 6"),
    ],
)
def test_a_wrong_header_row_is_refused(read, options, message):
    with pytest.raises(InputError, match=message):
        read(PLAIN, **options)


VANS = "Truck,Length (cm),Width (cm),Height (cm),Payload (kg)\nT1,420,200,210,1200\n"
SUMMARY = "HS code,Cartons,Net,Gross,Value\n9405,6,48,54,900\n6913,4,20,22,300\n"


@pytest.mark.parametrize(
    "content",
    [
        f"{VANS}\n{PLAIN}",
        f"Fleet\n{VANS}Goods to load\n{PLAIN}",
        f"{PLAIN}\nVehicles:\n{VANS}",
        PLAIN + VANS,
        f"{PLAIN}\nSummary\n{SUMMARY}",
        f"{PLAIN}Total,,,,76,10\n{SUMMARY}",
    ],
)
def test_a_second_table_is_left_out_aloud(read, warned, content):
    assert read(content) == read(PLAIN)
    assert "have another table" in warned()


def test_a_table_beside_the_boxes_is_asked_about(read):
    pairs = zip(PLAIN.splitlines(), VANS.split("\n"), strict=True)
    content = "".join(f"{boxes},,{vans}\n" for boxes, vans in pairs)
    with pytest.raises(InputError, match='--column "length=2" or --column "length=9"'):
        read(content)
    assert read(content, columns={"length": 2, "width": 3, "height": 4}) == read(PLAIN)


def test_one_file_can_list_the_boxes_and_the_vehicles(tmp_path):
    (path := tmp_path / "job.csv").write_text(f"{PLAIN}\nVehicles:\n{VANS}")
    [instance] = load(path, containers=path)
    assert (len(instance.boxes), instance.containers[0].max_weight) == (10, 1200)


def test_two_tables_of_boxes_need_a_choice(read):
    content = f"Spares,Size (mm),kg\nbolts,90x90x90,2\n\n{PLAIN}"
    with pytest.raises(InputError, match="rows 1, 4 each head a table with sizes: pick one with"):
        read(content)
    assert read(content, header_row=4) == read(PLAIN)
    assert kinds(read(content, header_row=1)) == {((90, 90, 90), 2): 1}


def test_a_header_that_comes_again_after_a_title_may_be_another_order(read, warned):
    assert len(read(f"Order 1\n{PLAIN}\nOrder 2\n{PLAIN}").boxes) == 20
    assert "row 7: the header comes again" in warned()


def test_a_sheet_of_vehicles_needs_a_choice_too(read):
    sheets = {"Fleet": VANS, "Cargo": PLAIN}
    book = workbook(**{k: [r.split(",") for r in text.split("\n")] for k, text in sheets.items()})
    with pytest.raises(InputError, match="'Fleet', 'Cargo' list boxes: pick one with --sheet"):
        read(book)
    assert read(book, sheet="Cargo") == read(PLAIN)


def test_a_row_of_unknown_sizes_is_an_error_and_starts_no_table(read):
    with pytest.raises(InputError, match="row 5: 'tbd' in column 'Length"):
        read(f"{PLAIN}\nrugs,tbd,tbd,tbd,,\n{ROWS}")


def test_boxes_that_format_1_named_by_size_keep_those_names(read, said):
    content = "Désignation,Longueur (cm),Largeur (cm),Hauteur (cm)\nlampe,50,40,30\n"
    assert read(content).boxes[0].id == "500x400x300"
    assert '--column "id=Désignation"' in said[0]
    assert read(content, columns=["id=Désignation"]).boxes[0].id == "lampe"


def test_a_choice_that_is_written_the_other_way_round_means_what_it_did(read):
    content = "Size (cm),Load,Weight\n50x40x30,9,heavy\n"
    assert read(content, columns=["Load=weight"], unit="kg").boxes[0].weight == 9


@pytest.mark.parametrize(
    "title",
    [
        "Dimensions in cm",
        "Weight,see below",
        "Units,kg",
        "Boxes,Order A",
        "Shipment,Pallet",
        "Weight,kg",
        ",Weight",
    ],
)
def test_a_title_in_the_words_of_headers_is_no_part_of_the_header(read, title):
    assert read(f"{title}\n{PLAIN}") == read(PLAIN)


@pytest.mark.parametrize(
    "header",
    [
        "Item,Dimensions unit (cm),GrossWT kg,Package amount",
        "Item,Dims in cm,Weight unit in kg,Cartons item",
        "Item,MASSE/cm,netwt_kg,orderqty",
    ],
)
def test_odd_headers_that_format_1_knew_mean_what_they_did(read, header):
    assert kinds(read(f"{header}\nlamps,50x40x30,9,6\nvases,30x28x25,5.5,4\n")) == TRUTH


def test_units_that_only_a_title_gives_are_asked_for_beside_its_words(read, warned):
    with pytest.raises(InputError, match="has no unit, nor has column 'Weight'"):
        read("All dimensions in inches and weights in lbs\nL,W,H,Weight\n50,40,30,9\n")
    assert "'All dimensions in inches and weights in lbs'" in warned()


@pytest.mark.parametrize(
    ("content", "text"),
    [
        ("Stackable:,No\n\n" + PLAIN, "'Stackable: No'"),
        ("Ei saa pinota\n" + PLAIN, "'Ei saa pinota'"),
        (PLAIN + "\nNote: all are non-stackable\n", "'Note: all are non-stackable'"),
        (PLAIN + "Total,,,,76,10\n货物不可堆叠\n", "'货物不可堆叠'"),
        (PLAIN + "合计 不可堆叠,,,,76,10\n", "'合计 不可堆叠'"),
        (PLAIN + "Total,ห้ามวางซ้อน,,,76 kg,10 ctns\n", "'ห้ามวางซ้อน'"),
        (PLAIN + "Total,,,,2 layers at most,10\n", "'2 layers at most'"),
        (f"{PLAIN}\nVehicles:\n{VANS}Не штабелировать\n", "'Vehicles:', 'Не штабелировать'"),
    ],
)
def test_skipped_text_is_quoted_in_any_language(read, warned, content, text):
    assert read(content) == read(PLAIN)
    assert f"skipped, so no limit in this is kept: {text}." in warned()


@pytest.mark.parametrize("name", FORMATS)
def test_a_banner_and_a_note_beside_the_table_are_quoted(read, warned, name):
    rows = [PLAIN.split("\n")[0].split(","), [*CELLS[0], "älä pinoa"], CELLS[1], ["不可堆叠"]]
    assert kinds(read(FORMATS[name](rows, ["A4:F4"]), name)) == TRUTH
    assert "rows 2, 4: skipped, so no limit in this is kept: 'älä pinoa', '不可堆叠'" in warned()


def test_a_sheet_that_is_not_read_is_quoted(read, warned):
    read(workbook(Terms=[["Ei saa pinota"]], Cargo=[row.split(",") for row in PLAIN.split("\n")]))
    assert "sheet 'Terms' is not read (--sheet), and begins 'Ei saa pinota'" in warned()


def test_a_number_that_names_a_column_does_not_make_a_header_of_a_row_that_has_it(read):
    content = "A,B,C,D\nlamps,5,4,3\nvases,2,3,4\n"
    columns = {"length": 2, "width": 3, "height": 4}
    assert len(read(content, columns=columns, unit="cm").boxes) == 2
