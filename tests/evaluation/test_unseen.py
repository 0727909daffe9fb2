"""`eval`, `generate` and `bench` where boxes are unseen, at a size at which scores mean nothing."""

import json

import pytest

import tapdist
from tapdist.cli.main import main
from tapdist.evaluation.bench import unseen


def evaluate(capsys, *words):
    assert main(["eval", *words, "--json"]) == 0
    return json.loads(capsys.readouterr().out)


@pytest.mark.parametrize("keys", ["conf=conveyor", "conf=3d reach=2 preview=3 height=8"])
def test_a_conveyor_has_a_fill_and_no_curve_as_its_generated_file_has(keys, tmp_path, capsys):
    path = str(tmp_path / "streams.jsonl")
    assert main(["generate", *keys.split(), "--count", "2", "-o", path]) == 0
    assert all(one.arrival and not one.boxes[0].position for one in tapdist.load(path))
    result = evaluate(capsys, *keys.split(), "--count", "2")
    assert "rolling" not in result
    assert 0 < result["fill"] == evaluate(capsys, path)["fill"]


@pytest.mark.parametrize(
    ("model", "has_curve"), [(None, True), ("greedy", True), ("lookahead-3d", False)]
)
def test_a_covered_pile_has_a_curve_if_the_model_can_do_without_seeing(model, has_curve, capsys):
    choice = ["--model", model] if model else []
    result = evaluate(capsys, "conf=3d", "sight=top", "--count", "2", *choice)
    assert result["unpacked"] == 0 and ("rolling" in result) == has_curve


@pytest.mark.slow
def test_the_bench_prints_a_row_for_each_set(capsys, monkeypatch):
    monkeypatch.setattr(unseen, "BEAM", 4)
    assert main(["bench", "parts=unseen", "effort=0.001"]) == 0
    lines = [line for line in capsys.readouterr().out.splitlines() if line.startswith("| ")]
    rows = [[cell.strip() for cell in line.split("|")[1:-1]] for line in lines]
    fills, times = rows[2 : 2 + len(unseen.SETS)], rows[4 + len(unseen.SETS) :]
    assert [row[0] for row in fills] == list(unseen.SETS)
    assert all(0 < float(cell) <= 1 for row in fills for cell in row[3:6])
    assert [row[-1] for row in fills[:5]] == ["0.860", "0.760", "0.663", "0.654", ""]
    assert [row[:2] for row in times] == [[name, "100"] for name in unseen.TIMED_SETS]


def test_the_timed_requests_hold_only_what_a_cell_knows():
    requests = []
    rows = unseen.bench_next_step(requests.append, share=0.02)
    assert requests and len(rows) == len(unseen.TIMED_SETS)
    for request in requests:
        assert len(request["placed"]) == 100
        assert len(request["boxes"]) == request["arrival"].get("preview", 1)
