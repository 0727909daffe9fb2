"""A real `tapdist train` process, and ways to watch it from outside."""

import json
import re
import subprocess
import sys
import time

import psutil

DEADLINE_SECONDS = 240

_IMPORTS = """
import time
from tapdist.services.environment import prepare_clients
prepare_clients()
from tapdist.training.distributed.engine import RayEngine
from tapdist.training.distributed.pool import ActorPool
"""

# The start of a script whose driver rests between batches. A run that only waits for its next fault
# would otherwise take both cores from the other tests.
PACED = f"""{_IMPORTS}
ActorPool._shift = 0  # one batch
take_reports = RayEngine._take_reports
RayEngine._take_reports = lambda engine: (time.sleep(0.02), take_reports(engine))
"""

# The start of a script whose actors wait for the last to start. A short run could end without it.
TOGETHER = f"""{_IMPORTS}
ask = ActorPool.ask
ActorPool.ask = lambda pool: all(one.batches for one in pool.working.values()) and ask(pool)
"""


def until(condition, what="the condition"):
    """The first true result of `condition`."""
    deadline = time.monotonic() + DEADLINE_SECONDS
    while not (result := condition()):
        assert time.monotonic() < deadline, f"waited in vain for {what}"
        time.sleep(0.1)
    return result


def is_alive(pid):
    try:
        process = psutil.Process(pid)
        return process.status() != psutil.STATUS_ZOMBIE or process.num_threads() > 1
    except psutil.NoSuchProcess:
        return False


def history(client, run_id, key):
    """A metric's (step, value) pairs in the order in which they were made."""
    points = sorted(client.get_metric_history(run_id, key), key=lambda m: (m.timestamp, m.step))
    return [(point.step, point.value) for point in points]


class Training:
    def __init__(self, log_file, *words, prelude):
        self._log_file = log_file
        with log_file.open("w") as log:
            self.process = subprocess.Popen(
                [sys.executable, "-c", prelude + "import tapdist.__main__", "train", *words],
                stdout=subprocess.PIPE,
                stderr=log,
                text=True,
            )

    @property
    def log(self):
        return self._log_file.read_text()

    @property
    def run_id(self):
        return self.says(r"Run (\w{32})")

    @property
    def actors(self):
        return [int(pid) for pid in re.findall(r"Actor \d+ is on \S+ \(pid (\d+)", self.log)]

    @property
    def learners(self):
        return [int(pid) for pid in re.findall(r"learner is on \S+ \(pid (\d+)", self.log)]

    def until(self, condition):
        """As `until`, but fails at once, with the log, if the training ends first."""

        def checked():
            ended = self.process.poll() is not None
            result = condition()
            assert result or not ended, self.log
            return result

        return until(checked, "the training")

    def says(self, pattern):
        """Wait for a line of the log, and return the pattern's last group."""
        match = self.until(lambda: re.search(pattern, self.log))
        return match[match.lastindex or 0]

    def wait(self):
        self.output, _ = self.process.communicate(timeout=DEADLINE_SECONDS)
        return self.process.returncode

    def result(self):
        assert self.wait() == 0, self.log
        return json.loads(self.output)

    def kill(self):
        self.process.kill()
        self.process.wait()
        self.process.stdout.close()
