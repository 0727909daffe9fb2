"""Whole runs with actors=0, against a real MLflow."""

import os
import shlex
import signal
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from browsing import chromium
from playwright.sync_api import expect
from training.live import history

from tapdist.cli.main import main
from tapdist.config.loader import load_config
from tapdist.errors import InputError, TapdistError
from tapdist.policies.model import Model
from tapdist.registry.lookup import fetch
from tapdist.services.cluster import down, ensure_up
from tapdist.services.connect import mlflow_client
from tapdist.tracking.pages import run_page
from tapdist.tracking.run_folder import RunFolder
from tapdist.training import budgeted, serial
from tapdist.training.checkpoints import Checkpoints
from tapdist.training.engine import ACTORS_BUSY, LEARNER_BUSY
from tapdist.training.interrupts import Interrupted
from tapdist.training.learning.learner import Learner
from tapdist.training.learning.replies import Replier
from tapdist.training.resume import config_from_words
from tapdist.training.run import train

PLAIN = {"pictures": False, "register": False, "rolling": False}


def tiny(*words):
    return load_config(["conf=smoke", "actors=0", "episodes=512", "validation_piles=32", *words])


def last_state(run_id):
    return Checkpoints(RunFolder(run_id).checkpoints).newest(tiny().recipe()).snapshot


def same(first, second):
    return all(np.array_equal(first[name], second[name]) for name in first)


@pytest.fixture(scope="module")
def trained(cluster):
    return train(load_config(["conf=smoke", "actors=0", "name=serial"]))


def test_reward_rises_and_the_best_model_is_registered(cluster, trained):
    curve = history(mlflow_client(cluster), trained.run_id, "reward/validation")
    assert (curve[0][0], curve[-1][0]) == (0, trained.episodes)
    assert trained.reward == max(value for _, value in curve) > curve[0][1] + 0.01
    model = Model.load(fetch(trained.model_uri))
    assert same(model.weights, Model.load(trained.model_dir).weights)
    assert model.about["scores"]["reward"] == trained.reward
    assert model.about["budget"]["episodes"] == trained.episodes
    assert load_config(shlex.split(model.about["command"])[2:]).recipe() == model.recipe


def test_a_conveyor_with_no_lid_and_a_model_behind_greedy_are_warned_of(cluster, caplog):
    words = "conf=conveyor container=10x10 boxes=12 actors=0 episodes=4 validation_piles=32"
    train(load_config([*words.split(), "positions=1"]), **PLAIN)
    assert "the measure is R and not fill" in caplog.text
    assert "Warning: Greedy scores" not in caplog.text  # with one move on offer, it is Greedy
    train(tiny("episodes=16"), **PLAIN)
    assert "Warning: Greedy scores" in caplog.text


def test_the_run_holds_what_explains_it(cluster, trained, tmp_path):
    client = mlflow_client(cluster)
    run = client.get_run(trained.run_id)
    assert client.get_experiment(run.info.experiment_id).name == "tap-serial"
    assert (run.info.status, run.data.params["seed"]) == ("FINISHED", "0")
    if (Path(__file__).parents[2] / ".git").exists():
        assert len(run.data.tags["mlflow.source.git.commit"]) == 40
    scores = ("compactness", "pyramidality", "stability", "reward")
    wanted = {f"{s}/{side}" for s in scores for side in ("train", "validation", "random", "greedy")}
    wanted |= {f"learner/{name}" for name in ("loss", "entropy")}
    assert not {f"learner/{name}" for name in ("kl", "lag", "value_loss")} & set(run.data.metrics)
    wanted |= {ACTORS_BUSY, LEARNER_BUSY, "system/cpu_utilization_percentage"}
    assert wanted | {"episodes_per_second"} <= set(run.data.metrics)
    for key in ("rolling/reward_model", "rolling/reward_greedy"):
        assert [step for step, _ in history(client, trained.run_id, key)] == [10, 20, 30, 40, 50]
    pictures = [file.path for file in client.list_artifacts(trained.run_id, "pictures")]
    drawn = ("learning", "rolling", "packing-000000000", f"packing-{trained.episodes:09}")
    assert {f"pictures/{name}.png" for name in drawn} <= set(pictures)
    saved = client.download_artifacts(trained.run_id, "config.yaml", str(tmp_path))
    assert load_config([f"conf={saved}"]) == load_config(["conf=smoke", "actors=0", "name=serial"])


def test_the_printed_addresses_open_on_the_runs_and_on_the_learning_curves(
    cluster, trained, capsys
):
    assert main(["cluster", "up"]) == 0
    runs = capsys.readouterr().out.partition("MLflow UI: ")[2].strip()
    with chromium() as browser:
        page = browser.new_page()
        page.route(lambda url: not url.startswith(cluster.mlflow), lambda route: route.abort())
        page.goto(runs)
        expect(page.locator(f'a[href*="{trained.run_id}"]').first).to_be_visible()
        row = page.get_by_role("row").filter(has_text=f"{trained.reward:.3f}"[:-1])
        expect(row.first).to_be_visible()
        expect(
            page.get_by_role("columnheader").filter(has_text="reward/best").first
        ).to_be_visible()
        page.goto(run_page(mlflow_client(cluster), cluster.mlflow, trained.run_id))
        charts = page.get_by_test_id("experiment-view-compare-runs-card")
        for number, title in enumerate(("validation reward", "over Greedy", "over Random")):
            expect(charts.nth(number)).to_contain_text(title)


def test_runs_that_differ_have_names_that_differ(cluster):
    words = [], ["width=8"], ["width=8"], ["learning_rate=0.01", "seed=3"]
    runs = [train(tiny("episodes=16", *more), **PLAIN).run_id for more in words]
    names = [mlflow_client(cluster).get_run(run).info.run_name for run in runs]
    assert len(set(names)) == 4 and names[2] == f"{names[1]} (2)"
    assert "width=8" in names[1] and "width" not in names[0]
    assert names[3].startswith("tapnet-lb-seed3 learning_rate=0.01 ")


def test_the_seed_decides_the_weights(cluster):
    first, again, other = (
        last_state(train(tiny(f"seed={seed}"), **PLAIN).run_id).model.weights for seed in (1, 1, 2)
    )
    assert same(first, again) and not same(first, other)


def test_fine_tuning_starts_from_the_model_and_never_ends_below_it(cluster, trained):
    config = tiny(f"init={trained.model_uri}", "validation_piles=128", "learning_rate=0.5")
    result = train(config, **PLAIN)
    curve = history(mlflow_client(cluster), result.run_id, "reward/validation")
    assert curve[0][1] == trained.reward <= result.reward


def test_a_child_run_can_be_stopped_early(cluster, trained):
    result = train(tiny("episodes=1024"), trained.run_id, lambda v: v.progress >= 0.5, **PLAIN)
    child, parent = map(mlflow_client(cluster).get_run, (result.run_id, trained.run_id))
    assert (result.episodes, result.model_uri, child.info.status) == (512, None, "FINISHED")
    assert child.data.tags["mlflow.parentRunId"] == trained.run_id
    assert child.info.experiment_id == parent.info.experiment_id


def test_ctrl_c_loses_nothing_and_resume_spends_what_is_left(cluster):
    with pytest.raises(Interrupted):
        train(tiny("name=stopped"), None, lambda _: os.kill(os.getpid(), signal.SIGINT), **PLAIN)
    config = config_from_words(["resume=last", "name=stopped"])
    assert mlflow_client(cluster).get_run(config.resume).info.status == "KILLED"
    reached = last_state(config.resume).spent.episodes
    assert reached in (128, 256)  # training went on beside the first validation
    with pytest.raises(InputError, match="has width=32"):
        config_from_words(["resume=last", "name=stopped", "width=8"])
    with RunFolder(config.resume).held(), pytest.raises(InputError, match="still training"):
        train(config)
    seen = []
    result = train(
        config, None, lambda validation: seen.append(validation.snapshot.spent.episodes), **PLAIN
    )
    assert (result.run_id, seen) == (config.resume, list(range(reached + 128, 513, 128)))
    assert train(config, **PLAIN) == result


def test_a_model_that_mlflow_missed_is_registered_once_it_is_back(cluster):
    def stop_mlflow(validation):
        down(["mlflow"])

    config = tiny("name=missed", "patience=0.1")
    result = train(config, None, stop_mlflow, pictures=False, rolling=False)
    assert result.model_uri is None and Model.load(result.model_dir).about["scores"]
    ensure_up(["mlflow"])
    delivered = train(config_from_words([f"resume={result.run_id}"]))
    assert delivered == replace(result, model_uri="models:/tap-missed/1")
    client = mlflow_client(cluster)
    steps = [step for step, _ in history(client, result.run_id, "reward/validation")]
    assert steps == [0, 128, 256, 384, 512]
    assert client.get_run(result.run_id).info.status == "FINISHED"


def test_a_broken_artifact_store_holds_up_no_metric_and_loses_no_file(cluster, tmp_path):
    client, in_the_way = mlflow_client(cluster), tmp_path / "store"
    in_the_way.touch()
    client.create_experiment("tap-stuck", artifact_location=str(in_the_way))
    result = train(tiny("name=stuck", "patience=1"), pictures=False, rolling=False)
    assert result.model_uri is None
    assert history(client, result.run_id, "reward/validation")[-1][0] == 512
    assert client.get_run(result.run_id).info.status == "FINISHED"
    in_the_way.unlink()
    assert train(config_from_words([f"resume={result.run_id}"])).model_uri == "models:/tap-stuck/1"


def test_a_loss_that_is_not_finite_is_never_learned_from_or_saved(cluster, monkeypatch):
    """An infinite entropy bonus makes every loss infinite."""
    monkeypatch.setattr(budgeted, "MAX_DROPS_IN_A_ROW", 3)
    monkeypatch.setattr(
        serial, "Replier", lambda recipe, *rest: Replier(replace(recipe, entropy=1e300), *rest)
    )
    with pytest.raises(TapdistError, match="dropped 3 rounds in a row"):
        train(tiny("name=diverged"), **PLAIN)
    run_id = config_from_words(["resume=last", "name=diverged"]).resume
    assert mlflow_client(cluster).get_run(run_id).info.status == "FAILED"
    assert same(last_state(run_id).model.weights, Learner(tiny().recipe()).weights())


@pytest.mark.parametrize("word", ["init=no-such-model", "resume=last", "resume=0123"])
def test_what_cannot_work_is_refused_before_any_service_starts(word, tapdist_home):
    with pytest.raises(InputError, match=word.partition("=")[2]):
        train(tiny(word))
    assert not list(tapdist_home.glob("services/*.json"))
