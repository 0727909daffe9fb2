"""An actor in one of Ray's processes: weights come from Redis, and replies go to it."""

from __future__ import annotations

import copy
import os
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Protocol

import ray
from redis import RedisError

from tapdist.services.connect import redis_client
from tapdist.services.endpoints import Endpoints
from tapdist.training import sent_code
from tapdist.training.distributed.refusals import RETRY_SECONDS, trouble_with
from tapdist.training.distributed.reply_queue import Message, ReplyQueue, encode
from tapdist.training.distributed.weight_store import NoWeightsError, WeightStore
from tapdist.training.learning.batch import Broadcast, Reply
from tapdist.training.process import become_worker

FIRST_PAUSE_SECONDS, LONGEST_PAUSE_SECONDS = 0.001, 0.05  # between looks at a full queue


def _tries_until(deadline: float) -> Iterator[None]:
    """At least one, with ever longer pauses between them."""
    pause = FIRST_PAUSE_SECONDS
    yield
    while time.monotonic() < deadline:
        time.sleep(pause)
        pause = min(2 * pause, LONGEST_PAUSE_SECONDS)
        yield


class Player(Protocol):
    def reply(self, to: Broadcast) -> Reply: ...


@dataclass(frozen=True)
class ActorReport:
    pid: int
    batches: int
    slowest_seconds: float  # for one batch, with its traffic
    trouble: str  # with Redis, or empty


class ActorProcess:
    """Plays one batch after another with the newest weights. It waits only for a full queue."""

    _broadcast: Broadcast
    _learner: str

    def __init__(
        self,
        make_player: Callable[[], Player],
        code: bytes,
        number: int,
        endpoints: Endpoints,
        run_id: str,
    ) -> None:
        sent_code.adopt(code)
        # Arrays from the object store are read-only, and Numba would compile again for those.
        self._player, self._number = copy.deepcopy(make_player)(), number
        become_worker()
        client = redis_client(endpoints)
        self._store, self._queue = WeightStore(client, run_id), ReplyQueue(client, run_id)
        self._finished_at = time.monotonic()
        self._waiting = 0
        self._unsent = b""

    def work(self, seconds: float) -> ActorReport:
        deadline, batches, slowest, trouble = time.monotonic() + seconds, 0, 0.0, ""
        try:
            while self._find_room(deadline):
                started = time.monotonic()
                if not self._unsent:
                    self._play()
                    batches += 1
                self._send(deadline)
                slowest = max(slowest, time.monotonic() - started)
                if time.monotonic() > deadline:
                    break
        except (RedisError, NoWeightsError) as error:
            trouble, self._unsent = trouble_with(error), b""
            time.sleep(RETRY_SECONDS)
        return ActorReport(os.getpid(), batches, slowest, trouble)

    def _find_room(self, deadline: float) -> bool:
        """A learner with a whole round waiting is behind, and more would only grow stale."""
        if not self._waiting or self._waiting < self._broadcast.round_size:
            return True
        for _ in _tries_until(deadline):
            self._waiting = len(self._queue)
            if self._waiting < self._broadcast.round_size:
                return True
        return False

    def _play(self) -> None:
        if newer := self._store.fetch():
            self._broadcast, self._learner = newer
        started = time.monotonic()
        reply = self._player.reply(self._broadcast)
        idle, self._finished_at = started - self._finished_at, time.monotonic()
        busy, fetched = self._finished_at - started, self._broadcast.vector.nbytes if newer else 0
        message = Message(reply, self._number, self._learner, busy, idle, fetched)
        self._unsent = encode(message)

    def _send(self, deadline: float) -> None:
        """A reply that finds no room by the end of the shift is kept for the next."""
        for _ in _tries_until(deadline):
            if waiting := self._queue.push(self._unsent):
                self._waiting, self._unsent = waiting, b""
                return


# It reserves no CPU, so no number of actors, trainings or sweep trials can wait for ever on a small
# cluster. layout.py spreads actors by the nodes' CPU counts instead.
RemoteActor = ray.remote(num_cpus=0)(ActorProcess)
