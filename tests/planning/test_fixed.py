"""`fixed`, from a file to a checked plan."""

import pytest

import tapdist
from tapdist import IllegalPlanError, InputError


def load(*sizes, floor=(4, 6), **keys):
    boxes = [{"id": str(n), "size": size, "fixed": True, **keys} for n, size in enumerate(sizes)]
    return {"containers": [{"floor": floor}], "boxes": boxes}


@pytest.mark.parametrize("model", [None, "greedy", "random", "pallet", "tapnet-3d"])
def test_boxes_with_the_same_sides_each_keep_their_own_order_of_them(model):
    sizes = [(1, 2, 3), (2, 1, 3), (3, 2, 1), (1, 3, 2), (1, 2, 3)]
    plan = tapdist.pack(load(*sizes), model, beam=2)
    assert {step.box: step.size for step in plan.steps} == dict(zip("01234", sizes, strict=True))


def test_a_box_in_a_pile_is_not_turned_about_the_vertical():
    (step,) = tapdist.pack(load((1, 4, 2), position=(0, 0, 0))).steps
    assert step.size == (1, 4, 2)
    assert tapdist.pack(load((5, 1, 2), position=(0, 0, 0))).unpacked


def test_one_that_would_fit_only_if_turned_is_left_with_the_reason():
    (entry,) = tapdist.pack(load((6, 4, 1))).unpacked
    assert "may not be turned" in entry.reason


@pytest.mark.parametrize("size", [(2, 1, 3), (3, 2, 1)])
def test_the_checker_refuses_any_turn(size):
    with pytest.raises(IllegalPlanError, match="it is fixed as 1 × 2 × 3"):
        tapdist.check(load((1, 2, 3)), {"steps": [{"box": "0", "size": size, "position": [0] * 3}]})


def test_up_may_allow_more_but_not_forbid_the_way_that_it_is_written():
    assert tapdist.pack(load((1, 2, 3), up=[0, 2])).steps[0].size == (1, 2, 3)
    with pytest.raises(InputError, match=r"fixed and up=\[0\] disagree"):
        tapdist.pack(load((1, 2, 3), up=[0]))


@pytest.mark.parametrize("header", ["fixed", "Fixed orientation", "Do not rotate"])
def test_a_table_gives_it_in_a_column_with_the_length_along_x(tmp_path, header):
    path = tmp_path / "order.csv"
    path.write_text(f"SKU,Height,Width,Length,{header}\na,500,300,100,yes\nb,500,300,100,no\n")
    (order,) = tapdist.load(path, container="euro-pallet", unit="mm")
    assert [box.fixed for box in order.boxes] == [True, False]
    assert {step.box: step.size for step in tapdist.pack(order).steps}["a"] == (100, 300, 500)


@pytest.mark.parametrize(
    ("order", "cell"),
    [("LxWxH", "3x2x1"), ("WxLxH", "2x3x1"), ("HxWxL", "1x2x3"), ("WxDxH", "3x2x1")],
)
def test_a_size_in_one_cell_has_its_length_along_x_too(tmp_path, order, cell):
    (tmp_path / "order.csv").write_text(f"Size ({order}),No rotation\n{cell},yes\n")
    (load,) = tapdist.load(tmp_path / "order.csv", container="euro-pallet", unit="mm")
    assert (load.boxes[0].size, load.boxes[0].fixed) == ((3, 2, 1), True)


def test_a_header_that_only_resembles_it_is_named_and_not_used(tmp_path, caplog):
    (tmp_path / "order.csv").write_text("Size (mm),Item orientation\n3x2x1,portrait\n")
    (load,) = tapdist.load(tmp_path / "order.csv", container="euro-pallet")
    assert not load.boxes[0].fixed
    assert "'Item orientation' may state a limit" in caplog.text and "'portrait'" in caplog.text


def table_with(tmp_path, header, cells):
    path = tmp_path / "order.csv"
    path.write_text(f"Size (mm),{header}\n" + "".join(f"3x2x1,{cell}\n" for cell in cells))
    return path


@pytest.mark.parametrize("header", ["Fixed", "Is fixed?"])
@pytest.mark.parametrize("cells", [["12.5", "1", "7"], ["", "2026-03-01", ""]])
def test_a_column_of_that_name_that_holds_something_else_is_not_used(
    tmp_path, caplog, header, cells
):
    (order,) = tapdist.load(table_with(tmp_path, header, cells), container="euro-pallet")
    assert [box.fixed for box in order.boxes] == [False] * 3
    assert f"Warning: column {header!r} is not used as a limit" in caplog.text


@pytest.mark.parametrize(
    ("header", "cells", "options"),
    [
        ("Fixed", ["yes", "yse"], {}),
        ("Do not rotate", ["yse"], {}),
        ("Fixed", ["yse"], {"columns": {"fixed": "Fixed"}}),
    ],
)
def test_a_slip_in_a_column_that_is_the_limit_is_refused(tmp_path, header, cells, options):
    with pytest.raises(InputError, match=r"'yse' in column .* is not yes or no"):
        tapdist.load(table_with(tmp_path, header, cells), container="euro-pallet", **options)


def test_cells_that_are_marked_as_blank_do_not_make_it_something_else(tmp_path):
    (order,) = tapdist.load(table_with(tmp_path, "Fixed", "--x"), container="euro-pallet")
    assert [box.fixed for box in order.boxes].count(True) == 1


def test_the_page_tells_those_who_load_it(tmp_path):
    order = load((1, 2, 3), floor_only=True)
    tapdist.save(tmp_path / "plan.html", order, tapdist.pack(order))
    page = (tmp_path / "plan.html").read_text()
    assert "do not turn" in page and "on the floor" in page
