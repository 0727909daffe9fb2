"""The driver's end of the learner: its queue, and bringing it back when it dies or hangs."""

from __future__ import annotations

import logging
import time
from contextlib import suppress
from typing import Any

import ray
from ray.exceptions import RayActorError, RayError, RayTaskError

from tapdist.config.schema import TrainConfig
from tapdist.errors import TapdistError
from tapdist.services.endpoints import Endpoints
from tapdist.training.budget import Spent
from tapdist.training.distributed.layout import learner_gpus, learner_node, live_nodes
from tapdist.training.distributed.pool import (
    START_SECONDS,
    STRIKES,
    Patience,
    is_late,
    raise_if_ours,
)
from tapdist.training.distributed.workers import RemoteLearner
from tapdist.training.engine import Snapshot, Update

log = logging.getLogger(__name__)

RETIRE_SECONDS = 5


class LearnerLink:
    """Calls run out of order, so a batch stranded on a lost host holds up no other."""

    node: str | None  # the learner's, known once it has published its weights
    queue: dict[Any, float]  # call -> when it was sent
    spent: Spent
    _announcement: Any

    def __init__(
        self, config: TrainConfig, start: Snapshot, endpoints: Endpoints, run_id: str
    ) -> None:
        self._config, self._endpoints, self._run_id = config, endpoints, run_id
        self._gpus = learner_gpus(config.device)
        self._patience = Patience(config.patience)
        self.saved = start
        self._strikes = 0
        self._start()

    @property
    def pending(self) -> list[Any]:
        return [*self.queue, *([self._announcement] if self._announcement else [])]

    def send(self, batch: Any) -> None:
        """`batch` is a reference: Ray moves the data from the actor's node to the learner's."""
        self.queue[self._handle.learn.remote(batch)] = time.monotonic()

    def announce(self) -> None:
        """Have the weights published again. The reply also proves that the learner lives."""
        if self._announcement is None:
            self._announcement = self._handle.announce.remote()
            self._announced_at = time.monotonic()

    def take(self, ready: Any) -> Update | None:
        """Deal with a reply that is ready."""
        sent_at = self.queue.pop(ready, None)
        try:
            reply = ray.get(ready)
        except RayError as error:
            self._recover(error, about_batch=sent_at is not None)
            return None
        if sent_at is None:
            self._announcement = None
            if self.node is None:
                self.node, place = reply
                log.info("The learner is on %s", place)
            return None
        if reply:
            self._strikes, self.spent = 0, max(self.spent, reply.spent, key=lambda s: s.updates)
        return reply

    def check_silence(self) -> None:
        limit = self._patience.seconds
        for call in [call for call, since in self.queue.items() if is_late(call, since, limit)]:
            del self.queue[call]  # the batch is stranded or the learner hangs: `announce` tells
            self._patience.ran_out()
            self.announce()
        limit += 0 if self.node else START_SECONDS
        if self._announcement and is_late(self._announcement, self._announced_at, limit):
            self._restart(f"was silent for {limit:.0f} s")

    def snapshot(self) -> Snapshot:
        """A new one if the learner answers, else the last. Safe to call from another thread."""
        if self.node:
            with suppress(RayError):
                self.saved = ray.get(self._handle.snapshot.remote(), timeout=self._config.patience)
        return self.saved

    def close(self) -> None:
        """Ray kills a moment later, and until then the learner could publish once more."""
        if self.node:
            with suppress(RayError):
                ray.get(self._handle.stop_publishing.remote(), timeout=RETIRE_SECONDS)
        ray.kill(self._handle)

    def _start(self) -> None:
        self.node, self.queue, self._announcement = None, {}, None
        self.spent = self.saved.spent
        where = "DEFAULT" if self._gpus else learner_node(live_nodes()).affinity
        self._handle: Any = RemoteLearner.options(
            num_gpus=self._gpus, scheduling_strategy=where, allow_out_of_order_execution=True
        ).remote(self._config, self.saved, self._endpoints, self._run_id)
        self.announce()

    def _recover(self, error: RayError, about_batch: bool) -> None:
        raise_if_ours(error)
        cause = error.cause if isinstance(error, RayTaskError) else error
        if about_batch and isinstance(cause, RayError) and not isinstance(cause, RayActorError):
            log.warning("A batch was lost on its way to the learner (%s)", type(cause).__name__)
        else:
            self._restart(f"failed ({type(cause).__name__})", str(error))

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
            self._gpus = 0
        self._start()
