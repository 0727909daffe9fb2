"""One long run on a cluster of its own meets every fault in turn, as a user's run would.

A test that finds the run stopped resumes it, so each also passes alone. It begins with gradients
in the actors, and is resumed with gradients in the learner.
"""

import json
import os
import signal
from contextlib import suppress
from itertools import count

import numpy as np
import psutil
import pytest
from training.live import PACED, TOGETHER, Training, history, is_alive, until

from tapdist.config.loader import load_config
from tapdist.data.sampler import make_sampler
from tapdist.policies.model import Model
from tapdist.problem.checker import check
from tapdist.registry.lookup import fetch
from tapdist.services.cluster import down, ensure_up, status
from tapdist.services.connect import mlflow_client, redis_client
from tapdist.tracking.run_folder import RunFolder
from tapdist.training.checkpoints import Checkpoints
from tapdist.training.distributed.weight_store import WeightStore
from tapdist.training.engine import ACTORS_BUSY, LEARNER_BUSY, TO_ACTORS, TO_LEARNER
from tapdist.training.resume import config_from_words
from tapdist.training.run import train
from tapdist.training.validation import example

RECIPE = load_config(["conf=smoke"]).recipe()


@pytest.fixture(scope="module", autouse=True)
def tapdist_home(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("TAPDIST_HOME", str(tmp_path_factory.mktemp("faults")))
        # Ray only counts a GPU, so it can offer one that is not there.
        patch.setenv("RAY_OVERRIDE_RESOURCES", '{"CPU": 2, "GPU": 1}')
        patch.setenv("CUDA_VISIBLE_DEVICES", "0")
        yield
        down()


class LongRun:
    def __init__(self, logs):
        self._logs = (logs / f"{number}.log" for number in count())
        self.endpoints = ensure_up()
        self.client = mlflow_client(self.endpoints)
        self.now = self.start("conf=smoke", "name=long", "minutes=30", "patience=3")
        self.id = self.now.run_id
        self.folder = RunFolder(self.id)

    def start(self, *words, prelude=PACED):
        return Training(next(self._logs), *words, prelude=prelude)

    def running(self):
        if self.now.process.poll() is not None:
            self.now = self.start("resume=last", "name=long", "gradients=learner")
        self.now.until(lambda: len(self.now.actors) >= (1 if "=learner" in self.now.log else 2))
        return self

    def version(self):
        try:
            return WeightStore(redis_client(self.endpoints), self.id).fetch()[0].version
        except LookupError:
            return -1

    def goes_on(self):
        """Twenty more updates are more than any queue held when this was called."""
        target = self.version() + 20
        return self.now.until(lambda: self.version() > target)

    def saved(self):
        return Checkpoints(self.folder.checkpoints).newest(RECIPE).snapshot

    def workers_are_gone(self):
        return until(lambda: not any(map(is_alive, self.now.actors + self.now.learners)))

    def status(self):
        return self.client.get_run(self.id).info.status


@pytest.fixture(scope="module")
def long_run(tapdist_home, tmp_path_factory):
    run = LongRun(tmp_path_factory.mktemp("logs"))
    yield run
    run.now.kill()


@pytest.fixture
def run(long_run):
    return long_run.running()


def kill_service(name):
    leader = psutil.Process(status()[name].pid)
    family = [leader, *leader.children(recursive=True)]
    for process in family:
        if is_alive(process.pid):
            process.kill()
    until(lambda: not any(is_alive(process.pid) for process in family))


def mean_lag(client, run_id):
    """Over all updates. The clock decides how many of them each point stands for."""
    updates, lags = (
        [value for _, value in history(client, run_id, key)] for key in ("updates", "learner/lag")
    )
    return np.average(lags, weights=np.diff(updates, prepend=0))


def test_the_learner_asks_ray_for_the_gpu_and_does_without_one_that_does_not_work(run):
    place = run.now.says(r"The learner is on .*\n")
    assert "holds a GPU" in place
    assert ("device cuda" in place) != ("the CPU is used and not the GPU" in run.now.log)
    assert ("device cuda" in place) != ("gradients=actors" in place)


def test_a_second_run_with_two_actors_registers_a_model_and_disturbs_nothing(run):
    """Six workers share two CPUs, and the only GPU is taken."""
    before = run.now.actors
    second = run.start("conf=smoke", "actors=2", "width=24", "episodes=6400", prelude=TOGETHER)
    try:
        result = second.result()
    finally:
        second.kill()
    assert len(set(second.actors)) == 2 and "holds a GPU" not in second.log
    assert result["episodes"] == 6400 and result["episodes_per_second"] > 0
    metrics = run.client.get_run(second.run_id).data.metrics
    assert 0 < metrics["actors/weights_version"] < metrics["updates"]
    assert 0 < mean_lag(run.client, second.run_id) <= 3 and metrics["actors/count"] <= 2
    assert 0 < metrics[ACTORS_BUSY] <= 1 and 0 < metrics[LEARNER_BUSY] <= 1
    assert metrics[f"{TO_LEARNER} per second"] > 0 and metrics[f"{TO_ACTORS} per second"] > 0

    model = Model.load(fetch(result["model_uri"]))
    assert (model.recipe.width, model.about["scores"]["reward"]) == (24, result["reward"])
    instance, plan = example(model, make_sampler(model.recipe))
    assert check(instance, plan)["unpacked"] == 0 and len(plan.steps) == RECIPE.boxes
    # The networks differ in shape, so weights of the wrong run would have broken an actor.
    assert run.now.actors == before and run.goes_on()


def test_a_killed_actor_is_replaced(run):
    before = run.now.actors
    os.kill(before[-1], signal.SIGKILL)
    run.now.says(r"Actor \d+ failed.*replacing it")
    assert run.now.until(lambda: run.now.actors != before) and run.goes_on()


def test_hung_actors_are_replaced_and_ended(run):
    before = run.now.actors
    for pid in filter(is_alive, before):
        os.kill(pid, signal.SIGSTOP)
    run.now.says(r"Actor \d+ was silent.*replacing it")
    assert run.now.until(lambda: run.now.actors != before) and run.goes_on()
    assert until(lambda: not any(map(is_alive, before)))


def test_a_killed_learner_comes_back_from_the_checkpoint_with_its_optimiser(run):
    run.now.until(lambda: run.saved().spent.updates)
    os.kill(run.now.learners[-1], signal.SIGKILL)
    episodes = int(run.now.says(r"restarting it from the checkpoint at (\d+) episodes"))
    assert episodes > 0
    assert int(run.now.says(r"(\d+) s back")) <= 30
    run.now.until(lambda: run.saved().spent.episodes > episodes)
    later = run.saved()
    # An optimiser that had started afresh would have counted fewer steps than the run.
    steps = {int(array.item()) for name, array in later.state.items() if name.endswith("step")}
    assert steps == {later.spent.updates}


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs a device that is always full")
def test_a_full_disk_is_reported_and_training_goes_on(run):
    def fill_the_disk():
        with suppress(FileExistsError):  # a checkpoint is being written just now
            (run.folder.checkpoints / "partial").symlink_to("/dev/full")
            return True

    run.now.until(fill_the_disk)
    kept = run.now.says(r"No space left on device.*: (\S+) stays the newest")
    assert (run.folder.checkpoints / kept).exists() and run.saved().spent.updates
    assert run.goes_on()


def test_weights_are_published_again_to_an_empty_redis(run):
    before = run.version()
    kill_service("redis")
    run.now.says("Redis is down")
    ensure_up(["redis"])
    assert run.now.until(lambda: run.version() >= before) and run.goes_on()


def test_a_redis_that_refuses_writes_is_reported_and_waited_out(run):
    client = redis_client(run.endpoints)
    client.config_set("maxmemory", 1)
    try:
        run.now.says(r"Training waits. Redis refuses a command \(.*maxmemory")
    finally:
        client.config_set("maxmemory", 0)
    assert run.goes_on()


def test_training_goes_on_without_mlflow_and_no_metric_is_lost(run):
    kill_service("mlflow")
    run.now.says("MLflow is not taking results")
    assert run.goes_on()
    kept = sorted(run.folder.outbox.glob("*.json"))
    messages = [json.loads(path.read_text()) for path in kept]
    points = {
        (key, message["step"], value)
        for message in messages
        if message["kind"] == "metrics"
        for key, value in message["values"].items()
    }
    ensure_up(["mlflow"])
    run.now.until(lambda: not any(path.exists() for path in kept))
    assert points
    for key, step, value in points:
        assert (step, value) in history(run.client, run.id, key)


def test_sigterm_leaves_a_checkpoint_a_killed_run_and_no_process(run):
    version = run.version()
    run.now.process.terminate()
    assert run.now.wait() == 128 + signal.SIGTERM
    assert run.saved().spent.updates >= version
    assert run.status() == "KILLED"
    assert f"tapdist train resume={run.id}" in run.now.log
    assert "Traceback" not in run.now.log
    assert run.workers_are_gone() and run.version() == -1


def test_resuming_passes_over_a_torn_checkpoint(long_run):
    if long_run.now.process.poll() is None:
        long_run.running().now.process.terminate()
        long_run.now.wait()
    newest = max(long_run.folder.checkpoints.glob("*.safetensors"))
    whole = newest.read_bytes()
    newest.unlink()
    earlier = long_run.saved().spent.episodes
    newest.write_bytes(whole[: len(whole) // 2])
    run = long_run.running()
    assert f"{newest.name} is damaged: using the one before it" in run.now.log
    assert f"Resuming at {earlier} episodes" in run.now.log
    assert run.now.run_id == run.id
    assert run.goes_on() and run.now.until(lambda: run.status() == "RUNNING")


@pytest.mark.parametrize(
    "fault",
    [
        test_a_killed_actor_is_replaced,
        test_a_killed_learner_comes_back_from_the_checkpoint_with_its_optimiser,
        test_weights_are_published_again_to_an_empty_redis,
        test_training_goes_on_without_mlflow_and_no_metric_is_lost,
    ],
)
def test_with_gradients_in_the_learner(long_run, fault):
    if "gradients=learner" not in long_run.running().now.log:
        long_run.now.process.terminate()
        long_run.now.wait()
    fault(long_run.running())


def test_a_killed_driver_leaves_no_worker(run):
    run.now.kill()
    assert run.workers_are_gone()


def test_after_the_whole_cluster_is_killed_the_same_run_spends_what_is_left(run):
    for name in ("ray", "redis", "mlflow"):
        kill_service(name)
    assert run.now.wait() == 1
    assert f"tapdist train resume={run.id}" in run.now.log

    spent = run.saved().spent
    batch = RECIPE.piles * RECIPE.rollouts
    words = ["resume=last", "name=long", "actors=0", f"episodes={spent.episodes + 3 * batch}"]
    result = train(config_from_words(words), pictures=False, rolling=False, register=False)
    assert (result.run_id, run.status()) == (run.id, "FINISHED")
    assert run.saved().spent.updates == spent.updates + 3
    assert result.seconds > spent.seconds
