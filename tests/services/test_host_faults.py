"""One run meets each fault of the host that has all its CPUs and its GPU, and outlasts it.

Ray never gives that host up here, so the run has to notice by itself.
"""

import subprocess
import sys

import pytest
from services.host_faults import Run, pair
from services.namespaces import HEAD, WORKER

SEND = """
import sys
from tapdist.services import connect
from tapdist.services.endpoints import Endpoints
from tapdist.training.distributed.connection import KeptConnection

connect.REDIS_SECONDS = 2
redis = KeptConnection(connect.redis_client(Endpoints(redis_url=sys.stdin.read())))
print(redis.run(("SET", "large", bytes(4_000_000)), ("STRLEN", "large"), ("DEL", "large"))[1])
"""


@pytest.fixture(scope="module")
def hosts(tmp_path_factory):
    with pair(tmp_path_factory.mktemp("pair"), 0, "RAY_health_check_period_ms=3600000") as two:
        yield two


@pytest.fixture(scope="module")
def run(hosts):
    """It begins while the worker's host can start nothing."""
    with hosts.workers_hang():
        hosts.join(CPU=2, GPU=1)
        started = Run(hosts.head, "actors=1", "patience=4")
        moves_to(started, HEAD, 0)
    moves_to(started, WORKER, 0)
    yield started
    started.process.kill()
    started.process.wait()


def moves_to(run, address, since):
    run.says(rf"The learner is on {address}", since)
    run.says(rf"Actor \d+ is on {address}|The actors on {address} are at work", since)
    run.goes_on()


def settled(hosts, run):
    """Where the log stands once the stand-ins on the head are gone."""
    names = ("ray::Actor", "ray::Learner")
    run.until(lambda: not hosts.head.named(names), "the stand-ins to go")
    return len(run.log)


def test_a_send_may_take_longer_than_the_timeout_on_a_slow_link(hosts):
    secret = (hosts.head.home / "services/redis.secret").read_text().strip()
    url = hosts.status["redis"]["address"].replace("://", f"://:{secret}@")
    shape = ["tc", "-n", hosts.worker.name, "qdisc"]
    limit = "tbf rate 8mbit burst 16k latency 50ms"
    subprocess.run([*shape, "add", "dev", "eth0", "root", *limit.split()], check=True)
    done = hosts.worker.run(sys.executable, "-c", SEND, stdin=url)
    subprocess.run([*shape, "delete", "dev", "eth0", "root"], check=True)
    assert done.stdout.strip() == "4000000", done.stderr


def test_a_host_that_is_slow_to_start_is_covered_for_and_then_gets_the_work(run):
    assert f"The actors on {WORKER} are slow to answer" in run.log
    on_head, on_worker = run.log.split("The learner is on")[1:3]
    assert "does without a GPU" in on_head and "holds a GPU" in on_worker
    assert "restarting" not in run.log


def test_a_host_that_loses_redis_loses_the_work_and_no_update(hosts, run):
    since = settled(hosts, run)
    with hosts.loses_redis():
        moves_to(run, HEAD, since)
        run.says(f"The actors on {WORKER} cannot reach Redis", since)
    assert f"The learner on {WORKER} cannot reach Redis" in run.log[since:]
    assert "Redis is down" not in run.log and "restarting" not in run.log[since:]
    moves_to(run, WORKER, since)


def test_the_gpu_of_a_silent_host_is_not_waited_for_and_is_used_again(hosts, run):
    since = settled(hosts, run)
    with hosts.hangs():
        moves_to(run, HEAD, since)
        assert "The learner was silent" in run.log[since:]
    moves_to(run, WORKER, since)
    assert "holds a GPU" in run.log.rpartition("The learner is on")[2]


def test_a_host_whose_actors_failed_is_tried_again(hosts, run):
    since = settled(hosts, run)
    with hosts.actors_fail():
        run.says(f"No actor works on {WORKER}", since)
        run.goes_on()
        since = len(run.log)
    run.says(rf"Actor \d+ is on {WORKER}", since)
