"""`tapdist eval` on files and on generated instances."""

import json
import subprocess
import sys

import pytest

from tapdist.cli.main import main
from tapdist.config.recipe import Recipe
from tapdist.evaluation.rolling import rolling_curve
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
