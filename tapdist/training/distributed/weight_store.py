"""The newest weights of one run, in Redis."""

from __future__ import annotations

import json
import uuid
from typing import TYPE_CHECKING

import numpy as np

from tapdist.errors import TapdistError
from tapdist.training.distributed.connection import KeptConnection
from tapdist.training.learning.batch import Broadcast

if TYPE_CHECKING:
    from redis import Redis

FORMAT_VERSION = 3
EXPIRY_SECONDS = 3600  # clears the keys of a run that was killed


def key_of(run_id: str, name: str) -> str:
    return f"tapdist:{FORMAT_VERSION}:{run_id}:{name}"


class NoWeightsError(LookupError):
    """Nothing is published: Redis came back empty, or the learner is not up yet."""


class WeightStore:
    """One hash a run. A single command writes it and a single one reads it, so never by halves."""

    def __init__(self, client: Redis, run_id: str) -> None:
        self._redis = KeptConnection(client)
        self._key = key_of(run_id, "weights")
        self._stamp: bytes | None = None

    def publish(self, broadcast: Broadcast, learner: str) -> None:
        """`learner` tells this one from those before it, whose version numbers it may repeat."""
        if not np.isfinite(broadcast.vector).all():
            raise TapdistError("the weights are no longer finite: lower learning_rate")
        facts = (
            broadcast.version,
            broadcast.progress,
            broadcast.round_size,
            broadcast.wants_gradients,
        )
        entry = ("stamp", uuid.uuid4().hex, "facts", json.dumps([learner, *facts]))
        self._redis.run(
            ("HSET", self._key, *entry, "weights", broadcast.vector.tobytes()),
            ("EXPIRE", self._key, EXPIRY_SECONDS),
        )

    def fetch(self) -> tuple[Broadcast, str] | None:
        """The broadcast and its learner, or None if this reader has had them already."""
        if self._stamp and self._redis.run(("HGET", self._key, "stamp")) == [self._stamp]:
            return None
        [(stamp, text, packed)] = self._redis.run(("HMGET", self._key, "stamp", "facts", "weights"))
        if stamp is None:
            raise NoWeightsError(self._key)
        self._stamp = stamp
        learner, *facts = json.loads(text)
        return Broadcast(np.frombuffer(packed, np.float32).copy(), *facts), learner

    def clear(self) -> None:
        self._redis.run(("DEL", self._key))

    def probe(self) -> None:
        """Use every command once."""
        self.publish(Broadcast(np.zeros(1, np.float32), 0, 0, 1, False), "")
        self.fetch()
        self.fetch()
        self.clear()
