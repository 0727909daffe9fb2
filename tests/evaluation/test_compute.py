"""The benchmark of fill against training time, at a size at which fills mean nothing."""

from dataclasses import replace
from types import SimpleNamespace

import pytest

from tapdist.cli.main import main
from tapdist.config.loader import load_config
from tapdist.evaluation.bench import compute
from tapdist.policies.model import SHIPPED, open_model
from tapdist.training.run import first_snapshot


def test_a_gain_is_over_the_budget_before_at_the_same_width():
    shipped = open_model("cell")
    narrow = first_snapshot(load_config(["conf=cell", "width=32"])).model
    narrow = replace(narrow, about=shipped.about)
    rows = compute.compare({(128, 10): shipped, (128, 2): shipped, (32, 2): narrow}, streams=20)
    assert [(row["width"], row["core-minutes"]) for row in rows] == [(32, 2), (128, 2), (128, 10)]
    assert rows[0]["weights"] < rows[1]["weights"]
    low, high = map(float, rows[1]["gain, 95% interval"].split(" to "))
    assert (low + high) / 2 == pytest.approx(rows[1]["fill"] - rows[1]["Greedy"], abs=1e-4)
    assert rows[2]["gain, 95% interval"] == "+0.0000 to +0.0000"


def test_each_budget_is_a_run_of_its_own_and_a_point_of_the_picture(tmp_path, monkeypatch, capsys):
    runs = []

    def train(config, **_):
        runs.append((config.width, config.minutes))
        return SimpleNamespace(model_dir=SHIPPED / "cell")

    monkeypatch.setattr(compute, "train", train)
    assert main(["bench", "parts=compute", "effort=0.005", f"plot={tmp_path / 'any.png'}"]) == 0
    assert runs == [(width, minutes) for width in (32, 128) for minutes in (0.01, 0.05, 0.3)]
    assert len([line for line in capsys.readouterr().out.splitlines() if " to " in line]) == 6
    assert (tmp_path / "compute.png").read_bytes().startswith(b"\x89PNG")
