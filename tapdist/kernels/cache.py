"""Where compiled kernels are kept, so that each version of their source is compiled once."""

from __future__ import annotations

import hashlib
import logging
import os
import re
import shutil
import stat
import tempfile
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, ClassVar

import numba
from numba.core.caching import FunctionCache

log = logging.getLogger(__name__)

_PACKAGE = Path(__file__).parents[1]
_COMPILER = _PACKAGE / "kernels" / "compiled.py"
_IMPORT = re.compile(rb"^from tapdist([\w.]*) import (\([^)]*\)|.*)", re.MULTILINE)


def _imported(package: Path, source: bytes) -> set[Path]:
    """The files that a module's top-level imports may name. Some of them do not exist."""
    stems = set()
    for module, names in _IMPORT.findall(source):
        stem = module.decode().replace(".", "/")
        stems |= {stem, *(f"{stem}/{name}" for name in re.findall(r"\w+", names.decode()))}
    return {Path(f"{package}{stem}{end}") for stem in stems for end in (".py", "/__init__.py")}


def source_digest(package: Path = _PACKAGE) -> str:
    """A digest of each module that compiles a function, and of all that those import.

    Numba notices a change to a kernel's own file, but not to a helper or a constant in another.
    """
    sources = {path: path.read_bytes() for path in package.rglob("*.py")}
    compiler = _COMPILER.relative_to(_PACKAGE)
    waiting = {
        path
        for path, source in sources.items()
        if compiler.stem.encode() in source and package / compiler in _imported(package, source)
    }
    found: set[Path] = set()
    while waiting:
        found.add(path := waiting.pop())
        waiting |= (_imported(package, sources[path]) & sources.keys()) - found
    return hashlib.sha256(b"".join(sources[path] for path in sorted(found))).hexdigest()[:16]


def _usual_root() -> Path:
    caches = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    return Path(os.environ.get("NUMBA_CACHE_DIR") or Path(caches, "tapdist"))


def _can_write(folder: Path) -> bool:
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return False
    return True


def _temporary_root() -> Path:
    """A folder of this user's alone: whoever can write compiled code there can run it."""
    root = Path(tempfile.gettempdir(), f"tapdist-kernels-{os.getuid()}")
    with suppress(FileExistsError):
        root.mkdir(mode=0o700)
    status = root.lstat()
    is_private = status.st_uid == os.getuid() and status.st_mode & 0o077 == 0
    if is_private and stat.S_ISDIR(status.st_mode):
        return root
    return Path(tempfile.mkdtemp(prefix="tapdist-kernels-"))


def _copy_missing(source: Path, target: Path) -> None:
    """Copy the content alone, since the source's permissions would make the copy read-only."""
    for path in source.glob("*/*.nb[ci]"):
        copy = target / path.relative_to(source)
        with suppress(OSError):
            if not copy.exists():
                copy.parent.mkdir(parents=True, exist_ok=True)
                shutil.copyfile(path, draft := copy.with_suffix(f".{os.getpid()}"))
                draft.replace(copy)


@cache
def cache_folder() -> Path | None:
    """The folder for this source's kernels, or None if there is nowhere to write."""
    # Numba would serve unchecked code from its cache to a process that asked for checks.
    name = source_digest() + "-boundscheck" * bool(getattr(numba.config, "BOUNDSCHECK", None))
    usual = _usual_root() / name
    if usual.parts[0] != "~" and _can_write(usual):  # "~" stays where a user has no home
        return usual
    mend = "Set NUMBA_CACHE_DIR to a folder that you can write to."
    try:
        folder = _temporary_root() / name
    except OSError:
        log.warning("Warning: no folder can keep compiled code, so every run compiles. %s", mend)
        return None
    if not folder.exists():
        log.warning(
            "Warning: %s cannot be written to, so compiled code is kept in %s. %s",
            usual.parent, folder.parent, mend,
        )  # fmt: skip
    _copy_missing(usual, folder)
    return folder


class KernelCache(FunctionCache):
    """Numba's cache of one kernel, in a folder of our choice. A full disk does not end a plan."""

    has_failed: ClassVar[bool] = False  # for any kernel

    def __init__(self, function: Callable[..., Any], folder: Path) -> None:
        config: Any = numba.config
        previous, config.CACHE_DIR = config.CACHE_DIR, str(folder)
        try:
            super().__init__(function)
        finally:
            config.CACHE_DIR = previous
        self._folder = folder

    def save_overload(self, sig: Any, data: Any) -> None:
        try:
            super().save_overload(sig, data)
        except OSError as error:
            if not KernelCache.has_failed:
                log.warning(
                    "Warning: compiled code cannot be kept in %s (%s), so the next run compiles "
                    "again. Make room there, or set NUMBA_CACHE_DIR to another folder.",
                    self._folder, error.strerror,
                )  # fmt: skip
            KernelCache.has_failed = True
