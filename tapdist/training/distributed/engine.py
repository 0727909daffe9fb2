"""Training on Ray. A thread of the driver keeps the actors and the learner alive and at work.

Each works in shifts. The driver asks for one, and gets a report at its end. No reply or weight
passes through the driver, and yet nothing runs unasked, so work ends when the driver does.
"""

from __future__ import annotations

import logging
import queue
import threading
import time
from collections import Counter
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import TYPE_CHECKING, Any

import ray
from ray.exceptions import RayError
from redis import RedisError

from tapdist.config.recipe import Recipe
from tapdist.config.schema import TrainConfig
from tapdist.errors import TapdistError
from tapdist.services.connect import redis_client
from tapdist.services.endpoints import Endpoints
from tapdist.services.health import ray_answers, redis_answers
from tapdist.training import sent_code
from tapdist.training.budget import Budget
from tapdist.training.distributed.actor_process import Player, RemoteActor
from tapdist.training.distributed.calls import START_SECONDS
from tapdist.training.distributed.layout import Node, free_cpus, learner_cpus, live_nodes
from tapdist.training.distributed.learner import LearnerLink
from tapdist.training.distributed.pool import ActorPool
from tapdist.training.distributed.refusals import DOWN
from tapdist.training.distributed.reply_queue import ReplyQueue
from tapdist.training.distributed.weight_store import WeightStore
from tapdist.training.engine import Snapshot, Update, actor_seed
from tapdist.training.learning.replies import Replier

if TYPE_CHECKING:
    from tapdist.data.sampler import Sampler

log = logging.getLogger(__name__)

TICK_SECONDS = 0.25
SURVEY_SECONDS = 2  # between looks at which nodes are alive
HEAD_SECONDS = 20  # without an update, after which a silent head ends the run
CLOSE_SECONDS = 10


class RayEngine:
    """`player` makes what plays in each actor, from a recipe, a sampler and a seed."""

    def __init__(
        self,
        config: TrainConfig,
        sampler: Sampler,
        start: Snapshot,
        endpoints: Endpoints,
        run_id: str,
        report_seconds: float = TICK_SECONDS,
        player: Callable[[Recipe, Sampler, int], Player] = Replier,
    ) -> None:
        code = sent_code.for_workers(config.own_code)

        def spawn(number: int, node: Node) -> Any:
            seed = actor_seed(config.seed, start.spent, number)
            return RemoteActor.options(scheduling_strategy=node.affinity).remote(
                partial(player, config.recipe(), sampler, seed), code, number, endpoints, run_id
            )

        if config.max_lag == 0:
            log.warning(
                "Warning: actors do not wait for new weights, so max_lag=0 drops about half of "
                "their batches. With actors=0 nothing lags."
            )
        self._config, self._endpoints, self._report_seconds = config, endpoints, report_seconds
        self._head = ray.get_runtime_context().gcs_address
        self._budget = Budget(config)
        client = redis_client(endpoints)
        self._keys = (WeightStore(client, run_id), ReplyQueue(client, run_id))
        self._learner = LearnerLink(config, code, start, endpoints, run_id)
        self._pool = ActorPool(config, spawn)
        self._news: queue.SimpleQueue[Update | Exception] = queue.SimpleQueue()
        self._updated_at = time.monotonic()
        self._surveyed_at = -float("inf")
        self._threads, self._had_fault, self._trouble = 1, False, ""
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
            cause = self._trouble or "see `tapdist cluster status`"
            raise TapdistError(f"nothing was learned for {seconds / 60:.0f} min: {cause}")

    def _dispatch(self) -> None:
        try:
            while not self._closing.is_set():
                self._survey()
                self._ask_for_shifts()
                self._take_reports()
        except Exception as error:
            self._news.put(error)
            self._closing.wait()  # a last checkpoint is taken before the learner goes
        with suppress(RayError, RedisError):
            self._pool.close()
            self._learner.close()
            for key in self._keys:
                key.clear()

    def _survey(self) -> None:
        if time.monotonic() - self._surveyed_at < SURVEY_SECONDS:
            return
        self._watch_redis()
        nodes = live_nodes()
        self._learner.fit(nodes)
        node, has_gpu = self._learner.whereabouts
        gets_gradients = self._config.actors_compute_gradients(has_gpu)
        kept = learner_cpus(nodes, node, has_gpu, gets_gradients)
        self._had_fault |= self._pool.fit(nodes, node, kept)
        actors = Counter(member.node for member in self._pool.members)
        self._threads = 1 if has_gpu or gets_gradients else free_cpus(nodes, node, actors)
        self._surveyed_at = time.monotonic()

    def _ask_for_shifts(self) -> None:
        learner = self._learner
        if learner.ask(self._report_seconds, self._threads, self._had_fault):
            self._had_fault = False
        if learner.has_published and not self._budget.is_spent(learner.spent):
            self._pool.ask()

    def _take_reports(self) -> None:
        pool, learner = self._pool, self._learner
        pending = [*learner.calls, *pool.working]
        if not pending:
            self._closing.wait(TICK_SECONDS)
            return
        ray.wait(pending, timeout=TICK_SECONDS)
        # That gives only the first that is ready, so a quick learner would starve the actors.
        ready, _ = ray.wait(pending, num_returns=len(pending), timeout=0)
        for call in ready:
            if call not in pool.working:
                for update in learner.take(call):
                    self._news.put(update)
            elif not pool.take(call):
                self._after_fault()
        if pool.drop_hung():
            self._after_fault()
        learner.check_silence()

    def _after_fault(self) -> None:
        self._had_fault, self._surveyed_at = True, -float("inf")

    def _watch_redis(self) -> None:
        """The learner's word comes first: to an actor, a Redis that refuses weights looks empty."""
        trouble = self._learner.trouble or self._pool.trouble
        self._had_fault |= bool(trouble)
        if trouble == DOWN and self._redis_is_up():
            return  # then it is the fault of a node, which will be overdue
        if trouble:
            self._learner.standing.excuse_all()
            self._pool.standing.excuse_all()
        self._tell_of_redis(trouble)

    def _redis_is_up(self) -> bool:
        return self._pool.has_just_used_redis or redis_answers(self._endpoints.redis_url)

    def _tell_of_redis(self, trouble: str) -> None:
        if trouble == self._trouble or (trouble and self._trouble not in ("", DOWN)):
            return
        self._trouble = trouble
        if trouble == DOWN:
            log.warning("%s: training waits. `tapdist cluster up` restarts it", DOWN)
        elif trouble:
            log.warning("Training waits. %s", trouble)
        else:
            log.warning("The weights are in Redis again")
