"""Training on Ray. A thread of the driver passes references to batches from actors to the learner.

At most one batch more than there are actors is being made or waiting at any time. That bounds
memory and lag, and nothing runs unasked, so work ends when the driver does.
"""

from __future__ import annotations

import queue
import threading
import time
from contextlib import suppress
from typing import TYPE_CHECKING, Any

import ray
from ray.exceptions import RayError
from redis import RedisError

from tapdist.config.schema import TrainConfig
from tapdist.errors import TapdistError
from tapdist.services.connect import redis_client
from tapdist.services.endpoints import Endpoints
from tapdist.services.health import ray_answers
from tapdist.training.budget import Budget
from tapdist.training.distributed.layout import Node, learner_node, live_nodes
from tapdist.training.distributed.learner import LearnerLink
from tapdist.training.distributed.pool import START_SECONDS, ActorPool
from tapdist.training.distributed.weight_store import WeightStore
from tapdist.training.distributed.workers import RemoteActor
from tapdist.training.engine import Snapshot, Update, actor_seed

if TYPE_CHECKING:
    from tapdist.data.sampler import Sampler

TICK_SECONDS = 0.25
SURVEY_SECONDS = 2  # between looks at which nodes are alive
HEAD_SECONDS = 20  # without an update, after which a silent head ends the run
CLOSE_SECONDS = 10


class RayEngine:
    def __init__(
        self,
        config: TrainConfig,
        sampler: Sampler,
        start: Snapshot,
        endpoints: Endpoints,
        run_id: str,
        report_seconds: float = TICK_SECONDS,
    ) -> None:
        def spawn(number: int, node: Node) -> Any:
            seed = actor_seed(config.seed, start.spent, number)
            return RemoteActor.options(scheduling_strategy=node.affinity).remote(
                config.recipe(), sampler, seed, endpoints, run_id
            )

        self._config, self._report_seconds = config, report_seconds
        self._head = ray.get_runtime_context().gcs_address
        self._budget = Budget(config)
        self._store = WeightStore(redis_client(endpoints), run_id)
        self._learner = LearnerLink(config, start, endpoints, run_id)
        self._pool = ActorPool(config, spawn)
        self._news: queue.SimpleQueue[Update | Exception] = queue.SimpleQueue()
        self._updated_at = time.monotonic()
        self._surveyed_at = -float("inf")
        self._closing = threading.Event()
        self._thread = threading.Thread(target=self._dispatch, name="dispatch", daemon=True)
        self._thread.start()

    def advance(self) -> list[Update]:
        time.sleep(self._report_seconds)
        updates = []
        while not self._news.empty():
            news = self._news.get()
            if isinstance(news, Exception):
                raise news
            updates.append(news)
            self._updated_at = time.monotonic()
        self._check_stall(time.monotonic() - self._updated_at)
        return updates

    def snapshot(self) -> Snapshot:
        return self._learner.snapshot() if self._head_answers() else self._learner.saved

    def close(self) -> None:
        self._closing.set()
        if self._head_answers():
            self._thread.join(CLOSE_SECONDS)

    def _head_answers(self) -> bool:
        """Without its head, Ray's calls block for a minute and then end this process."""
        return ray_answers(self._head)

    def _check_stall(self, seconds: float) -> None:
        if seconds > min(self._config.patience, HEAD_SECONDS) and not self._head_answers():
            raise TapdistError(f"Ray at {self._head} no longer answers")
        if seconds > 2 * START_SECONDS + self._config.patience:
            raise TapdistError(
                f"nothing was learned for {seconds / 60:.0f} min: see `tapdist cluster status`"
            )

    def _dispatch(self) -> None:
        try:
            while not self._closing.is_set():
                self._survey()
                self._ask_for_batches()
                self._take_replies()
        except Exception as error:
            self._news.put(error)
            self._closing.wait()  # a last checkpoint is taken before the learner goes
        with suppress(RayError, RedisError):
            self._pool.close()
            self._learner.close()
            self._store.clear()

    def _survey(self) -> None:
        if time.monotonic() - self._surveyed_at > SURVEY_SECONDS:
            nodes = live_nodes()
            self._pool.fit(nodes, self._learner.node or learner_node(nodes).id)
            self._surveyed_at = time.monotonic()

    def _ask_for_batches(self) -> None:
        if self._learner.node and not self._budget.is_spent(self._learner.spent):
            room = min(len(self._pool.members), self._config.max_lag) + 1
            self._pool.ask(room - len(self._pool.collecting) - len(self._learner.queue))

    def _take_replies(self) -> None:
        pool, learner = self._pool, self._learner
        pending = [*learner.pending, *pool.collecting]
        if not pending:
            self._closing.wait(TICK_SECONDS)
            return
        ready, _ = ray.wait(pending, timeout=TICK_SECONDS)
        for reply in ready:
            if reply not in pool.collecting:
                if update := learner.take(reply):
                    self._news.put(update)
            elif (batch := pool.take(reply)) is None:
                self._after_fault()
            elif learner.node:  # else its weights were those of a learner that has died
                learner.send(batch)
        if pool.drop_hung():
            self._after_fault()
        learner.check_silence()

    def _after_fault(self) -> None:
        """An actor gave no batch: Redis may have lost the weights, or the pool an actor."""
        self._learner.announce()
        self._surveyed_at = -float("inf")
