"""Reading a sweep's words, and its bookkeeping, with no service."""

from types import SimpleNamespace

import pytest

from tapdist.cli.main import main
from tapdist.config.loader import load_config, preset_names
from tapdist.config.values import split_words
from tapdist.errors import InputError
from tapdist.services.cluster import status
from tapdist.training.sweep.folder import Sweep, find_sweep
from tapdist.training.sweep.space import Range, read_search
from tapdist.training.sweep.study import StudySearcher, open_trial
from tapdist.training.sweep.trial import EarlyStop


def search(line):
    return read_search(split_words(line.split()))


def saved_sweep(line, directory="/"):
    found = search(line)
    sweep = Sweep("0123", found.config({}).name, str(directory), found)
    sweep.save()
    return sweep


def test_words_replace_the_files_space_and_take_the_keys_types():
    found = search("conf=2d space.width=8..64 space.clip=log:0.1..1 space.stable=yes,no")
    assert found.dimensions() == {
        "width": Range(8, 64, log=False),
        "clip": Range(0.1, 1.0, log=True),
        "stable": [True, False],
    }


def test_a_fixed_key_leaves_the_files_space():
    assert "width" in search("conf=2d").space
    assert "width" not in search("conf=2d width=16").space


def test_a_file_gives_the_space_the_trials_and_their_budget(tmp_path):
    (tmp_path / "mine.yaml").write_text("trials: 3\nminutes: 2\nspace:\n  width: [8, 16]\n")
    found = search(f"conf=2d space={tmp_path / 'mine.yaml'}")
    assert (found.trials, found.dimensions()) == (3, {"width": [8, 16]})
    assert found.config({}).minutes == 2


@pytest.mark.parametrize("preset", preset_names())
def test_every_preset_has_a_short_default_sweep(preset):
    config = search(f"conf={preset}").config({})
    assert (config.minutes, config.actors) <= (1, 0)


@pytest.mark.parametrize(
    ("words", "mend"),
    [
        ("space.learning_rat=1e-3,1e-2", "Did you mean learning_rate"),
        ("space.policy=tapnet,lookahed", "Did you mean lookahead"),
        ("space.width=64..8", "must start below its end"),
        ("space.entropy=log:0..1", "above 0"),
        ("space.width=1.5..8", "whole number"),
        ("space.policy=tapnet..ptrnet", "a range needs numbers"),
        ("space.clip=uniform(0,1)", "a range as 0.1..0.4"),
        ("space.name=a,b", "cannot be searched"),
        ("space.width=8,16 width=8", "both fixed and searched"),
        ("space=defalt", "Did you mean default"),
        ("trials=0", "above 0"),
        ("trails=3", "Did you mean trials"),
        ("resume=last", "no such 2d sweep"),
    ],
)
def test_a_bad_word_is_named_before_anything_starts(words, mend, capsys):
    assert main(["sweep", "conf=2d", *words.split()]) == 2
    assert mend in capsys.readouterr().err
    assert status()["mlflow"].address is None


def test_a_resumed_sweep_can_change_only_its_trials():
    saved_sweep("conf=2d seed=3 trials=2")
    assert find_sweep({"resume": "last", "seed": "3", "trials": "5"}).search.trials == 5
    with pytest.raises(InputError, match="seed=4"):
        find_sweep({"resume": "0123", "seed": "4"})


def test_the_best_config_loads_anywhere_with_the_presets_budget(tmp_path, monkeypatch):
    (tmp_path / "mine.yaml").write_text("conf: 2d\nminutes: 7\nboxes: 8\n")
    monkeypatch.chdir(tmp_path)
    best = saved_sweep("conf=mine.yaml seed=3 episodes=100", tmp_path).write_best({"clip": 1e-5})
    monkeypatch.chdir("/")
    config = load_config([f"conf={best}"])
    assert (config.boxes, config.seed, config.clip) == (8, 3, 1e-5)
    assert (config.minutes, config.episodes, config.actors) == (7, None, None)


def test_a_trial_behind_the_median_stops_and_one_ahead_goes_on():
    sweep = saved_sweep("conf=2d")
    searcher = StudySearcher(sweep)

    def stops(reward):
        early_stop = EarlyStop(open_trial(sweep, searcher.suggest("trial")["number"]))
        stopped = early_stop(SimpleNamespace(progress=0.3, scores={"reward": reward}))
        searcher.on_trial_complete("trial", {"reward": reward, "stopped_early": stopped})
        return stopped

    assert [stops(reward) for reward in (0.9, 0.8, 0.82, 0.88)] == [False, False, True, False]


def test_the_preset_goes_first_and_a_resumed_search_draws_new_points():
    sweep = saved_sweep("conf=2d trials=4 space.clip=0.01..1")

    def next_point(searcher):
        number = searcher.suggest("trial")["number"]
        searcher.on_trial_complete("trial", error=True)
        return open_trial(sweep, number).params["clip"]

    first = StudySearcher(sweep)
    points = [next_point(first), next_point(first)]
    resumed = StudySearcher(sweep)
    assert resumed.remaining == 2
    assert points[0] == load_config(["conf=2d"]).clip
    assert next_point(resumed) not in points
