"""A file appears whole or never, and a failure leaves the earlier one as it was."""

from __future__ import annotations

import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from tapdist.errors import TapdistError


@contextmanager
def naming_failures(path: Path) -> Iterator[None]:
    """The error of a full disk does not say which file was being written."""
    try:
        yield
    except OSError as error:
        raise TapdistError(f"{path}: cannot write it ({error.strerror or error})") from None


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A path with the same extension, whose content takes the place of `path` once complete."""
    with naming_failures(path):
        if path.exists() and not path.is_file():  # a pipe or a device must stay one
            yield path
            return
        target = path.resolve()  # and so must a link
        draft = target.with_name(f".tapdist-{os.urandom(6).hex()}{path.suffix.lower()}")
        try:
            yield draft
            with draft.open("rb+") as file:
                os.fsync(file.fileno())  # or a crash could leave zeros, and a full disk go unseen
            if target.exists():
                draft.chmod(target.stat().st_mode)
            draft.replace(target)
        finally:
            with suppress(OSError):
                draft.unlink()
