"""Columns about handling are honoured, or else warned of."""

import pytest

from tapdist.errors import InputError
from tapdist.problem.instance import BOX_FLAGS

UNCOVERED, UPRIGHT, FIXED = {"stackable": False}, {"upright": True}, {"fixed": True}
ON_THE_FLOOR = {"floor_only": True}


def table(header, limited, free=""):
    return f"id,Size (cm),kg,{header}\na,40x30x20,5,{limited}\nb,40x30x20,5,{free}\n"


def limits(box):
    usual = BOX_FLAGS | {"max_load": None}
    return {key: getattr(box, key) for key, value in usual.items() if getattr(box, key) != value}


@pytest.mark.parametrize(
    ("header", "limited", "free", "wanted"),
    [
        ("Fragile?", "Y", "N", UNCOVERED),
        ("is_fragile", "1", "0", UNCOVERED),
        ("Fragility", "fragile", "non-fragile", UNCOVERED),
        ("Zerbrechlich", "ja", "nein", UNCOVERED),
        ("是否易碎", "是", "否", UNCOVERED),
        ("Stackable", "Non-stackable", "Stackable", UNCOVERED),
        ("Stackability", "TOP_ONLY", "fully stackable", UNCOVERED),
        ("Stacking", "not allowed", "allowed", UNCOVERED),
        ("can_be_stacked", "false", "true", UNCOVERED),
        ("Do not stack", "do not stack", "stackable", UNCOVERED),
        ("No stacking", "x", "", UNCOVERED),
        ("Top load only", "yes", "no", UNCOVERED),
        ("top_load_allowed", "no", "yes", UNCOVERED),
        ("Nicht stapelbar", "x", "", UNCOVERED),
        ("No apilable", "sí", "no", UNCOVERED),
        ("段積み", "不可", "可", UNCOVERED),
        ("段積み可否", "×", "○", UNCOVERED),
        ("Stackable", "X", "✓", UNCOVERED),
        ("Stackable", "X", "O", UNCOVERED),
        ("Stackable", "✗", "", UNCOVERED),
        ("Do not stack", "×", "", UNCOVERED),
        ("Double stack", "no", "yes", UNCOVERED),
        ("Handling", "Stackable: no", "Stackable: yes", UNCOVERED),
        ("This side up", "○", "×", UPRIGHT),
        ("This side up", "↑↑", "", UPRIGHT),
        ("可否堆叠", "否", "是", UNCOVERED),
        ("Rotation allowed", "no", "yes", FIXED),
        ("allowRotation", "0", "1", FIXED),
        ("Rotatable", "none", "any", FIXED),
        ("Lock orientation", "TRUE", "FALSE", FIXED),
        ("Orientation", "fixed", "any", FIXED),
        ("Orientation", "This side up", "free", UPRIGHT),
        ("Rotation", "upright only", "all", UPRIGHT),
        ("Can be tilted", "no", "yes", UPRIGHT),
        ("Must stay upright", "yes", "no", UPRIGHT),
        ("Do not tip", "yes", "no", UPRIGHT),
        ("天地無用", "○", "", UPRIGHT),
        ("Floor only", "yes", "no", ON_THE_FLOOR),
        ("must_be_on_floor", "true", "false", ON_THE_FLOOR),
        ("Stackability", "bottom only", "yes", ON_THE_FLOOR),
        ("Top load rating (kg)", "40", "", {"max_load": 40}),
        ("Max. weight on top (g)", "40000", "unlimited", {"max_load": 40}),
        ("Load bearing capacity kg", "0", "n/a", {"max_load": 0}),
        ("Stacking limit (kg)", "40", "", {"max_load": 40}),
        ("Handling", "Fragile; this way up", "standard", UNCOVERED | UPRIGHT),
        ("Special instructions", "Do not stack or rotate", "", UNCOVERED | FIXED),
        ("Fragile,Stackable", "yes,", "no,yes", UNCOVERED),
        ("Stackable,Do not stack", "yes,yes", "yes,no", UNCOVERED),
    ],
)
def test_a_limit_is_honoured_in_either_sense(read, warned, header, limited, free, wanted):
    assert [limits(box) for box in read(table(header, limited, free)).boxes] == [wanted, {}]
    assert warned() == ""


@pytest.mark.parametrize(
    ("header", "cell"),
    [
        ("Max stack height (cm)", "120"),
        ("max_layers", "3"),
        ("Stacking", "3"),
        ("Hazmat class", "8"),
        ("UN number", "1263"),
        ("Temperature", "chilled"),
        ("Max weight (kg)", "20"),
        ("Crush strength", "4"),
        ("Orientation", "LWH"),
        ("Orientation", "yes"),
        ("Fragility", "medium"),
        ("Keep dry", "yes"),
        ("Handling", "keep dry"),
        ("Handling", "do not stack more than 3 high"),
        ("Stack with same SKU only", "yes"),
        ("Type", "Fragile"),
        ("Type", "Crate (non-stackable)"),
        ("Position", "Bottom"),
        ("Stapelfaktor", "2"),
        ("Fixd orientaton", "yes"),
        ("Length vertical", "0"),
        ("Fragile", "§"),
        ("Remarks", "gift"),
        ("备注", "älä pinoa"),
        ("Cases/layer", "9"),
    ],
)
def test_a_limit_that_is_not_honoured_is_named_until_it_is_ignored(read, warned, header, cell):
    assert [limits(box) for box in read(table(header, cell)).boxes] == [{}, {}]
    assert repr(header) in warned()
    read(table(header, cell), columns=[f"ignore={header}"])
    assert warned() == ""


@pytest.mark.parametrize(
    ("header", "cell"),
    [("HS code", "9405"), ("Colour", "red"), ("Remarks", ""), ("Hazmat", ""), ("Price", "4")],
)
def test_an_ordinary_column_gets_no_warning(read, warned, header, cell):
    assert [limits(box) for box in read(table(header, cell)).boxes] == [{}, {}]
    assert warned() == ""


@pytest.mark.parametrize(
    ("header", "cell", "choice", "wanted"),
    [
        ("Notes", "Glass - do not stack!", "handling", UNCOVERED),
        ("Remarks", "stack 2 high", "ignore", {}),
        ("Top load", "yes", "unstackable", UNCOVERED),
    ],
)
def test_a_column_that_may_be_a_limit_is_asked_about(read, header, cell, choice, wanted):
    with pytest.raises(InputError, match=f'--column "{choice}={header}"'):
        read(table(header, cell))
    assert limits(read(table(header, cell), columns=[f"{choice}={header}"]).boxes[0]) == wanted


def test_notes_in_unknown_words_are_quoted(read, warned):
    read(table("Notes", "älä pinoa", "ห้ามวางซ้อน"))
    assert "no limit in column 'Notes' is kept: 'älä pinoa', 'ห้ามวางซ้อน'" in warned()


@pytest.mark.parametrize(
    ("remark", "wanted"),
    [
        ("No top loading", UNCOVERED),
        ("KEEP VERTICAL", UPRIGHT),
        ("Do not lay flat", UPRIGHT),
        ("load on floor", ON_THE_FLOOR),
        ("top seller", {}),
    ],
)
def test_the_usual_remarks_are_understood(read, remark, wanted):
    assert limits(read(table("Notes", remark), columns=["handling=Notes"]).boxes[0]) == wanted


def test_a_limit_in_a_name_is_named(read, warned):
    read(table("Colour", "red").replace("\na,", "\nmugs - DO NOT STACK,"))
    assert "'mugs - DO NOT STACK' in column 'id' looks like a limit, and is NOT kept" in warned()


def test_a_stated_load_outweighs_the_word_fragile(read, warned):
    first, second = read(table("Fragile,Max load (kg)", "yes,12", "yes,")).boxes
    assert (limits(first), limits(second)) == ({"max_load": 12}, UNCOVERED)
    assert "row 2: fragile, but boxes may be put on top" in warned()


def test_a_top_load_with_no_weights_is_kept_only_where_it_is_nothing(read):
    content = "id,Size (cm),Top load rating (kg)\na,40x30x20,0\nb,40x30x20,\n"
    assert [limits(box) for box in read(content).boxes] == [UNCOVERED, {}]
    with pytest.raises(InputError, match="no box has a weight, so the limit in column 'Top load"):
        read(content + "c,40x30x20,50\n")


@pytest.mark.parametrize("blank", ["", "-"])
def test_ticks_under_a_permission_leave_the_blanks_in_doubt(read, warned, blank):
    read(table("Stackable", blank, "x"))
    assert "only ticks and blanks" in warned()


def test_any_column_can_be_named_as_a_limit_and_must_then_be_understood(read):
    content = table("Glass", "yes", "no")
    assert limits(read(content, columns=["fragile=Glass"]).boxes[0]) == UNCOVERED
    assert limits(read(content, columns=["rotatable=Glass"]).boxes[1]) == FIXED
    with pytest.raises(InputError, match="row 2: 'some' in column 'Glass' is not yes or no"):
        read(table("Glass", "some"), columns=["fragile=Glass"])
