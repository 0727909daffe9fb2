"""Line totals against the weights of cartons, and pieces against cartons."""

import re
from fractions import Fraction as F

import pytest
from files.sheets import FORMATS, kinds

from tapdist.errors import InputError

LAMPS, VASES = (500, 400, 300), (300, 300, 250)
# Every list here is 6 cartons of lamps at 9 kg and 4 of vases at 5.5 kg: 76 kg and 0.45 m3.
TRUTH = {(LAMPS, 9): 6, (VASES, F("5.5")): 4}


def table(headers, lamps, vases, *more):
    rows = [f"Item,Size (cm),{headers}", f"lamps,50x40x30,{lamps}", f"vases,30x30x25,{vases}"]
    return "\n".join([*rows, *more, ""])


SETTLED = {
    "a total by its header": table("Cartons,Total weight (kg)", "6,54", "4,22"),
    "abbreviated": table("CTNS,T.G.W.(KGS),T.N.W.(KGS)", "6,54,50", "4,22,20"),
    "line weight": table("Qty,line_weight_kg", "6,54", "4,22"),
    "per carton by its header": table("Cartons,Gross weight per carton (kg)", "6,9", "4,5.5"),
    "a total beside it": table("Cartons,G.W. (kg),Total G.W. (kg)", "6,9,54", "4,5.5,22"),
    "a net weight per carton": table("Ctns,N.W./CTN (kg),G.W. (kg)", "6,8,54", "4,5,22"),
    "a gross total over a net one": table("Ctns,NW/ctn kg,Total GW kg", "6,8,54", "4,5,22"),
    "a unit weight": table("Qty,Unit weight (kg),Weight (kg)", "6,9,54", "4,5.5,22"),
    "a weight per piece": table(
        "Ctns,Pcs,Weight per piece (g),G.W. (kg)", "6,24,2000,54", "4,48,400,22"
    ),
    "totals multiply": table("Cartons,G.W. (kg)", "6,9", "4,5.5", "Total,,10,76"),
    "totals and volumes": table("Ctns,GW kg,CBM", "6,54,0.36", "4,22,0.09", "TTL,,10,76,0.45"),
    "in two units": table("Ctns,Total weight (lb),Total weight (kg)", "6,119,54", "4,48.5,22"),
    "packages and pieces": table("Quantity,Number of packages,kg/pkg", "24,6,9", "48,4,5.5"),
    "a count of boxes": table("Qty (pcs),No. of box,Box weight (kg)", "24,6,9", "48,4,5.5"),
    "pieces per carton": table("Total pcs,Pcs/Ctn,kg/ctn", "24,4,9", "48,12,5.5"),
    "a product of two": table("Qty,Carton qty,Qty/Ctn,kg/ctn", "24,6,4,9", "48,4,12,5.5"),
    "carton numbers": table("C/NO.,Pcs,kg/ctn", "1-6,24,9", "7~10,48,5.5"),
    "carton numbers alone": table("Ctns,kg/ctn", "A1-A6,9", "A7-A10,5.5"),
    "numbers in two columns": table("Ctn from,Ctn to,Pcs,kg/ctn", "1,6,24,9", "7,10,48,5.5"),
    "numbers in three": table("Carton no.,,,Pcs,kg/ctn", "1,-,6,24,9", "7,-,10,48,5.5"),
    "all cartons": table("Outers,Weight all cartons (kg)", "6,54", "4,22"),
    "totals named last": table("Ctns,kg/ctn,Mark", "6,9,a", "4,5.5,b", ",,10,76,TOTAL"),
    "volumes pick the count": table("Qty,Pieces,kg/ctn,CBM", "24,6,9,0.36", "48,4,5.5,0.09"),
    "volumes confirm pieces": table("Pieces,kg/ctn,Volume (cu ft)", "6,9,12.7", "4,5.5,3.18"),
    "counts that agree": table("Qty,Count,Weight (kg)", "6,6,9", "4,4,5.5"),
    "a blank column of cartons": table("Cartons,Qty,Weight (kg)", ",6,9", ",4,5.5"),
}


@pytest.mark.parametrize("way", SETTLED)
def test_what_the_table_settles_is_read_with_no_warning(read, warned, way):
    assert kinds(read(SETTLED[way])) == TRUTH
    assert warned() == ""


GUESSED = {
    "nothing": (table("Ctns,G.W. (kg)", "6,9", "4,5.5"), "weight=G.W. (kg)"),
    "pieces beside": (table("Ctns,Pcs,Weight kg", "6,24,9", "4,48,5.5"), "weight=Weight kg"),
    "volumes per carton": (table("Ctns,GW kg,CBM", "6,9,0.06", "4,5.5,0.023"), "weight=GW kg"),
    "a net weight": (table("Ctns,Net kg/ctn", "6,9", "4,5.5"), "weight=Net kg/ctn"),
    "only pieces": (table("Pcs,kg/ctn", "6,9", "4,5.5"), "quantity=Pcs"),
    "pieces apart": (
        table("Pcs,Ctn qty,kg/ctn", "24,6,9", "48,4,5.5"),
        "quantity=Ctn qty",
    ),
}


@pytest.mark.parametrize("way", GUESSED)
def test_a_guess_names_the_flag_that_confirms_it(read, warned, way):
    content, choice = GUESSED[way]
    assert kinds(read(content)) == TRUTH
    assert f'--column "{choice}"' in warned()
    assert kinds(read(content, columns=[choice])) == TRUTH
    assert warned() == ""


OPEN = {
    "totals alone": (
        table("Qty,Weight kg", "6,54", "4,22", "Sum,,10,76"),
        "total_weight=Weight kg",
    ),
    "subtotals": (
        table("Ctns,GW kg", "6,54\nSubtotal,,6,54", "4,22", "Subtotal,,4,22"),
        "total_weight=GW kg",
    ),
    "totals of everything": (
        table("Ctns,GW kg,CBM", "6,9,0.06", "4,5.5,0.023", "Total,,10,14.5,0.083"),
        "weight=GW kg",
    ),
    "volumes alone": (table("Ctns,GW kg,m³", "6,54,0.36", "4,22,0.09"), "total_weight=GW kg"),
    "two alike headers": (table("Qty,Weight (kg),Weight (kg)", "6,54,9", "4,22,5.5"), "weight=5"),
    "a multiple": (table("Qty,Weight (kg),GW kg", "6,8,54", "4,5,22"), "total_weight=GW kg"),
    "at odds": (
        table("Qty,Unit weight kg,Weight kg", "6,2,9", "4,1,5.5"),
        "weight=Weight kg",
    ),
    "one pallet each": (
        table("Pallets,C/No.,kg/ctn", "1,1-6,9", "1,7-10,5.5"),
        "pieces=Pallets",
    ),
    "a piece's weight": (
        table("Ctns,Pcs,Weight/pc (kg)", "6,24,2.25", "4,44,0.5"),
        "piece_weight=Weight/pc (kg)",
    ),
    "a quantity that divides": (table("Qty,Case pack,kg/ctn", "24,4,9", "48,12,5.5"), "pieces=Qty"),
    "a part-filled carton": (table("Pcs,Pcs/Ctn,kg/ctn", "24,4,9", "45,12,5.5"), "pieces=Pcs"),
    "one that does not": (table("Qty,Case pack,kg/ctn", "6,4,9", "4,12,5.5"), "quantity=Qty"),
    "codes of cartons": (
        table("Carton no.,Qty,Case pack,kg/ctn", "1,24,4,9", "2,48,12,5.5"),
        "pieces=Qty",
    ),
    "a packing unit": (table("Menge,VPE,kg/Karton", "24,4,9", "48,12,5.5"), "pieces=Menge"),
    "pallets beside": (table("Pallets,Ctns,kg/ctn", "1,6,9", "1,4,5.5"), "quantity=Ctns"),
    "cartons by numbers": (table("Ctn no.,Qty,kg/ctn", "1-6,24,9", "7-10,48,5.5"), "pieces=Qty"),
    "a carton quantity": (table("Qty,Ctn qty,kg/ctn", "24,6,9", "48,4,5.5"), "quantity=Ctn qty"),
    "a bare carton": (table("Ctn,kg/ctn", "6,9", "4,5.5"), "quantity=Ctn"),
    "a translation or a ratio": (table("Qty / Kpl,kg/ctn", "6,9", "4,5.5"), "quantity=Qty / Kpl"),
}


@pytest.mark.parametrize("way", OPEN)
def test_what_is_open_stops_with_a_flag_that_gives_the_right_load(read, warned, way):
    content, choice = OPEN[way]
    with pytest.raises(InputError, match=re.escape(f'--column "{choice}"')):
        read(content)
    warned()
    assert (kinds(read(content, columns=[choice])), warned()) == (TRUTH, "")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (table("Qty,CBM", "24,0.36", "48,0.09"), "'Qty' does not agree with 'CBM'"),
        (table("Pcs,CBM", "24,0.36", "48,0.09"), "'Pcs' does not agree with 'CBM'"),
        (table("Qty,kg/ctn,Total kg", "24,9,54", "48,5.5,22"), "rows 2, 3: 'kg/ctn' times the"),
        (table("Qty,kg/ctn,Total kg", "6,9,108", "4,5.5,22"), "row 2: 'kg/ctn' times the boxes"),
        (table("Cases/Shelf", "9", "8"), "'Cases/Shelf' may not count the boxes"),
        (table("Pallet qty", "108", "40"), "'Pallet qty' may not count the boxes"),
    ],
)
def test_boxes_are_not_counted_from_figures_that_speak_against_it(read, content, message):
    with pytest.raises(InputError, match=message):
        read(content)


@pytest.mark.parametrize(
    "header",
    [
        "Cajas/Capa", "Cases/Layer", "Cartons per layer", "Cases per pallet", "Ctns/Plt",
        "Cases/Pallets", "Ti", "Hi", "TI/HI", "Layer qty", "Kartons je Lage", "Kartons/Lage",
        "Colis/Couche", "Colli per strato", "Caixas/Camada", "Коробок в слое", "每层箱数",
        "每托箱数", "Cartons/40ft container", "Cases per shelf",
    ],
)  # fmt: skip
def test_how_a_pallet_is_built_is_no_quantity(read, warned, header):
    assert len(read(table(header, "9", "8")).boxes) == 2
    assert repr(header) in warned()
    assert kinds(read(table(f"{header},Cartons,kg/ctn", "9,6,9", "8,4,5.5"))) == TRUTH


def test_pieces_with_no_figure_for_a_carton_are_not_put_into_one(read):
    with pytest.raises(InputError, match="row 3: column 'Case pack' is empty"):
        read(table("Qty,Case pack", "24,4", "48,"), columns=["pieces=Qty"])


@pytest.mark.parametrize(
    ("content", "text"),
    [
        (table("Ctns,kg/ctn", "6,9", "4,5.5", "", "Total gross weight: 76 kg"), "weight: 76 kg'"),
        (table("Ctns,kg/ctn", "6,9\nPO 7 Total,,6,", "4,5.5", "PO 8 Total,,4,"), "'PO 8 Total'"),
    ],
)
def test_totals_in_words_are_skipped_and_quoted(read, warned, content, text):
    assert kinds(read(content)) == TRUTH
    assert text in warned()


def test_a_flag_overrules_what_the_table_suggests(read):
    content = table("Ctns,G.W. (kg)", "6,54", "4,22", "Total,,10,76")
    assert kinds(read(content, columns=["weight=G.W. (kg)"])) == {(LAMPS, 54): 6, (VASES, 22): 4}
    content = table("Ctns,G.W. (kg)", "6,54", "4,22")
    assert kinds(read(content, columns=["total_weight=G.W. (kg)"])) == TRUTH


@pytest.mark.parametrize(
    ("content", "warning"),
    [
        (table("Qty,kg/ctn", "24,9", "48,5.5", "Total,,72,76"), "76, but its rows give 480"),
        (
            table("Qty,Packing", "24,4 pcs/ctn", "48,12 pcs/ctn"),
            "'Packing' suggests that it counts",
        ),
        (table("Box,Qty", "1,24", "2,48"), "'Box' suggests that it counts something else"),
        (table("SSCC,Qty", "003401234500000011,24", "003401234500000028,48"), "'SSCC' suggests"),
        (table("CS", "6", "4"), "one box, though there are figures in column 'CS'"),
        (table("Qty,kg,Weight type", "6,54,total", "4,5.5,each"), "nothing in the table settles"),
        (table("Grams", "9000", "5500"), "no weights, though there are figures in column 'Grams'"),
    ],
)
def test_what_speaks_against_the_reading_is_named(read, warned, content, warning):
    read(content)
    assert warning in warned()


def test_line_numbers_are_not_taken_for_a_count(read, warned):
    read(table("No.,Pos", "1,10", "2,20"))
    assert warned() == ""


def test_the_size_of_a_pallet_goes_with_the_number_of_pallets(read, warned):
    content = "Pallets,Cartons,Pallet size (cm),Total kg\n2,48,120x80x110,600\n"
    assert (kinds(read(content)), warned()) == ({((1200, 800, 1100), 300): 2}, "")


@pytest.mark.parametrize("label", ["Carton no.", "Carton ID", "LPN"])
def test_a_carton_that_is_given_again_for_each_item_is_one_box(read, warned, label):
    content = (
        f"{label},SKU,Qty,Size (cm),Carton weight (kg)\n"
        "C1,lamps,4,50x40x30,9\nC1,bulbs,8,50x40x30,9\nC2,vases,12,30x30x25,5.5\n"
    )
    read(content)
    assert '--column "pieces=Qty"' in warned()
    assert kinds(read(content, columns=["pieces=Qty"])) == dict.fromkeys(TRUTH, 1)


def test_a_plain_weight_is_that_of_a_box_unless_that_is_absurd(read, said, warned):
    assert kinds(read(table("Qty,Weight (kg)", "6,9", "4,5.5"))) == TRUTH
    assert warned() == ""
    assert 'one box, unless you add --column "total_weight=Weight (kg)"' in said[0]
    read(table("Qty,Weight (kg)", "60,540", "40,220"))
    assert "heavier than stone" in warned()


def test_the_g_of_a_gross_weight_is_not_grams(read, warned):
    assert kinds(read(table("Ctns,G.W./CTN", "6,9", "4,5.5"), unit="kg")) == TRUTH
    assert not any(box.weight for box in read(table("Ctns,G.W.", "6,9", "4,5.5")).boxes)
    assert "NO UNIT" in warned()


def test_a_total_that_does_not_divide_is_rounded_up(read):
    [box, *_] = read("Size (cm),Ctns,Total kg\n50x40x30,3,10\n").boxes
    assert box.weight == F("3.333334")


def test_weights_that_disagree_are_asked_about(read):
    with pytest.raises(InputError, match=r"both 'Weight \(kg\)' and 'Weight \(lb\)' could be"):
        read(table("Weight (kg),Weight (lb)", "9,50", "5.5,12.1"))


def test_a_weight_column_that_is_not_understood_is_named(read, warned):
    read(table("Billed weight (kg)", "9", "5.5"))
    assert "no weights, though there are figures in column 'Billed weight (kg)'" in warned()


def test_a_blank_weight_is_refused_only_under_a_limit_that_was_asked_for(read, warned):
    content = table("Qty,Weight (kg)", "6,9", "4,")
    instance = read(content, container="euro-pallet")
    assert (kinds(instance), instance.containers[0].max_weight) == (
        {(LAMPS, 9): 6, (VASES, 0): 4},
        1500,
    )
    assert "row 3: no weight in column 'Weight (kg)', so it counts as 0 against" in warned()
    with pytest.raises(InputError, match="row 3: the weight is missing, so --max-weight cannot"):
        read(content, container="euro-pallet", max_weight="900kg")


HEAD = ["Item", "Pcs", "Cartons", "Size (cm)", "G.W./ctn (kg)", "Fragile"]
VASE_ROW = ["vases", 48, 4, "30x30x25", 5.5, "no"]


@pytest.mark.parametrize("name", FORMATS)
def test_items_in_merged_cells_share_their_cartons_and_their_limits(read, warned, name):
    rows = [HEAD, ["lamps", 24, 6, "50x40x30", 9, "no"], ["bulbs", 24, None, None, None, "yes"]]
    instance = read(FORMATS[name]([*rows, VASE_ROW], ["C2:C3", "D2:D3", "E2:E3"]), name)
    assert (kinds(instance), warned()) == (TRUTH, "")
    assert [box.stackable for box in instance.boxes] == [False] * 6 + [True] * 4


@pytest.mark.parametrize("name", FORMATS)
def test_items_that_share_a_carton_add_their_weights(read, name):
    rows = [HEAD, ["lamps", 24, 6, "50x40x30", 8], ["bulbs", 24, None, None, 1], VASE_ROW]
    assert kinds(read(FORMATS[name](rows, ["C2:C3", "D2:D3"]), name)) == TRUTH


def test_a_merged_size_with_cartons_in_each_row_is_the_same_size_again(read, warned):
    rows = [HEAD, ["red", 8, 2, "50x40x30", 9], ["blue", 16, 4], VASE_ROW]
    assert kinds(read(FORMATS["list.xlsx"](rows, ["D2:D3", "E2:E3"]), "list.xlsx")) == TRUTH
    assert warned() == ""


def test_a_quantity_that_goes_on_beside_a_merged_carton_may_count_pieces(read):
    rows = [["Item", "Qty", "Size (cm)", "kg"], ["lamps", 4, "50x40x30", 9], ["bulbs", 12]]
    data = FORMATS["list.xlsx"](rows, ["C2:C3", "D2:D3"])
    with pytest.raises(InputError, match='--column "pieces=Qty"'):
        read(data, "list.xlsx")
    assert kinds(read(data, "list.xlsx", columns=["pieces=Qty"])) == {(LAMPS, 9): 1}
    with pytest.raises(InputError, match="row 3: only its size is merged with the row above"):
        read(FORMATS["list.xlsx"](rows, ["C2:C3"]), "list.xlsx")


def test_a_total_that_is_merged_over_two_kinds_is_refused(read):
    rows = [["Ctns", "Size (cm)", "Total kg"], [1, "50x40x30", 40], [2, "50x40x45"]]
    with pytest.raises(InputError, match="row 3: it shares its total in column 'Total kg'"):
        read(FORMATS["list.xlsx"](rows, ["C2:C3"]), "list.xlsx")


def test_a_shared_count_with_two_sizes_is_refused(read):
    rows = [["Ctns", "Size (cm)"], [2, "50x40x30"], [None, "10x10x10"]]
    with pytest.raises(InputError, match="row 3: it shares column 'Ctns' with row 2"):
        read(FORMATS["list.xlsx"](rows, ["A2:A3"]), "list.xlsx")


def test_a_row_with_no_size_is_not_taken_as_packed_in_the_cartons_above(read):
    with pytest.raises(InputError, match=r"row 3: column 'Size \(cm\)' is empty"):
        read(table("Pcs,Ctns,kg/ctn", "24,6,9\nbulbs,,24,,", "48,4,5.5"))
