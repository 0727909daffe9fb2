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


def test_a_small_one_does_not_keep_a_large_box_out():
    boxes = [{"id": "large", "size": [9, 9]}, {"id": "small", "size": [1, 1], "floor_only": True}]
    plan = tapdist.pack({"containers": [{"floor": [9], "height": 9}], "boxes": boxes})
    assert [step.box for step in plan.steps] == ["large"]


def test_they_may_be_spread_over_the_containers():
    boxes = [
        {"id": str(n), "size": [width, 10], "fixed": True, "floor_only": width == 4}
        for n, width in enumerate([4, 4, 6, 6])
    ]
    containers = [{"floor": [10], "height": 10, "count": 2}]
    assert not tapdist.pack({"containers": containers, "boxes": boxes}).unpacked


@pytest.mark.parametrize("model", [None, "greedy", "tapnet-3d"])
def test_floor_is_kept_for_those_at_the_bottom_of_a_pile(model):
    drums = [
        {"id": f"drum {n}", "size": [2, 2, 2], "position": [2 * n, 0, 0], "floor_only": True}
        for n in range(2)
    ]
    slabs = [
        {"id": f"slab {n}", "size": [4, 2, 1], "position": [0, 0, 2 + n], "upright": True}
        for n in range(12)
    ]
    pile = {"containers": [{"floor": [4, 6]}], "boxes": drums + slabs}
    assert not tapdist.pack(pile, model, beam=1).unpacked
