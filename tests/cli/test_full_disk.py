"""Every output on a full disk: one message with the file and the cause, and nothing is lost."""

import errno
import os
import resource
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

import pytest

from tapdist import TapdistError, load, pack, save
from tapdist.cli import check, models
from tapdist.kernels import cache, compiled
from tapdist.policies.model import SHIPPED, Model, named_model

PILE = Path(__file__).parents[2] / "examples" / "pile-3d.json"


@contextmanager
def room_for(size):
    """A limit on each file's size fails as a full disk does, though as "File too large"."""
    before = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, before[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)


@pytest.mark.filterwarnings("error::pytest.PytestUnraisableExceptionWarning")
@pytest.mark.parametrize(
    ("kind", "room"),
    [*((kind, 100) for kind in ("json", "jsonl.gz", "csv", "html", "png", "xlsx")), ("xlsx", 5000)],
)
def test_a_plan_leaves_the_earlier_file_and_nothing_else(tmp_path, kind, room):
    (pile,) = load(PILE)
    save(path := tmp_path / f"plan.{kind}", pile, plan := pack(pile, "greedy"))
    path.write_text("earlier")
    with pytest.raises(TapdistError, match=f"{path}: .*File too large"), room_for(room):
        save(path, pile, plan)
    assert (list(tmp_path.iterdir()), path.read_text()) == ([path], "earlier")


@pytest.mark.parametrize(("room", "name"), [(100, "model.json"), (10_000, "weights.safetensors")])
def test_a_model_leaves_the_earlier_one_whole(tmp_path, room, name):
    named_model("lookahead-2d").save(tmp_path)
    with pytest.raises(TapdistError, match=f"{name}: .*File too large"), room_for(room):
        named_model("lookahead-3d").save(tmp_path)
    assert Model.load(tmp_path).recipe.dims == 2 and len(list(tmp_path.iterdir())) == 2


def test_a_model_is_pulled_or_exported_whole_or_not_at_all(tmp_path):
    with pytest.raises(OSError, match="File too large"), room_for(10_000):
        models._copy_into(tmp_path, SHIPPED / "pallet")
    assert not list(tmp_path.iterdir())


def test_a_kernel_that_cannot_be_kept_still_runs(tmp_path, monkeypatch, caplog):
    monkeypatch.setattr(compiled, "cache_folder", lambda: tmp_path)
    monkeypatch.setattr(cache.KernelCache, "has_failed", False)
    double = compiled.kernel(lambda number: 2 * number)
    with room_for(0), monkeypatch.context() as patch:
        patch.setattr(cache.log, "propagate", False)  # to no file
        patch.setattr(cache.log, "handlers", [caplog.handler])
        results = double(2), double(0.25)
    assert results == (4, 0.5)
    assert caplog.text.count(f"cannot be kept in {tmp_path} (File too large)") == 1


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="it needs /dev/full")
@pytest.mark.parametrize("flags", [[], ["-u"]], ids=["buffered", "unbuffered"])
def test_standard_output_is_named(flags):
    with open("/dev/full", "w") as full:
        command = [sys.executable, *flags, "-m", "tapdist", "--help"]
        done = subprocess.run(command, stdout=full, stderr=subprocess.PIPE, text=True)
    assert done.stderr == "tapdist: cannot write to standard output (No space left on device)\n"
    assert done.returncode == 1


def test_any_other_failure_of_the_system_is_one_message(tapdist, monkeypatch):
    def fail(args):
        raise OSError(errno.EIO, "Input/output error", "some/file")

    monkeypatch.setattr(check, "run", fail)
    assert tapdist("check", "a", "b") == (1, "", "tapdist: some/file: Input/output error\n")
