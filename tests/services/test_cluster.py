"""The life of the services, shown mostly with Redis, which starts in an instant."""

import json
import os
import signal
import socket
import stat
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from dataclasses import asdict, replace
from pathlib import Path

import psutil
import pytest
import redis
from services.namespaces import wait_for

from tapdist.cli.main import main
from tapdist.errors import InputError, TapdistError
from tapdist.services import cluster as services
from tapdist.services import processes
from tapdist.services.catalog import REDIS, SERVICES
from tapdist.services.connect import connect_ray, redis_client
from tapdist.services.endpoints import Endpoints, without_secret
from tapdist.services.home import services_folder
from tapdist.services.network import LOOPBACK, free_port


def redis_up():
    return services.ensure_up(("redis",))


def redis_pid():
    return services.status()["redis"].pid


def kill_redis():
    process = psutil.Process(redis_pid())
    process.kill()
    process.wait(30)


def test_status_shows_three_healthy_services_and_no_secret(cluster, capsys):
    assert main(["cluster", "up"]) == 0
    shown = capsys.readouterr().out
    assert f"MLflow UI: {cluster.mlflow}" in shown
    assert main(["cluster", "status", "--json"]) == 0
    text = capsys.readouterr().out
    report = json.loads(text)
    assert list(report) == ["ray", "redis", "mlflow"]
    assert all(state["healthy"] and psutil.pid_exists(state["pid"]) for state in report.values())
    for name in ("ray", "redis"):
        secret = (services_folder() / f"{name}.secret").read_text()
        assert secret not in shown + text + repr(cluster)


def test_everything_listens_on_loopback_alone(cluster):
    leaders = [psutil.Process(state.pid) for state in services.status().values()]
    pids = {each.pid for leader in leaders for each in (leader, *leader.children(recursive=True))}
    sockets = [each for each in psutil.net_connections() if each.pid in pids]
    hosts = {each.laddr.ip for each in sockets if each.status == psutil.CONN_LISTEN}
    assert {host.removeprefix("::ffff:") for host in hosts} == {LOOPBACK}


def test_secrets_are_for_the_owner_alone(cluster):
    assert stat.S_IMODE(services_folder().stat().st_mode) == 0o700
    for name in ("ray.secret", "redis.secret", "redis.conf"):
        assert stat.S_IMODE((services_folder() / name).stat().st_mode) == 0o600


def test_workers_have_one_thread_and_the_users_home(cluster):
    import ray

    connect_ray(cluster)
    environment = ray.get(ray.remote(num_cpus=0)(lambda: dict(os.environ)).remote())
    assert environment["HOME"] == str(Path.home())
    assert environment["OMP_NUM_THREADS"] == environment["OPENBLAS_NUM_THREADS"] == "1"


def test_a_second_up_starts_nothing():
    first, pid = redis_up(), redis_pid()
    assert (redis_up(), redis_pid()) == (first, pid)


def test_commands_at_the_same_time_start_one_server():
    with ThreadPoolExecutor(4) as pool:
        assert len(set(pool.map(lambda _: redis_up(), range(4)))) == 1


def test_a_killed_service_comes_back_where_its_clients_look_for_it():
    endpoints = redis_up()
    client = redis_client(endpoints)
    client.set("weights", 1)
    kill_redis()
    assert services.status()["redis"] == services.Status(endpoints.redis, None, False)
    redis_up()
    assert client.get("weights") is None


def test_a_hung_service_is_replaced(monkeypatch):
    redis_up()
    hung = psutil.Process(redis_pid())
    hung.send_signal(signal.SIGSTOP)
    monkeypatch.setattr(services, "HUNG_SECONDS", 0.1)
    monkeypatch.setattr("tapdist.services.connect.REDIS_SECONDS", 0.2)
    redis_up()
    assert not hung.is_running()
    assert redis_pid() not in (None, hung.pid)


def test_a_taken_port_is_left_to_its_owner():
    before = redis_up()
    services.down()
    with socket.create_server((LOOPBACK, int(before.redis.rpartition(":")[2]))):
        after = redis_up()
    assert after.redis != before.redis
    assert redis_client(after).ping()


def test_a_stale_record_never_costs_another_process_its_life():
    redis_up()
    record = processes.read_record("redis")
    kill_redis()
    with subprocess.Popen([sys.executable, "-c", "input()"], stdin=subprocess.PIPE) as bystander:
        stale = replace(record, pid=bystander.pid, birth=record.birth - 60)
        (services_folder() / "redis.json").write_text(json.dumps(asdict(stale)))
        assert services.down() == []
        assert redis_client(redis_up()).ping()
        bystander.communicate(b"\n")
    assert bystander.returncode == 0


@pytest.mark.parametrize(
    "damage", ["", "[]", '{"pid": "x"}', '{"address": "?", "pid": 1, "birth": "x", "link": null}']
)
def test_a_damaged_record_counts_as_none(damage):
    (services_folder() / "redis.json").write_text(damage)
    assert services.status()["redis"] == services.Status(None, None, False)
    assert redis_client(redis_up()).ping()


def test_down_ends_what_a_killed_service_left_behind():
    launch = processes.Launch(["sh", "-c", "sleep 600 & wait"])
    leader = processes.start("ray", f"{LOOPBACK}:1", launch).process()
    (orphan,) = wait_for(leader.children, "the child")
    leader.kill()
    leader.wait(30)
    assert orphan.status() != psutil.STATUS_ZOMBIE
    services.down()
    wait_for(lambda: not orphan.is_running() or orphan.status() == psutil.STATUS_ZOMBIE, "its end")


LINGERING = """
import ctypes, signal, socket, sys, threading, time
signal.signal(signal.SIGTERM, signal.SIG_IGN)
server = socket.create_server(("127.0.0.1", int(sys.argv[1])))
threading.Thread(target=time.sleep, args=(60,)).start()
ctypes.CDLL(None).pthread_exit(0)
"""


@pytest.mark.skipif(not psutil.LINUX, reason="only Linux shows such a process as a zombie")
def test_stop_waits_for_the_threads_that_outlive_the_main_one(monkeypatch):
    port = free_port()
    launch = processes.Launch([sys.executable, "-c", LINGERING, str(port)])
    record = processes.start("ray", f"{LOOPBACK}:{port}", launch)
    process = psutil.Process(record.pid)
    wait_for(lambda: process.status() == psutil.STATUS_ZOMBIE, "the main thread's end")
    monkeypatch.setattr(processes, "STOP_SECONDS", 2)
    assert processes.stop(record)
    assert not process.is_running()
    socket.create_server((LOOPBACK, port)).close()


def test_down_leaves_another_homes_services(monkeypatch, tmp_path):
    mine = redis_up()
    with monkeypatch.context() as patch:
        patch.setenv("TAPDIST_HOME", str(tmp_path / "another home"))
        other = redis_up()
        assert services.down() == ["redis"]
    assert redis_client(mine).ping()
    with pytest.raises(redis.ConnectionError):
        redis_client(other).ping()


def test_a_service_that_cannot_start_shows_its_log(monkeypatch):
    dies = processes.Launch([sys.executable, "-c", "raise SystemExit('no room')"])
    monkeypatch.setitem(SERVICES, "redis", replace(REDIS, launch=lambda address: dies))
    with pytest.raises(TapdistError, match=r"Redis did not start.*\nno room"):
        redis_up()


def test_a_start_that_timed_out_is_tried_again(monkeypatch):
    slow = processes.Launch(["echo", "The current node timed out during startup."])
    launches = iter([lambda address: slow, REDIS.launch])
    flaky = replace(REDIS, launch=lambda address: next(launches)(address))
    monkeypatch.setitem(SERVICES, "redis", flaky)
    assert redis_client(redis_up()).ping()


def test_existing_services_are_used_and_never_stopped(cluster, monkeypatch, tmp_path):
    with monkeypatch.context() as patch:
        patch.setenv("TAPDIST_HOME", str(tmp_path))
        patch.setenv("RAY_ADDRESS", cluster.ray)
        patch.setenv("TAPDIST_REDIS_URL", cluster.redis_url)
        patch.setenv("MLFLOW_TRACKING_URI", cluster.mlflow_uri)
        assert services.ensure_up() == replace(cluster, ray_secret_file=None)
        assert services.status()["redis"] == services.Status(cluster.redis, None, True)
        assert services.down() == []
    assert all(state.healthy for state in services.status().values())


def test_a_wrong_redis_password_is_refused_and_not_repeated(monkeypatch):
    address = redis_up().redis.removeprefix("redis://")
    monkeypatch.setenv("TAPDIST_REDIS_URL", f"redis://:hunter2@{address}")
    with pytest.raises(TapdistError, match="refuses the password") as refusal:
        redis_up()
    assert "hunter2" not in str(refusal.value)
    with pytest.raises(redis.AuthenticationError):
        redis_client(Endpoints(redis_url=f"redis://{address}")).ping()


@pytest.mark.parametrize(
    ("variable", "value"),
    [
        ("RAY_ADDRESS", "auto"),
        ("RAY_ADDRESS", "ray://127.0.0.1:10001"),
        ("TAPDIST_REDIS_URL", "127.0.0.1:6379"),
        ("TAPDIST_REDIS_URL", "redis://:hunter2@127.0.0.1:port"),
        ("MLFLOW_TRACKING_URI", "http://me:hunter2@127.0.0.1:port"),
    ],
)
def test_a_malformed_address_is_named_before_anything_starts(monkeypatch, variable, value):
    monkeypatch.setenv(variable, value)
    with pytest.raises(InputError, match=variable) as refusal:
        services.ensure_up()
    assert "hunter2" not in str(refusal.value)
    assert not list(services_folder().glob("*.json"))


def test_an_existing_service_that_is_down_is_named(monkeypatch):
    monkeypatch.setenv("MLFLOW_TRACKING_URI", f"http://{LOOPBACK}:{free_port()}")
    with pytest.raises(TapdistError, match=r"does not answer\. Correct MLFLOW_TRACKING_URI"):
        services.ensure_up()


def test_an_unknown_interface_lists_the_real_ones(capsys):
    assert main(["cluster", "up", "--listen", "0.0.0.0"]) == 2
    assert LOOPBACK in capsys.readouterr().err


def test_an_unwritable_home_names_the_variable(monkeypatch, tmp_path, capsys):
    (tmp_path / "file").touch()
    monkeypatch.setenv("TAPDIST_HOME", str(tmp_path / "file"))
    assert main(["cluster", "status"]) == 2
    assert "Set TAPDIST_HOME" in capsys.readouterr().err


def test_urls_are_shown_without_their_secrets():
    assert without_secret("redis://user:p@ss@host:1/0?password=x") == "redis://host:1/0"
    assert without_secret("redis://host:1?password=a@b") == "redis://host:1"
