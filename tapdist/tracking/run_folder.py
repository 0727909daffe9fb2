"""A run's folder under TAPDIST_HOME: its record, checkpoints, best model and unsent messages."""

from __future__ import annotations

import json
import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

from filelock import FileLock, Timeout

from tapdist.errors import InputError
from tapdist.services.home import home

FORMAT_VERSION = 1


def write_whole(path: Path, content: bytes) -> None:
    """After a crash or a full disk, `path` is as it was or holds all of `content`."""
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_name("partial")
    try:
        with partial.open("wb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)


def check_format(path: Path, content: Mapping[str, Any], known: int) -> None:
    found = content["format_version"]
    if found > known:
        raise InputError(f"{path} has format {found}, and this tapdist reads {known}: upgrade it")


@dataclass
class RunRecord:
    """What it takes to resume a run, and how it ended."""

    config: dict[str, Any]
    command: str
    directory: str  # where it was started: `data` and `init` may be relative to it
    parent_run_id: str | None = None
    tags: dict[str, str] = field(default_factory=dict)
    result: dict[str, Any] | None = None  # set once the budget is spent and the model saved
    code_folders: list[str] = field(default_factory=list)  # that the user's own code came from
    format_version: int = FORMAT_VERSION


class RunFolder:
    """Named by the MLflow run id. Only the driver reads or writes it."""

    def __init__(self, run_id: str) -> None:
        self.run_id = run_id
        self.path = home() / "runs" / run_id
        self.checkpoints = self.path / "checkpoints"
        self.model = self.path / "model"
        self.outbox = self.path / "outbox"
        self.pictures = self.path / "pictures"
        self._record = self.path / "run.json"

    @classmethod
    def all(cls) -> list[RunFolder]:
        """The most recently started, resumed or finished first."""
        records = (home() / "runs").glob("*/run.json")
        newest_first = sorted(records, key=lambda path: path.stat().st_mtime_ns, reverse=True)
        return [cls(path.parent.name) for path in newest_first]

    @property
    def record(self) -> RunRecord:
        try:
            content = json.loads(self._record.read_bytes())
        except ValueError:
            raise InputError(f"{self._record} is damaged: remove that run's folder") from None
        check_format(self._record, content, FORMAT_VERSION)
        return RunRecord(**content)

    def write(self, record: RunRecord) -> None:
        write_whole(self._record, json.dumps(asdict(record), indent=1).encode())

    @contextmanager
    def held(self) -> Iterator[None]:
        """Keep other processes out. The system lets go of the lock if this one is killed."""
        self.path.mkdir(parents=True, exist_ok=True)
        lock = FileLock(self.path / "lock", thread_local=False)
        try:
            lock.acquire(timeout=0.2)
        except Timeout:
            raise InputError(f"run {self.run_id} is still training: stop it first") from None
        try:
            yield
        finally:
            lock.release()

    def is_running(self) -> bool:
        with suppress(InputError), self.held():
            return False
        return True
