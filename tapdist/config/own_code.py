"""The user's own code, which keys name as `module:name`: finding it, and saying where it fails."""

from __future__ import annotations

import os
import pkgutil
import site
import sys
import sysconfig
import threading
import traceback
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from importlib import invalidate_caches
from operator import attrgetter
from pathlib import Path
from typing import Any

from tapdist.errors import InputError, TapdistError

_PACKAGE = Path(__file__).parents[1]
_LIBRARIES = (str(_PACKAGE), sysconfig.get_path("stdlib"), site.getusersitepackages())
_known: dict[str, Any] = {}  # given as objects, here or by the driver
_importing = threading.local()


def name_of(key: str, code: Any) -> str:
    """The `module:name` by which another process finds a class or a function."""
    module = sys.modules.get(getattr(code, "__module__", ""))
    found = None
    with suppress(AttributeError):
        found = attrgetter(code.__qualname__)(module)
    if module is None or found != code:
        raise InputError(
            f"{key}={code!r} has no name to store with the model: give a function or a class "
            "that is defined at the top level of a module"
        )
    if module.__spec__:
        path = module.__spec__.name
    else:  # a script, or a notebook
        path = Path(getattr(module, "__file__", "__main__")).stem
    if not all(part.isidentifier() for part in path.split(".")):
        raise InputError(
            f"{key}: Python cannot import {path}.py, so a model could not find its code there. "
            "Give the file a name of letters, digits and _ that starts with a letter"
        )
    _known[name := f"{path}:{code.__qualname__}"] = code
    return name


def load(key: str, name: str) -> Any:
    """From Python's path, or else from the current folder."""
    if name in _known:
        return _known[name]
    look_in([os.getcwd()])
    module = name.partition(":")[0]
    _importing.module = module
    try:
        with blamed(key, name):
            try:
                code = pkgutil.resolve_name(name)
            except ModuleNotFoundError as error:
                if not f"{module}.".startswith(f"{error.name}."):
                    raise
                raise InputError(
                    f"{key}={name}: there is no module {module} in {os.getcwd()} or on Python's "
                    "path. Run from its folder, or add that to PYTHONPATH"
                ) from None
    finally:
        _importing.module = None
    if not callable(code):
        raise InputError(f"{key}={name} is a {type(code).__name__}: name a function or a class")
    return code


def look_in(folders: Iterable[str]) -> None:
    """After Python's own path, so that no file there takes a library's place."""
    if new := [folder for folder in folders if folder not in sys.path]:
        sys.path += new
        invalidate_caches()


def refuse_while_importing() -> None:
    """A script that trains at its top level would train again whenever its model is loaded."""
    if module := getattr(_importing, "module", None):
        raise InputError(
            f'importing {module} starts training: put that under `if __name__ == "__main__":`'
        )


@contextmanager
def blamed(key: str, name: str) -> Iterator[None]:
    """Turn a fault into one message, with the last line of the user's that it passed through."""
    try:
        yield
    except TapdistError:
        raise
    except Exception as error:
        frames = traceback.extract_tb(error.__traceback__)
        own = [f" ({one.filename}, line {one.lineno})" for one in frames if is_own(one.filename)]
        where = own[-1] if own else ""
        raise InputError(f"{key}={name} raised {type(error).__name__}: {error}{where}") from error


def is_own(file: str) -> bool:
    path = Path(file)
    is_installed = not {"site-packages", "dist-packages"}.isdisjoint(path.parts)
    return file.endswith(".py") and not (is_installed or any(map(path.is_relative_to, _LIBRARIES)))


def _root_of(code: Any) -> Path | None:
    """The folder that its top package is imported from, unless that is installed."""
    module = sys.modules.get(code.__module__)
    if not is_own(file := getattr(module, "__file__", None) or ""):
        return None
    name = module.__spec__.name if module and module.__spec__ else ""
    return Path(file).absolute().parents[name.count(".") + file.endswith("__init__.py")]


def folders_of(names: dict[str, str]) -> list[str]:
    """Those that the code of these keys is imported from."""
    roots = (_root_of(load(key, name)) for key, name in names.items())
    return sorted({str(root) for root in roots if root})


def remember(found: dict[str, Any]) -> None:
    """Let `load` give these objects, by their names."""
    _known.update(found)
