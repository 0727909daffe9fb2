"""The examples for a robot cell, from Python. tests/services/test_serving.py has them over HTTP."""

import json
import re
import runpy
from pathlib import Path

import numpy as np
import pytest

import tapdist
from tapdist.config.loader import load_config
from tapdist.data.sampler import make_sampler
from tapdist.files.documents import plan_to_json

ROOT = Path(__file__).parents[2]
STREAM = json.loads((ROOT / "examples/conveyor.json").read_text())


@pytest.mark.parametrize("count", [1, "any"])
def test_the_loop_makes_the_plan_of_the_whole_stream(count):
    stream = STREAM | {"containers": [STREAM["containers"][0] | {"count": count}]}
    cell = runpy.run_path(str(ROOT / "examples/robot_cell.py"))
    steps = list(cell["run_cell"](stream, cell["ask_python"]))
    assert steps == [{"copy": 0} | step for step in plan_to_json(tapdist.pack(stream))["steps"]]
    assert (len(steps) == len(stream["boxes"])) == (count == "any")


def test_the_catalogue_gives_streams_that_overfill_a_pallet():
    data = ROOT / "examples/warehouse-cartons.csv"
    words = ["conf=conveyor-stable", f"data={data}", "container=euro-pallet:1200"]
    (stream,) = make_sampler(load_config(words).recipe()).instances(1, np.random.default_rng(0))
    assert len({box.size for box in stream.boxes}) > 5 and stream.is_weighed
    plan = tapdist.pack(stream)
    assert plan.steps and plan.unpacked


def test_the_code_on_the_page_runs(capsys):
    page = (ROOT / "docs/robot-cell.md").read_text()
    for block in re.findall(r"```python\n(.*?)```", page, re.DOTALL):
        exec(block, {})
    assert len(capsys.readouterr().out.splitlines()) == 4
    (pile,) = re.findall(r"```json\n(.*?)```", page, re.DOTALL)
    assert tapdist.next_step(json.loads(pile)).box in ("left", "right")
