"""The processes that plan, so that a slow request or a crash holds up no other cell."""

from __future__ import annotations

import logging
import multiprocessing
import queue
import threading
import time
from collections.abc import Callable

from tapdist.serving.planner_process import Effort, Reply, work

log = logging.getLogger(__name__)
_SECONDS_BETWEEN_STARTS = 2.0


class _Planner:
    def __init__(self, effort: Effort) -> None:
        context = multiprocessing.get_context("spawn")
        self.connection, far_end = context.Pipe()
        self.process = context.Process(target=work, args=(far_end, effort), daemon=True)
        self.process.start()
        far_end.close()

    def end(self) -> None:
        self.process.kill()
        self.process.join()


class Planners:
    """Each request goes to one that is idle. One that dies or runs out of time is replaced."""

    def __init__(self, effort: Effort, count: int, seconds: float) -> None:
        self._effort, self._count, self._seconds = effort, count, seconds
        self._idle: queue.LifoQueue[_Planner] = queue.LifoQueue()
        self._started: set[_Planner] = set()
        self._warm: set[_Planner] = set()
        self._is_ready = self._is_closed = False

    @property
    def is_healthy(self) -> bool:
        return self._is_ready and bool(self._warm)

    def start(self, when_warm: Callable[[], None]) -> None:
        def start_all() -> None:
            for _ in range(self._count):  # in turn, so that only the first may have to compile
                self._add()
            self._is_ready = True
            when_warm()

        threading.Thread(target=start_all, daemon=True).start()

    def close(self) -> None:
        self._is_closed = True
        for planner in list(self._started):
            planner.end()

    def reply_to(self, body: bytes) -> Reply:
        """It blocks until a planner has answered. A body that kills two is not tried again."""
        for _ in range(2):
            try:
                planner = self._idle.get(timeout=self._seconds)
            except queue.Empty:
                return 503, {"message": f"no planner came free in {self._seconds:g} s: ask again"}
            try:
                planner.connection.send_bytes(body)
                if not planner.connection.poll(self._seconds):
                    self._replace(planner, "ran out of time")
                    return 504, {"message": f"planning took over --timeout, {self._seconds:g} s"}
                reply: Reply = planner.connection.recv()
            except (EOFError, OSError):
                self._replace(planner, "has died")
            else:
                self._idle.put(planner)
                return reply
        return 503, {"message": "the planner died, and is being started again: ask again"}

    def _add(self) -> None:
        while not self._is_closed:
            self._started.add(planner := _Planner(self._effort))
            try:
                planner.connection.recv()
            except (EOFError, OSError):
                self._drop(planner, "could not start")
                time.sleep(_SECONDS_BETWEEN_STARTS)
            else:
                self._warm.add(planner)
                self._idle.put(planner)
                return

    def _drop(self, planner: _Planner, why: str) -> None:
        self._warm.discard(planner)
        self._started.discard(planner)
        planner.end()
        if not self._is_closed:
            log.warning("Warning: a planner %s, so another is started.", why)

    def _replace(self, planner: _Planner, why: str) -> None:
        self._drop(planner, why)
        threading.Thread(target=self._add, daemon=True).start()
