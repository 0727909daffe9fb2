"""Messages that a thread delivers, each kind in order, kept on disk until it has."""

from __future__ import annotations

import json
import logging
import re
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

from tapdist.tracking.run_folder import check_format, write_whole

log = logging.getLogger(__name__)

FORMAT_VERSION = 1
RETRY_SECONDS = 2

Message = dict[str, Any]


class RefusedError(Exception):
    """The server will never take this message, so it must not hold up the rest."""


class Outbox:
    """Posting never waits for MLflow. What an earlier process left behind goes first.

    A message that fails holds up only those of its kind: files go to a store of their own, which
    may be broken for good while the server takes metrics.
    """

    def __init__(self, folder: Path, deliver: Callable[[Message], None]) -> None:
        self._folder, self._deliver = folder, deliver
        self._waiting = dict(_left_behind(folder))
        self._number = max((int(path.stem) for path in folder.glob("[0-9]*")), default=0)
        self._failing: dict[str, float] = {}  # kind -> when to try it again
        self._closed = False
        self._posted = threading.Event()
        threading.Thread(target=self._work, name="outbox", daemon=True).start()

    def post(self, message: Message) -> None:
        self._number += 1
        path = self._folder / f"{self._number:09}.json"
        with suppress(OSError):  # on a full disk it still goes out from memory
            write_whole(path, json.dumps({"format_version": FORMAT_VERSION, **message}).encode())
        self._waiting[path] = message
        self._posted.set()

    def close(self, patience: float) -> bool:
        """Wait until all is delivered, or delivery has failed for `patience` seconds more."""
        deadline, left = time.monotonic() + patience, len(self._waiting)
        try:
            while self._waiting and time.monotonic() < deadline:
                time.sleep(0.02)
                if not self._failing or len(self._waiting) < left:
                    deadline, left = time.monotonic() + patience, len(self._waiting)
        finally:
            self._closed = True
            self._posted.set()
        return not self._waiting

    def _work(self) -> None:
        while not self._closed:
            self._posted.clear()
            held_up = {kind for kind, due in self._failing.items() if time.monotonic() < due}
            for path, message in self._waiting.copy().items():
                if self._closed or message["kind"] in held_up:
                    continue
                if self._try(path, message):
                    del self._waiting[path]
                else:
                    held_up.add(message["kind"])
            if not self._closed:
                self._posted.wait(RETRY_SECONDS / 4 if held_up else None)

    def _try(self, path: Path, message: Message) -> bool:
        try:
            self._deliver(message)
            path.unlink(missing_ok=True)
        except RefusedError as error:
            log.warning("MLflow refused the %s: %s", message["kind"], _brief(error))
            _set_aside(path)
        except Exception as error:
            if _is_outage(error):
                if not self._failing:
                    log.warning(
                        "MLflow is not taking results, so they are kept. Sending the %s gave: %s",
                        message["kind"], _brief(error),
                    )  # fmt: skip
                self._failing[message["kind"]] = time.monotonic() + RETRY_SECONDS
                return False
            fault = f"{type(error).__name__}: {_brief(error)}"
            log.warning(
                "Warning: the %s is not sent to MLflow, because of %s", message["kind"], fault
            )
            _set_aside(path)
        if self._failing.keys() == {message["kind"]}:
            log.info("MLflow is back: sending what was kept")
        self._failing.pop(message["kind"], None)
        return True


def _is_outage(error: Exception) -> bool:
    """Whether waiting may help. MLflow's client raises the errors of several network libraries.

    One of Python's own kinds or of ours is a fault on this side, unless the system raised it.
    """
    library = type(error).__module__.partition(".")[0]
    return isinstance(error, OSError) or library not in ("builtins", "tapdist")


def _set_aside(path: Path) -> None:
    with suppress(OSError):
        path.replace(path.with_suffix(".refused"))


def _left_behind(folder: Path) -> list[tuple[Path, Message]]:
    messages = []
    for path in sorted(folder.glob("[0-9]*.json")):
        try:
            messages.append((path, json.loads(path.read_bytes())))
        except ValueError:
            log.warning("%s is damaged, and is not sent to MLflow", path)
        else:
            check_format(path, messages[-1][1], FORMAT_VERSION)
    return messages


def _brief(error: Exception) -> str:
    """One line, without the password that a URL in it may hold."""
    text = re.sub(r"://\S*@", "://", " ".join(str(error).split()))
    return text.partition(" with exception")[0][:300] or type(error).__name__
