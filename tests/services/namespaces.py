"""Hosts made of network namespaces. None has a route to anywhere but its peers."""

import os
import shutil
import subprocess
import sys
import time
import uuid
from contextlib import contextmanager, suppress

import psutil
import pytest

TAPDIST = (sys.executable, "-m", "tapdist")
HEAD, WORKER = "10.77.0.1", "10.77.0.2"


def wait_for(condition, what, seconds=300):
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, f"waited too long for {what}"
        time.sleep(0.2)
    return value


def ip(*words):
    subprocess.run(["ip", *words], check=True)


class Host:
    """A namespace with its own TAPDIST_HOME. `hidden` is a folder that it cannot see into."""

    def __init__(self, home, hidden=None):
        self.name = f"tapdist-{uuid.uuid4().hex[:8]}"
        self.home = home
        self.hidden = hidden

    def start(self, *command, **options):
        if self.hidden:  # `ip netns exec` gives each command its own mounts
            command = ("sh", "-c", 'mount -t tmpfs none "$0" && exec "$@"', self.hidden, *command)
        options = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, **options}
        environment = {**os.environ, "TAPDIST_HOME": str(self.home)}
        command = ["ip", "netns", "exec", self.name, *map(str, command)]
        return subprocess.Popen(command, env=environment, text=True, **options)

    def run(self, *command, stdin=None):
        process = self.start(*command, stdin=subprocess.PIPE)
        out, err = process.communicate(stdin, timeout=300)
        return subprocess.CompletedProcess(command, process.returncode, out, err)

    def tapdist(self, *words, stdin=None):
        done = self.run(*TAPDIST, *words, stdin=stdin)
        assert done.returncode == 0, done.stderr
        return done.stdout

    def processes(self):
        """All that run in this namespace, and so all that were started through it."""
        pids = subprocess.check_output(["ip", "netns", "pids", self.name], text=True).split()
        return [process for process in psutil.process_iter() if str(process.pid) in pids]

    def named(self, starts):
        """Ray names a worker's process after what it runs."""
        found = []
        for process in self.processes():
            with suppress(psutil.NoSuchProcess):
                found += [process] * process.name().startswith(starts)
        return found

    def listeners(self):
        """The local address of each listening socket."""
        return [line.split()[3] for line in self.run("ss", "-Hltn").stdout.splitlines()]


@contextmanager
def host(home, hidden=None):
    made = Host(home, hidden)
    if not shutil.which("ip") or subprocess.run(["ip", "netns", "add", made.name]).returncode:
        pytest.skip("network namespaces need Linux, root and iproute2")
    try:
        ip("-n", made.name, "link", "set", "lo", "up")
        yield made
    finally:
        made.run(*TAPDIST, "cluster", "down")
        left = made.processes()
        for process in left:
            with suppress(psutil.NoSuchProcess):
                process.kill()
        ip("netns", "delete", made.name)


def connect(addresses):
    """Join two hosts by a cable, whose ends are both called eth0."""
    one, other = addresses
    ip("-n", one.name, "link", "add", "eth0", "type", "veth", "peer", "eth0", "netns", other.name)
    for each, address in addresses.items():
        ip("-n", each.name, "address", "add", f"{address}/24", "dev", "eth0")
        ip("-n", each.name, "link", "set", "eth0", "up")
