"""What the Makefile hands to the command, seen through a stand-in that prints its arguments."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]


@pytest.fixture
def make(tmp_path):
    for name in ("Makefile", "pyproject.toml", "constraints.txt"):
        shutil.copy(ROOT / name, tmp_path)
    command = tmp_path / ".venv/bin/tapdist"
    command.parent.mkdir(parents=True)
    command.write_text("#!/bin/sh\nprintf '%s\\n' \"$@\"\n")
    command.chmod(0o755)
    (tmp_path / ".venv/bin/python").symlink_to(sys.executable)
    (tmp_path / ".venv/.installed").touch()

    def run(*words):
        environment = {"PATH": os.environ["PATH"], "seed": "from the environment"}
        output = subprocess.check_output(["make", *words], cwd=tmp_path, env=environment, text=True)
        return output.splitlines()

    return run


def test_every_word_arrives_as_typed(make):
    words = ["conf=3d", "data=Bob's $orders (1), #2; *.csv", "init=", "space.width=32,64"]
    assert make("sweep", *words, "PYTHON=python3.12") == ["sweep", *words]


def test_words_become_flags_where_the_command_has_flags(make):
    assert make("reproduce", "table=3", "seed=1") == ["reproduce", "--table=3", "seed=1"]
    assert make("cluster-up", "listen=eth0") == ["cluster", "up", "--listen=eth0"]


def test_training_words_pass_by_a_cluster_target(make):
    assert make("cluster-up", "train", "conf=3d") == ["cluster", "up", "train", "conf=3d"]


def test_environment_variables_on_the_line_stay_variables(make):
    assert make("train", "TAPDIST_HOME=/data", "conf=2d") == ["train", "conf=2d"]
