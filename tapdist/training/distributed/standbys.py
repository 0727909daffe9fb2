"""Learners that are starting, or that wait to take over from the one at work."""

from __future__ import annotations

import logging
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import ray
from ray.exceptions import RayError

from tapdist.config.schema import TrainConfig
from tapdist.training.distributed.calls import START_SECONDS, failure_of, unanswered
from tapdist.training.distributed.layout import (
    Node,
    Seat,
    learner_gpus,
    learner_seats,
    nodes_with_a_free_gpu,
)
from tapdist.training.distributed.learner_process import LearnerPlace
from tapdist.training.distributed.standing import Standing

log = logging.getLogger(__name__)


@dataclass(eq=False)
class Candidate:
    seat: Seat
    handle: Any
    call: Any | None  # the one call that it has to answer
    asked_at: float = field(default_factory=time.monotonic)
    place: LearnerPlace | None = None  # known once it has begun


class Standbys:
    """One starts on the best seat and, while that seat's node is overdue, one on the next best.

    So a run waits for no single node, and returns to a GPU that comes back.
    """

    def __init__(self, config: TrainConfig, launch: Callable[[Seat], Candidate]) -> None:
        self.members: list[Candidate] = []
        self.standing = Standing(first_rest=config.patience)
        self._config, self._launch = config, launch
        self.wants_gpu = bool(learner_gpus(config.learner_device))
        self._claimed: set[str] = set()  # nodes whose GPU may look taken because we hold it
        self._has_seat = True

    def fit(self, nodes: list[Node], taken: Seat | None, patience: float) -> None:
        """`taken` is the seat of the learner at work."""
        seats = self._seats(nodes, taken)
        if self._has_seat and not seats:
            log.warning("device=cuda: the cluster has lost its last GPU, so training waits for one")
        self._has_seat = bool(seats)
        usable = [seat for seat in seats if not self.standing.is_resting(seat.node)] or seats
        trusted = [seat for seat in usable if not self.standing.is_overdue(seat.node, patience)]
        wanted = {*usable[:1], *trusted[:1]} - {taken}
        for member in list(self.members):
            # One that is slow to start is kept, or it would be started again and again.
            is_slow = member.call and self.standing.is_overdue(member.seat.node, patience)
            if member.seat not in wanted and not is_slow:
                self._remove(member)
        for seat in wanted - {member.seat for member in self.members}:
            self.members.append(self._launch(seat))
            self.standing.asked(seat.node)
            if seat.gpus:
                self._claimed.add(seat.node.id)
        seated = [*(member.seat for member in self.members), *filter(None, [taken])]
        self.standing.expect_only({seat.node for seat in seated})

    def take(self, ready: Any) -> RayError | None:
        """Read an answer that is ready. Returns the error, if it is one."""
        member = next(member for member in self.members if member.call == ready)
        try:
            member.call, member.place = None, ray.get(ready)
        except RayError as error:
            self._fail(member, failure_of(error))
            return error
        self.standing.answered(member.seat.node)
        return None

    def drop_hung(self) -> None:
        limit = START_SECONDS + self._config.patience
        for member in list(self.members):
            is_late = member.call and time.monotonic() - member.asked_at > limit
            if is_late and unanswered([member.call]):
                self._fail(member, f"was silent for {limit:.0f} s")

    def successor(self, taken: Seat | None, patience: float) -> Candidate | None:
        """One that is ready, and is better than the learner at work, if there is any."""
        for member in sorted(self.members, key=lambda member: member.seat.rank, reverse=True):
            if not member.place:
                continue
            if taken and not member.place.reaches_redis:
                self._fail(member, "cannot reach Redis")
            elif (
                not taken
                or member.seat.rank > taken.rank
                or self.standing.is_overdue(taken.node, patience)
            ):
                self.members.remove(member)
                return member
        return None

    def close(self) -> None:
        for member in list(self.members):
            self._remove(member)

    def _seats(self, nodes: list[Node], taken: Seat | None) -> list[Seat]:
        """The best first, and of equals those that are in use."""
        free = nodes_with_a_free_gpu() | self._claimed if self.wants_gpu else set()
        seats = learner_seats(nodes, free, needs_gpu=self._config.learner_device == "cuda")
        started = {member.seat for member in self.members}
        return sorted(
            seats, key=lambda seat: (seat.rank, seat == taken, seat in started), reverse=True
        )

    def _fail(self, member: Candidate, what: str) -> None:
        log.warning("A new learner on %s %s", member.seat.node.address, what)
        self.standing.failed(member.seat.node)
        self._remove(member)

    def _remove(self, member: Candidate) -> None:
        self.members.remove(member)
        ray.kill(member.handle)
