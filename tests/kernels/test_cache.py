"""The folder of compiled kernels: never stale, and never a reason to crash."""

import os
import tempfile

import numba
import pytest

from tapdist.kernels import cache

COMPILES = "from tapdist.kernels.compiled import kernel\n"
SOURCES = {
    "kernels/compiled.py": "",
    "one/two/three/deep.py": COMPILES + "from tapdist.limits import (\n    sizes,\n)\n",
    "limits/sizes.py": "from tapdist.units import INCH\n",
    "units.py": "INCH = 25\n",
    "cli.py": "from tapdist.one.two.three import deep\n",
}


@pytest.mark.parametrize("changed", SOURCES)
def test_the_digest_follows_kernels_at_any_depth_and_all_that_they_import(tmp_path, changed):
    for name, text in SOURCES.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    before = cache.source_digest(tmp_path)
    (tmp_path / changed).write_text(SOURCES[changed] + "LIMIT = 2\n")
    assert (cache.source_digest(tmp_path) == before) == (changed == "cli.py")


@pytest.fixture
def choose(tmp_path, monkeypatch):
    """Chooses a folder anew, with the home and the temporary folder under `tmp_path`."""
    (tmp_path / "tmp").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "tmp"))
    monkeypatch.setenv("HOME", str(tmp_path / "home"))
    for name in ("NUMBA_CACHE_DIR", "XDG_CACHE_HOME"):
        monkeypatch.delenv(name, raising=False)
    return cache.cache_folder.__wrapped__


def test_kernels_that_check_bounds_are_kept_apart(choose, tmp_path, monkeypatch):
    folders = set()
    for checks in (0, 1):
        monkeypatch.setattr(numba.config, "BOUNDSCHECK", checks)
        folders.add(choose())
    assert [folder.parent for folder in folders] == 2 * [tmp_path / "home/.cache/tapdist"]


def test_without_a_home_a_private_temporary_folder_serves_every_run(choose, tmp_path, caplog):
    (tmp_path / "home").touch()  # not even root can make a folder in a file
    folder = choose()
    assert folder.parents[1] == tmp_path / "tmp"
    assert folder.parent.stat().st_mode & 0o777 == 0o700
    assert "cannot be written to" in caplog.text
    assert choose() == folder


def test_a_temporary_folder_that_others_can_write_to_is_not_trusted(choose, tmp_path):
    (tmp_path / "home").touch()
    planted = tmp_path / f"tmp/tapdist-kernels-{os.getuid()}"
    planted.mkdir()
    planted.chmod(0o777)
    assert choose().parent != planted


def test_a_read_only_cache_is_still_used(choose, monkeypatch):
    (kept := choose() / "package/kernel.nbi").parent.mkdir()
    kept.write_text("compiled")
    monkeypatch.setattr(cache, "_can_write", lambda folder: False)
    assert choose() != kept.parents[1]
    assert (choose() / "package/kernel.nbi").read_text() == "compiled"


def test_with_nowhere_to_write_nothing_is_kept(choose, tmp_path, caplog):
    (tmp_path / "home").touch()
    (tmp_path / "tmp").rmdir()
    assert choose() is None
    assert "every run compiles" in caplog.text
