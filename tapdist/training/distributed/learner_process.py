"""The learner in one of Ray's processes: replies come from Redis, and weights go to it."""

from __future__ import annotations

import os
import time
import uuid
from dataclasses import dataclass

import ray
import torch
from redis import RedisError

from tapdist.config.schema import TrainConfig
from tapdist.services.connect import redis_client
from tapdist.services.endpoints import Endpoints
from tapdist.services.health import redis_answers
from tapdist.training import sent_code
from tapdist.training.budgeted import BudgetedLearner
from tapdist.training.device import choose_device
from tapdist.training.distributed.refusals import RETRY_SECONDS, trouble_with
from tapdist.training.distributed.reply_queue import Message, ReplyQueue
from tapdist.training.distributed.rounds import Rounds
from tapdist.training.distributed.weight_store import WeightStore
from tapdist.training.engine import (
    ACTORS_BUSY,
    LEARNER_BUSY,
    TO_ACTORS,
    TO_LEARNER,
    Snapshot,
    Update,
)
from tapdist.training.process import become_worker


@dataclass(frozen=True)
class LearnerPlace:
    words: str
    warning: str
    has_gpu: bool
    reaches_redis: bool


@dataclass(frozen=True)
class LearnerReport:
    updates: list[Update]
    seconds: float
    trouble: str


class LearnerProcess:
    def __init__(self, config: TrainConfig, code: bytes, endpoints: Endpoints, run_id: str) -> None:
        become_worker()
        self._config, self._code, self._endpoints = config, code, endpoints
        client = redis_client(endpoints)
        self._store, self._queue = WeightStore(client, run_id), ReplyQueue(client, run_id)
        self._name, self._rounds = uuid.uuid4().hex, Rounds()
        self._updated = (time.monotonic(), time.thread_time())

    def begin(self, start: Snapshot) -> LearnerPlace:
        """All that is slow. Not in the constructor, whose errors Ray would report as a death."""
        sent_code.adopt(self._code)
        device = choose_device(self._config.learner_device)
        self._device = device.name
        self._budgeted = BudgetedLearner(self._config, device.name, start)
        gpu = ", holds a GPU of Ray's" if ray.get_gpu_ids() else ""
        mode = "actors" if self._budgeted.wants_gradients else "learner"
        facts = f"pid {os.getpid()}, device {device.name}{gpu}, gradients={mode}"
        words = f"{ray.util.get_node_ip_address()} ({facts})"
        reaches_redis = redis_answers(self._endpoints.redis_url)
        return LearnerPlace(words, device.warning, device.name != "cpu", reaches_redis)

    def take_over(self, start: Snapshot) -> LearnerReport:
        """Another learner may have gone on since `begin`."""
        self._budgeted = BudgetedLearner(self._config, self._device, start)
        return self.work(0, threads=1, after_fault=False)

    def work(self, seconds: float, threads: int, after_fault: bool) -> LearnerReport:
        budgeted, started, updates, trouble = self._budgeted, time.monotonic(), [], ""
        if budgeted.is_done:  # the driver still asks, to learn of a death before its last snapshot
            time.sleep(seconds)
        torch.set_num_threads(threads)
        if after_fault:
            budgeted.stop_clock()
        try:
            while not budgeted.is_done and (left := started + seconds - time.monotonic()) > 0:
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
            trouble = trouble_with(error)
        return LearnerReport(updates, time.monotonic() - started, trouble)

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


RemoteLearner = ray.remote(num_cpus=0)(LearnerProcess)  # no CPU, as for an actor
