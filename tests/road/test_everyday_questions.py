"""What a transport planner asks on the command line, and what comes back."""

from pathlib import Path

import openpyxl
import pytest
from road.vehicles import length

import tapdist

PALLETS = (
    "SKU,Length (mm),Width (mm),Height (mm),Weight (kg),Qty,Stackable,Upright\n"
    "tall,1200,800,1500,900,6,no,yes\nlow,1200,800,1000,600,6,no,yes\n"
)
NOSE_HEAVY = "Name,Size (in),Qty,Weight (lb),Stackable\nskid,48x40x48,13,3450,no\n"
TALL_CRATE = "Name,Size (mm),Weight (kg)\ncrate,2000x1500x2350,800\n"
CRATES = [
    (6030, 2210, 2120, 10800), (5400, 2050, 2200, 6540), (4700, 1300, 2150, 3590),
    (3600, 1400, 1950, 4270), (5500, 1750, 1000, 5275), (6830, 2100, 1130, 7394),
    (2500, 2200, 2500, 2020), (2200, 820, 820, 610), (4500, 2200, 1540, 2306),
    (11980, 2200, 1540, 6212), (3100, 1240, 1360, 650), (2800, 1400, 1410, 1100),
    (1800, 1650, 1110, 945), (6000, 2200, 2200, 8764),
]  # fmt: skip


def test_twelve_pallets_stand_in_two_lanes_on_the_centre_line(pack):
    plan, out, err = pack(PALLETS, "--container 40ft")
    moment = sum(
        (900 if "tall" in step.box else 600) * (step.position[1] + step.size[1] / 2)
        for step in plan.steps
    )
    assert length(plan) == 6000 and abs(moment / 9000 - 1176) <= 0.05 * 2352
    assert "Loading metres 6.00" in out and "6032 mm behind it" in out
    assert "of the length to the front" in err and "of the width" not in err


def test_a_nose_heavy_load_is_warned_of_and_balance_mends_it(pack):
    options = "--container 630x100x108in --door --upright"
    assert "Warning: the centre of gravity is off the middle" in pack(NOSE_HEAVY, options)[2]
    plan, out, err = pack(NOSE_HEAVY, f"{options} --balance 5%")
    assert len(plan.steps) == 13 and "Warning" not in err and "ahead of the load" in out


def test_three_pallets_stand_abreast(pack):
    table = "Name,Size (cm),Qty,Stackable,Upright\nP,120x80x100,3,no,yes\n"
    assert length(pack(table, "--container 300x240x240cm --door")[0]) == 120


def test_a_crate_taller_than_the_door_stays_out_but_a_stored_plan_only_gets_a_warning(pack, run):
    (left,) = pack(TALL_CRATE, "--container 20ft --upright")[0].unpacked
    assert left.reason == "it does not pass the door's opening of 2340 × 2280"
    for lifted in ("--no-door", "--opening none"):
        assert not pack(TALL_CRATE, f"--container 20ft --upright {lifted}")[0].unpacked
    status, _, err = run("check load.csv plan.json --container 20ft --upright --door")
    assert status == 0 and "only assumed; --opening enforces it" in err
    assert run("check load.csv plan.json --container 20ft --opening 2.34x2.28m")[0] == 1


def test_an_industrial_pallet_takes_1250_kg_and_a_stored_plan_for_1500_still_passes(pack, run):
    table = "Name,Size (mm),Qty,Weight (kg)\nsack,600x500x200,14,100\n"
    assert len(pack(table, "--container industrial-pallet")[0].steps) == 12
    assert len(pack(table, "--container industrial-pallet --max-weight 1500kg")[0].steps) == 14
    status, _, err = run("check load.csv plan.json --container industrial-pallet")
    assert status == 0 and "over the limit of 1250. That is only assumed" in err
    assert run("check load.csv plan.json --container industrial-pallet --max-weight 1250kg")[0] == 1


def test_kinds_are_kept_together_by_the_column_that_also_names_them(pack):
    table = "Name,Size (cm),Qty\nA,100x100x5,47\nB,100x100x5,43\nC,100x100x5,25\n"
    plan, out, _ = pack(table, "--container 100x100x100cm --count any --column group=Name")
    assert len({step.copy for step in plan.steps}) == 6
    assert len({(step.copy, step.box[0]) for step in plan.steps}) == 8
    assert "Groups in several containers: A in 3, B in 3, C in 2" in out


def test_fourteen_crates_take_four_containers(pack):
    rows = "".join(f"{n},{a},{b},{c},{kg}\n" for n, (a, b, c, kg) in enumerate(CRATES))
    table = f"Name,Length (mm),Width (mm),Height (mm),Weight (kg)\n{rows}"
    plan, *_ = pack(table, "--container 40ft-hc --count any --no-door")
    assert not plan.unpacked and len({step.copy for step in plan.steps}) == 4


def test_drums_stand_upright_as_their_bounding_squares(pack):
    table = "Name,Diameter (mm),Height (mm),Qty,Weight (kg)\ndrum,585,880,80,215\n"
    plan, out, _ = pack(table, "--container 20ft")
    assert [step.size for step in plan.steps] == [(585, 585, 880)] * 80
    assert "Each drum counts as its bounding square" in out


def test_drums_and_cartons_share_a_table(tmp_path):
    (table := tmp_path / "load.csv").write_text(
        "Name,Length (cm),Width (cm),Ø (mm),Height (cm)\n"
        "carton,40,30,,20\ndrum,,,585,88\nboxed reel,50,50,480,30\n"
    )
    found = {box.id: (box.size, box.drum) for box in tapdist.load(table, container="20ft")[0].boxes}
    assert found == {
        "carton": ((400, 300, 200), False),
        "drum": ((585, 585, 880), True),
        "boxed reel": ((500, 500, 300), False),
    }


def test_the_smallest_box_for_two_equal_ones_has_no_room_to_spare(pack):
    plan, out, _ = pack("Name,Size (cm),Qty\nA,15x13x8,2\n", "--container smallest")
    sides = [max(step.position[n] + step.size[n] for step in plan.steps) for n in range(3)]
    assert sorted(sides) == [13, 15, 16] and "(smallest, " in out and "Fill 100.0%" in out


def test_the_smallest_box_is_found_again_for_pieces_cut_from_one(pack):
    table = "Name,Size (cm),Qty\nA,30x20x7,1\nB,17x20x9,1\nC,13x11x9,1\nD,13x9x9,1\n"
    assert "Fill 100.0%" in pack(table, "--container smallest")[1]


def test_how_many_fit(run, tmp_path):
    assert run("fit 400x300x200mm --container euro-pallet:1000 --upright")[1].startswith("40 fit.")
    assert run("fit 40x30x20cm --weight 50kg --container euro-pallet:1000")[1].startswith("30 fit.")
    assert run("fit 3x3x3m --container 20ft")[1] == "None fits: it is larger than the container.\n"
    (tmp_path / "drum.csv").write_text("Name,Diameter (mm),Height (mm)\ndrum,585,880\n")
    assert run("fit drum.csv --container 20ft -o steps.csv")[1].startswith("80 fit.")
    assert len((tmp_path / "steps.csv").read_text().splitlines()) == 81


@pytest.mark.parametrize("name", ["semi-trailer", "53ft", "rigid-truck", "van"])
def test_a_named_vehicle_gives_its_axles_its_source_and_a_caution(pack, name):
    table = "Name,Size (mm),Qty,Weight (kg)\ncrate,1200x800x900,4,250\n"
    plan, out, err = pack(table, f"--container {name} --upright")
    assert not plan.unpacked and "front axle" in out and "rear axle" in out
    assert f"Warning: the figures of {name} are typical of" in err and "vehicle's plate" in err


def test_the_summary_the_workbook_and_the_page_give_the_load_on_each_axle(run, tmp_path):
    (tmp_path / "load.csv").write_text("Name,Size (m),Weight (kg)\nblock,2x2x2,4000\n")
    command = "pack load.csv --container 8x2.4x2.4m --door --braced --axles=-1m:5t,7m:2t"
    assert "front axle 3000 of 5000 kg, rear axle 1000 of 2000 kg" in run(command)[1]
    run(f"{command} -o plan.xlsx")
    rows = list(openpyxl.load_workbook(tmp_path / "plan.xlsx")["Summary"].values)
    at = next(number for number, row in enumerate(rows) if "Loading metres" in row)
    figures = dict(zip(rows[at], rows[at + 1], strict=True))
    assert [figures[key] for key in ("Loading metres", "Front axle (kg)")] == [2, 3000]
    assert figures["Gaps to block"] == "up to 0.4 m across it, at x = 0 to 2; 6 m behind it"
    run(f"{command} -o plan.html")
    check = '"Front axle","figure":"3000 kg","limit":"at most 5000 kg of cargo","verdict":"ok"'
    assert check in (tmp_path / "plan.html").read_text()


def test_a_table_of_vehicles_has_their_doors_axles_and_balance(tmp_path):
    (tmp_path / "fleet.csv").write_text(
        "Name;Length (m);Width (m);Height (m);Door width (cm);Door height (cm);Axles;Balance (%)\n"
        "box;7,3;2,45;2,4;;230;-0.7m:3t,4.8m:8t;\nflat;6;2,4;2,5;;;;7,5\n"
    )
    (tmp_path / "load.csv").write_text(TALL_CRATE)
    (instance,) = tapdist.load(tmp_path / "load.csv", containers=tmp_path / "fleet.csv")
    box, flat = instance.containers
    assert box.door and not box.assumed and [float(side) for side in box.opening] == [2.45, 2.3]
    assert [(float(axle.at), axle.max) for axle in box.axles] == [(-0.7, 3000), (4.8, 8000)]
    assert (flat.door, flat.opening, flat.axles, float(flat.balance)) == (False, None, None, 0.075)


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("--container 40ft --axles 1.67m:9t", "give two axles"),
        ("--container 40ft --axles 1,67m:9t,9,3m:26t", "with decimal points"),
        ("--container 40ft --axles 9t:1m,26t:9m", "give a length"),
        ("--container 40ft --balance 5", "such as 0.05 or 5%"),
        ("--container 40ft --balance 0.5", "under a half"),
        ("--container 40ft --opening 2340", "a width and a height"),
        ("--container 40ft --via 20ft", "give a pallet"),
        ("--container 40ft --tare 144mm,25kg", "--via"),
        ("--container 40ft --via euro-pallet --reach 1", "conveyor"),
        ("--container smallest --count any", "other containers"),
    ],
)
def test_a_bad_option_is_named(run, tmp_path, line, words):
    (tmp_path / "load.csv").write_text(PALLETS)
    status, _, err = run(f"pack load.csv {line}")
    assert status == 2 and words in err


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("fit 400x300mm --container 20ft", "three sides"),
        ("fit 400x300x200mm --container euro-pallet", "give the container a height"),
        ("fit 40x30x20mm --container 20ft", "at most 20,000"),
        ("fit load.csv --container 20ft", "several kinds"),
    ],
)
def test_a_question_with_no_answer_is_refused(run, tmp_path, line, words):
    (tmp_path / "load.csv").write_text(PALLETS)
    status, _, err = run(line)
    assert status == 2 and words in err


def test_a_pallet_that_bears_little_is_warned_of(pack):
    table = "Name,Size (mm),Upright,Weight (kg)\npost,100x100x1500,yes,9\n"
    assert "Warning: the load bears only 0.06 g" in pack(table, "--container euro-pallet")[2]
    assert "Warning" not in pack(table, "--container euro-pallet --tilt 0.05")[2]
    for walled in ("20ft --balance 49%", "smallest", "200x200x1600mm"):
        assert "Warning" not in pack(table, f"--container {walled}")[2]


def test_cartons_for_several_stops_end_on_the_centre_line(run):
    table = Path(__file__).parents[2] / "examples" / "deliveries.csv"
    status, out, err = run(f"pack {table} --container semi-trailer --braced -o plan.json")
    assert status == 0 and "346 of 346" in out and "off the middle by" not in err
