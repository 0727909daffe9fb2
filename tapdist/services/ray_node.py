"""The one place that starts Ray: a head, or a worker node that joins one."""

import os
import shutil
import site
import sys
import tempfile
from pathlib import Path
from typing import Any

from tapdist.services.environment import RAY_OFFLINE
from tapdist.services.home import secret_file, services_folder
from tapdist.services.network import own_address_towards, split_address
from tapdist.services.processes import Launch

OBJECT_STORE_BYTES = 512 * 2**20  # batches in flight are bounded; the default is 30% of memory

NODE_FLAGS = (
    "--block",
    f"--object-store-memory={OBJECT_STORE_BYTES}",
    "--include-log-monitor=false",
    # Port 0 is any free port, so several clusters fit on one host.
    "--min-worker-port=0",
    "--max-worker-port=0",
    "--dashboard-agent-listen-port=0",
)
HEAD_FLAGS = ("--head", "--include-dashboard=false", "--no-monitor", "--disable-usage-stats")

SETTINGS = {
    "RAY_AUTH_MODE": "token",
    "RAY_AUTH_TOKEN": None,  # it would win over the file
    "RAY_ADDRESS": None,
    "RAY_GRACEFUL_SHUTDOWN_DRAIN_TIMEOUT_S": "0",  # else stopping takes half a minute
    "DASHBOARD_METRIC_PORT": "0",
    "RAY_START_HOOK": f"{__name__}.adjust_node",
    # With no dashboard nothing reads these, and they cost CPU on every call.
    "RAY_enable_metrics_collection": "0",
    "RAY_task_events_report_interval_ms": "0",
}


def launch_head(address: str) -> Launch:
    host, port = split_address(address)
    flags = [*HEAD_FLAGS, f"--node-ip-address={host}", f"--port={port}"]
    return _launch("ray", flags, {})


def launch_worker(head: str) -> Launch:
    flags = [f"--address={head}", f"--node-ip-address={own_address_towards(head)}"]
    return _launch("worker", flags, {"RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER": "1"})


def has_started(name: str) -> bool:
    """Whether `ray start` is through. It writes this file last."""
    return (services_folder() / name / "ray_current_cluster").exists()


def adjust_node(params: Any, head: bool) -> None:
    """Called by `ray start`, for the settings that have no flag."""
    from ray._private import services

    # Even when given its address, a worker node looks up its route to a public DNS server.
    services.node_ip_address_from_perspective = lambda address=None: params.node_ip_address
    params.ray_client_server_port = None
    params.env_vars = {**RAY_OFFLINE, "HOME": os.environ["TAPDIST_USER_HOME"]}  # for workers


def _launch(name: str, flags: list[str], settings: dict[str, str]) -> Launch:
    link = _short_link(_fresh_folder(name))
    environment = {
        **RAY_OFFLINE,
        **SETTINGS,
        **settings,
        "RAY_AUTH_TOKEN_PATH": str(secret_file(name)),
        "HOME": str(_stand_in_home()),
        "TAPDIST_USER_HOME": str(Path.home()),
        "PYTHONUSERBASE": site.getuserbase(),  # which follows HOME unless it is set
    }
    command = [sys.executable, "-m", "ray.scripts.scripts", "start", *NODE_FLAGS, *flags]
    return Launch([*command, f"--temp-dir={link}"], environment, link)


def _stand_in_home() -> Path:
    """A head asks cloud metadata servers where it is, unless its HOME holds this file."""
    folder = services_folder() / "ray-home"
    folder.mkdir(exist_ok=True)
    (folder / "ray_bootstrap_config.yaml").write_text("{}\n")
    return folder


def _fresh_folder(name: str) -> Path:
    """An empty folder for Ray's logs and sockets. Only the one before it is kept."""
    folder = services_folder() / name
    if folder.exists():
        previous = folder.with_suffix(".previous")
        shutil.rmtree(previous, ignore_errors=True)
        folder.rename(previous)
    folder.mkdir()
    return folder


def _short_link(folder: Path) -> Path:
    """A short path to `folder`: the path of a Unix socket is limited to about 100 bytes."""
    link = Path(tempfile.mkdtemp(prefix="tapdist-", dir="/tmp")) / "ray"
    link.symlink_to(folder)
    return link
