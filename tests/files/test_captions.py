"""A table's descriptions, customers and units, which are kept for the people who load."""

import pytest

from tapdist.files.documents import instance_from_json, instance_to_json


def captions(instance):
    return {box.id: (box.description, box.customer) for box in instance.boxes}


@pytest.mark.parametrize(
    "headers",
    ["Description,Customer", "Bezeichnung,Kunde", "Item description,Ship to", "品名,客户"],
)
def test_they_are_read_beside_the_id(read, headers):
    instance = read(f"SKU,{headers},Size (mm)\nA,Rice,Mill Lane,4x3x2\nB,,-,5x3x2\n")
    assert captions(instance) == {"A": ("Rice", "Mill Lane"), "B": (None, None)}


def test_a_column_that_names_the_boxes_is_not_repeated(read):
    assert captions(read("Description,Size (mm)\nRice,4x3x2\n")) == {"Rice": (None, None)}


def test_the_user_can_name_or_drop_a_column(read):
    table = "SKU,Description,Customer,Inhalt,Size (mm)\nA,Rice,Mill Lane,Reis,4x3x2\n"
    instance = read(table, columns={"description": "Inhalt", "ignore": "Customer"})
    assert captions(instance) == {"A": ("Reis", None)}


def test_the_order_of_the_rows_does_not_change_which_box_has_which(read):
    header, rows = "SKU,Customer,Size (mm)\n", ["A,Mill Lane,4x3x2\n", "A,Harbour,4x3x2\n"]
    one, other = (captions(read(header + "".join(some))) for some in (rows, rows[::-1]))
    assert one == other == {"A#1": (None, "Harbour"), "A#2": (None, "Mill Lane")}


def test_they_and_the_tables_units_survive_json(read):
    instance = read("SKU,Description,Client,Size (in),Weight (lb)\nA,Rice,Mill Lane,4x3x2,41.5\n")
    again = instance_from_json(instance_to_json(instance))
    assert (again.unit, again.shown_in) == ("mm", ("in", "lb"))
    assert captions(again) == {"A": ("Rice", "Mill Lane")}
