"""What to tell the user when Redis is down, or answers but will not do as asked."""

from __future__ import annotations

import uuid
from typing import TYPE_CHECKING

from redis import RedisError, ResponseError

from tapdist.errors import TapdistError
from tapdist.training.distributed.reply_queue import ReplyQueue
from tapdist.training.distributed.weight_store import NoWeightsError, WeightStore

if TYPE_CHECKING:
    from redis import Redis

RETRY_SECONDS = 0.25
DOWN = "Redis is down or empty"
_NEEDS = "It must be a primary with free memory, and let this user write keys under tapdist:"


def trouble_with(error: RedisError | NoWeightsError) -> str:
    if not isinstance(error, ResponseError):
        return DOWN
    reason = str(error).strip(" .")[:200]
    return f"Redis refuses a command ({reason}). {_NEEDS}"


def require_writable(client: Redis, address: str) -> None:
    """Try what training will do, under a name of its own, before a run is started."""
    name = f"probe-{uuid.uuid4().hex}"
    store, queue = WeightStore(client, name), ReplyQueue(client, name)
    try:
        store.probe()
        queue.probe()
    except RedisError as error:
        raise TapdistError(f"cannot train through {address}: {trouble_with(error)}") from error
