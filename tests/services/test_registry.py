"""The registry, on a real MLflow."""

import json
import os
import uuid
from dataclasses import replace

import numpy as np
import pytest

from tapdist.cli.main import main
from tapdist.config.recipe import Recipe
from tapdist.data.sampler import make_sampler
from tapdist.errors import InputError
from tapdist.files.documents import instance_from_json, plan_from_json
from tapdist.policies.model import Model
from tapdist.problem.checker import check
from tapdist.registry.comparison import compare, paired_test
from tapdist.registry.lookup import fetch, uri_of
from tapdist.registry.promotion import register
from tapdist.registry.uris import resolve_model
from tapdist.services.cluster import status
from tapdist.services.connect import mlflow_client
from tapdist.training.learning.learner import Learner
from tapdist.training.learning.replies import Replier

RECIPE = Recipe(width=16, decoder_width=16)
PILE = {
    "source": {"floor": [7]},
    "containers": [{"floor": [5]}],
    "boxes": [
        {"id": "low", "size": [4, 1], "position": [0, 0]},
        {"id": "high", "size": [2, 3], "position": [1, 1]},
    ],
}


def untrained(**changes):
    return Learner(replace(RECIPE, **changes)).model()


@pytest.fixture(scope="module")
def trained():
    recipe = replace(RECIPE, policy="lookahead", learning_rate=1e-2, piles=8)
    actor, learner = Replier(recipe, make_sampler(recipe), seed=0), Learner(recipe)
    for _ in range(30):
        learner.update([actor.reply(learner.broadcast(0, 1, True))], progress=0)
    return learner.model()


class Shelf:
    """One registered model of its own, and one run to register versions from."""

    def __init__(self, client, folder):
        self.client, self.folder = client, folder
        self.name = f"tap-{uuid.uuid4().hex[:8]}"
        self.run_id = client.create_run("0").info.run_id

    def add(self, model):
        model.save(self.folder)
        return register(self.client, self.run_id, self.folder, self.name)

    @property
    def champion(self):
        return int(self.client.get_model_version_by_alias(self.name, "champion").version)


@pytest.fixture
def shelf(cluster, tmp_path):
    return Shelf(mlflow_client(cluster), tmp_path / "model")


def test_a_small_steady_lead_wins_where_a_larger_noisy_one_does_not():
    random = np.random.default_rng(0)
    holder = random.uniform(0.6, 1.0, 200)
    noise = random.normal(0, 1, 200)
    noise -= noise.mean()
    assert paired_test(holder + 0.002 + 0.002 * noise, holder).won
    assert not paired_test(holder + 0.005 + 0.1 * noise, holder).won
    assert not paired_test(holder - 0.002 + 0.002 * noise, holder).won
    assert not paired_test(holder, holder).won
    assert not paired_test(holder[:1] + 0.1, holder[:1]).won


def test_the_alias_moves_only_to_a_better_model(trained, shelf):
    shelf.add(untrained())
    assert shelf.champion == 1
    shelf.add(trained)
    assert shelf.champion == 2
    shelf.add(untrained(seed=1))
    shelf.add(Model(trained.recipe, trained.weights, {"note": "the same again"}))
    assert shelf.add(untrained(dims=3)) == f"models:/{shelf.name}/5"
    assert shelf.champion == 2
    # All came from one run and one folder, and none overwrote another.
    assert Model.load(fetch(f"models:/{shelf.name}/1")).recipe.policy == "tapnet"


def test_an_easier_problem_does_not_win_the_alias(trained, shelf):
    shelf.add(trained)
    shelf.add(untrained(boxes=5, max_side=1))  # scores 1 on its own piles
    assert shelf.champion == 1


def test_each_held_out_load_of_the_users_counts_once(trained, tmp_path):
    (tmp_path / "piles.jsonl").write_text(f"{json.dumps(PILE)}\n" * 16)
    assert compare(trained, untrained(data=str(tmp_path / "piles.jsonl"))).piles == 2


@pytest.mark.parametrize("how", ["a copy", "a copy of a copy", "a copy of what is gone", "a run"])
def test_a_version_that_mlflow_made_loads_and_leaves_no_file(shelf, how, tmp_path, monkeypatch):
    client, uri = shelf.client, shelf.add(untrained(seed=5))
    (tmp_path / "here").mkdir()
    monkeypatch.chdir(tmp_path / "here")
    name = f"{shelf.name}-live"
    if how == "a run":
        path = client.get_model_version(shelf.name, "1").source.partition("/artifacts/")[2]
        client.create_registered_model(name)
        client.create_model_version(name, f"runs:/{shelf.run_id}/{path}", shelf.run_id)
    else:
        if how == "a copy of a copy":
            uri = uri_of(client.copy_model_version(uri, f"{shelf.name}-staging"))
        client.copy_model_version(uri, name)
    if how == "a copy of what is gone":
        client.delete_registered_model(shelf.name)
    assert not os.listdir()
    assert Model.load(fetch(f"models:/{name}/1")).recipe.seed == 5
    assert not os.listdir()


def test_registering_again_makes_no_second_version(trained, shelf):
    assert shelf.add(trained) == shelf.add(trained) == f"models:/{shelf.name}/1"


def test_promote_tests_unless_forced_and_list_shows_the_result(trained, shelf, capsys):
    shelf.add(trained)
    worse = shelf.add(untrained())
    assert main(["models", "promote", worse]) == 1
    assert "is not the champion" in capsys.readouterr().out
    assert main(["models", "promote", worse, "--force"]) == 0
    capsys.readouterr()
    assert main(["models", "list", "--json"]) == 0
    rows = [row for row in json.loads(capsys.readouterr().out) if shelf.name in row["uri"]]
    assert [(row["policy"], row["aliases"]) for row in rows] == [
        ("lookahead", []),
        ("tapnet", ["champion"]),
    ]
    assert main(["models", "promote", f"{shelf.name}/1"]) == 0
    assert shelf.champion == 1


def test_a_pulled_model_has_the_weights_and_needs_no_service(shelf, tmp_path, monkeypatch):
    model = untrained()
    shelf.add(model)
    pull = ["models", "pull", shelf.name, "-o", str(tmp_path / "pulled")]
    assert main(pull) == main(pull) == 0
    monkeypatch.setenv("TAPDIST_HOME", str(tmp_path / "empty"))
    np.testing.assert_equal(resolve_model(str(tmp_path / "pulled")).weights, model.weights)
    assert status()["mlflow"].pid is None


def test_pull_overwrites_no_other_model(trained, shelf, capsys):
    first = shelf.add(trained)
    untrained().save(shelf.folder)
    assert main(["models", "pull", first, "-o", str(shelf.folder)]) == 2
    assert "holds other files" in capsys.readouterr().err
    assert Model.load(shelf.folder).recipe.policy == "tapnet"


def test_pyfunc_plans_legally_from_files_that_hold_no_code(shelf, cluster, monkeypatch, tmp_path):
    import mlflow.pyfunc
    import pandas as pd

    shelf.add(untrained())
    monkeypatch.setenv("MLFLOW_TRACKING_URI", cluster.mlflow_uri)
    (copy := tmp_path / "copy").mkdir()
    planner = mlflow.pyfunc.load_model(f"models:/{shelf.name}@champion", dst_path=str(copy))
    assert not [path for path in copy.rglob("*") if path.suffix in (".py", ".pkl", ".pt")]
    for given in (PILE, [PILE], json.dumps(PILE), pd.DataFrame([PILE])):
        (plan,) = planner.predict(given, params={"beam": 2})
        assert check(instance_from_json(PILE), plan_from_json(plan))["unpacked"] == 0


def test_a_wrong_uri_says_what_there_is(trained, shelf):
    shelf.add(trained)
    mends = {
        f"models:/{shelf.name}x@champion": f"Did you mean {shelf.name}",
        f"models:/{shelf.name}/7": "has no version 7. It has 1, latest",
        f"models:/{shelf.name}@best": "has no alias best. It has champion",
        "models:/": "is no model URI",
        f"runs:/{shelf.run_id}/nothing": "holds no tapdist model",
        "runs:/0123/model": "0123",
    }
    for uri, mend in mends.items():
        with pytest.raises(InputError, match=mend):
            resolve_model(uri)


def test_an_empty_home_starts_no_server_to_say_so(capsys):
    assert main(["models", "list"]) == 0
    assert "No model is registered" in capsys.readouterr().out
    assert main(["models", "pull", "tap-3d"]) == 2
    assert status()["mlflow"].address is None


def test_an_error_in_the_test_is_named_and_the_model_is_still_registered(
    shelf, monkeypatch, caplog
):
    shelf.add(untrained())
    monkeypatch.setattr("tapdist.registry.promotion.compare", lambda *models: 1 / 0)
    assert shelf.add(untrained(seed=1)) == f"models:/{shelf.name}/2"
    assert shelf.champion == 1
    assert (
        "ZeroDivisionError" in shelf.client.get_model_version(shelf.name, "2").tags["champion_test"]
    )
    assert "the champion's test failed" in caplog.text
