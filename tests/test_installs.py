"""What works where most libraries are missing: on a robot's PC, and on a bare GPU host."""

import subprocess
import sys
import tomllib
from importlib import metadata
from pathlib import Path

import pytest
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from tapdist.config.recipe import Recipe
from tapdist.errors import TapdistError
from tapdist.evaluation.bench import learner
from tapdist.training.learning import trajectories

ROOT = Path(__file__).parents[1]
FULL, PLANNER = (
    tomllib.loads((folder / "pyproject.toml").read_text())["project"]
    for folder in (ROOT, ROOT / "planner")
)


def with_all_they_need(requirements):
    names, waiting = set(), list(map(Requirement, requirements))
    while waiting:
        one = waiting.pop()
        name = canonicalize_name(one.name)
        if name not in names and (not one.marker or one.marker.evaluate({"extra": ""})):
            names.add(name)
            waiting += map(Requirement, metadata.requires(name) or ())
    return names


def run_with_only(requirements, script, folder):
    kept = with_all_they_need(requirements) | {"tapdist"}
    hidden = [
        module
        for module, sources in metadata.packages_distributions().items()
        if module.isidentifier() and kept.isdisjoint(map(canonicalize_name, sources))
    ]
    assert {"ray", "mlflow"} <= set(hidden)
    start = f"import sys; sys.modules.update(dict.fromkeys({hidden})); import tapdist\n"
    start += f"from tapdist.cli.main import main; examples = {str(ROOT / 'examples')!r}\n"
    done = subprocess.run(
        [sys.executable, "-c", start + script], cwd=folder, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    return done


def test_the_planner_is_the_same_package_with_fewer_libraries():
    assert set(PLANNER["dependencies"]) < set(FULL["dependencies"])
    assert all(PLANNER[key] == FULL[key] for key in ("version", "requires-python", "scripts"))
    assert PLANNER["optional-dependencies"]["simulate"] == FULL["optional-dependencies"]["simulate"]
    assert with_all_they_need(PLANNER["dependencies"]).isdisjoint({"torch", "ray", "mlflow"})


@pytest.mark.slow
def test_the_planner_compiles_and_plans_and_says_what_training_needs(tmp_path):
    script = """
import gc, numba
def loaded():
    found = (one for one in gc.get_objects() if isinstance(one, numba.core.dispatcher.Dispatcher))
    return sum(len(one.signatures) for one in found if one.targetoptions.get("nogil"))
assert main(["compile"]) == 0
before = loaded()
for output in ("plan.html", "plan.png", "plan.xlsx"):
    words = "--container", "euro-pallet:1500", "--tilt", "0.1", "--beam", "2", "-o", output
    assert main(["pack", f"{examples}/order.xlsx", *words]) == 0
[stream] = tapdist.load(f"{examples}/conveyor.json")
assert tapdist.next_step(tapdist.after(stream, tapdist.pack(stream), 5), beam=4)
assert main(["eval", "conf=3d", "--count=2", "--model=tapnet-3d", "--against=greedy"]) == 0
assert loaded() == before
import tapdist.serving.server
assert main(["simulate", f"{examples}/cell.json"]) == 1
assert main(["train", "conf=smoke"]) == main(["models", "list"]) == main(["cluster", "up"]) == 1
"""
    said = run_with_only(PLANNER["dependencies"], script, tmp_path).stderr
    assert said.count("install all of tapdist") == 3 and "planner[simulate]" in said


@pytest.mark.slow
def test_the_learner_is_measured_with_only_torch_numpy_and_numba(tmp_path):
    script = """
from tapdist.evaluation.bench import learner
learner.SIZES = ((16, 1), (24, 2))
assert main(["bench", "parts=learner", "effort=0.01"]) == 0
"""
    table = run_with_only(["torch", "numpy", "numba"], script, tmp_path).stdout
    assert "updates a second" in table and "| 24 | 2 |" in table


def test_its_check_fails_on_a_device_that_computes_something_else(monkeypatch):
    recipe = Recipe(policy="lookahead", estimator="gae", optimiser="soap", width=16, rollouts=1)
    assert learner.bench_size(recipe, "cpu", 0)["difference_from_the_CPU"] < 0.01
    decode = trajectories._decode
    monkeypatch.setattr(trajectories, "_decode", lambda *given: 1.1 * decode(*given))
    with pytest.raises(TapdistError, match="differs from the CPU's"):
        learner.bench_size(recipe, "cpu", 0)
