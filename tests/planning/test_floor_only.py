"""`floor_only`, from a file to a checked plan."""

import pytest

import tapdist
from tapdist import IllegalPlanError, InputError


def load(drums, cartons=6, **container):
    boxes = [{"id": f"drum {n}", "size": [2, 2, 2], "floor_only": True} for n in range(drums)]
    boxes += [{"id": f"carton {n}", "size": [4, 4, 1], "upright": True} for n in range(cartons)]
    return {"containers": [{"floor": [4, 4], **container}], "boxes": boxes}


@pytest.mark.parametrize("model", [None, "greedy", "random", "lookahead-3d", "tapnet-3d"])
def test_one_pass_gives_them_the_floor_before_other_boxes_cover_it(model):
    plan = tapdist.pack(load(3), model, beam=1)
    assert [step.position[-1] for step in plan.steps if "drum" in step.box] == [0, 0, 0]
    assert not plan.unpacked


def test_those_for_which_the_floor_has_no_room_are_left_with_the_reason():
    plan = tapdist.pack(load(6))
    assert [entry.box for entry in plan.unpacked] == ["drum 4", "drum 5"]
    assert "must stand on the floor" in plan.unpacked[0].reason


def test_another_container_brings_more_floor():
    plan = tapdist.pack(load(6, height=9, count="any"))
    assert (plan.unpacked, {step.copy for step in plan.steps}) == ((), {0, 1})


def test_the_checker_refuses_one_on_another_box():
    steps = [{"box": f"drum {n}", "size": [2, 2, 2], "position": [0, 0, 2 * n]} for n in (0, 1)]
    with pytest.raises(IllegalPlanError, match=r"step 2, box 'drum 1': it must stand on the floor"):
        tapdist.check(load(2, 0), {"steps": steps})


def test_it_is_true_or_false():
    wrong = load(1)
    wrong["boxes"][0]["floor_only"] = "yes"
    with pytest.raises(InputError, match="floor_only is 'yes': it must be true or false"):
        tapdist.pack(wrong)


@pytest.mark.parametrize("header", ["floor_only", "Floor only", "Bottom only (Y/N)"])
def test_a_table_gives_it_in_a_column(tmp_path, header):
    path = tmp_path / "order.csv"
    path.write_text(f"SKU,Size (mm),{header}\na,1x2x3,yes\nb,1x2x3,no\nc,1x2x3,\n")
    (order,) = tapdist.load(path, container="euro-pallet")
    assert [box.floor_only for box in order.boxes] == [True, False, False]
