"""The actors of one run: started where there is room, and replaced when they die or hang."""

from __future__ import annotations

import logging
import time
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import ray
from ray.exceptions import RayError

from tapdist.config.schema import TrainConfig
from tapdist.errors import TapdistError
from tapdist.training.distributed.calls import (
    START_SECONDS,
    STRETCH,
    Patience,
    failure_of,
    unanswered,
)
from tapdist.training.distributed.layout import Node, deal_actors
from tapdist.training.distributed.standing import STRIKES, Standing

log = logging.getLogger(__name__)

SHIFT_SECONDS = 1.0
SHIFTS_A_SECOND = 100  # at most, over all actors: more actors get longer shifts
FIRST_REST_SECONDS = 2  # Ray lists a new node a moment before it can be scheduled on
LATELY_SECONDS = 2


@dataclass(eq=False)
class Member:
    number: int
    node: Node
    handle: Any
    batches: int = 0  # delivered
    asked_at: float = 0.0
    trouble: str = ""  # with Redis, in its last report

    @property
    def is_at_work(self) -> bool:
        return bool(self.batches) and not self.trouble


class ActorPool:
    """Each actor works one shift at a time, on request, and never waits for another actor.

    An overdue node keeps its actors, which may only be slow, and others stand in for them.
    """

    def __init__(self, config: TrainConfig, spawn: Callable[[int, Node], Any]) -> None:
        self.members: list[Member] = []
        self.working: dict[Any, Member] = {}  # by the call that is to report on its shift
        self.standing = Standing(FIRST_REST_SECONDS)
        self._config = config
        self._spawn = spawn
        self._spawned = 0
        self._patience = Patience(config.patience)
        self._hung_seconds = config.patience
        self._overdue: set[Node] = set()
        self._told: dict[Node, str] = {}  # what the log last said of an overdue node
        self._last_failure = ""
        self._delivered_at = -float("inf")
        self._deal = lru_cache(maxsize=2)(deal_actors)

    def fit(self, nodes: list[Node], learner: str, kept: int) -> bool:
        """Start and stop actors to suit the nodes that are alive. True if one has fallen behind."""
        for member in [member for member in self.members if member.node not in nodes]:
            self._fail(member, "was lost with its node")
        if all(self.standing.strikes[node] >= STRIKES for node in nodes):
            raise TapdistError(f"actors keep failing on every node: {self._last_failure}")
        limit = self._patience.seconds / 2 + self._shift
        usable = [node for node in nodes if not self.standing.is_resting(node)]
        overdue = {node for node in nodes if self.standing.is_overdue(node, limit)}
        trusted = [node for node in usable if node not in overdue]
        best, cover = (
            self._deal(tuple(some), learner, kept, self._config.actors) if some else Counter()
            for some in (usable, trusted)
        )
        present = Counter(member.node for member in self.members)
        for node in ((best | cover) - present).elements():
            self._spawned += 1
            self.members.append(Member(self._spawned, node, self._spawn(self._spawned, node)))
        if cover <= Counter(member.node for member in self.members if member.is_at_work):
            for node in (present - (best | cover)).elements():
                if node in trusted:
                    self._retire_one(node)
        self.standing.expect_only({member.node for member in self.members})
        behind, self._overdue = overdue - self._overdue, overdue
        for node in overdue:
            self._tell_of_overdue(node, has_cover=bool(trusted))
        return bool(behind)

    def ask(self) -> None:
        """Give each idle actor a shift. A new one reports after its first batch."""
        for member in set(self.members) - set(self.working.values()):
            member.asked_at = time.monotonic()
            self.standing.asked(member.node)
            self.working[member.handle.work.remote(self._shift if member.batches else 0)] = member

    def take(self, ready: Any) -> bool:
        """Read a report that is ready. False if the actor failed instead."""
        member = self.working.pop(ready)
        try:
            report = ray.get(ready)
        except RayError as error:
            self._last_failure = str(error)
            self._fail(member, failure_of(error))
            return False
        member.trouble = report.trouble
        if report.trouble:
            return True
        if member.batches:
            self._patience.saw(report.slowest_seconds)
            self._hung_seconds = max(self._hung_seconds, self._patience.seconds)
        else:
            log.info("Actor %d is on %s (pid %d)", member.number, member.node.address, report.pid)
        member.batches += report.batches
        self._delivered_at = time.monotonic()
        self.standing.answered(member.node)
        self.standing.worked(member.node)
        if self._told.pop(member.node, None):
            log.info("The actors on %s are at work", member.node.address)
        return True

    def drop_hung(self) -> bool:
        """Whether there was one. Those that hang together go together, and try patience once."""
        limit = self._hung_seconds + self._shift
        late = [
            call
            for call, member in self.working.items()
            if time.monotonic() - member.asked_at > limit + (0 if member.batches else START_SECONDS)
        ]
        hung = unanswered(late)
        for call in hung:
            self._last_failure = f"no batch came for {limit:.0f} s. Raise patience"
            self._fail(self.working[call], f"was silent for {limit:.0f} s")
        if hung:
            self._hung_seconds *= STRETCH
        return bool(hung)

    def close(self) -> None:
        for member in list(self.members):
            self._remove(member)

    @property
    def trouble(self) -> str:
        """With Redis, if it stops every actor that has reported."""
        troubles = [member.trouble for member in self.members if member.batches or member.trouble]
        return troubles[0] if troubles and all(troubles) else ""

    @property
    def has_just_used_redis(self) -> bool:
        return time.monotonic() - self._delivered_at < self._shift + LATELY_SECONDS

    @property
    def _shift(self) -> float:
        return max(SHIFT_SECONDS, len(self.members) / SHIFTS_A_SECOND)

    def _tell_of_overdue(self, node: Node, has_cover: bool) -> None:
        if any(member.trouble for member in self.members if member.node == node):
            what = "cannot reach Redis, which is up"
        elif has_cover and node not in self._told:
            what = "are slow to answer"
        else:  # a first batch may take minutes, and a hang is reported as such
            return
        if self._told.get(node) != what:
            self._told[node] = what
            outcome = "goes on without them" if has_cover else "waits"
            log.warning("The actors on %s %s: training %s", node.address, what, outcome)

    def _fail(self, member: Member, what: str) -> None:
        log.warning("Actor %d %s: replacing it", member.number, what)
        self._remove(member)
        node, standing = member.node, self.standing
        if not member.batches and standing.failed(node) and standing.strikes[node] == STRIKES:
            log.warning("No actor works on %s so far: %s", node.address, self._last_failure)

    def _retire_one(self, node: Node) -> None:
        members = (member for member in self.members if member.node == node)
        self._remove(min(members, key=lambda member: member.is_at_work))

    def _remove(self, member: Member) -> None:
        self.members.remove(member)
        self.working = {call: one for call, one in self.working.items() if one is not member}
        ray.kill(member.handle)
