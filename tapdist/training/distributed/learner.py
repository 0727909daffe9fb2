"""The driver's end of the learner: its shifts, and bringing it back when it dies or hangs."""

from __future__ import annotations

import logging
import time
from contextlib import suppress
from typing import Any

import ray
from ray.exceptions import RayError, RayTaskError

from tapdist.config.schema import TrainConfig
from tapdist.errors import TapdistError
from tapdist.services.connect import REDIS_SECONDS
from tapdist.services.endpoints import Endpoints
from tapdist.training.budget import Spent
from tapdist.training.distributed.layout import learner_gpus, learner_node, live_nodes
from tapdist.training.distributed.learner_process import LearnerPlace, RemoteLearner
from tapdist.training.distributed.pool import (
    START_SECONDS,
    STRIKES,
    Patience,
    raise_if_ours,
    unanswered,
)
from tapdist.training.engine import Snapshot, Update

log = logging.getLogger(__name__)

RETIRE_SECONDS = 5


class LearnerLink:
    """The learner has one call to answer at a time: first where it is, then shift after shift."""

    place: LearnerPlace | None  # known once it has begun
    call: Any | None
    spent: Spent
    _handle: Any

    def __init__(
        self, config: TrainConfig, code: bytes, start: Snapshot, endpoints: Endpoints, run_id: str
    ) -> None:
        self._config, self._endpoints, self._run_id = config, endpoints, run_id
        self._code = code
        self.gpus = learner_gpus(config.learner_device)
        self._patience = Patience(config.patience)
        self.saved = start
        self.trouble = ""  # with Redis, in the last report
        self.has_published = False
        self._strikes = 0
        self._start()

    def ask(self, seconds: float, threads: int, after_fault: bool) -> None:
        self.call = self._handle.work.remote(seconds, threads, after_fault)
        self._asked_at = time.monotonic()

    def take(self) -> list[Update]:
        """Deal with the answer to `call`, which is ready."""
        call, self.call = self.call, None
        try:
            answer: Any = ray.get(call)  # type: ignore[arg-type]
        except RayError as error:
            raise_if_ours(error)
            cause = error.cause if isinstance(error, RayTaskError) else error
            self._restart(f"failed ({type(cause).__name__})", str(error))
            return []
        if self.place is None:
            self.place = answer
            log.info("The learner is on %s", answer.words)
            if answer.warning:
                log.warning("%s", answer.warning)
            return []
        self.trouble = answer.trouble
        self.has_published |= not answer.trouble
        if answer.updates:
            self._strikes, self.spent = 0, answer.updates[-1].spent
            self._patience.saw(answer.seconds)
        return answer.updates

    def check_silence(self) -> None:
        # A Redis that hangs holds the learner up too, and that is not the learner's fault.
        limit = self._patience.seconds + (2 * REDIS_SECONDS if self.place else START_SECONDS)
        if self.call and time.monotonic() - self._asked_at > limit and unanswered([self.call]):
            self._patience.ran_out()
            self._restart(f"was silent for {limit:.0f} s")

    def snapshot(self) -> Snapshot:
        """A new one if the learner answers, else the last. Safe to call from another thread."""
        if self.place:
            with suppress(RayError):
                self.saved = ray.get(self._handle.snapshot.remote(), timeout=self._config.patience)
        return self.saved

    def close(self) -> None:
        """Ray kills a moment later, and a shift that went on until then could publish once more."""
        if self.place and self.call:
            ray.wait([self.call], timeout=RETIRE_SECONDS)
        ray.kill(self._handle)

    def _start(self) -> None:
        self.place, self.has_published, self.spent = None, False, self.saved.spent
        where = "DEFAULT" if self.gpus else learner_node(live_nodes()).affinity
        self._handle = RemoteLearner.options(num_gpus=self.gpus, scheduling_strategy=where).remote(
            self._config, self._code, self.saved, self._endpoints, self._run_id
        )
        self.call, self._asked_at = self._handle.begin.remote(), time.monotonic()

    def _restart(self, what: str, detail: str = "") -> None:
        self._strikes += 1
        if self._strikes >= STRIKES:
            raise TapdistError(f"the learner {what}, {STRIKES} times in a row. {detail}")
        back_to = self.saved.spent
        log.warning(
            "The learner %s: restarting it from the checkpoint at %d episodes, %.0f s back",
            what,
            back_to.episodes,
            max(0.0, self.spent.seconds - back_to.seconds),
        )
        ray.kill(self._handle)
        if self._config.device == "auto" and not ray.cluster_resources().get("GPU"):
            self.gpus = 0
        self._start()
