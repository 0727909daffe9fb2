"""`tapdist.train` with the user's own network, reward and data, and no service."""

import json
import shutil
import subprocess
import sys
import threading
from pathlib import Path
from statistics import stdev

import gymnasium
import numpy as np
import pytest
from training import mine

import tapdist
from tapdist import InputError
from tapdist.cli.main import main
from tapdist.planning.exam import Exam
from tapdist.planning.pack import pack_all
from tapdist.policies.model import SHIPPED, Model
from tapdist.tracking.run_folder import RunFolder
from tapdist.training.budgeted import BudgetedLearner
from tapdist.training.pictures import Pictures

ALONE = {"conf": "2d", "tracking": False, "actors": 0, "validation_piles": 32, "piles": 16}
SHELVES = [mine.draw(np.random.default_rng(seed)) for seed in range(900, 930)]


@pytest.fixture(autouse=True)
def _no_pictures(monkeypatch):
    monkeypatch.setattr(Pictures, "_send", lambda *_: None)


def boxes_on_end(result, loads=SHELVES):
    plans = [tapdist.pack(one, result.model_dir, trust_code=True) for one in loads]
    return np.mean([(mine.on_end(None, plan) - 5000) / 100 for plan in plans])


@pytest.mark.parametrize(
    "keys",
    [
        {"network": mine.Net, "episodes": 800},
        {"policy": "tapnet", "capacity": 5, "piles": 8, "episodes": 2400, "learning_rate": 0.01},
    ],
    ids=["own network", "tapnet"],
)
def test_the_reward_decides_what_the_model_does(keys):
    standing, lying = (
        tapdist.train(**ALONE | keys, data=mine.draw, reward=reward)
        for reward in (mine.on_end, mine.lying)
    )
    assert boxes_on_end(standing) > 3 and boxes_on_end(lying) < 0.7  # 3.75 are not square
    assert 5300 < standing.reward <= 5500 and standing.model_uri is None


def test_a_conveyor_model_learns_the_reward_too():
    keys = ALONE | {"conf": "conveyor", "guidance": 0, "ramp": 20, "episodes": 1500}
    streams = [mine.stream(np.random.default_rng(seed)) for seed in range(900, 930)]
    keys |= {"network": mine.Net, "data": mine.stream, "learning_rate": 0.01}
    standing, lying = (tapdist.train(**keys, reward=one) for one in (mine.on_end, mine.lying))
    assert boxes_on_end(standing, streams) > boxes_on_end(lying, streams) + 1.5


def test_a_model_that_names_code_needs_trust_and_plans_alike_in_any_batch(tmp_path, capsys):
    folder = tapdist.train(**ALONE, network="training.mine:Net", episodes=16).model_dir
    (path := tmp_path / "shelf.json").write_text(json.dumps(SHELVES[0], default=np.ndarray.tolist))
    for words in (["pack", path], ["eval", path], ["eval", path, "--model=greedy", "--against"]):
        words = [*map(str, words), *["--model"] * (len(words) == 2), folder]
        assert main(words) == 2
        assert "network=training.mine:Net" in capsys.readouterr().err
        assert main([*words, "--trust-code"]) == 0
    for call in (tapdist.pack, tapdist.next_step):
        with pytest.raises(InputError, match="trust_code=True"):
            call(tapdist.load(path)[0], folder)
    with pytest.raises(InputError, match="--trust-code"):
        tapdist.train(**ALONE, policy="lookahead", init=folder)
    assert tapdist.train(**ALONE, network=mine.Net, init=folder, episodes=16).episodes >= 16
    model, piles = Model.load(folder, trust=True), 3 * tapdist.load(path)
    assert pack_all(piles, model)[1:] == 2 * pack_all(piles[:1], model)


def test_a_model_file_cannot_name_code_in_another_form(tmp_path):
    folder = shutil.copytree(SHIPPED / "lookahead-2d", tmp_path / "model")
    description = json.loads((folder / "model.json").read_text())
    description["recipe"]["network"] = True
    (folder / "model.json").write_text(json.dumps(description))
    with pytest.raises(InputError, match="write module:name"):
        Model.load(folder)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"network": "nowhere:Net"}, "no module nowhere"),
        ({"network": "training.mine:Missing"}, "no attribute 'Missing'"),
        ({"network": "mine.Net"}, "write module:name"),
        ({"network": mine.Flat}, r"gave \(3,\) for 3 moves"),
        ({"network": mine.Net, "policy": "tapnet"}, "needs policy=lookahead"),
        ({"reward": mine.broken}, r"ZeroDivisionError.*mine.py, line \d+"),
        ({"reward": mine.no_number}, "gave nan"),
        ({"reward": lambda instance, plan: 0}, "top level of a module"),
        ({"data": mine.no_floor}, "drew an instance that is not valid.*floor"),
        ({"data": mine.stream}, "use policy=surface"),
        ({"data": mine.draw, "dims": 3}, "add dims=2"),
        ({"seeds": [1, 1]}, "two or more different"),
        ({"seeds": [0, 1], "seed": 2}, "not both"),
    ],
)
def test_a_fault_is_named_before_a_run_is_made(keys, message):
    with pytest.raises(InputError, match=message):
        tapdist.train(**ALONE | keys)
    assert not RunFolder.all()


def test_seeds_give_a_mean_and_its_error_and_resume_as_a_group(monkeypatch):
    learn, calls = BudgetedLearner.learn, []

    def interrupted_in_the_second_run(learner, replies):
        calls.append(None)
        if len(calls) == 6:
            raise KeyboardInterrupt
        return learn(learner, replies)

    monkeypatch.setattr(BudgetedLearner, "learn", interrupted_in_the_second_run)
    with pytest.raises(KeyboardInterrupt):
        tapdist.train(**ALONE, data=mine.draw, episodes=256, seeds=range(3))
    result = tapdist.train(resume="last")
    rewards = [run.reward for run in result.runs]
    assert sorted(folder.record.config["seed"] for folder in RunFolder.all()) == [0, 1, 2]
    assert len(set(rewards)) == 3 and result.reward == max(rewards)
    assert result.reward_mean == pytest.approx(sum(rewards) / 3)
    assert result.reward_error == pytest.approx(stdev(rewards) / 3**0.5)


def test_training_goes_on_while_a_model_is_validated(monkeypatch):
    means, learn, learned, overlaps = Exam.means, BudgetedLearner.learn, threading.Event(), []

    def slow(exam, model):
        if threading.current_thread() is not threading.main_thread() and not overlaps:
            learned.clear()
            overlaps.append(learned.wait(60))
        return means(exam, model)

    monkeypatch.setattr(Exam, "means", slow)
    monkeypatch.setattr(BudgetedLearner, "learn", lambda *given: (learn(*given), learned.set())[0])
    tapdist.train(**ALONE, data=mine.draw, episodes=2048)
    assert overlaps == [True]


def test_the_environment_gives_the_users_reward_at_the_end():
    keys = {"conf": "2d", "data": mine.draw, "reward": mine.on_end}
    env = gymnasium.make("tapdist.training.rllib:tapdist/Pack-v0", **keys)
    env.reset(seed=0)
    *before, (_, reward, ended, _, info) = [env.step(0) for _ in range(5)]
    assert [step[1] for step in before] == 4 * [0] and ended
    assert reward == mine.on_end(info["instance"], info["plan"])


@pytest.mark.slow
def test_a_yaml_file_names_code_in_the_current_folder_and_no_service_is_imported(tmp_path):
    shutil.copy(mine.__file__, tmp_path)
    keys = ALONE | {"network": "mine:Net", "reward": "mine:on_end", "data": "mine:draw"}
    (tmp_path / "own.yaml").write_text("".join(f"{key}: {value}\n" for key, value in keys.items()))
    script = (
        "import sys; from tapdist.cli.main import main; status = main(sys.argv[1:]);"
        "sys.exit(status or list({'ray', 'mlflow', 'redis'} & sys.modules.keys()) or 0)"
    )
    command = [sys.executable, "-P", "-c", script, "train", "conf=own.yaml", "episodes=32"]
    result = json.loads(subprocess.check_output(command, cwd=tmp_path))
    metrics = (Path(result["model_dir"]).parent / "metrics.jsonl").read_text()
    assert "reward/validation" in metrics and result["reward"] >= 5000


def test_a_script_that_trains_as_it_is_imported_is_told_to_guard_that(tmp_path, monkeypatch):
    (tmp_path / "eager.py").write_text("import tapdist\ntapdist.train(conf='smoke')\n")
    monkeypatch.syspath_prepend(tmp_path)
    with pytest.raises(InputError, match="importing eager starts training"):
        tapdist.train(**ALONE, reward="eager:score")
