"""The actors of one run: started where there is room, and replaced when they die or hang."""

from __future__ import annotations

import logging
import time
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import ray
from ray.exceptions import RayError

from tapdist.config.schema import TrainConfig
from tapdist.errors import TapdistError
from tapdist.training.distributed.layout import Node, deal_actors

log = logging.getLogger(__name__)

SHIFT_SECONDS = 1.0
SHIFTS_A_SECOND = 100  # at most, over all actors: more actors get longer shifts
START_SECONDS = 600  # for imports and for compiling the kernels on a new host
LONE_TROUBLES = 20  # after which an actor is named, since the others are evidently fine
STRIKES = 3  # failures in a row, after which a node gets no more actors


class Patience:
    """How long a call may take. It grows with slow calls, so slow is not taken for hung twice."""

    def __init__(self, seconds: float) -> None:
        self.seconds = seconds

    def saw(self, seconds: float) -> None:
        self.seconds = max(self.seconds, 3 * seconds)

    def ran_out(self) -> None:
        self.seconds *= 1.5


def unanswered(late: list[Any]) -> list[Any]:
    """Leaves out calls whose answers wait to be read: the driver may have been suspended."""
    return ray.wait(late, num_returns=len(late), timeout=1)[1] if late else []


def raise_if_ours(error: RayError) -> None:
    """A worker's TapdistError is about the run, not about the worker: a new one would repeat it."""
    cause = getattr(error, "cause", None)
    if isinstance(cause, TapdistError):
        raise cause from None


@dataclass(eq=False)
class Member:
    number: int
    node: Node
    handle: Any
    batches: int = 0
    asked_at: float = 0.0
    trouble: str = ""  # with Redis, in its last report
    troubled_alone: int = 0  # reports in a row, while other actors had none


class ActorPool:
    """Each actor works one shift at a time, on request, and never waits for another actor."""

    def __init__(self, config: TrainConfig, spawn: Callable[[int, Node], Any]) -> None:
        self.members: list[Member] = []
        self.working: dict[Any, Member] = {}  # by the call that is to report on its shift
        self._config = config
        self._spawn = spawn
        self._spawned = 0
        self._patience = Patience(config.patience)
        self._strikes: Counter[Node] = Counter()
        self._last_failure = ""
        self._dealt: tuple[object, Counter[Node]] = (None, Counter())

    def fit(self, nodes: list[Node], learner: str, kept: int) -> None:
        """Start and stop actors until they suit the nodes that are alive now."""
        usable = [node for node in nodes if self._strikes[node] < STRIKES]
        if not usable:
            raise TapdistError(f"actors keep failing on every node: {self._last_failure}")
        if self._dealt[0] != (cluster := (usable, learner, kept)):
            self._dealt = cluster, deal_actors(*cluster, self._config.actors)
        wanted = self._dealt[1]
        for member in [member for member in self.members if member.node not in nodes]:
            self._fail(member, "was lost with its node")
        present = Counter(member.node for member in self.members)
        for node in (wanted - present).elements():
            self._spawned += 1
            self.members.append(Member(self._spawned, node, self._spawn(self._spawned, node)))
        if all(member.batches for member in self.members):  # those taking over are at work
            for node in (present - wanted).elements():
                self._remove(next(member for member in self.members if member.node == node))

    def ask(self) -> None:
        """Give each idle actor a shift. A new one reports after its first batch."""
        for member in set(self.members) - set(self.working.values()):
            member.asked_at = time.monotonic()
            self.working[member.handle.work.remote(self._shift if member.batches else 0)] = member

    def take(self, ready: Any) -> bool:
        """Read a report that is ready. False if the actor failed instead."""
        member = self.working.pop(ready)
        try:
            report = ray.get(ready)
        except RayError as error:
            raise_if_ours(error)
            self._last_failure = str(error)
            self._fail(member, f"failed ({type(error).__name__})")
            return False
        self._note_trouble(member, report.trouble)
        if member.batches:
            self._patience.saw(report.slowest_seconds)
        elif report.batches:
            log.info("Actor %d is on %s (pid %d)", member.number, member.node.address, report.pid)
        if report.batches:
            member.batches += report.batches
            self._strikes[member.node] = 0
        return True

    def drop_hung(self) -> bool:
        """Whether there was one. Those that hang together go together, and try patience once."""
        limit = self._patience.seconds + self._shift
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
            self._patience.ran_out()
        return bool(hung)

    def close(self) -> None:
        for member in list(self.members):
            self._remove(member)

    @property
    def trouble(self) -> str:
        """With Redis, if it stops every actor that has reported."""
        at_work = [member for member in self.members if member.batches or member.trouble]
        troubles = [member.trouble for member in at_work]
        return troubles[0] if troubles and all(troubles) else ""

    def _note_trouble(self, member: Member, trouble: str) -> None:
        member.trouble = trouble
        member.troubled_alone = member.troubled_alone + 1 if trouble and not self.trouble else 0
        if member.troubled_alone == LONE_TROUBLES:
            log.warning("For actor %d on %s, %s", member.number, member.node.address, trouble)

    @property
    def _shift(self) -> float:
        return max(SHIFT_SECONDS, len(self.members) / SHIFTS_A_SECOND)

    def _fail(self, member: Member, what: str) -> None:
        log.warning("Actor %d %s: replacing it", member.number, what)
        self._remove(member)
        if not member.batches:
            self._strikes[member.node] += 1
            if self._strikes[member.node] == STRIKES:
                log.warning("No actor works on %s: %s", member.node.address, self._last_failure)

    def _remove(self, member: Member) -> None:
        self.members.remove(member)
        self.working = {call: one for call, one in self.working.items() if one is not member}
        ray.kill(member.handle)
