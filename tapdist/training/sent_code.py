"""The user's own code on its way to Ray's workers."""

from __future__ import annotations

import sys
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from types import ModuleType

from ray import cloudpickle

from tapdist.config.own_code import folders_of, is_own, load, remember
from tapdist.errors import InputError


def _modules_in(folders: list[str]) -> Iterator[ModuleType]:
    for module in list(sys.modules.values()):
        file = vars(module).get("__file__") if isinstance(module, ModuleType) else None
        if file and is_own(file) and any(map(Path(file).absolute().is_relative_to, folders)):
            yield module


def for_workers(names: dict[str, str]) -> bytes:
    """The code itself, with what it uses of the user's other modules. It is never stored."""
    modules = [one for one in _modules_in(folders_of(names)) if one.__name__ in sys.modules]
    try:
        for module in modules:
            cloudpickle.register_pickle_by_value(module)
        return cloudpickle.dumps({name: load(key, name) for key, name in names.items()})
    except Exception as error:
        raise InputError(
            f"{', '.join(names.values())} cannot be sent to Ray's workers: {error}. Open files and "
            "connections inside the function that uses them, or train with actors=0"
        ) from error
    finally:
        for module in modules:
            with suppress(ValueError):  # it is in sys.modules under two names
                cloudpickle.unregister_pickle_by_value(module)


def adopt(sent: bytes) -> None:
    """In a worker, whose host need not have the user's files."""
    remember(cloudpickle.loads(sent))
