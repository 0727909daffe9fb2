"""The actors' replies on their way to the learner, in a Redis list.

A call through Ray costs its receiver several times what a list entry does, and the learner is the
one part that every reply passes. A message is a JSON header and raw arrays: nothing is pickled.
"""

from __future__ import annotations

import json
import math
import time
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from tapdist.training.distributed.connection import KeptConnection
from tapdist.training.distributed.weight_store import EXPIRY_SECONDS, key_of
from tapdist.training.learning.batch import Reply

if TYPE_CHECKING:
    from redis import Redis

# Redis holds up to about three times this: once in the list, and again while the learner reads it.
MOST_BYTES = 96 << 20
_BOOKING_SECONDS = 10  # with no reply at all, after which no booking can still be a true one
_WORD = 8  # bytes of the header's length; every array starts on a multiple
_SHORTEST_WAIT = 0.01  # seconds; Redis takes 0 to mean for ever


@dataclass(frozen=True, slots=True)
class Message:
    """A reply, and what its actor did since the one before."""

    reply: Reply
    actor: int
    learner: str  # whose weights it played
    busy_seconds: float
    idle_seconds: float
    fetched_bytes: int


def encode(message: Message) -> bytes:
    reply = message.reply
    header = {
        "reply": [reply.version, reply.episodes, reply.scores, reply.cpu_seconds, reply.statistics],
        "actor": [
            message.actor, message.learner, message.busy_seconds, message.idle_seconds,
            message.fetched_bytes,
        ],
        "arrays": [[name, one.dtype.str, one.shape] for name, one in reply.arrays.items()],
    }  # fmt: skip
    text = json.dumps(header).encode()
    parts = [len(text).to_bytes(_WORD, "little")]
    for part in (text, *(array.tobytes() for array in reply.arrays.values())):
        parts += [part, bytes(-len(part) % _WORD)]
    return b"".join(parts)


def decode(data: bytes) -> Message:
    """The arrays are read-only views of `data`."""
    end = _WORD + int.from_bytes(data[:_WORD], "little")
    header, arrays = json.loads(data[_WORD:end]), {}
    for name, kind, shape in header["arrays"]:
        start = end + -end % _WORD
        arrays[name] = np.frombuffer(data, kind, math.prod(shape), start).reshape(shape)
        end = start + arrays[name].nbytes
    return Message(Reply(*header["reply"], arrays=arrays), *header["actor"])  # type: ignore[misc]


class ReplyQueue:
    """Many actors push, and one learner takes.

    An actor books its bytes in a counter before it sends them, so what waits and what is on its way
    stay within `most_bytes` together. A reply that is larger than that goes alone.
    """

    def __init__(self, client: Redis, run_id: str, most_bytes: int = MOST_BYTES) -> None:
        self._redis, self._most_bytes = KeptConnection(client), most_bytes
        self._key, self._booked = key_of(run_id, "replies"), key_of(run_id, "bytes")
        self._taken_at = time.monotonic()

    def push(self, data: bytes) -> int:
        """Send an encoded message. Returns how many now wait, or 0 if it has to be tried again."""
        booked, _ = self._redis.run(
            ("INCRBY", self._booked, len(data)), ("EXPIRE", self._booked, EXPIRY_SECONDS)
        )
        if booked > max(self._most_bytes, len(data)):
            self._redis.run(("DECRBY", self._booked, len(data)))
            return 0
        return self._redis.run(("RPUSH", self._key, data), ("EXPIRE", self._key, EXPIRY_SECONDS))[0]

    def __len__(self) -> int:
        return self._redis.run(("LLEN", self._key))[0]

    def take(self, seconds: float) -> list[Message]:
        """All that wait, or else the first to come within `seconds`."""
        first, rest = self._redis.run(
            ("BLPOP", self._key, max(seconds, _SHORTEST_WAIT)), ("LRANGE", self._key, 0, -1)
        )
        if taken := [*(first or ())[1:], *rest]:
            freed = ("DECRBY", self._booked, sum(map(len, taken)))
            _, booked = self._redis.run(("LTRIM", self._key, len(rest), -1), freed)
            self._taken_at, is_wrong = time.monotonic(), booked < 0
        else:  # an actor that died may have left its booking behind
            is_wrong = time.monotonic() - self._taken_at > _BOOKING_SECONDS
        if is_wrong:
            self._redis.run(("DEL", self._booked))
            self._taken_at = time.monotonic()
        return list(map(decode, taken))

    def clear(self) -> None:
        self._redis.run(("DEL", self._key, self._booked))

    def probe(self) -> None:
        """Use every command once."""
        self.push(encode(Message(Reply(0, 0, {}, 0, {}, {}), 0, "", 0, 0, 0)))
        len(self)
        self.take(0)
        self.clear()
