"""`tapdist eval` on files and on generated instances."""

import csv
import json
import subprocess
import sys

import numpy as np
import pytest
from scipy import stats

from tapdist.cli.main import main
from tapdist.config.recipe import Recipe
from tapdist.evaluation.rolling import rolling_curve
from tapdist.planning.intervals import interval
from tapdist.policies.model import baseline
from tapdist.training.validation import rolling_scores


def evaluate(capsys, *words):
    assert main(["eval", *words, "--json"]) == 0
    return json.loads(capsys.readouterr().out)


def test_a_file_is_scored_without_ray_or_any_service(tmp_path, tapdist_home):
    def load(*sizes):
        boxes = [{"id": str(number), "size": size} for number, size in enumerate(sizes)]
        return json.dumps({"containers": [{"floor": [4]}], "boxes": boxes})

    path = tmp_path / "loads.jsonl"
    path.write_text(f"{load([2, 2], [2, 2])}\n{load([2, 2], [9, 9])}\n")
    script = (
        "import sys; from tapdist.cli.main import main; status = main(sys.argv[1:]);"
        "sys.exit(status or bool({'ray', 'mlflow', 'torch'} & sys.modules.keys()))"
    )
    command = [sys.executable, "-c", script, "eval", path, "--model", "greedy", "--json"]
    result = json.loads(subprocess.check_output(command))
    assert result.pop("ms_end_to_end") >= result.pop("ms_per_instance") > 0
    scores = {"compactness": 0.75, "pyramidality": 1, "stability": 1, "reward": 2.75 / 3}
    assert result == pytest.approx(scores | {"unpacked": 0.25, "instances": 2})
    assert not list(tapdist_home.iterdir())


def test_a_preset_gives_what_its_generated_file_does_and_the_curve(tmp_path, capsys):
    path = str(tmp_path / "piles.jsonl")
    assert main(["generate", "conf=3d", "--count", "8", "-o", path]) == 0
    from_file = evaluate(capsys, path, "--model", "random")
    generated = evaluate(capsys, "conf=3d", "--count", "8", "--model", "random")
    assert generated["reward"] == from_file["reward"]
    assert list(generated["rolling"]) == ["10", "20", "30", "40", "50"]
    assert generated["rolling"]["30"] == rolling_scores(baseline("random", Recipe(dims=3)), 30, 8)


def test_one_pass_is_the_default_and_a_beam_does_better(capsys):
    words = ("conf=2d", "--count", "12", "--model", "greedy")
    plain, narrow, wide = (
        evaluate(capsys, *words, *beam)["reward"] for beam in ([], ["--beam=1"], ["--beam=8"])
    )
    assert plain == narrow < wide


@pytest.mark.parametrize("count", [2, 3, 12, 60, 5000])
def test_an_interval_is_students(count):
    values = np.random.default_rng(count).normal(size=count)
    expected = stats.ttest_1samp(values, 0).confidence_interval()
    assert interval(values.tolist()) == pytest.approx(tuple(expected), abs=1e-4)


def test_a_lead_is_paired_and_each_instance_gets_a_row(tmp_path, capsys):
    piles, rows = tmp_path / "piles.jsonl", tmp_path / "rows.csv"
    assert main(["generate", "conf=2d", "name=-1+1", "--count", "40", "-o", str(piles)]) == 0
    result = evaluate(capsys, str(piles), "--model=greedy", "--against=random", "-o", str(rows))
    table = list(csv.DictReader(rows.read_text().splitlines()))
    own, its = ([float(row[name]) for row in table] for name in ("reward", "against_reward"))
    low, high = stats.ttest_rel(own, its).confidence_interval()
    assert (len(table), table[0]["id"], result["lead_measure"]) == (40, "'-1+1-0", "reward")
    assert (result["lead_low"], result["lead_high"]) == pytest.approx((low, high), abs=1e-5)
    assert result["lead"] == pytest.approx(result["reward"] - result["against"]["reward"])
    assert main(["eval", str(piles), "--model=random", "--against=default"]) == 0
    assert capsys.readouterr().out.strip().endswith(": behind")


def test_on_a_conveyor_the_lead_is_in_fill_and_one_stream_has_no_interval(capsys):
    result = evaluate(capsys, "conf=conveyor", "--count=1", "--against=random")
    assert result["lead"] == pytest.approx(result["fill"] - result["against"]["fill"])
    assert (result["lead_measure"], result["lead_low"]) == ("fill", None)


@pytest.mark.parametrize("command", ["eval", "pack"])
def test_a_second_model_is_refused(command, capsys):
    with pytest.raises(SystemExit, match="2"):
        main([command, "piles.jsonl", "--model", "greedy", "--model", "random"])
    assert "--against" in capsys.readouterr().err


def test_the_curve_is_the_same_on_ray(cluster, monkeypatch):
    model = baseline("random")
    expected = {boxes: rolling_scores(model, boxes, 4) for boxes in range(10, 60, 10)}
    monkeypatch.setattr("tapdist.planning.planner.Planner.solve", None)  # so, not here
    assert rolling_curve(model, model.recipe, 4) == expected


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ([], "either one file, or conf=NAME"),
        (["piles.jsonl", "boxes=3"], "either one file, or conf=NAME"),
        (["conf=2d", "--count", "any"], "the number of instances"),
        (["conf=2d", "--count", "0"], "1 or more"),
        (["conf=2d", "--upright"], "--upright is for a file"),
        (["conf=2d", "--count", "1", "--beam", "0"], "1 or more"),
    ],
)
def test_bad_input_gets_one_message(words, message, capsys):
    assert main(["eval", *words]) == 2
    assert message in capsys.readouterr().err
