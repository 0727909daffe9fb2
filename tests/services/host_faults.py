"""What can go wrong with a worker's host, and how long each fault holds a run up.

    sudo PYTHONPATH=tests .venv/bin/python -m services.host_faults [FAULT ...]

measures that with every timeout at its default. `test_host_faults.py` uses the same faults.
"""

import json
import re
import sys
import tempfile
import time
from contextlib import contextmanager, suppress
from itertools import pairwise
from pathlib import Path

import psutil
from services.namespaces import HEAD, TAPDIST, WORKER, connect, host, ip, wait_for
from training.live import PACED

LONGEST_SECONDS = 150

# Python reads it at each start on the worker's host.
SITE = """
import os, sys, time

def is_set(flag):
    return os.path.exists(f"{os.environ['TAPDIST_HOME']}/{flag}")

class Broken:
    def find_spec(name, *_):
        if name.endswith("actor_process") and is_set("broken"):
            raise ImportError("this host lacks a library")

if "default_worker.py" in " ".join(sys.orig_argv):
    sys.meta_path.insert(0, Broken)
    while is_set("stuck"):
        time.sleep(0.2)
"""

TRAIN = """
import logging, os, sys
from tapdist.config.loader import load_config
from tapdist.training.distributed.learner import LearnerLink
from tapdist.training.run import train

notes, take = open(os.environ["TAPDIST_HOME"] + "/updates", "w", buffering=1), LearnerLink.take
def take_and_note(*arguments):
    updates = take(*arguments)
    for update in updates:
        print(time.time(), update.spent.updates, file=notes)
    return updates
LearnerLink.take = take_and_note
logging.basicConfig(level="INFO", format="%(asctime)s %(message)s")
words = ["conf=smoke", "minutes=60", "tracking=false", "validation_piles=16", *sys.argv[1:]]
train(load_config(words), pictures=False, rolling=False)
"""


class Run:
    def __init__(self, head, *words):
        self._head = head
        (head.home / "updates").write_text("")
        with (head.home / "train.log").open("w") as log:
            command = (sys.executable, "-c", PACED + TRAIN, *words)
            self.process = head.start(*command, stdout=log, stderr=log)

    @property
    def log(self):
        return (self._head.home / "train.log").read_text()

    def until(self, condition, what):
        def checked():
            assert self.process.poll() is None, self.log
            return condition()

        try:
            return wait_for(checked, what)
        except AssertionError as error:
            raise AssertionError(f"{error}\n{self.log}") from None

    def says(self, pattern, since=0):
        return self.until(lambda: re.search(pattern, self.log[since:], re.DOTALL), pattern)

    def advances(self):
        """When each update came that took the run further than it had been."""
        times, furthest = [], 0
        for line in (self._head.home / "updates").read_text().split("\n")[:-1]:
            when, updates = line.split()
            if int(updates) > furthest:
                times.append(float(when))
                furthest = int(updates)
        return times

    def goes_on(self):
        """Twenty more updates are more than any queue held when this was called."""
        target = len(self.advances()) + 20
        return self.until(lambda: len(self.advances()) > target, "more updates")


class Pair:
    """A head, and a worker that has yet to join it. Each fault lasts as long as its `with`."""

    def __init__(self, head, worker):
        self.head, self.worker = head, worker
        self.status = json.loads(head.tapdist("cluster", "status", "--json"))

    def join(self, **resources):
        (self.worker.home / "sitecustomize.py").write_text(SITE)
        settings = (offering(**resources), f"PYTHONPATH={self.worker.home}:{':'.join(sys.path)}")
        words = ("cluster", "join", self.status["ray"]["address"], "--secret-file", "-")
        secret = (self.head.home / "services/ray.secret").read_text()
        done = self.worker.run("env", *settings, *TAPDIST, *words, stdin=secret)
        assert done.returncode == 0, done.stderr

    @contextmanager
    def leaves(self):
        self.worker.tapdist("cluster", "down")
        yield

    @contextmanager
    def crashes(self):
        tell(self.worker.processes(), "kill")
        yield

    @contextmanager
    def is_cut_off(self):
        ip("-n", self.worker.name, "link", "set", "eth0", "down")
        yield
        ip("-n", self.worker.name, "link", "set", "eth0", "up")

    @contextmanager
    def hangs(self):
        stopped = tell(self.worker.processes(), "suspend")
        yield
        tell(stopped, "resume")

    @contextmanager
    def workers_hang(self):
        """Ray still lists the host, but its workers neither go on nor start."""
        (self.worker.home / "stuck").touch()
        stopped = tell(self.worker.named("ray::"), "suspend")
        yield
        (self.worker.home / "stuck").unlink()
        tell(stopped, "resume")

    @contextmanager
    def actors_fail(self):
        """Those at work, and each new one as it starts."""
        (self.worker.home / "broken").touch()
        tell(self.worker.named("ray::Actor"), "kill")
        yield
        (self.worker.home / "broken").unlink()

    @contextmanager
    def loses_redis(self):
        """Its answers vanish, as behind a firewall."""
        port = self.status["redis"]["address"].rpartition(":")[2]
        rule = ("to", WORKER, "ipproto", "tcp", "sport", port, "blackhole")
        ip("-n", self.head.name, "rule", "add", *rule)
        yield
        ip("-n", self.head.name, "rule", "delete", *rule)


def tell(processes, action):
    for process in processes:
        with suppress(psutil.NoSuchProcess):
            getattr(process, action)()
    return processes


def offering(**resources):
    """Ray only counts CPUs and GPUs, so it can offer those that are not there."""
    return f"RAY_OVERRIDE_RESOURCES={json.dumps(resources)}"


@contextmanager
def pair(folder, head_cpus, *settings):
    homes = [folder / "head", folder / "worker"]
    for home in homes:
        home.mkdir()
    with host(homes[0]) as head, host(homes[1], hidden=homes[0]) as worker:
        connect({head: HEAD, worker: WORKER})
        up = (*TAPDIST, "cluster", "up", "--listen", "eth0")
        done = head.run("env", offering(CPU=head_cpus), *settings, *up)
        assert done.returncode == 0, done.stderr
        yield Pair(head, worker)


def longest_stall(run, since):
    """Watch until the run has been moving again for a while."""
    while time.time() - since < LONGEST_SECONDS and run.process.poll() is None:
        if sum(when > since + 10 for when in run.advances()) > 100:
            break
        time.sleep(1)
    times = [since, *(when for when in run.advances() if when > since), time.time()]
    return max(later - earlier for earlier, later in pairwise(times))


def measure(fault, has_learner, from_the_start):
    """The worker's host has the only actor. With `has_learner` it has every CPU and the GPU."""
    with (
        tempfile.TemporaryDirectory() as folder,
        pair(Path(folder), 0 if has_learner else 2) as two,
    ):
        two.join(CPU=2, GPU=int(has_learner))
        if not from_the_start:
            run = Run(two.head, "actors=1")
            run.says(rf"Actor \d+ is on {WORKER}")
            run.goes_on()
            time.sleep(8)  # most of the time between two checkpoints
        with getattr(two, fault)():
            if from_the_start:
                run = Run(two.head, "actors=1")
            seconds = longest_stall(run, time.time())
        print(run.log, file=sys.stderr)
        run.process.kill()
        run.process.wait()
    return seconds


if __name__ == "__main__":
    faults = ("leaves", "crashes", "is_cut_off", "hangs", "workers_hang", "loses_redis")
    for fault in sys.argv[1:] or faults:
        for from_the_start in (False, True) if fault in faults[2:] else (False,):
            for has_learner in (False, True):
                seconds = measure(fault, has_learner, from_the_start)
                when = "from the start" if from_the_start else "in the run"
                what = "actor and learner" if has_learner else "actor"
                print(f"{fault} {when}, with the {what}: {seconds:.0f} s", flush=True)
