"""What users made with a release still works. write.sh made each folder here, with that release."""

import json
import subprocess
import sys
import tarfile
from importlib.metadata import entry_points
from pathlib import Path

import numpy as np
import pytest
from released import interface

import tapdist
from tapdist.cli.main import main
from tapdist.config.capabilities import CAPABILITIES
from tapdist.config.loader import load_config, override
from tapdist.files.load import load_plans
from tapdist.policies.model import Model
from tapdist.policies.plain import Terms
from tapdist.registry.lookup import fetch
from tapdist.services.cluster import ensure_up
from tapdist.services.connect import mlflow_client
from tapdist.training.checkpoints import Checkpoints
from tapdist.training.learning.learner import Learner
from tapdist.training.resume import config_from_words, find_run
from tapdist.training.run import train
from tapdist.training.sweep.folder import find_sweep
from tapdist.training.sweep.study import open_study

RELEASES = sorted(path.parent for path in Path(__file__).parent.glob("*/home.tar.xz"))
POLICIES = ["tapnet", "ptrnet", "lookahead", "greedy", "random"]


@pytest.fixture(params=RELEASES, ids=lambda path: path.name)
def release(request):
    return request.param


@pytest.fixture
def old_home(release, tapdist_home):
    with tarfile.open(release / "home.tar.xz") as archive:
        archive.extractall(tapdist_home, filter="data")
    return tapdist_home


def test_there_is_a_release_to_test_against():
    assert [path.name for path in RELEASES] == ["7f1a8af", "c563896"]
    assert set(POLICIES) <= CAPABILITIES.keys()


def test_every_function_argument_flag_and_key_is_still_there(release):
    assert set(json.loads((release / "interface.json").read_text())) <= set(interface.names())


@pytest.mark.parametrize("policy", POLICIES)
def test_a_model_packs_as_it_did_and_its_plans_still_pass(release, policy):
    piles = tapdist.load(release / "plans/piles.jsonl")
    for pile, old in zip(piles, load_plans(release / f"plans/{policy}.jsonl"), strict=True):
        assert tapdist.check(pile, old)["reward"] == pytest.approx(old.metrics["reward"])
        new = tapdist.pack(pile, release / "models" / policy)
        assert len(new.steps) == len(old.steps)
        if policy != "random":  # whose draws are no part of the model
            assert new.metrics == pytest.approx(old.metrics)


def test_a_conveyor_model_packs_as_it_did_and_its_run_goes_on(tapdist_home):
    release = RELEASES[1]
    streams = tapdist.load(release / "plans/streams.jsonl")
    for stream, old in zip(streams, load_plans(release / "plans/surface.jsonl"), strict=True):
        assert tapdist.check(stream, old)["reward"] == pytest.approx(old.metrics["reward"])
        assert tapdist.next_step(stream, release / "models/surface") == old.steps[0]
        assert tapdist.pack(stream, release / "models/surface").steps[:5] == old.steps[:5]
    with tarfile.open(release / "home.tar.xz") as archive:
        archive.extractall(tapdist_home, filter="data")
    assert_restores(find_run("last", "surface"))


@pytest.mark.parametrize(
    ("name", "options"),
    [("order.csv", ["--container", "euro-pallet:900", "--upright"]), ("replanning.json", [])],
)
def test_the_plan_of_a_real_load_still_passes(release, name, options):
    load = release / "plans" / name
    assert main(["check", str(load), str(load.with_suffix(".plan.json")), *options]) == 0


@pytest.mark.parametrize(
    ("name", "container", "flag"), [("20ft", "20ft", "--door"), ("tall", "euro-pallet", "--stands")]
)
def test_a_plan_that_breaks_a_later_default_gets_a_warning_and_fails_only_if_asked(
    name, container, flag, capsys
):
    plans = Path(__file__).parent / "7f1a8af" / "plans"
    files = [str(plans / "order.csv"), str(plans / f"{name}.plan.json")]
    assert main(["check", *files, "--container", container]) == 0
    assert f"{flag} enforces it" in capsys.readouterr().err
    assert main(["check", *files, "--container", container, flag]) == 1


def assert_restores(folder):
    recipe = override(folder.record.config, {}).recipe()
    saved = Checkpoints(folder.checkpoints).newest(recipe)
    assert saved.snapshot.spent.episodes == folder.record.result["episodes"] > 0
    learner = Learner(recipe)
    learner.restore(saved.snapshot.state)
    np.testing.assert_equal(learner.state(), saved.snapshot.state)


def test_a_checkpoint_restores_the_whole_learner(old_home):
    for policy in POLICIES:
        assert_restores(find_run("last", policy))


def test_a_sweep_has_its_trials_and_its_best_config(old_home):
    sweep = find_sweep({"resume": "last", "trials": "3"})
    study = open_study(sweep)
    assert len(study.trials) == len(sweep.runs()) == 2
    best = load_config([f"conf={sweep.folder / 'best.yaml'}"])
    assert best.learning_rate == study.best_params["learning_rate"]


def test_mlflow_loads_a_stored_model_by_the_module_that_it_names(release, old_home):
    import mlflow.pyfunc

    (folder,) = old_home.glob(f"mlflow/artifacts/*/{find_run('last', 'tapnet').run_id}/*/models/*")
    assert "tapdist.training.pyfunc" in (folder / "MLmodel").read_text()
    piles = (release / "plans/piles.jsonl").read_text().splitlines()
    rewards = [one["metrics"]["reward"] for one in mlflow.pyfunc.load_model(folder).predict(piles)]
    old = load_plans(release / "plans/tapnet.jsonl")
    assert rewards == pytest.approx([plan.metrics["reward"] for plan in old])


def test_a_stored_model_answers_a_request_with_the_params_of_its_release(release, old_home):
    import mlflow.pyfunc
    from mlflow.pyfunc.scoring_server import invocations

    (folder,) = old_home.glob(f"mlflow/artifacts/*/{find_run('last', 'tapnet').run_id}/*/models/*")
    pile = json.loads((release / "plans/piles.jsonl").read_text().splitlines()[0])
    body = json.dumps({"inputs": pile, "params": {"next_step": True}})
    answer = invocations(body, "application/json", mlflow.pyfunc.load_model(folder), None)
    (plan,) = json.loads(answer.response)["predictions"]
    has_next_step = release.name != "7f1a8af"
    assert len(plan["steps"]) == (1 if has_next_step else len(pile["boxes"]))


@pytest.mark.slow
def test_the_store_serves_its_models_and_a_run_goes_on_in_it(release, old_home):
    stored = Model.load(release / "models/lookahead")
    np.testing.assert_equal(
        Model.load(fetch("models:/tap-lookahead@champion")).weights, stored.weights
    )
    config = config_from_words(["resume=last", "name=lookahead", "episodes=640"])
    result = train(config, pictures=False, rolling=False)
    assert (result.run_id, result.episodes) == (stored.about["run_id"], 640)
    assert result.model_uri == "models:/tap-lookahead/2"
    points = mlflow_client(ensure_up(["mlflow"])).get_metric_history(result.run_id, "reward/best")
    assert {0, 320, 640} <= {point.step for point in points}


def test_the_installed_command_is_the_function_that_scripts_name():
    (command,) = entry_points(group="console_scripts", name="tapdist")
    assert (command.value, command.load()) == ("tapdist.cli.main:main", main)


def test_the_plain_score_is_tuned_by_the_module_that_the_manual_names():
    command = [sys.executable, "-m", "tapdist.evaluation.tune_plain", "2", "4", "1", "conf=2d"]
    printed = subprocess.check_output(command, text=True)
    assert list(json.loads(printed.replace("'", '"'))) == list(Terms._fields)
