"""What runs in Ray's processes: an Actor or a Learner, joined to the weight store."""

from __future__ import annotations

import copy
import os
import time
import warnings
from contextlib import suppress
from dataclasses import dataclass
from typing import TYPE_CHECKING

import ray
import torch
from redis import RedisError

from tapdist.config.recipe import Recipe
from tapdist.config.schema import TrainConfig
from tapdist.services.connect import redis_client
from tapdist.services.endpoints import Endpoints
from tapdist.training.distributed.weight_store import NoWeightsError, WeightStore
from tapdist.training.engine import Snapshot, Update
from tapdist.training.learning.actor import Actor
from tapdist.training.serial import BudgetedLearner, local_device

if TYPE_CHECKING:
    from tapdist.data.sampler import Sampler
    from tapdist.training.learning.batch import Batch

RETRY_SECONDS = 0.25


@dataclass(frozen=True)
class Receipt:
    """What the driver hears of a batch, which itself stays in the object store."""

    pid: int
    seconds: float


class ActorProcess:
    def __init__(
        self, recipe: Recipe, sampler: Sampler, seed: int, endpoints: Endpoints, run_id: str
    ) -> None:
        torch.set_num_threads(1)
        # Arrays from the object store are read-only, and Numba would compile again for those.
        self._actor = Actor(recipe, copy.deepcopy(sampler), seed)
        self._store = WeightStore(redis_client(endpoints), run_id)

    def collect(self) -> tuple[Receipt, Batch] | tuple[None, None]:
        """A batch made with the newest weights, or nothing if Redis has none to give."""
        started = time.monotonic()
        try:
            newer = self._store.fetch()
        except (RedisError, NoWeightsError):
            time.sleep(RETRY_SECONDS)
            return None, None
        if newer:
            self._actor.load_weights(*newer)
        batch = self._actor.collect()
        return Receipt(os.getpid(), time.monotonic() - started), batch


class LearnerProcess:
    def __init__(
        self, config: TrainConfig, start: Snapshot, endpoints: Endpoints, run_id: str
    ) -> None:
        torch.set_num_threads(1)
        warnings.filterwarnings("ignore", "The given NumPy array is not writable")
        self._device = local_device(config.device)
        self._budgeted = BudgetedLearner(config, self._device, start)
        self._store = WeightStore(redis_client(endpoints), run_id)
        self._publishing = True

    def learn(self, batch: Batch) -> Update | None:
        update = self._budgeted.learn(batch)
        self._publish()  # after a dropped batch too: it may be late because a publication failed
        return update

    def announce(self) -> tuple[str, str]:
        """Publish the weights, at the start or after a fault. Returns the node's id, and words."""
        self._budgeted.stop_clock()
        self._publish()
        gpu = ", holds a GPU of Ray's" if ray.get_gpu_ids() else ""
        place = f"{ray.util.get_node_ip_address()} (pid {os.getpid()}, device {self._device}{gpu})"
        return ray.get_runtime_context().get_node_id(), place

    def snapshot(self) -> Snapshot:
        return self._budgeted.snapshot()

    def stop_publishing(self) -> None:
        self._publishing = False

    def _publish(self) -> None:
        if not self._publishing:
            return
        learner = self._budgeted.learner
        with suppress(RedisError):  # actors report it, and the driver then calls `announce`
            self._store.publish(learner.weights(), learner.version)


# Neither reserves a CPU, so no number of actors, trainings or sweep trials can wait for ever on a
# small cluster. ray_layout spreads them by the nodes' CPU counts instead.
RemoteActor = ray.remote(num_cpus=0)(ActorProcess)
RemoteLearner = ray.remote(num_cpus=0)(LearnerProcess)
