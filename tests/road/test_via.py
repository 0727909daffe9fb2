"""Cartons onto pallets, and the pallets into a vehicle."""

import csv
from dataclasses import replace

import pytest
from road.vehicles import fault

import tapdist
from tapdist import InputError

ORDER = (
    "Name,Size (mm),Weight (kg),Qty,Stop,Customer\n"
    "tins,400x300x250,10,50,1,Alder\njars,600x400x250,20,8,1,Birch\nsoap,400x300x250,5,12,2,Birch\n"
)
OPTIONS = "--via euro-pallet:1000 --container semi-trailer --column group=Customer"


@pytest.fixture
def order(tmp_path):
    (table := tmp_path / "order.csv").write_text(ORDER)
    options = {"via": "euro-pallet:1000", "columns": {"group": "Customer"}}
    (instance,) = tapdist.load(table, container="semi-trailer", **options)
    return instance, tapdist.pack(instance, beam=2)


def test_pallets_count_their_own_height_and_weight_and_keep_stops_and_groups_apart(pack):
    plan, out, _ = pack(ORDER, OPTIONS)
    kinds = [{step.box.partition("#")[0] for step in pallet.steps} for pallet in plan.pallets]
    assert sorted(map(sorted, kinds)) == [["jars"], ["soap"], ["tins"], ["tins"]]
    heights = {step.box: step.size[2] for step in plan.steps}
    for pallet in plan.pallets:
        assert heights[pallet.id] == 144 + max(s.position[2] + s.size[2] for s in pallet.steps)
    assert f"weight {720 + 4 * 25} of 24000 kg" in out and not plan.unpacked


def test_one_page_and_one_list_hold_both_stages(run, tmp_path):
    (tmp_path / "load.csv").write_text(ORDER)
    for name in ("plan.html", "plan.csv", "plan.xlsx"):
        assert run(f"pack load.csv {OPTIONS} --beam 1 -o {name}")[0] == 0
    stages = [
        row["load"] for row in csv.DictReader((tmp_path / "plan.csv").read_text().splitlines())
    ]
    assert stages == ["pallets"] * 70 + ["vehicles"] * 4
    page = (tmp_path / "plan.html").read_text()
    assert all(f'"title":"{name}"' in page for name in ("Pallet 1", "Pallet 4", "Container 0"))


def test_a_pallet_is_built_no_higher_than_the_door_allows(pack):
    table = "Name,Size (mm),Weight (kg),Qty,Upright\nslab,1200x800x100,5,40,yes\n"
    plan, *_ = pack(table, "--via euro-pallet --container 20ft")
    assert not plan.unpacked and max(step.size[2] for step in plan.steps) <= 2280


def test_a_box_too_large_for_a_pallet_goes_in_loose_with_a_warning(pack):
    plan, _, err = pack(f"{ORDER}beam,4000x200x200,90,1,2,Birch\n", OPTIONS)
    assert "beam" in {step.box for step in plan.steps} and "fit on no pallet" in err


def test_a_pallet_given_by_its_sizes_has_a_guessed_tare_unless_that_is_given(pack):
    options = "--via 1200x1000x1000mm --container 20ft"
    assert "taken to add 144mm and 25kg" in pack(ORDER, options)[2]
    plan, _, err = pack(ORDER, f"{options} --tare 10mm,0kg")
    assert "taken to add" not in err and {step.size[2] % 50 for step in plan.steps} == {10}


def test_check_follows_both_stages(order):
    instance, plan = order
    first, second, *rest = plan.pallets
    assert fault(instance, plan) is None

    def with_first(*steps):
        return fault(instance, replace(plan, pallets=(replace(first, steps=steps), second, *rest)))

    assert "building the pallets, step 1" in with_first(
        replace(first.steps[0], position=(0, 0, 5)), *first.steps[1:]
    )
    assert "packed already" in with_first(*first.steps, first.steps[0])
    assert "neither packed nor listed" in with_first(*first.steps[:-1])
    mixed = replace(first, steps=first.steps + second.steps)
    assert "mixes stops" in fault(instance, replace(plan, pallets=(mixed, *rest)))
    flat = replace(plan.steps[0], size=(*plan.steps[0].size[:2], plan.steps[0].size[2] - 144))
    assert "it measures" in fault(instance, replace(plan, steps=(flat, *plan.steps[1:])))
    assert "the same --via" in fault(replace(instance, via=None), plan)


def test_what_follows_one_stage_only_refuses_it(order):
    instance, plan = order
    for call in (lambda: tapdist.next_step(instance), lambda: tapdist.after(instance, plan)):
        with pytest.raises(InputError, match="via"):
            call()
