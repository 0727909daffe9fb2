"""The driver's end of the learner: its shifts, and replacing it after a fault."""

from __future__ import annotations

import logging
import time
from contextlib import suppress
from typing import Any

import ray
from ray.exceptions import ActorUnschedulableError, RayError

from tapdist.config.schema import TrainConfig
from tapdist.errors import TapdistError
from tapdist.services.connect import REDIS_SECONDS
from tapdist.services.endpoints import Endpoints
from tapdist.training.distributed.calls import STRETCH, Patience, failure_of, unanswered
from tapdist.training.distributed.layout import Node, Seat
from tapdist.training.distributed.learner_process import RemoteLearner
from tapdist.training.distributed.standbys import Candidate, Standbys
from tapdist.training.distributed.standing import STRIKES
from tapdist.training.engine import Snapshot, Update

log = logging.getLogger(__name__)

RETIRE_SECONDS = 5


class LearnerLink:
    """At most one learner is at work, shift after shift. It comes from the standbys."""

    def __init__(
        self, config: TrainConfig, code: bytes, start: Snapshot, endpoints: Endpoints, run_id: str
    ) -> None:
        def launch(seat: Seat) -> Candidate:
            where = RemoteLearner.options(
                num_gpus=seat.gpus, scheduling_strategy=seat.node.affinity
            )
            handle = where.remote(config, code, endpoints, run_id)
            return Candidate(seat, handle, handle.begin.remote(self.saved))  # type: ignore[attr-defined]

        self.saved, self.spent = start, start.spent
        self.trouble = ""  # with Redis, in the last report
        self.has_published = False
        self._config = config
        self._standbys = Standbys(config, launch)
        self.standing = self._standbys.standing
        self._current: Candidate | None = None
        self._has_updated = self._is_cut_off = False
        self._patience = Patience(config.patience)
        self._strikes = 0

    @property
    def calls(self) -> list[Any]:
        return [one.call for one in self._all if one.call]

    @property
    def whereabouts(self) -> tuple[str, bool]:
        """Its node and whether it has a GPU, or else what is expected of the next one."""
        for one in self._all:
            return one.seat.node.id, one.place.has_gpu if one.place else bool(one.seat.gpus)
        return "", True  # it is waiting for a GPU

    def fit(self, nodes: list[Node]) -> None:
        seat, patience = self._seat, self._patience.seconds
        self._standbys.fit(nodes, seat, patience)
        was_cut_off, self._is_cut_off = self._is_cut_off, False
        if seat and self.trouble and self.standing.is_overdue(seat.node, patience):
            self._is_cut_off = True
            if not was_cut_off:
                log.warning("The learner on %s cannot reach Redis, which is up", seat.node.address)

    def ask(self, seconds: float, threads: int, after_fault: bool) -> bool:
        """Whether a shift was given, which takes a learner that is idle."""
        current = self._current
        if current and current.call:
            return False
        if successor := self._standbys.successor(self._seat, self._patience.seconds):
            self._hand_over(successor)
        elif current:
            self._await(current, current.handle.work.remote(seconds, threads, after_fault))
            return True
        return False

    def take(self, ready: Any) -> list[Update]:
        """Deal with the answer to one of `calls`."""
        current = self._current
        if not current or ready != current.call:
            error = self._standbys.take(ready)
            # Ray lists a node for a while before and after it can be scheduled on.
            if error and not self._all and not isinstance(error, ActorUnschedulableError):
                self._strike(failure_of(error), str(error))
            return []
        current.call = None
        try:
            report = ray.get(ready)
        except RayError as error:
            if not self._has_updated:
                self.standing.failed(current.seat.node)
            self._give_up(current, failure_of(error), str(error))
            return []
        self.trouble = report.trouble
        if not report.trouble:
            self.has_published = True
            self.standing.answered(current.seat.node)
        if report.updates:
            self._strikes, self._has_updated, self.spent = 0, True, report.updates[-1].spent
            self.standing.worked(current.seat.node)
        if report.updates and not report.trouble:
            self._patience.saw(report.seconds)
        return report.updates

    def check_silence(self) -> None:
        self._standbys.drop_hung()
        if not (current := self._current) or not current.call:
            return
        # A Redis that hangs holds the learner up too, and that is not the learner's fault.
        limit = self._patience.seconds * STRETCH**self._strikes + 2 * REDIS_SECONDS
        if time.monotonic() - current.asked_at > limit and unanswered([current.call]):
            self.standing.failed(current.seat.node)
            self._give_up(current, f"was silent for {limit:.0f} s")

    def snapshot(self) -> Snapshot:
        """A new one if the learner answers, else the last. Safe to call from another thread."""
        if current := self._current:
            with suppress(RayError):
                self.saved = ray.get(
                    current.handle.snapshot.remote(), timeout=self._config.patience
                )
        return self.saved

    def close(self) -> None:
        """Ray kills a moment later, and a shift that went on until then could publish once more."""
        self._standbys.close()
        if current := self._current:
            if current.call:
                ray.wait([current.call], timeout=RETIRE_SECONDS)
            ray.kill(current.handle)

    @property
    def _all(self) -> list[Candidate]:
        return [*filter(None, [self._current]), *self._standbys.members]

    @property
    def _seat(self) -> Seat | None:
        return self._current.seat if self._current else None

    def _await(self, learner: Candidate, call: Any) -> None:
        learner.call, learner.asked_at = call, time.monotonic()
        self.standing.asked(learner.seat.node)

    def _hand_over(self, successor: Candidate) -> None:
        """From a learner that still answers, nothing is lost."""
        if current := self._current:
            if self.trouble:
                self.standing.failed(current.seat.node)
            self.snapshot()
            self._dismiss(current)
        assert successor.place
        log.info("The learner is on %s", successor.place.words)
        if successor.place.warning:
            log.warning("%s", successor.place.warning)
        if self._standbys.wants_gpu and not successor.seat.gpus:
            log.warning("Warning: the learner does without a GPU until it can have one")
        self._await(successor, successor.handle.take_over.remote(self.saved))
        self._current = successor

    def _give_up(self, current: Candidate, what: str, detail: str = "") -> None:
        self._strike(what, detail)
        back_to = self.saved.spent
        log.warning(
            "The learner %s: restarting it from the checkpoint at %d episodes, %.0f s back",
            what,
            back_to.episodes,
            max(0.0, self.spent.seconds - back_to.seconds),
        )
        self._dismiss(current)

    def _dismiss(self, current: Candidate) -> None:
        self._current, self.spent = None, self.saved.spent
        self.has_published = self._has_updated = False
        ray.kill(current.handle)

    def _strike(self, what: str, detail: str) -> None:
        self._strikes += 1
        if self._strikes >= STRIKES:
            raise TapdistError(f"the learner {what}, {STRIKES} times in a row. {detail}")
