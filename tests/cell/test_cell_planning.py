"""Plans for a robot cell: legal in every search, blind to unseen boxes, and alike step by step."""

import json
import logging
import random
from dataclasses import replace

import numpy as np
import pytest
from cell.cells import PALLET, carton, cell, mixed, placed, volume
from planning import fuzz

import tapdist
from tapdist import InputError
from tapdist.cli.main import main
from tapdist.config.loader import load_config
from tapdist.data.sampler import make_sampler
from tapdist.files.documents import instance_from_json
from tapdist.planning.pack import pack_all
from tapdist.planning.unseen.views import Walk
from tapdist.problem.plan import placed_by

PLATE = {"size": [300, 200]}


def conveyors(seeds):
    return [fuzz.in_a_cell(fuzz.on_a_conveyor(fuzz.instance(seed), seed), seed) for seed in seeds]


@pytest.mark.parametrize(
    "model", [None, "greedy", "random", "pallet", "overfull-pile", "tapnet-3d"]
)
def test_every_mix_of_limits_gets_a_legal_plan(model):
    known = [
        fuzz.in_a_cell(fuzz.instance(seed, 3 if model == "tapnet-3d" else None), seed)
        for seed in range(40)
    ]
    unseen = [fuzz.covered(load, 0) for load in known[:15]]
    unseen += [] if model == "tapnet-3d" else conveyors(range(40, 70))
    plans = pack_all(known + unseen, model, beam=1)  # each is checked
    plans += pack_all(known[:12] + unseen[-8:], model, beam=3)
    assert sum(len(plan.steps) for plan in plans) > 3 * len(plans)


@pytest.mark.parametrize("beam", [None, 4])
def test_a_cell_that_asks_step_by_step_gets_the_plan_of_the_stream(beam):
    real = cell(mixed(70, 1), gripper=PLATE, pallet=PALLET | {"count": 3}, arrival={"open": 2})
    loads = [instance_from_json(real), *conveyors(range(8 if beam else 25))]
    loads += [fuzz.covered(fuzz.in_a_cell(fuzz.instance(seed, 3), seed), seed) for seed in range(6)]
    for load in loads:
        plan, forgets = tapdist.pack(load, beam=beam), load is loads[0]
        for step in plan.steps:
            assert (
                tapdist.next_step(replace(Walk(load).view(), placed=load.placed), beam=beam) == step
            )
            (box,) = (box for box in load.boxes if box.id == step.box)
            inside = [old for old in load.placed if not (forgets and old.copy == step.closes)]
            boxes = tuple(other for other in load.boxes if other is not box)
            load = replace(load, boxes=boxes, placed=(*inside, placed_by(step, box)))


def test_no_step_depends_on_a_box_that_has_not_been_seen():
    for seed in range(4):
        boxes, others = mixed(50, seed), mixed(90, seed + 10)
        others = [
            box | {"size": [side + 0.25 for side in box["size"]], "label": "left"} for box in others
        ]
        keys = {
            "gripper": PLATE,
            "pallet": PALLET | {"count": 2},
            "arrival": {"open": 2, "preview": 3},
        }
        one, other = (
            tapdist.pack(cell(some, **keys)) for some in (boxes, boxes[:36] + others[36:])
        )
        assert len(one.steps) > 34 and one.steps[:34] == other.steps[:34]


@pytest.mark.parametrize("kinds", [1, 3, 24], ids=["layers", "blocks", "spaces"])
def test_a_known_load_keeps_the_gap_and_no_more(kinds):
    rng = random.Random(kinds)
    sizes = [tuple(rng.randint(200, 400) for _ in range(3)) for _ in range(kinds)]
    load = cell([carton(str(n), sizes[n % kinds]) for n in range(24)], arrival=None)
    plan = tapdist.pack(load, beam=2)
    assert not plan.unpacked
    with pytest.raises(tapdist.IllegalPlanError, match="within the gap of 40"):
        tapdist.check(load | {"rules": load["rules"] | {"gap": 40}}, plan)


def test_a_box_rests_well_inside_its_support_although_the_rules_ask_less():
    def step(width):
        ledge = placed("ledge", (0, 0, 0), (width, 300, 200))
        return tapdist.next_step(
            cell([carton("new")], ledge, pallet=PALLET | {"floor": [400, 300]})
        )

    assert step(225) and not step(215)
    load = cell([carton("new")], placed("ledge", (0, 0, 0), (215, 300, 200)))
    assert tapdist.check(
        load, {"steps": [{"box": "new", "size": [400, 300, 200], "position": [0, 0, 200]}]}
    )


@pytest.mark.parametrize(
    ("height", "lower", "is_placed"), [(1500, 196, False), (420, 196, True), (420, 192, False)]
)
def test_a_box_may_tip_onto_a_lower_top_only_slightly_and_near_the_lid(height, lower, is_placed):
    posts = placed("a", (0, 0, 0), (100, 800, 200)), placed("b", (300, 0, 0), (100, 800, lower))
    posts += (placed("c", (415, 0, 0), (785, 800, 400), stackable=False),)
    box = carton("new", (400, 800, 200))
    load = cell([box], *posts, pallet={"floor": [1200, 800], "height": height})
    assert bool(tapdist.next_step(load)) == is_placed


def test_a_small_box_stays_on_the_floor_beside_a_wide_overhang():
    for arrival in ({}, None):
        load = cell(
            [carton("a", (150, 150, 150))], pallet=PALLET | {"overhang": 100}, arrival=arrival
        )
        assert tapdist.next_step(load)


def test_two_open_pallets_fill_more_than_one():
    def packed(most):
        loads = (
            cell(
                mixed(130, seed, 0),
                pallet=PALLET | {"count": 3, "height": 1000},
                rules={"stable": True},
                arrival={"open": most},
            )
            for seed in range(40)  # the gain of one stream varies by 5%
        )
        return sum(map(volume, pack_all(list(map(instance_from_json, loads)))))

    assert packed(2) > 1.01 * packed(1)


def test_more_open_pallets_than_there_are_is_not_silent(caplog):
    with caplog.at_level(logging.WARNING):
        tapdist.pack(cell([carton("a")], arrival={"open": 2}))
    assert "--count any" in caplog.text


def table(tmp_path, text):
    (path := tmp_path / "boxes.csv").write_text(text)
    return str(path)


def test_an_overhang_lets_one_more_carton_into_a_layer(tmp_path):
    path = table(tmp_path, "Length (mm),Width (mm),Height (mm),Qty\n450,310,50,8\n")
    loads = (
        tapdist.load(path, container="1200x1000x50mm", upright=True, overhang=more)
        for more in (None, "5mm")
    )
    assert [len(tapdist.pack(load).steps) for (load,) in loads] == [7, 8]


def test_a_column_of_clearances_is_not_silent(tmp_path, capsys):
    path = table(tmp_path, "Length (cm),Width (cm),Height (cm),Qty,Clearance (cm)\n30,20,20,2,5\n")
    assert main(["pack", path, "--container", "100x50x50cm"]) == 0
    (warning,) = (
        line for line in capsys.readouterr().err.splitlines() if line.startswith("Warning")
    )
    assert "'Clearance (cm)'" in warning and "--gap" in warning


def test_the_flags_are_converted_and_reach_every_output(tmp_path, capsys):
    path = table(tmp_path, "Length (cm),Width (cm),Height (cm),Qty\n90,70,90,3\n")
    flags = "--container 120x80x150cm --count 3 --open 2 --gap 15mm --level 0.8 --gripper 300x200mm"
    flags = [*flags.split(), "--overhang", "1in"]
    assert main(["pack", path, *flags]) == 0
    said = capsys.readouterr().out
    assert "gap 1.5 cm, level 0.8 cm, overhang 2.54 cm, gripper 30 × 20 cm" in said
    assert "Gripper" in said and "First close" in said
    for name in ("plan.json", "plan.csv", "plan.xlsx"):
        assert main(["pack", path, *flags, "-o", str(tmp_path / name)]) == 0
    assert main(["check", path, str(tmp_path / "plan.json"), *flags]) == 0
    assert json.loads((tmp_path / "plan.json").read_text())["steps"][2]["closes"] == 0
    assert "qw,gripper_x" in (tmp_path / "plan.csv").read_text()


def test_a_shipping_container_has_walls_for_a_robot(tmp_path):
    path = table(tmp_path, "Length (mm),Width (mm),Height (mm)\n450,310,50\n")
    options = ({}, {"gap": "15mm"}, {"gap": "15mm", "walls": False})
    walls = [tapdist.load(path, container="20ft", **one)[0].containers[0].walls for one in options]
    assert walls == [False, True, False]


@pytest.mark.parametrize(
    "flag", ["--gap=-1", "--level=8kg", "--gripper=300", "--gripper=20ft", "--open=0"]
)
def test_a_bad_flag_is_named(flag, tmp_path, capsys):
    assert main(["pack", table(tmp_path, "L,W,H\n1,1,1\n"), "--container=9x9", flag]) == 2
    assert flag.replace("=", " ") in capsys.readouterr().err


@pytest.mark.parametrize(
    "words", ["conf=conveyor-cell open=2", "conf=3d gap=0.25 level=1 gripper=2x1 overhang=0.5"]
)
def test_the_training_keys_reach_the_generators_and_the_kernels(words):
    recipe = load_config(words.split()).recipe()
    sampler, rng = make_sampler(recipe), np.random.default_rng(0)
    (load,) = sampler.instances(1, rng)
    assert (load.rules.gap, load.rules.level) == (recipe.gap, recipe.level) and load.gripper
    assert tapdist.pack(load, beam=1).steps[0].gripper
    problems = sampler.training_batch(rng).problems
    assert problems.settings["plate_length"].all() and problems.settings["gap"].all()
    assert (problems.slots["copies"].sum(axis=1) == recipe.open).all()


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("conf=3d open=2", "for a conveyor"),
        ("conf=2d gripper=2x1", "3D"),
        ("conf=3d gripper=big", "gripper=big"),
        ("conf=3d scan_error=1", "no pile"),
    ],
)
def test_a_training_key_that_does_not_suit_is_refused(words, message):
    with pytest.raises(InputError, match=message):
        make_sampler(load_config(words.split()).recipe())


def test_a_model_trains_in_a_cell():
    keys = {"open": 2, "episodes": 32, "actors": 0, "tracking": False, "validation_piles": 4}
    result = tapdist.train("conveyor-cell", container="800x600x600mm", **keys)
    assert 0.2 < result.reward < 0.8
    assert tapdist.next_step(cell([carton("a")], gripper=PLATE), result.model_dir).gripper
