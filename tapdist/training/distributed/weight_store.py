"""The newest weights of one run, in Redis."""

from __future__ import annotations

import uuid
from typing import TYPE_CHECKING, Any

import safetensors.numpy

from tapdist.errors import TapdistError
from tapdist.training.engine import Arrays, all_finite

if TYPE_CHECKING:
    from redis import Redis

FORMAT_VERSION = 1
EXPIRY_SECONDS = 3600  # clears the key of a run that was killed


class NoWeightsError(LookupError):
    """Nothing is published: Redis came back empty, or the learner is not up yet."""


class WeightStore:
    """One hash a run. A single command writes it and a single one reads it, so never by halves."""

    def __init__(self, client: Redis, run_id: str) -> None:
        self._client: Any = client
        self._key = f"tapdist:{FORMAT_VERSION}:{run_id}:weights"
        self._stamp: bytes | None = None

    def publish(self, weights: Arrays, version: int) -> None:
        if not all_finite(weights):
            raise TapdistError("the weights are no longer finite: lower learning_rate")
        # A learner that restarts repeats version numbers, so readers go by the stamp.
        entry = {"stamp": uuid.uuid4().hex, "version": version}
        with self._client.pipeline() as commands:
            commands.hset(self._key, mapping={**entry, "weights": safetensors.numpy.save(weights)})
            commands.expire(self._key, EXPIRY_SECONDS)
            commands.execute()

    def fetch(self) -> tuple[Arrays, int] | None:
        """The weights and their version, or None if this reader has had them already."""
        if self._stamp is not None and self._client.hget(self._key, "stamp") == self._stamp:
            return None
        stamp, version, packed = self._client.hmget(self._key, ["stamp", "version", "weights"])
        if stamp is None:
            raise NoWeightsError(self._key)
        self._stamp = stamp
        return safetensors.numpy.load(packed), int(version)

    def clear(self) -> None:
        self._client.delete(self._key)
