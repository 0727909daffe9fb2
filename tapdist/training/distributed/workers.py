"""What runs in Ray's processes: an actor or the learner, joined to the others through Redis.

Each works in shifts. The driver asks for one, and gets a report at its end. No reply or weight
passes through the driver, and yet nothing runs unasked, so work ends when the driver does.
"""

from __future__ import annotations

import copy
import os
import time
import uuid
from dataclasses import dataclass
from typing import TYPE_CHECKING, Protocol

import ray
import torch
from redis import RedisError
from threadpoolctl import threadpool_limits

from tapdist.config.schema import TrainConfig
from tapdist.services.connect import redis_client
from tapdist.services.endpoints import Endpoints
from tapdist.training.budgeted import BudgetedLearner
from tapdist.training.device import choose_device
from tapdist.training.distributed.refusals import trouble_with
from tapdist.training.distributed.reply_queue import Message, ReplyQueue
from tapdist.training.distributed.rounds import Rounds
from tapdist.training.distributed.weight_store import NoWeightsError, WeightStore
from tapdist.training.engine import (
    ACTORS_BUSY,
    LEARNER_BUSY,
    TO_ACTORS,
    TO_LEARNER,
    Snapshot,
    Update,
)
from tapdist.training.memory import keep_freed_memory

if TYPE_CHECKING:
    from collections.abc import Callable

    from tapdist.training.learning.batch import Broadcast, Reply

RETRY_SECONDS = 0.25
FIRST_PAUSE_SECONDS, LONGEST_PAUSE_SECONDS = 0.001, 0.05  # between looks at a full queue


class Player(Protocol):
    def reply(self, to: Broadcast) -> Reply: ...


@dataclass(frozen=True)
class ActorReport:
    pid: int
    batches: int
    slowest_seconds: float
    trouble: str  # with Redis, or empty


@dataclass(frozen=True)
class LearnerPlace:
    node: str
    words: str
    warning: str
    has_gpu: bool


@dataclass(frozen=True)
class LearnerReport:
    updates: list[Update]
    trouble: str


def _prepare_process() -> None:
    torch.set_num_threads(1)
    threadpool_limits(1, user_api="blas")
    keep_freed_memory()


class ActorProcess:
    """Plays one batch after another with the newest weights. It waits only for a full queue."""

    _broadcast: Broadcast
    _learner: str

    def __init__(
        self, make_player: Callable[[], Player], number: int, endpoints: Endpoints, run_id: str
    ) -> None:
        _prepare_process()
        # Arrays from the object store are read-only, and Numba would compile again for those.
        self._player, self._number = copy.deepcopy(make_player)(), number
        client = redis_client(endpoints)
        self._store, self._queue = WeightStore(client, run_id), ReplyQueue(client, run_id)
        self._finished_at = time.monotonic()
        self._waiting = 0

    def work(self, seconds: float) -> ActorReport:
        deadline, durations, trouble = time.monotonic() + seconds, [0.0], ""
        try:
            while self._find_room(deadline):
                durations.append(self._play())
                if time.monotonic() > deadline:
                    break
        except (RedisError, NoWeightsError) as error:
            trouble = trouble_with(error)
            time.sleep(RETRY_SECONDS)
        return ActorReport(os.getpid(), len(durations) - 1, max(durations), trouble)

    def _find_room(self, deadline: float) -> bool:
        """A learner with a whole round waiting is behind, and more would only grow stale."""
        pause = FIRST_PAUSE_SECONDS
        while self._waiting and self._waiting >= self._broadcast.round_size:
            self._waiting = len(self._queue)
            if self._waiting >= self._broadcast.round_size:
                time.sleep(pause)
                pause = min(2 * pause, LONGEST_PAUSE_SECONDS)
                if time.monotonic() > deadline:
                    return False
        return True

    def _play(self) -> float:
        if newer := self._store.fetch():
            self._broadcast, self._learner = newer
        started = time.monotonic()
        reply = self._player.reply(self._broadcast)
        idle, self._finished_at = started - self._finished_at, time.monotonic()
        busy, fetched = self._finished_at - started, self._broadcast.vector.nbytes if newer else 0
        message = Message(reply, self._number, self._learner, busy, idle, fetched)
        self._waiting = self._queue.push(message)
        return busy


class LearnerProcess:
    def __init__(
        self, config: TrainConfig, start: Snapshot, endpoints: Endpoints, run_id: str
    ) -> None:
        _prepare_process()
        self._config, self._start = config, start
        client = redis_client(endpoints)
        self._store, self._queue = WeightStore(client, run_id), ReplyQueue(client, run_id)
        self._name, self._rounds = uuid.uuid4().hex, Rounds()
        self._updated = (time.monotonic(), time.thread_time())

    def begin(self) -> LearnerPlace:
        """Apart from the constructor, whose errors Ray would report as a death."""
        device = choose_device(self._config.learner_device)
        self._budgeted = BudgetedLearner(self._config, device.name, self._start)
        gpu = ", holds a GPU of Ray's" if ray.get_gpu_ids() else ""
        mode = "actors" if self._budgeted.wants_gradients else "learner"
        facts = f"pid {os.getpid()}, device {device.name}{gpu}, gradients={mode}"
        words = f"{ray.util.get_node_ip_address()} ({facts})"
        node = ray.get_runtime_context().get_node_id()
        return LearnerPlace(node, words, device.warning, has_gpu=device.name != "cpu")

    def work(self, seconds: float, threads: int, after_fault: bool) -> LearnerReport:
        budgeted, deadline, updates = self._budgeted, time.monotonic() + seconds, []
        torch.set_num_threads(threads)
        if after_fault:
            budgeted.stop_clock()
        try:
            while not budgeted.is_done and (left := deadline - time.monotonic()) > 0:
                arrived = [one for one in self._queue.take(left) if one.learner == self._name]
                if arrived and (messages := self._rounds.add(arrived)):
                    if update := self._learn(messages):
                        updates.append(update)
                    self._publish()
            if not updates:  # this is the start, or Redis may have come back empty
                self._publish()
        except RedisError as error:
            budgeted.stop_clock()
            time.sleep(RETRY_SECONDS)
            return LearnerReport(updates, trouble_with(error))
        return LearnerReport(updates, "")

    def snapshot(self) -> Snapshot:
        return self._budgeted.snapshot()

    def _publish(self) -> None:
        self._store.publish(self._budgeted.broadcast(self._rounds.size), self._name)

    def _learn(self, messages: list[Message]) -> Update | None:
        update = self._budgeted.learn([message.reply for message in messages])
        (then, used_then), self._updated = self._updated, (time.monotonic(), time.thread_time())
        if update is None:
            return None
        busy = sum(message.busy_seconds for message in messages)
        sent = sum(one.nbytes for message in messages for one in message.reply.arrays.values())
        traffic = {
            ACTORS_BUSY: busy / (busy + sum(message.idle_seconds for message in messages)),
            # torch spins while it waits for a GPU, so CPU time covers that too.
            LEARNER_BUSY: (self._updated[1] - used_then) / (self._updated[0] - then),
            TO_LEARNER: sent / 1e6,
            TO_ACTORS: sum(message.fetched_bytes for message in messages) / 1e6,
            "actors/count": self._rounds.size,
        }
        return Update(update.spent, update.metrics | traffic)


# Neither reserves a CPU, so no number of actors, trainings or sweep trials can wait for ever on a
# small cluster. layout.py spreads them by the nodes' CPU counts instead.
RemoteActor = ray.remote(num_cpus=0)(ActorProcess)
RemoteLearner = ray.remote(num_cpus=0)(LearnerProcess)
