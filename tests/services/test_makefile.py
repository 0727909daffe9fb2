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


def python_of(version, path):
    """A stand-in that reports another version. The tools in its .venv only say their name."""
    path.unlink(missing_ok=True)
    path.write_text(f"""#!/bin/sh
case $1 in
-V) echo Python {".".join(map(str, version))};;
-c) exec {sys.executable} -c "import sys; sys.version_info = {version}; $2";;
-m) rm -rf .venv; mkdir -p .venv/bin; cp "$0" .venv/bin/python
    for tool in pip tapdist; do
        printf '#!/bin/sh\\necho %s "$1"\\n' $tool > .venv/bin/$tool; chmod +x .venv/bin/$tool
    done;;
esac
""")
    path.chmod(0o755)
    return f"PYTHON={path}"


def test_the_learner_is_measured_with_no_install_by_a_python_that_has_its_libraries(make, tmp_path):
    python = tmp_path / "python"
    python.write_text('#!/bin/sh\necho "$@"\n')
    python.chmod(0o755)
    words = "bench", "parts=learner", f"PYTHON={python}"
    assert make(*words) == ["bench", "parts=learner"]
    shutil.rmtree(tmp_path / ".venv")
    assert make(*words) == ["-m tapdist bench parts=learner"]


def test_setup_compiles_the_kernels(make):
    assert make("setup") == ["compile"]


@pytest.mark.parametrize("version", [(3, 10, 14), (3, 14, 1), (3, 15, 0)])
def test_setup_refuses_a_python_that_the_pins_do_not_support(make, tmp_path, capfd, version):
    shutil.rmtree(tmp_path / ".venv")
    with pytest.raises(subprocess.CalledProcessError):
        make("setup", python_of(version, tmp_path / "python"))
    assert f"is Python {'.'.join(map(str, version))}" in capfd.readouterr().err
    assert not (tmp_path / ".venv").exists()


def test_a_venv_of_such_a_python_is_replaced_but_only_by_a_good_one(make, tmp_path, capfd):
    python_of((3, 15, 0), tmp_path / ".venv/bin/python")
    with pytest.raises(subprocess.CalledProcessError):
        make("setup", python_of((3, 15, 0), tmp_path / "python"))
    assert (tmp_path / ".venv/bin/tapdist").exists()
    assert make("setup", python_of((3, 14, 2), tmp_path / "python")) == ["tapdist compile"]
    assert "Replacing .venv" in capfd.readouterr().err
    make("setup")
    assert not capfd.readouterr().err
