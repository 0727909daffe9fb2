"""A head and a worker on two hosts, made of network namespaces that are joined by one cable."""

import json
import re
import shutil
import sys
from contextlib import suppress

import psutil
import pytest
from services.namespaces import HEAD, TAPDIST, WORKER, connect, host, ip, wait_for
from training.live import PACED

TRACE = ("strace", "-f", "-DD", "--seccomp-bpf", "-qq", "--signal=none")
TRACE += ("--trace=connect,sendto,sendmsg,sendmmsg", "--string-limit=0")
# By default Ray takes about a minute to give a silent node up.
QUICK_TO_GIVE_UP = ("RAY_health_check_period_ms=200", "RAY_health_check_timeout_ms=1000")

# A run that lasts as long as the test needs, however slow the machine, and then ends normally.
TRAIN_UNTIL_TOLD = """
import logging, os
from tapdist.config.loader import load_config
from tapdist.training.run import train

logging.basicConfig(level="INFO")
words = "conf=smoke minutes=4 actors=2 validation_piles=16"
told = lambda validation: os.path.exists(os.environ["TAPDIST_HOME"] + "/enough")
print(train(load_config(words.split()), None, told, pictures=False, rolling=False).model_uri)
"""


def traced(on, label, *command):
    """Start a command, noting every address that it or its descendants ever try to reach."""
    with (on.home / f"{label}.out").open("w") as out, (on.home / f"{label}.log").open("w") as log:
        trace = f"--output={on.home / label}.trace"
        return on.start(*TRACE, trace, *command, stdout=out, stderr=log)


def addresses_tried(on):
    calls = "".join(path.read_text() for path in on.home.glob("*.trace"))
    found = re.findall(r'(?:inet_addr\(|inet_pton\(AF_INET6, )"([^"]+)"(?!, &idiag)', calls)
    return {address.removeprefix("::ffff:") for address in found}


@pytest.fixture(scope="module")
def hosts(tmp_path_factory):
    if not shutil.which("strace"):
        pytest.skip("watching connections needs strace")
    head_home, worker_home = tmp_path_factory.mktemp("head"), tmp_path_factory.mktemp("worker")
    with host(head_home) as head, host(worker_home, hidden=head_home) as worker:
        connect({head: HEAD, worker: WORKER})
        up = ("env", *QUICK_TO_GIVE_UP, *TAPDIST, "cluster", "up", "--listen", "eth0")
        assert traced(head, "up", *up).wait(300) == 0
        yield head, worker, json.loads(head.tapdist("cluster", "status", "--json"))


def join(worker, status, secret):
    words = ("cluster", "join", status["ray"]["address"], "--secret-file", worker.home / "copy")
    (worker.home / "copy").write_text(secret)
    exit_status = traced(worker, "join", *TAPDIST, *words).wait(300)
    return exit_status, (worker.home / "join.log").read_text()


def secrets_of(head):
    return [(head.home / f"services/{name}.secret").read_text() for name in ("ray", "redis")]


def command_lines(*machines):
    lines = []
    for process in (process for each in machines for process in each.processes()):
        with suppress(psutil.NoSuchProcess):
            lines.append(" ".join(process.cmdline()))
    return "\n".join(lines)


def test_ray_and_redis_are_open_to_the_cable_and_mlflow_is_not(hosts):
    head, _, status = hosts
    assert status["ray"]["address"].startswith(f"{HEAD}:")
    assert status["redis"]["address"].removeprefix("redis://") in head.listeners()
    port = status["mlflow"]["address"].rpartition(":")[2]
    assert [each for each in head.listeners() if each.endswith(f":{port}")] == [f"127.0.0.1:{port}"]


def test_ray_refuses_a_wrong_secret(hosts):
    _, worker, status = hosts
    exit_status, said = join(worker, status, "not-the-secret")
    assert exit_status == 2
    assert "refused the secret" in said
    assert "worker" not in json.loads(worker.tapdist("cluster", "status", "--json"))


def test_redis_takes_only_its_secret(hosts):
    head, worker, status = hosts

    def healthy(secret):
        url = status["redis"]["address"].replace("://", f"://:{secret}@")
        with pytest.MonkeyPatch.context() as patch:
            patch.setenv("TAPDIST_REDIS_URL", url)
            return json.loads(worker.tapdist("cluster", "status", "--json"))["redis"]["healthy"]

    assert healthy(secrets_of(head)[1])
    assert not healthy("not-the-secret")


def test_a_worker_joins_a_run_and_is_cut_off_and_the_run_finishes(hosts):
    head, worker, status = hosts
    log = head.home / "train.log"
    run = traced(head, "train", sys.executable, "-c", PACED + TRAIN_UNTIL_TOLD)

    def says(pattern):
        assert run.poll() is None, log.read_text()
        return re.search(pattern, log.read_text(), re.DOTALL)

    wait_for(lambda: says(rf"Actor \d+ is on {HEAD}"), "the first batch")
    assert join(worker, status, secrets_of(head)[0])[0] == 0
    remote = wait_for(lambda: says(rf"Actor (\d+) is on {WORKER}"), "a batch from the worker")[1]
    running = command_lines(head, worker)
    ip("-n", worker.name, "link", "set", "eth0", "down")
    wait_for(lambda: says(rf"Actor {remote} [^\n]*replacing"), "its loss to be noticed")
    (head.home / "enough").touch()  # seen only at a validation, which takes more updates
    assert run.wait(300) == 0, log.read_text()
    assert (head.home / "train.out").read_text().strip() == "models:/tap-smoke/1"

    assert "raylet" in running
    assert not any(secret in running for secret in secrets_of(head))


def test_no_secret_is_in_a_log_or_in_mlflow(hosts):
    head, worker, _ = hosts
    files = [path for each in (head, worker) for path in each.home.rglob("*") if path.is_file()]
    assert head.home / "mlflow/mlflow.db" in files
    secrets = [secret.encode() for secret in secrets_of(head)]
    holders = {path.name for path in files if any(s in path.read_bytes() for s in secrets)}
    assert holders - {"copy", "worker.secret"} == {"ray.secret", "redis.secret", "redis.conf"}


def test_nothing_tried_to_reach_an_outside_host(hosts):
    """With no route there, a probe of cloud metadata or a DNS query fails, but is still seen."""
    head, worker, _ = hosts
    tried = addresses_tried(head) | addresses_tried(worker)
    assert HEAD in tried
    assert tried <= {HEAD, WORKER, "127.0.0.1", "::1"}
