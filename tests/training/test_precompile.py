"""After `tapdist compile`, nothing is left to compile."""

import subprocess
import sys

import pytest

# In a process of its own, where no other test has loaded a kernel.
SCRIPT = """
import importlib, numpy, pkgutil, sys
import tapdist
from tapdist.cli.main import main
from tapdist.config.loader import load_config
from tapdist.data.sampler import make_sampler
from tapdist.training.learning.replies import Replier
from tapdist.training.learning.learner import Learner

for package in ("kernels", "data", "policies", "planning", "render", "training.learning"):
    path = importlib.import_module(f"tapdist.{package}").__path__
    for module in pkgutil.walk_packages(path, f"tapdist.{package}."):
        importlib.import_module(module.name)
kernels = {
    f"{value.py_func.__module__}.{value.__name__}": value
    for name, module in list(sys.modules.items()) if name.startswith("tapdist")
    for value in vars(module).values() if getattr(value, "targetoptions", {}).get("nogil")
}
assert len(kernels) > 15

def loaded():
    return {name: len(kernel.signatures) for name, kernel in kernels.items()}

assert main(["compile"]) == 0
before = loaded()
assert all(before.values()), before
for words in ("conf=multi", "conf=3d data=ppsg", "conf=pallet-base boxes=12", "policy=ptrnet"):
    recipe = load_config([*words.split(), "piles=2"]).recipe()
    actor, learner = Replier(recipe, make_sampler(recipe), 0), Learner(recipe)
    for wants_gradients in (True, False):
        learner.update([actor.reply(learner.broadcast(0, 1, wants_gradients))], 0)
    (load,) = make_sampler(recipe).instances(1, numpy.random.default_rng(0))
    for effort in ({}, {"time": 0.05}, {"model": "random", "beam": 2}):
        tapdist.pack(tapdist.after(load, tapdist.pack(load, "greedy")), **effort)
assert loaded() == before, loaded()
"""


@pytest.mark.slow
def test_it_covers_every_kernel_in_every_form_that_is_used():
    result = subprocess.run([sys.executable, "-c", SCRIPT], capture_output=True, text=True)
    assert result.returncode == 0, result.stderr
