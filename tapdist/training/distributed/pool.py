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

START_SECONDS = 600  # for imports and for compiling the kernels on a new host
STRIKES = 3  # failures in a row, after which a node gets no more actors


class Patience:
    """How long a call may take. It grows with slow calls, so slow is not taken for hung twice."""

    def __init__(self, seconds: float) -> None:
        self.seconds = seconds

    def saw(self, seconds: float) -> None:
        self.seconds = max(self.seconds, 3 * seconds)

    def ran_out(self) -> None:
        self.seconds *= 1.5


def is_late(call: Any, since: float, limit: float) -> bool:
    """A reply that waits to be read is not late: the driver itself may have been suspended."""
    return time.monotonic() - since > limit and not ray.wait([call], timeout=1)[0]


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


class ActorPool:
    """Each actor makes one batch at a time, on request, and never waits for another actor."""

    def __init__(self, config: TrainConfig, spawn: Callable[[int, Node], Any]) -> None:
        self.members: list[Member] = []
        self.collecting: dict[Any, tuple[Member, Any]] = {}  # receipt -> its actor and its batch
        self._config = config
        self._spawn = spawn
        self._spawned = 0
        self._patience = Patience(config.patience)
        self._strikes: Counter[Node] = Counter()
        self._last_failure = ""
        self._starved = False

    def fit(self, nodes: list[Node], learner: str) -> None:
        """Start and stop actors until they suit the nodes that are alive now."""
        usable = [node for node in nodes if self._strikes[node] < STRIKES]
        if not usable:
            raise TapdistError(f"actors keep failing on every node: {self._last_failure}")
        wanted = deal_actors(usable, learner, self._config.actors, self._config.max_lag)
        for member in [member for member in self.members if member.node not in nodes]:
            self._fail(member, "was lost with its node")
        present = Counter(member.node for member in self.members)
        for node in (wanted - present).elements():
            self._spawned += 1
            self.members.append(Member(self._spawned, node, self._spawn(self._spawned, node)))
        if all(member.batches for member in self.members):  # those taking over are at work
            for node in (present - wanted).elements():
                self._remove(next(member for member in self.members if member.node == node))

    def ask(self, count: int) -> None:
        """Set up to `count` idle actors to work, the longest idle first."""
        busy = {member for member, _ in self.collecting.values()}
        idle = sorted(set(self.members) - busy, key=lambda member: member.asked_at)
        for member in idle[: max(count, 0)]:
            receipt, batch = member.handle.collect.options(num_returns=2).remote()
            member.asked_at = time.monotonic()
            self.collecting[receipt] = (member, batch)

    def take(self, ready: Any) -> Any | None:
        """The reference to the batch of a receipt that is ready, or None if none was made."""
        member, batch = self.collecting.pop(ready)
        try:
            receipt = ray.get(ready)
        except RayError as error:
            raise_if_ours(error)
            self._last_failure = str(error)
            self._fail(member, f"failed ({type(error).__name__})")
            return None
        self._note_weights(found=receipt is not None)
        if receipt is None:
            return None
        if member.batches:
            self._patience.saw(receipt.seconds)
        else:
            log.info("Actor %d is on %s (pid %d)", member.number, member.node.address, receipt.pid)
        member.batches += 1
        self._strikes[member.node] = 0
        return batch

    def drop_hung(self) -> bool:
        """Whether there was one."""
        for call, (member, _) in self.collecting.items():
            limit = self._patience.seconds + (0 if member.batches else START_SECONDS)
            if is_late(call, member.asked_at, limit):
                self._last_failure = f"no batch came for {limit:.0f} s. Raise patience"
                self._fail(member, f"was silent for {limit:.0f} s")
                self._patience.ran_out()
                return True
        return False

    def close(self) -> None:
        for member in list(self.members):
            self._remove(member)

    def _note_weights(self, found: bool) -> None:
        if self._starved == found:
            self._starved = not found
            waiting = "Redis is down or empty: training waits. `tapdist cluster up` restarts it"
            log.warning("The weights are in Redis again" if found else waiting)

    def _fail(self, member: Member, what: str) -> None:
        log.warning("Actor %d %s: replacing it", member.number, what)
        self._remove(member)
        if not member.batches:
            self._strikes[member.node] += 1
            if self._strikes[member.node] == STRIKES:
                log.warning("No actor works on %s: %s", member.node.address, self._last_failure)

    def _remove(self, member: Member) -> None:
        self.members.remove(member)
        self.collecting = {k: v for k, v in self.collecting.items() if v[0] is not member}
        ray.kill(member.handle)
