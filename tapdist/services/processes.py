"""Start a service in the background, remember it, and stop it and nothing else."""

import contextlib
import json
import os
import subprocess
import time
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from pathlib import Path

import psutil

from tapdist.services.environment import ONE_THREAD
from tapdist.services.home import home, services_folder, write_private
from tapdist.services.network import split_address

RECORD_FORMAT = 1
STOP_SECONDS = 15

_children: list[subprocess.Popen[bytes]] = []  # kept so that those that end can be reaped


@dataclass(frozen=True)
class Launch:
    """How to run a service. Secrets go in files: a command line is public."""

    command: list[str]
    environment: Mapping[str, str | None] = field(default_factory=dict)  # None unsets
    link: Path | None = None  # a symbolic link outside the home, removed with the service


@dataclass(frozen=True)
class ProcessRecord:
    """What was last started. It outlives the process, so a restart can keep the address."""

    address: str
    pid: int
    birth: float  # tells the process from a later one with the same pid
    link: str | None = None

    def process(self) -> psutil.Process | None:
        """The process, if it still runs."""
        with contextlib.suppress(psutil.Error, ValueError):
            process = psutil.Process(self.pid)
            if abs(_birth(process) - self.birth) < 0.1 and _runs(process):
                return process
        return None


def _birth(process: psutil.Process) -> float:
    # Linux counts from boot, so its wall-clock figure moves whenever the clock is set.
    return process.create_time() - (psutil.boot_time() if psutil.LINUX else 0)


def _runs(process: psutil.Process) -> bool:
    """Linux calls a process a zombie once its main thread ends, while others may hold its ports."""
    try:
        return process.is_running() and (
            process.status() != psutil.STATUS_ZOMBIE or process.num_threads() > 1
        )
    except psutil.Error:
        return False


def log_file(name: str) -> Path:
    return services_folder() / f"{name}.log"


def read_record(name: str) -> ProcessRecord | None:
    """The service's record, or None if there is none or it is damaged."""
    path = services_folder() / f"{name}.json"
    try:
        saved = json.loads(path.read_text())
        split_address(saved["address"])
        return ProcessRecord(
            saved["address"], int(saved["pid"]), float(saved["birth"]), saved["link"]
        )
    except (OSError, ValueError, KeyError, TypeError, AttributeError):
        return None


def start(name: str, address: str, launch: Launch) -> ProcessRecord:
    """Run the service in a session of its own, out of reach of the terminal's Ctrl-C."""
    environment = {**os.environ, **ONE_THREAD, "TAPDIST_HOME": str(home()), **launch.environment}
    log = log_file(name)
    if log.exists():
        log.replace(log.with_suffix(".previous.log"))
    with log.open("wb") as output:
        child = subprocess.Popen(
            launch.command,
            env={key: value for key, value in environment.items() if value is not None},
            cwd=services_folder(),
            stdin=subprocess.DEVNULL,
            stdout=output,
            stderr=output,
            start_new_session=True,
        )
    _children.append(child)
    link = str(launch.link) if launch.link else None
    record = ProcessRecord(address, child.pid, _birth(psutil.Process(child.pid)), link)
    saved = json.dumps({"format": RECORD_FORMAT, **asdict(record)})
    write_private(services_folder() / f"{name}.json", saved)
    return record


def stop(record: ProcessRecord) -> bool:
    """End the recorded process and its descendants. False if it was not running."""
    leader, family = record.process(), _session_of(record)
    if leader:
        with contextlib.suppress(psutil.NoSuchProcess):
            family += [leader, *leader.children(recursive=True)]
            leader.terminate()
            leader.resume()  # a suspended process would not see the signal
        _wait_for_end([leader])
    for process in family:
        with contextlib.suppress(psutil.NoSuchProcess):
            process.kill()
    _wait_for_end(family)
    if record.link and Path(record.link).is_symlink():
        with contextlib.suppress(OSError):
            Path(record.link).unlink()
            Path(record.link).parent.rmdir()
    _children[:] = [child for child in _children if child.poll() is None]
    return leader is not None


def _session_of(record: ProcessRecord) -> list[psutil.Process]:
    """What the service started, also if it was killed and left them behind.

    A session's id is its first pid, which can be used again, so the folder has to match as well.
    """
    members, folder = [], str(services_folder())
    with contextlib.suppress(psutil.Error, ValueError):
        if _runs(psutil.Process(record.pid)) and not record.process():
            return []  # the pid is another process's now
    for process in psutil.process_iter():
        with contextlib.suppress(psutil.Error, OSError):
            if os.getsid(process.pid) == record.pid and process.cwd() == folder:
                members.append(process)
    return members


def _wait_for_end(processes: list[psutil.Process]) -> None:
    deadline = time.monotonic() + STOP_SECONDS
    while any(map(_runs, processes)) and time.monotonic() < deadline:
        time.sleep(0.05)
