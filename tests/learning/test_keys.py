"""A training key is honoured, or named in a warning or an error. A name never hides a file."""

from dataclasses import asdict
from pathlib import Path

import numpy as np
import pytest
from planning import fuzz

import tapdist
from tapdist import InputError
from tapdist.config.loader import load_config
from tapdist.data.sampler import make_sampler
from tapdist.files.write import write_instances
from tapdist.registry.uris import resolve_model
from tapdist.tracking.run_folder import RunFolder, RunRecord
from tapdist.training.resume import config_from_words, recipe_as_started

ORDER = "Size (mm),Weight (kg),Quantity\n400x300x200,2,6\n"


@pytest.fixture(autouse=True)
def here(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("order.csv").write_text(ORDER)


def sampler(*words):
    return make_sampler(load_config(["conf=pallet", *words]).recipe())


@pytest.mark.parametrize("container", ["euro-pallet", "euro-pallet:1800"])
def test_a_table_gets_every_limit(container):
    words = "data=order.csv height=500 max_weight=90 count=3 arm=60 min_support=0.5"
    (load,) = sampler(f"container={container}", *words.split()).held_out
    assert load.containers == (
        tapdist.Container(floor=(1200, 800), height=500, max_weight=90, count=3),
    )
    assert (load.source.arm, load.rules.min_support, load.boxes[0].upright) == (60, 0.5, True)


def test_variety_changes_the_limits_of_a_table_too():
    varied, rng = (
        sampler("data=order.csv", "variety=[height=300, height=700]"),
        np.random.default_rng(0),
    )
    assert {varied.training_batch(rng).problems.slots["height"][0, 0] for _ in range(8)} == {
        300,
        700,
    }


def test_limits_that_cannot_apply_are_named(caplog):
    write_instances(Path("loads.jsonl"), [fuzz.instance(seed, 3) for seed in range(2)])
    sampler("data=loads.jsonl", "height=500")
    assert "do not apply to them: container, height, stable, min_support, upright" in caplog.text
    sampler("data=rand")
    assert "container=euro-pallet does not apply to data=rand" in caplog.text


def stopped_run(*words):
    record = RunRecord(asdict(load_config(["conf=smoke", *words])), "", str(Path.cwd()))
    RunFolder("run").write(record)
    return record


@pytest.mark.parametrize("key", ["init", "init_placer"])
def test_a_resumed_run_cannot_start_from_another_model(key):
    stopped_run("placement=local-pnet")
    with pytest.raises(InputError, match=f"{key}=tapnet-2d starts a new run"):
        config_from_words(["resume=last", f"{key}=tapnet-2d"])


def test_the_command_that_began_a_fine_tuning_can_be_repeated_to_resume_it():
    stopped_run("init=tapnet-2d")
    assert config_from_words(["conf=smoke", "init=tapnet-2d", "resume=last"]).resume == "run"


@pytest.mark.parametrize("name", ["pallet", "greedy"])
def test_a_folder_with_a_models_name_is_reached_by_its_path(name, caplog):
    own, pile = fuzz.untrained(policy="tapnet", dims=3), fuzz.instance(1, dims=2)
    assert resolve_model(Path(name)) is resolve_model(name)  # while there is no such folder
    own.save(name)
    for path in (f"./{name}", f"{name}/", Path(name), Path(name).resolve()):
        assert resolve_model(path).recipe == own.recipe
    with pytest.raises(InputError, match="this tapnet model packs 3D"):
        tapdist.pack(pile, Path(f"./{name}"))
    assert not caplog.text
    assert resolve_model(name).recipe != own.recipe
    assert f"For the folder, write ./{name}" in caplog.text


def test_a_folder_with_a_generators_name_is_reached_by_its_path(caplog):
    Path("cartons").mkdir()
    Path("cartons/order.csv").write_text(ORDER)
    config = load_config(["conf=pallet", "data=./cartons"])
    assert len(make_sampler(recipe_as_started(config, stopped_run())).held_out) == 1
    load_config(["conf=pallet", "data=cartons"])
    assert "For your files, write data=./cartons" in caplog.text


def test_a_file_with_a_presets_name_is_reached_by_its_path(caplog):
    Path("3d").write_text("boxes: 7\n")
    assert (load_config(["conf=./3d"]).boxes, load_config(["conf=3d"]).boxes) == (7, 10)
    assert "For the file, write conf=./3d" in caplog.text
